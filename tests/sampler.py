"""Seeded cases that cross the features, with manufactured solutions.

A draw has a value on each of AXES. The table in doc/spaces.md says whether it is refused. If not,
its errors must fall at their orders, and other ranks or a restart must not change them.

A feature joins by one entry: an equation in sampler_equations.py, a geometry in
sampler_domains.py, boundary data in BOUNDARIES, refinement in ADAPTIVITIES, a family in AXES and a
column of the table, and a limit in ROWS and a row of the table.
"""

import collections
import functools
import itertools
import math
import random
import re

import numpy as np
import scipy.linalg

import formulas
import harness
from sampler_domains import GEOMETRIES
from sampler_equations import EQUATIONS, Setting

MEASURES = ("l2_error", "h1_error", "estimate")
SLACK = 0.25  # by which a measured order may fall short
NEAR_BEST = 3  # the most that the H1 error may be, over that of the solution's projection


def entry(kind, posed, setting, is_wrong=0):
    """A boundary entry that holds for the solution, except where the formula `is_wrong` is 1.

    There it is off by about its own size, so the errors stop falling if it is applied even on a
    part of a face. The kind "natural" is Neumann or Robin data, and "elastic" is Robin data. For a
    plate, both are a simple support.
    """
    length = setting.domain.length

    def data(components, size=1):
        values = [value + size * is_wrong for value in components]
        return values if len(values) > 1 else values[0]

    # A plate's slope is the derivative of its Dirichlet data, so these must not jump.
    held = {"dirichlet": data(posed.solution, int(posed.moment is None))}
    if kind == "dirichlet":
        return held
    if kind in ("natural", "elastic") and posed.moment is not None:
        return {**held, "moment": data([posed.moment], length**-2)}
    alpha = posed.keys.get("young", posed.keys.get("diffusion", 1)) * (2 / length)
    if kind in ("robin", "elastic") or (kind == "natural" and setting.rng.random() < 0.4):
        values = [flux + alpha * u for flux, u in zip(posed.flux, posed.solution)]
        return {"robin": {"alpha": data([alpha] * len(values), 0), "value": data(values, alpha)}}
    return {"neumann": data(posed.flux, alpha)}


def everywhere(kind):
    return lambda posed, setting, info: [entry(kind, posed, setting)]


def by_parts(posed, setting, info):
    parts = setting.rng.permutation([part["id"] for part in info["parts"]])
    kinds = ["dirichlet", *setting.rng.choice(["dirichlet", "natural", "natural"], len(parts) - 1)]
    return [{"part": part, **entry(kind, posed, setting)} for part, kind in zip(parts, kinds)]


def region(setting, is_narrow):
    """A half-space, or a strip or tube that is narrower than a face. Either passes obliquely
    through a point of the domain, and so cuts faces of its boundary."""
    domain, dimension = setting.domain, GEOMETRIES[setting.draw.geometry].dimension
    along = setting.rng.normal(size=dimension)
    along[list(domain.periodic)] = 0
    if domain.periodic:  # to reach the other sides
        along[1] = 9
    across = scipy.linalg.null_space([along]).T / domain.length
    offset = [x - at for x, at in zip(domain.position, domain.inside)]
    distances = [formulas.dot(direction, offset) for direction in across]
    if not is_narrow:
        return distances[0] > 0
    return formulas.dot(distances, distances) < {2: 0.015, 3: 0.08}[dimension]**2


def by_region(outer, inner, is_narrow=False):
    def entries(posed, setting, info):
        where = region(setting, is_narrow)
        return [entry(outer, posed, setting, where),
                {"where": where, **entry(inner, posed, setting, 1 - where)}]
    return entries


BOUNDARIES = {
    "unlisted": lambda posed, setting, info: [],
    "dirichlet": everywhere("dirichlet"),
    "neumann": everywhere("neumann"),  # and the equation has no reaction
    "robin": everywhere("robin"),
    "parts": by_parts,
    "where-load": by_region("elastic", "natural"),
    "where-narrow-load": by_region("elastic", "natural", is_narrow=True),
    "where-held": by_region("natural", "dirichlet"),
    "where-narrow-held": by_region("natural", "dirichlet", is_narrow=True),
    "where-narrow-free": by_region("dirichlet", "natural", is_narrow=True),
}


