"""The cases, the measures and the targets. doc/benchmarks.md gives the reasons."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, Callable, Iterator

from programs import CASES, MESH_TO_SOLUTION, Failure, Programs, Run, add_phases
from results import Results

Settings = dict[str, object]

BOX = {2: "square", 3: "cube"}
# An override cannot remove one key, so this replaces the section. The cases define f.
WITHOUT_ERRORS: Settings = {"problem": {"source": "f"}}

# A loop that stalls must end. Reaching the wanted dofs is checked afterwards.
MAX_STEPS = 200


@dataclasses.dataclass
class Bench:
    programs: Programs
    ranks: int
    many_ranks: int
    quick: bool
    ring: str | None

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def has(self, peer: str) -> bool:
        return peer in self.programs.paths

    def timed(self, case: str, settings: Settings, ranks: int | None = None) -> Run:
        return self.programs.fastest(
            lambda: self.programs.octiga(case, ranks or self.ranks, settings))

    def peer(self, name: str, ranks: int | None, *arguments: object) -> Run:
        return self.programs.fastest(lambda: self.programs.peer(name, ranks, *arguments))

    def front(self, dimension: int, dofs: int, ranks: int | None = None) -> Run:
        run = self.timed(f"front-{dimension}d", adaptive(dofs), ranks)
        if run.dofs < dofs:
            raise Failure(f"the adaptive loop ended at {run.dofs} dofs, short of {dofs}")
        return run

    def thick_ring(self, cells: int, ranks: int | None = None) -> Run:
        geometry: Settings = {"geometry": self.ring} if self.ring else {}
        return self.timed("thick-ring", {**uniform(cells), **geometry}, ranks)


def uniform(cells: int) -> Settings:
    """The mesh with so many cells a side, on the fewest trees."""
    level = (cells & -cells).bit_length() - 1
    return {"mesh.subdivisions": cells >> level, "mesh.level": level}


def adaptive(dofs: int) -> Settings:
    return {**WITHOUT_ERRORS, "adapt.max_dofs": dofs, "adapt.steps": MAX_STEPS}


def petiga(bench: Bench, results: Results) -> None:
    """Uniform cubic Poisson beside PetIGA, in the same space"""
    for dimension, cells, target in ((3, bench.size(64, 8), 10), (2, bench.size(1024, 32), 4)):
        with results.case(f"{cells}^{dimension}"):
            ours = results.add(bench.timed(BOX[dimension], uniform(cells)))
            if not bench.has("petiga"):
                continue
            theirs = results.add(bench.peer("petiga", bench.ranks, dimension, cells))
            if theirs.dofs != ours.dofs:
                raise Failure(f"petiga has {theirs.dofs} dofs and octiga {ours.dofs}")
            results.at_least("time, petiga / octiga", theirs.seconds / ours.seconds, target)
            results.at_least("memory, petiga / octiga",
                             theirs.peak_memory_bytes / ours.peak_memory_bytes, 3)


# 4 to 7 times a power of two: finer steps would need coarse grids that slow multigrid down.
SIDES = [coarse << level for level in range(6) for coarse in (4, 5, 6, 7)]


def smallest_mesh(run: Callable[[int], Run], probe: int, error: float) -> int:
    """The fewest cells a side that reach the L2 `error`, for a method of order 4."""
    constant = (run(probe).l2_error or math.inf) * probe**4
    # The margin makes a mesh that might only just do run, and not lose to the prediction.
    for cells in [side for side in SIDES if constant / side**4 <= 1.3 * error][:3]:
        if (run(cells).l2_error or math.inf) <= error:
            return cells
    raise Failure(f"the L2 error does not fall to {error:g} at order 4")


def dealii(bench: Bench, results: Results) -> None:
    """Time to an L2 error on the cube beside deal.II's Q3 elements, each on its smallest mesh"""
    error, probe, programs = 3e-5 if bench.quick else 4e-9, bench.size(16, 4), bench.programs
    with results.case(f"L2 error {error:g}"):
        cells = smallest_mesh(
            lambda side: programs.octiga("cube", bench.ranks, uniform(side)), probe, error)
        ours = results.add(bench.timed("cube", uniform(cells)))
        if bench.has("dealii"):
            cells = smallest_mesh(
                lambda side: programs.peer("dealii", bench.ranks, 3, side), probe, error)
            theirs = results.add(bench.peer("dealii", bench.ranks, 3, cells))
            results.at_least("time, dealii / octiga", theirs.seconds / ours.seconds, 5)


