"""A run that fails late writes what a run that ended one step earlier writes."""

import json

import numpy as np
import pytest

import fields
import harness
from test_bad_input import run_in_little_memory

PROBLEMS = harness.SOURCE_DIR / "tests" / "problems"


def picture(result, step):
    pieces = [fields.read_piece(path)
              for path in sorted(result.directory.glob(f"solution_{step:04}_*.vtu"))]
    return {name: np.concatenate([piece[name] for piece in pieces])
            for name in ("points", "solution", "indicator")}


def assert_same_picture(failed, ended, step):
    assert fields.read_series(failed.directory) == fields.read_series(ended.directory)
    for name, values in picture(ended, step).items():
        assert picture(failed, step)[name] == pytest.approx(values, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("geometry, family, ranks", [
    ("square", "octree", 3), ("square", "tspline", 2), ("square", "hasts", 1), ("cube", "thb", 3)])
def test_data_that_fail_on_a_finer_mesh(run, geometry, family, ranks):
    case = {"geometry": geometry, "space": {"type": family}, "mesh": {"level": 1},
            "problem": {"source": "sqrt(x + y - 0.012)/(x + y)^3"}, "adapt": {"steps": 8}}
    failed = run(case, ranks=ranks)
    assert "problem.source" in failed.error()
    last = len(failed.report["steps"]) - 1
    assert last > 0 and f"last good solution, of step {last}" in failed.stderr
    assert failed.report["status"] == "failed"
    assert_same_picture(failed, run(case, {"adapt.steps": last}, ranks).succeeded(), last)


@pytest.mark.parametrize("steps, ranks", [(0, 1), (2, 3)])
def test_data_that_fail_in_a_later_time_step(run, steps, ranks):
    case = {"geometry": "square", "mesh": {"level": 2}, "adapt": {"steps": steps},
            "problem": {"type": "heat",
                        "source": "sqrt(0.35 - t)*exp(-30*((x - 2*t)^2 + (y - 0.4)^2))"},
            "time": {"end": 1, "step": 0.1}, "output": {"vtk": "last"}}
    failed = run(case, ranks=ranks)
    assert "problem.source" in failed.error()
    assert_same_picture(failed, run(case, {"time.end": 3 * 0.1}, ranks).succeeded(), 3)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_memory_that_runs_out(tmp_path, ranks):
    result = run_in_little_memory(tmp_path, (PROBLEMS / "out-of-memory.yaml").read_text(), ranks,
                                  330)
    assert "memory" in result.stderr.partition(harness.ERROR_PREFIX)[2]
    *before, last = json.loads((result.directory / "report.json").read_text())["steps"]
    assert fields.read_series(result.directory) == [len(before)]
    written = picture(result, len(before))
    assert len(written["indicator"]) == last["cells"]
    assert written["solution"].max() == pytest.approx(0.07367135, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_memory_that_runs_out_for_boomeramg(tmp_path, ranks):
    """hypre itself would end the process."""
    case = (PROBLEMS / "out-of-memory.yaml").read_text() + "solver: {preconditioner: boomeramg}\n"
    result = run_in_little_memory(tmp_path, case, ranks, 450 if ranks == 1 else 350)
    assert "memory" in result.stderr.partition(harness.ERROR_PREFIX)[2]
    steps = json.loads((result.directory / "report.json").read_text())["steps"]
    assert fields.read_series(result.directory) == [len(steps) - 1]


@pytest.mark.slow
def test_picture_takes_little_memory(run):
    # Its points and their two arrays are 84 MB.
    case = {"geometry": "cube", "mesh": {"level": 5},
            "problem": {"type": "interpolation", "exact": "x*y^2 + z^3"}}
    without, shown = (run(case, {"output.vtk": vtk}).succeeded() for vtk in ("none", "last"))
    assert shown.report["peak_memory_bytes"] < without.report["peak_memory_bytes"] + 15e6
    written = picture(shown, 0)
    x, y, z = written["points"].reshape(-1, 3).T
    assert len(x) == 64 * 32**3
    assert np.abs(written["solution"].ravel() - (x * y**2 + z**3)).max() < 1e-6


@pytest.mark.parametrize("ranks", [1, 3])
def test_solver_that_fails_on_a_finer_mesh(run, ranks):
    case = {"geometry": "square", "mesh": {"level": 0}, "problem": {"source": 1},
            "adapt": {"marking": "uniform", "steps": 6},
            "solver": {"preconditioner": "boomeramg", "max_iterations": 3}}
    failed = run(case, ranks=ranks)
    assert "solver.max_iterations" in failed.error(status=1)
    last = len(failed.report["steps"]) - 1
    assert_same_picture(failed, run(case, {"adapt.steps": last}, ranks).succeeded(), last)