def at_a_point(level, domain):
    is_volume = len(domain.inside) == 3 and domain.level_set is None
    return {"level": level, "points": [{"at": domain.inside, "level": level + 2 - is_volume}]}


def by_indicator(**keys):
    return lambda level, size, domain, dofs: {
        "mesh": {"level": level}, "adapt": {**keys, "max_dofs": dofs}}


# The sections for a mesh that is `size` times halved from `level`, or else has that many dofs.
ADAPTIVITIES = {
    "none": lambda level, size, domain, dofs: {"mesh": {"level": level + size}},
    "points": lambda level, size, domain, dofs: {"mesh": at_a_point(level + size, domain)},
    "uniform": lambda level, size, domain, dofs: {
        "mesh": at_a_point(level, domain), "adapt": {"marking": "uniform", "steps": size}},
    "maximum": by_indicator(marking="maximum"),
    "doerfler": by_indicator(marking="doerfler", fraction=0.7),
    "by-error": by_indicator(indicator="error"),
}

# A value that is listed twice is drawn twice as often.
AXES = {
    "family": ["octree", "thb", "hb", "tspline", "hasts"],
    "degree": [1, 2, 2, 3, 3, 4, 5],
    "interfaces": ["c0", "smooth"],
    "rational": [False, False, True],
    "algorithm": ["as", "as++", "classic"],
    "equation": [*EQUATIONS, *(name for name in EQUATIONS if name != "projection")],
    "geometry": [*GEOMETRIES, *["extraction", "sector-3d"] * 2],  # which few spaces take
    "boundary": list(BOUNDARIES),
    "adaptivity": list(ADAPTIVITIES),
    "time": ["steady", "linear", "cubic"],
    "restart": [False, False, True],
    "ranks": [1] * 12 + [2, 2, 3, 4],
}

# An axis that has no meaning for a draw has the value None.
Draw = collections.namedtuple("Draw", AXES)


def has(trait):
    return lambda draw: trait in GEOMETRIES[draw.geometry].traits


def is_floating(draw):
    """Whether nothing fixes the constant in the solution."""
    equation = EQUATIONS[draw.equation]
    return equation.has_boundary_data and draw.time == "steady" and (
        draw.boundary == "neumann" or has("closed")(draw) and not equation.has_reaction)


# The rows of the table, by their first words: whether a draw has that, and a pattern for the
# message where the cell is "none".
ROWS = {
    "Any geometry": (lambda draw: True, "'smooth' needs the type"),
    "A volume": (has("volume"), "is a volume"),
    "A surface": (has("surface"), None),
    "A C⁰ knot": (has("c0 knot"), None),
    "Glued sides": (has("glued"), "one patch that is not glued"),
    "An extraordinary": (has("extraordinary"), "one patch that is not glued"),
    "A pole": (has("pole"), "has a pole"),
    "A fitted map": (has("fitted"), "is a fitted map"),
    "A T-mesh file": (has("t-mesh"), "the geometry is a T-spline"),
    "A Bézier extraction": (has("extraction"), "brings its own functions"),
    "Refinement of an extraction": (
        lambda draw: has("extraction")(draw) and draw.adaptivity != "none", "no knots to refine"),
    "Degree 1": (lambda draw: draw.degree == 1, "octree splines are cubic"),
    "Degree 2, 4 or 5": (lambda draw: draw.degree in (2, 4, 5), "octree splines are cubic"),
    "Neumann or Robin": (
        lambda draw: draw.boundary in ("neumann", "robin") and not has("closed")(draw), None),
    "No Dirichlet": (is_floating, None),
    "The same, and rational": (lambda draw: is_floating(draw) and draw.rational, None),
    "Rational splines, and a pole": (
        lambda draw: draw.rational and has("weights")(draw) and has("pole")(draw),
        "weights and a pole"),
}