def general(bench: Bench, results: Results) -> None:
    """Time per dof on a curved and on an adaptive mesh, against the cube"""
    cells, cube = bench.size(64, 8), None
    with results.case("cube"):
        cube = results.add(bench.timed("cube", uniform(cells)))
    if cube is None:
        return
    with results.case("thick ring"):
        run = results.add(bench.thick_ring(cells))
        results.at_most("time per dof / cube's", run.seconds_per_dof / cube.seconds_per_dof, 3)
    with results.case("3D front"):
        run = results.add(bench.front(3, bench.size(300_000, 1500)))
        results.at_most("time per dof / cube's", run.seconds_per_dof / cube.seconds_per_dof, 5)


# The problem of form.c. Polynomials keep the cost of the data out of the comparison.
POLYNOMIAL: Settings = {"boundary": [], "problem": {
    "diffusion": "2 + x*y + z", "exact": "x^4 + y^2*z^3",
    "source": "-(2 + x*y + z)*(12*x^2 + 2*z^3 + 6*y^2*z) - 4*y*x^3 - 2*x*y*z^3 - 3*y^2*z^2"}}


def form(bench: Bench, results: Results) -> None:
    """Poisson as a user's form in C beside the built-in one, on the thick ring"""
    level, ring = bench.size(6, 3), bench.ring or str(CASES / "thick-ring.txt")
    with results.case("thick ring"):
        built_in = results.add(
            bench.timed("thick-ring", {**POLYNOMIAL, "geometry": ring, "mesh.level": level}))
        if bench.has("form"):
            own = results.add(bench.peer("form", bench.ranks, ring, level))
            if own.dofs != built_in.dofs or (own.h1_error or 0) > 2 * (built_in.h1_error or 0):
                raise Failure("the form's solution is not that of the built-in problem")
            results.at_most("time, form / built-in", own.seconds / built_in.seconds, 1.5)


def time_to_errors(bench: Bench, case: str, dofs: int, l2: float, h1: float) -> Run:
    """All steps up to the first that reaches both errors, timed in a run without error norms."""
    for limit in (2 * dofs, 20 * dofs):
        steps = bench.programs.octiga(
            case, 1, {"adapt.max_dofs": limit, "adapt.steps": MAX_STEPS}).report["steps"]
        good = [i for i, s in enumerate(steps) if s["l2_error"] <= l2 and s["h1_error"] <= h1]
        if good:
            break
    else:
        raise Failure(f"octiga has not reached the errors {l2:.3g} (L2) and {h1:.3g} (H1) "
                      f"with {steps[-1]['dofs']} dofs")
    steps = steps[:good[0] + 1]

    def repeat() -> Run:
        run = bench.programs.octiga(
            case, 1, {**WITHOUT_ERRORS, "adapt.max_dofs": limit, "adapt.steps": good[0]})
        if [step["dofs"] for step in run.report["steps"]] != [step["dofs"] for step in steps]:
            raise Failure("the timed run went through other meshes than the one with errors")
        phases = (*MESH_TO_SOLUTION, "estimate")
        return dataclasses.replace(
            run, seconds=sum(add_phases(step, phases) for step in run.report["steps"]),
            l2_error=steps[-1]["l2_error"], h1_error=steps[-1]["h1_error"])

    return bench.programs.fastest(repeat)


