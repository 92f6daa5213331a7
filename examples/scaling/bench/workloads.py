"""The kinds of work that users bring, each against the cube or the square."""

from __future__ import annotations

from programs import CASES
from results import Results
from sections import Bench, Settings

# Smooth, and no eigenfunction.
SOURCE = "1 + sin(7*x)*cos(5*y + z)"
POISSON: Settings = {"problem": {"source": SOURCE}, "boundary": []}
SAGGING: Settings = {"problem": {"type": "elasticity", "source": [0, 0, -1]},
                     "boundary": [{"traction": 0}, {"part": "xmin", "dirichlet": 0}]}


def list_workloads(bench: Bench) -> dict[str, tuple[str, Settings]]:
    """For each name, the case that it changes and is compared with, and the changes."""
    def mesh(level: int) -> Settings:
        return {"mesh": {"level": bench.size(level, 2)}}

    def box(sides: list[float], size: float) -> Settings:
        return {"geometry": {"box": sides}, "mesh": {"size": sides[2] if bench.quick else size}}

    def degree(number: int) -> Settings:
        return {**POISSON, "space": {"type": "thb", "degree": number}}

    return {
        "cube": ("cube", {**POISSON, **mesh(6)}),
        "ball": ("cube", {**POISSON, "geometry": str(CASES.parent / "geometry" / "ball.txt"),
                          "mesh": {"level": bench.size(5, 1)}}),
        "rational ring": ("cube", {**POISSON, **mesh(6), "space": {"rational": True},
                                   "geometry": bench.ring or str(CASES / "thick-ring.txt")}),
        "degree 2": ("cube", {**degree(2), **mesh(6)}),
        "degree 4": ("cube", {**degree(4), **mesh(5)}),
        "degree 5": ("cube", {**degree(5), **mesh(5)}),
        "elastic cube": ("cube", {**SAGGING, **mesh(5)}),
        "elastic beam": ("cube", {**SAGGING, **box([20, 1, 1], 1 / 16)}),
        "elastic slab": ("cube", {**SAGGING, **box([1, 1, 0.05], 0.05 / 4)}),
        "advection": ("cube", {**mesh(5), "boundary": [], "problem": {
            "type": "advection_diffusion", "diffusion": 1e-3, "source": SOURCE,
            "velocity": ["0.5 - y", "x - 0.5", 0.2]}}),
        "square": ("square", {**POISSON, **mesh(10)}),
        "plate": ("square", {**mesh(9), "boundary": [],
                             "problem": {"type": "biharmonic", "source": 1}})}


def workloads(bench: Bench, results: Results) -> None:
    """Time and memory per dof for other equations, degrees and shapes"""
    per_dof = {}
    for name, (case, settings) in list_workloads(bench).items():
        with results.case(name):
            run = results.add(bench.timed(case, settings))
            per_dof[name] = run.seconds_per_dof
            if name != case and case in per_dof:
                results.note(f"time per dof / {case}'s", per_dof[name] / per_dof[case])
            results.note("bytes per dof", run.peak_memory_bytes / run.dofs)