@functools.cache
def table():
    """Maps a family and its interfaces to {key of ROWS: the equations that are refused}."""
    text = (harness.SOURCE_DIR / "doc/spaces.md").read_text(encoding="utf-8")
    lines = re.search(r"^\| The case has .*\n(\|.*\n)+", text, re.M)[0].splitlines()
    head, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    columns = collections.defaultdict(dict)
    for title, *cells in rows:
        key, = (key for key in ROWS if re.sub(r"\[|\]\(.*?\)", "", title).startswith(key))
        for spaces, cell in zip(head[1:], cells, strict=True):
            assert re.fullmatch(r"all|none|not `\w+`(, `\w+`)*", cell), cell
            refused = set(EQUATIONS if cell == "none" else re.findall(r"`(\w+)`", cell))
            assert refused <= set(EQUATIONS), cell
            for family in re.findall(r"`(\w+)`", spaces):
                columns[family, "smooth" if "smooth" in spaces else "c0"][key] = refused
    assert all(column.keys() == ROWS.keys() for column in columns.values())
    for family in AXES["family"]:  # without a column, smooth interfaces are refused
        columns.setdefault((family, "smooth"),
                           {**columns[family, "c0"], "Any geometry": set(EQUATIONS)})
    return dict(columns)


def refusals(draw):
    """Maps each row that refuses the draw to a pattern for the message."""
    column = table()[draw.family, draw.interfaces]
    return {row: ROWS[row][1] if refused == set(EQUATIONS) else EQUATIONS[draw.equation].refusal
            for row, refused in column.items() if draw.equation in refused and ROWS[row][0](draw)}


def any_draw(rng, **fixed):
    draw = Draw(**{axis: rng.choice(values) for axis, values in AXES.items()} | fixed)
    equation = EQUATIONS[draw.equation]
    time = rng.choice(equation.times)
    has_entries = equation.has_boundary_data and (
        not has("closed")(draw) or draw.boundary == "neumann")
    has_algorithm = (draw.family, draw.degree) == ("tspline", 3) and not has("extraction")(draw)
    has_steps = time != "steady" or draw.adaptivity not in ("none", "points")
    return draw._replace(time=time, boundary=draw.boundary if has_entries else None,
                         algorithm=draw.algorithm if has_algorithm else None,
                         restart=draw.restart if has_steps else None)


def guess_cost(draw):
    """Relative to that of a steady problem in 2D with cubics."""
    is_volume = has("volume")(draw)
    cost = ((draw.degree + 1) / 4)**(5 if is_volume else 3) * (4 if is_volume else 1)
    cost *= {"steady": 1, "linear": 2, "cubic": 5}[draw.time]
    cost *= 1 if draw.adaptivity in ("none", "points", "uniform") else 3
    cost *= 1 if draw.equation != "elasticity" else 6 if is_volume else 2
    # The mesh is refined at narrow regions beside Dirichlet data, and a plate's source on a
    # surface is a very long expression.
    is_plate = draw.equation == "biharmonic"
    if "narrow" in str(draw.boundary) and (is_plate or draw.boundary != "where-narrow-load"):
        cost *= (50 if is_volume else 5) * (8 if draw.adaptivity == "uniform" else 1)
    return cost * (20 if is_plate and has("surface")(draw) else 1)


@functools.cache
def limits():
    """Each family, interfaces, row and equation that the table refuses. None is every equation."""
    return [(*space, row, equation)
            for space, column in table().items() for row, refused in column.items()
            if row == "Any geometry" or column["Any geometry"] != set(EQUATIONS)
            for equation in ([None] if refused == set(EQUATIONS) else sorted(refused))]


REFUSED_EVERY = 10


def draw(seed):
    """The last of every REFUSED_EVERY seeds takes the table's next limit, with as few others as
    it can. The rest take the families in turn and must solve; the costly ones are rarer."""
    rng = random.Random(seed)
    number, place = divmod(seed, REFUSED_EVERY)
    if place == REFUSED_EVERY - 1:
        order = random.Random(0).sample(limits(), len(limits()))
        family, interfaces, row, equation = order[number % len(order)]
        fixed = {"family": family, "interfaces": interfaces}
        fixed.update({"equation": equation} if equation else {})
        draws = (any_draw(rng, **fixed) for _ in itertools.count())
        found = itertools.islice((one for one in draws if row in refusals(one)), 12)
        return min(found, key=lambda one: (len(refusals(one)), guess_cost(one)))
    family = AXES["family"][(seed - number) % len(AXES["family"])]
    draws = (any_draw(rng, family=family) for _ in itertools.count())
    return next(one for one in draws if not refusals(one) and rng.random() < 2 / guess_cost(one))