# The dimension, the ring, the dofs at which G+Smo stops in a full and in a quick run, the L2 and
# H1 errors of release 24.08 in the full one, and the target.
PEAKS = ((2, 1, 2100, 200, 1.8e-5, 1.4e-3, 50),
         (2, 3, 4900, 300, 8.9e-6, 5.7e-4, 50),
         (3, 1, 2700, 1400, 1.6e-4, 2.0e-2, 25))


def gismo(bench: Bench, results: Results) -> None:
    """Adaptive three peaks beside G+Smo's THB splines, on one rank"""
    for dimension, ring, full, quick, l2, h1, target in PEAKS:
        with results.case(f"{dimension}D, ring {ring}"):
            case, dofs = f"peaks-{dimension}d", bench.size(full, quick)
            if not bench.has("gismo"):
                slack = bench.size(1, 100)
                results.add(time_to_errors(bench, case, dofs, slack * l2, slack * h1))
                continue
            theirs = results.add(bench.peer("gismo", None, dimension, ring, dofs))
            ours = results.add(time_to_errors(
                bench, case, theirs.dofs, theirs.report["l2_error"], theirs.report["h1_error"]))
            results.at_least("time, gismo / octiga", theirs.seconds / ours.seconds, target)


# Unlike the product of sines, this is far from an eigenfunction.
SMOOTH = "exp(x*y + z)*cos(3*x - 2*y)"
# 1 or -1, with no pattern at the scale of any mesh.
NOISE = "sign(sin(1e9*(x + 0.3)*(y + 0.7)*(z + 1.1)))"


def scattered_points(dimension: int, count: int) -> list[list[float]]:
    """An additive sequence in the middle of the box, off all mesh lines."""
    strides = [math.sqrt(prime) for prime in (2, 3, 5)[:dimension]]
    return [[round(0.1 + 0.8 * (i * stride % 1), 7) for stride in strides]
            for i in range(1, count + 1)]


def iteration_cases(bench: Bench, dimension: int,
                    rough: bool) -> Iterator[tuple[str, str, Settings]]:
    """Yields a title, a case and its settings."""
    box, flat = BOX[dimension], dimension == 2
    source = NOISE if rough else SMOOTH
    sides = (128, 512, 2048) if flat else (20, 64, 128)
    for cells in (16 if flat else 4,) if bench.quick else sides:
        yield f"{cells}^{dimension}", box, {
            **WITHOUT_ERRORS, **uniform(cells), "problem.source": source}

    points = scattered_points(dimension, bench.size(100 if flat else 20, 1))
    for depth in (4,) if bench.quick else (8, 15):
        # A load shrinks with its cell. Growing towards a point, it counts on every level.
        square = " + ".join(f"({axis} - {at})^2" for axis, at in zip("xyz", points[0]))
        yield f"{depth} levels", box, {
            **WITHOUT_ERRORS, "mesh.level": bench.size(6 if flat else 4, 2),
            "mesh.points": [{"at": at, "level": depth} for at in points],
            "problem.source": f"{source}/({square} + 4^(-{depth}))" if rough else source}

    dofs = bench.size(1_000_000, 300) if flat else bench.size(300_000, 1400)
    yield "front", f"front-{dimension}d", {
        **adaptive(dofs), "problem.source": f"f*{NOISE}" if rough else "f"}


def most_iterations(bench: Bench, run: Run) -> Run:
    """The run with the count of its worst step, of those with 10,000 dofs or more."""
    steps: list[dict[str, Any]] = run.report["steps"]
    large = [step for step in steps if step["dofs"] >= bench.size(10_000, 0)] or steps[-1:]
    return dataclasses.replace(run, iterations=max(step["iterations"] for step in large))


