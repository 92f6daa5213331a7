"""The sections that set the families of splines side by side."""

from __future__ import annotations

import math

from programs import MESH_TO_SOLUTION, add_phases
from results import Results
from sections import MAX_STEPS, WITHOUT_ERRORS, Bench, Settings, adaptive, most_iterations

THB: Settings = {"space.type": "thb"}


def thb(bench: Bench, results: Results) -> None:
    """Cubic THB splines beside the octree splines, and deep meshes beside shallow ones"""
    for case, dofs in (("peaks-2d", 300_000), ("front-2d", 300_000), ("peaks-3d", 300_000),
                       ("front-3d", 1_000_000)):
        with results.case(case):
            settings = adaptive(bench.size(dofs, 1400 if "3d" in case else 200))
            octree = results.add(bench.timed(case, settings))
            run = results.add(most_iterations(bench, bench.timed(case, {**settings, **THB})))
            results.at_most("time per dof / octree's",
                            run.seconds_per_dof / octree.seconds_per_dof, 2)
            results.at_most("iterations", run.iterations or 0, 25)
    for geometry, corner, deep in (("lshape", [0, 0], 20), ("fichera", [0, 0, 0], 16)):
        with results.case(f"{geometry}, 5 and {deep} levels"):
            runs = [results.add(bench.timed("square", {
                **THB, **WITHOUT_ERRORS, "problem.source": 1, "geometry": geometry,
                "mesh.level": 2, "mesh.points": [{"at": corner, "level": 2 + levels}]}, 1))
                for levels in (bench.size(5, 1), bench.size(deep, 2))]
            costs = [run.seconds / run.report["steps"][-1]["cells"] for run in runs]
            results.at_most("time per cell, deep / shallow", costs[1] / costs[0], 2)


def families(bench: Bench, results: Results) -> None:
    """Octree, HB and THB splines, each at its first step that has an H1 error"""
    for case, error in (("peaks-2d", 1e-5), ("front-2d", 1e-3), ("peaks-3d", 1e-3)):
        for family in ("octree", "hb", "thb"):
            with results.case(f"{case}, {family}"):
                settings: Settings = {"space.type": family, "adapt.steps": MAX_STEPS,
                                      "adapt.max_dofs": bench.size(40_000, 130)}
                steps = bench.programs.octiga(case, 1, settings).report["steps"]
                settings["adapt.steps"] = sum(step["h1_error"] > error for step in steps)
                run = results.add(bench.timed(case, settings, 1))
                results.note("seconds of all steps", sum(
                    add_phases(step, MESH_TO_SOLUTION) for step in run.report["steps"]))
                last = bench.programs.octiga(
                    case, 1, {**settings, "output.matrix_statistics": True}).report["steps"][-1]
                results.note("non-zeros per dof", last["nonzeros"] / last["dofs"])
                results.note("condition number", last.get("condition_number"))


def tsplines(bench: Bench, results: Results) -> None:
    """The growth of a step's time with T-splines on the front"""
    for family, most in (("tspline", 100_000), ("hasts", 1_000_000)):
        with results.case(family):
            settings: Settings = {**adaptive(bench.size(most, 600)), "space.type": family}
            run = results.add(bench.programs.octiga("front-2d", bench.ranks, settings))
            steps = run.report["steps"]
            small = min(steps[:-1], key=lambda step: abs(math.log(10 * step["dofs"] / run.dofs)))
            power = 1 / math.log10(run.dofs / small["dofs"])
            for phases in (("mesh", "space"), MESH_TO_SOLUTION):
                growth = add_phases(steps[-1], phases) / add_phases(small, phases)
                results.at_most(f"{phases[0]} to {phases[-1]}, for 10 times the dofs",
                                growth**power, 15)