def covering_seeds():
    """A few cheap seeds that solve with every value of every axis, and with each family on the
    traits of geometry that it takes."""
    draws = {seed: draw(seed) for seed in range(1500) if (seed + 1) % REFUSED_EVERY}
    brings = {seed: {*one._asdict().items(),
                     *((one.family, trait) for trait in GEOMETRIES[one.geometry].traits)}
              for seed, one in draws.items()}
    # Degree 1 is the cheapest, but its large errors hide small faults.
    costs = {seed: guess_cost(one) + 2 * one.ranks + (one.degree == 1)
             for seed, one in draws.items()}
    missing = {(axis, value) for axis in AXES for value in AXES[axis]}.union(*brings.values())
    while missing:
        seed = max(draws, key=lambda seed: len(brings[seed] & missing) / costs[seed])
        assert brings[seed] & missing, f"no draw solves with {missing}"
        missing -= brings[seed]
        yield seed


class Study:
    """The cases of one seed on finer and finer meshes. `log` gets what is run and measured,
    and `runs` the report's steps for each size."""

    def __init__(self, seed, folder, log):
        self.draw, self.folder, self.log = draw(seed), folder, log
        self.rng = np.random.default_rng(seed)
        one, kind = self.draw, GEOMETRIES[self.draw.geometry]
        self.dimension, self.equation = kind.dimension, EQUATIONS[one.equation]
        self.domain = kind.build(self.rng, folder, one.degree)
        setting = Setting(self.rng, self.domain, one)
        posed = self.equation.pose(setting)
        exact = posed.solution
        gradient = [[formulas.d(u, x.template) for x in self.domain.position] for u in exact]
        self.base = {
            "geometry": self.domain.geometry,
            "space": {"type": one.family, "degree": one.degree, "interfaces": one.interfaces,
                      "rational": one.rational,
                      **({"refinement": one.algorithm} if one.algorithm else {})},
            "problem": {"type": one.equation, **posed.keys,
                        "exact": exact if len(exact) > 1 else exact[0],
                        "exact_gradient": gradient if len(exact) > 1 else gradient[0]},
            "solver": {"tolerance": 1e-11}, "output": {"vtk": "none"}}
        info = self.describe()
        if one.boundary and info["parts"]:
            self.base["boundary"] = BOUNDARIES[one.boundary](posed, setting, info)
        self.base, self.exact = formulas.written(self.base), exact
        self.trees, self.subdivisions, self.runs = info["trees"], 1, []

    def describe(self):
        path = self.domain.geometry
        if isinstance(path, dict):
            path = self.folder / "geometry.yaml"
            path.write_text(harness.as_yaml({"geometry": self.domain.geometry, "problem": {
                "source": 0}}))
        return harness.describe(path)

    def case(self, size):
        """Each size has cells and time steps of half the length of the one before."""
        cells = self.trees * self.subdivisions**self.dimension
        least = {2: 40, 3: 8}[self.dimension]
        level = max(self.domain.level, math.ceil(math.log(least / cells, 2**self.dimension)))
        dofs = 3 * self.runs[size - 1][-1]["dofs"] if size else 1
        case = {**self.base, **ADAPTIVITIES[self.draw.adaptivity](level, size, self.domain, dofs)}
        if self.subdivisions > 1:
            case["mesh"]["subdivisions"] = self.subdivisions
        if self.domain.refined and self.draw.adaptivity == "none":
            case["geometry"] = self.domain.refined(case.pop("mesh")["level"])
        if self.draw.time != "steady":
            case["time"] = {"end": 1, "step": 0.5 / (2**size if self.draw.time == "cubic" else 1)}
            if self.draw.adaptivity == "uniform" and size > 0:
                case["adapt"]["max_level"] = level + size
        return case

    def run(self, case, name, overrides=None, **options):
        folder = self.folder / name
        folder.mkdir(exist_ok=True)
        self.log.append(f"{folder / 'case.yaml'} {overrides or ''} {options or ''}")
        return harness.run_case(folder, case, overrides, **options)

    def steps(self, case, *arguments, **options):
        """Those of a run that must succeed, with no warning but those that its case asks for."""
        result = self.run(case, *arguments, **options)
        steps, warnings = result.steps, result.stderr.splitlines()
        if self.draw.interfaces == "smooth":
            warnings = [line for line in warnings if "making the map smooth" not in line]
        if "max_level" in case.get("adapt", {}) or has("extraction")(self.draw):
            warnings = [line for line in warnings if "automatic refinement ends" not in line]
        assert not warnings, result.stderr
        self.log.append("  " + ", ".join(f"{key} {steps[-1].get(key, 0):.4g}"
                                         for key in ("cells", "dofs", *MEASURES)))
        return steps

    def subdivide(self):
        """Smooth interfaces need some spans. Takes as many as the refusal asks for."""
        if self.draw.interfaces == "smooth" and has("glued")(self.draw):
            trial = {key: self.base[key] for key in ("geometry", "space")}
            result = self.run({**trial, "mesh": {"level": 0},
                               "problem": {"type": "projection", "exact": 0}}, "trial",
                              {"output.vtk": "none"})
            if needed := re.search(r"set mesh.subdivisions to (\d+)", result.stderr):
                self.subdivisions = int(needed[1])

    def expected_orders(self):
        orders = np.array(self.equation.orders(self.domain.degree or self.draw.degree), float)
        return orders.clip(max=2) if self.draw.time == "cubic" else orders

    def check(self):
        self.subdivide()
        if patterns := refusals(self.draw):
            self.log.append(f"the manual refuses it by {list(patterns)}")
            message = self.run(self.case(0), "refused", ranks=self.draw.ranks).error()
            assert re.search("|".join(patterns.values()), message), message
            return
        self.converge()
        if self.draw.time != "cubic":
            self.compare_with_projection(self.runs[0][-1])
        if self.draw.restart or self.draw.ranks > 1:
            self.repeat(self.runs[1])

    def orders(self, first, last):
        """Those of MEASURES between two sizes. With marking, they are against the dofs."""
        coarse, fine, ratio = self.runs[first][-1], self.runs[last][-1], 2**(last - first)
        if "max_dofs" in self.case(last).get("adapt", {}):
            by_dofs = (fine["dofs"] / coarse["dofs"])**(1 / self.dimension)
            ratio = min(ratio, by_dofs) if self.draw.time == "cubic" else by_dofs
        orders = np.array([math.log(coarse[key] / fine[key], ratio) for key in MEASURES])
        self.log.append(f"  orders {orders.round(2)} from size {first}")
        return orders

    def converge(self):
        """Refines until the errors fall at their orders, over the last refinement or the last two.
        Coarse meshes may be short of them, but a fault only shows more on finer ones. The first
        sizes may halve few cells, if octiga has refined the mesh at a narrow region."""
        expected = self.expected_orders()
        for size in range(6):
            self.runs.append(self.steps(self.case(size), f"size{size}"))
            if any(all(self.orders(first, size) >= expected - SLACK)
                   for first in range(size)[-2:]):
                return
            if size > 0 and self.runs[-1][-1]["dofs"] > self.runs[0][0]["dofs"] + 20000:
                break
        raise AssertionError(f"the errors do not fall at the orders {expected}")

    def compare_with_projection(self, step):
        """By Céa's lemma, the error on the first mesh is near the least that its space allows."""
        case = self.case(0)
        case = {key: case[key] for key in ("geometry", "space", "mesh", "output") if key in case}
        squares = 0
        for u in self.exact:
            problem = formulas.written({"problem": {"type": "projection", "exact": u}}, time=1)
            squares += self.steps({**case, **problem}, "projection")[-1]["h1_error"]**2
        ratio = step["h1_error"] / math.sqrt(squares)
        self.log.append(f"  the H1 error is {ratio:.3g} times the projection's")
        assert ratio < NEAR_BEST, "the error is far above that of the projection"

    def repeat(self, steps):
        """On the draw's ranks, and from a checkpoint that another number of ranks wrote."""
        case, flags = self.case(1), []
        if self.draw.restart:
            half = {"time.end": 0.5} if "time" in case else {"adapt.steps": len(steps) // 2 - 1}
            self.steps(case, "again", {**half, "output.checkpoint": 1},
                       ranks=int(self.rng.choice([1, max(1, self.draw.ranks - 1)])))
            flags = ["--restart"]
        again = self.steps(case, "again", ranks=self.draw.ranks, flags=flags)
        assert [step["dofs"] for step in again] == [step["dofs"] for step in steps]
        for key in steps[-1].keys() & set(MEASURES):
            assert math.isclose(again[-1][key], steps[-1][key], rel_tol=1e-2), key