def iterations(bench: Bench, results: Results) -> None:
    """Iterations against size, depth, right-hand side and ranks; the times mean nothing"""
    for dimension in (2, 3):
        for rough in (False, True):
            for title, case, settings in iteration_cases(bench, dimension, rough):
                with results.case(f"{dimension}D {'rough' if rough else 'smooth'}, {title}"):
                    def count(ranks: int) -> int:
                        run = most_iterations(bench, bench.programs.octiga(case, ranks, settings))
                        return results.add(run).iterations or 0

                    few = count(bench.ranks)
                    results.at_most(f"iterations on {bench.ranks} ranks", few, 25)
                    results.at_most(f"on {bench.many_ranks} ranks / on {bench.ranks}",
                                    count(bench.many_ranks) / max(few, 1), 1.3)


def check_growth(results: Results, small: Run, large: Run) -> None:
    if large.dofs <= small.dofs:
        raise Failure("both runs have the same dofs")
    # Meshes come in steps, so the power law through the two runs is read at exactly ten times.
    power = 1 / math.log10(large.dofs / small.dofs)
    results.at_most("time for 10 times the dofs", (large.seconds / small.seconds)**power, 12)
    results.at_most("memory for 10 times the dofs",
                    (large.peak_memory_bytes / small.peak_memory_bytes)**power, 11)
    shares = (add_phases(run.report["steps"][-1], ("mesh", "space")) / run.seconds
              for run in (small, large))
    results.at_most("share of mesh and space", max(shares), 0.2)


def growth(bench: Bench, results: Results) -> None:
    """Time and memory for ten times the dofs, and the share of mesh and space in a step"""
    for dimension, sides in ((2, (bench.size(1024, 16), bench.size(3328, 56))),
                             (3, (bench.size(64, 4), bench.size(144, 12)))):
        with results.case(BOX[dimension]):
            check_growth(results, *(
                results.add(bench.timed(BOX[dimension], {**WITHOUT_ERRORS, **uniform(cells)}))
                for cells in sides))
    for dimension, sizes in ((2, (bench.size(200_000, 150), bench.size(2_000_000, 1500))),
                             (3, (bench.size(100_000, 1000), bench.size(1_000_000, 2000)))):
        with results.case(f"{dimension}D front"):
            check_growth(results, *(results.add(bench.front(dimension, dofs)) for dofs in sizes))


def capacity(bench: Bench, results: Results) -> None:
    """The largest adaptive runs, and their memory"""
    for dimension, dofs in ((2, bench.size(10_000_000, 1000)), (3, bench.size(3_000_000, 1500))):
        with results.case(f"{dimension}D front"):
            run = results.add(
                bench.programs.octiga(f"front-{dimension}d", bench.ranks, adaptive(dofs)))
            results.at_least("dofs", run.dofs, dofs)
            results.at_most("memory in GB", run.peak_memory_bytes / 1e9, 20)


def efficiency(bench: Bench, results: Results) -> None:
    """Strong and weak efficiency from 1 to 2 ranks"""
    def box(case: str) -> Callable[[int, int], Run]:
        return lambda cells, ranks: bench.timed(case, {**WITHOUT_ERRORS, **uniform(cells)}, ranks)

    size = bench.size
    studies: tuple[tuple[str, Callable[[int, int], Run], int, int], ...] = (
        ("square", box("square"), size(1024, 16), size(1408, 24)),
        ("cube", box("cube"), size(64, 4), size(80, 6)),
        ("thick ring", bench.thick_ring, size(64, 4), size(80, 6)),
        ("2D front", lambda n, ranks: bench.front(2, n, ranks), size(500_000, 200),
         size(1_000_000, 400)),
        ("3D front", lambda n, ranks: bench.front(3, n, ranks), size(150_000, 1000),
         size(300_000, 2000)))
    for title, run, single, double in studies:
        with results.case(title):
            one = results.add(run(single, 1))
            for kind, amount in (("strong", single), ("weak", double)):
                two = results.add(run(amount, 2))
                results.at_least(f"{kind} efficiency",
                                 one.seconds_per_dof / (2 * two.seconds_per_dof), 0.85)
