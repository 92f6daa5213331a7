"""The section on octiga fit."""

from __future__ import annotations

import json
import pathlib
import runpy
import tempfile
from typing import Any

from programs import CASES
from results import Results
from sections import Bench


def fit_scan(bench: Bench, path: pathlib.Path, ranks: int, options: list[str]) -> dict[str, Any]:
    command = [*bench.programs.launch("octiga", ranks), "fit", str(path), "--json", "--output",
               str(path.with_suffix(".fit")), *options]
    report: dict[str, Any] = json.loads(bench.programs.execute("octiga", command))
    return report


def fit(bench: Bench, results: Results) -> None:
    """The growth of a surface's fit from 100,000 triangles to 1,000,000"""
    inputs = runpy.run_path(str(CASES.parent / "fit" / "make_inputs.py"))
    with tempfile.TemporaryDirectory(prefix="octiga-bench") as directory:
        paths = [pathlib.Path(directory, f"{name}.off") for name in ("small", "large")]
        for path, rings in zip(paths, (bench.size(129, 4), bench.size(409, 13))):
            inputs["write"](path, inputs["scan"](rings))
        for name, tolerance in (("3 points a cell", ""), ("to 1e-3", "1e-3"), ("to 1e-4", "1e-4")):
            options = ["--tolerance", "1e-2" if bench.quick else tolerance] if tolerance else []
            with results.case(name):
                small, large = (min((fit_scan(bench, path, bench.ranks, options)
                                     for _ in range(bench.programs.repeats)),
                                    key=lambda report: float(report["seconds"])) for path in paths)
                results.at_most("time, large / small", large["seconds"] / small["seconds"], 13)
                for size, report in (("small", small), ("large", large)):
                    for field in ("dofs", "seconds", "max_distance"):
                        results.note(f"{field}, {size}", report[field])
                for ranks in (1, 3):
                    other = fit_scan(bench, paths[1], ranks, options)
                    results.at_most(f"change of the large fit on {ranks} ranks", max(
                        abs(other[field] / large[field] - 1)
                        for field in ("dofs", "max_distance", "measure")), 1e-5)
