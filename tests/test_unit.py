"""Runs the cmocka programs on several rank counts, and counts each of their tests."""

import collections
import os
import pathlib
import re
import shutil
import subprocess
import time

import pytest

import harness

PROGRAMS = (harness.BUILD_DIR / "unit-tests.txt").read_text().split()

# A rank that fails an assertion skips collective calls, so the others may never return.
SECONDS_AFTER_FAILURE = 10

# Each rank gets a log of its own, because mpirun interleaves their lines.
REDIRECT = 'exec "$0" >"$1/${OMPI_COMM_WORLD_RANK:-$PMI_RANK}.log" 2>&1'

EVENT = re.compile(r"\[ +(RUN|OK|FAILED|SKIPPED|ERROR) +\] (.*)")
OUTCOMES = {"OK": "passed", "FAILED": "failed", "ERROR": "failed", "SKIPPED": "skipped"}


def parse_log(log):
    """Maps each test that one rank started to its outcome and its lines."""
    tests, seen, running = {}, collections.Counter(), None
    for line in log.splitlines():
        event = EVENT.search(line)
        if event and event[1] == "RUN":
            running = name = event[2]
            seen[name] += 1
            if seen[name] > 1:
                name += f"#{seen[name]}"
            tests[name] = test = {"outcome": "failed", "lines": []}  # until it is seen to end
        elif event and event[2] == running:
            test["outcome"], running = OUTCOMES[event[1]], None
        elif running:
            test["lines"].append(line)
    return tests


def merge(logs):
    """A test fails if it fails on any rank, and is skipped if every rank skips it."""
    by_name = collections.defaultdict(list)
    for rank, log in logs.items():
        for name, test in parse_log(log).items():
            by_name[name].append((rank, test))
    for name, runs in by_name.items():
        failures = [f"rank {rank}:\n" + "\n".join(test["lines"] or ["it did not finish"])
                    for rank, test in runs if test["outcome"] == "failed"]
        if failures:
            yield name, "failed", "\n".join(failures)
        elif all(test["outcome"] == "skipped" for _, test in runs):
            yield name, "skipped", f"{name} skipped itself"
        else:
            yield name, "passed", ""


def read_logs(folder):
    return {path.stem: path.read_text(errors="replace") for path in sorted(folder.glob("*.log"))}


def wait_for_ranks(process, folder):
    """Returns the exit status, or None for a program that hangs."""
    deadline = time.monotonic() + harness.TIMEOUT
    while process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.03)
        if any("[  FAILED  ]" in log for log in read_logs(folder).values()):
            deadline = min(deadline, time.monotonic() + SECONDS_AFTER_FAILURE)
    return process.poll()


@pytest.fixture(scope="session")
def locales(tmp_path_factory):
    """A folder for LOCPATH with de_DE, whose decimal sign is a comma, if it can be compiled."""
    folder = tmp_path_factory.mktemp("locales")
    if shutil.which("localedef"):
        subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", folder / "de_DE"])
    return folder


def as_parameter(program):
    name = pathlib.PurePath(program).name
    marks = [pytest.mark.slow] if name.endswith("_slow") else []
    return pytest.param(program, id=name, marks=marks)


# Two ranks, one for each core, are enough under the sanitizers.
@pytest.mark.parametrize("ranks", [*(pytest.param(n, marks=pytest.mark.slow) for n in (1, 3)), 2])
@pytest.mark.parametrize("program", [as_parameter(program) for program in PROGRAMS])
def test_program(program, ranks, tmp_path, locales, inner_results):
    """Besides its tests, the program must itself end cleanly: no hang, crash or leak."""
    log_folder, work = tmp_path / "logs", tmp_path / "work"
    log_folder.mkdir()
    work.mkdir()
    corpus = os.environ.get("OCTIGA_CORPUS")
    env = {"CMOCKA_MESSAGE_OUTPUT": "STDOUT", "LOCPATH": str(locales),
           "OCTIGA_CORPUS": os.path.abspath(corpus) if corpus else None}
    command = ["sh", "-c", REDIRECT, harness.BUILD_DIR / program, log_folder]
    with harness.started(command, ranks, work, env) as process:
        status = wait_for_ranks(process, log_folder)

    logs = read_logs(log_folder)
    inner_results.extend(merge(logs))
    ends = "".join(f"\n--- rank {rank}\n{log[-6000:]}" for rank, log in logs.items())
    if status != 0 or any(map(harness.SANITIZER_REPORT.search, logs.values())):
        pytest.fail(("it hung" if status is None else f"exit status {status}") + ends, False)
    assert inner_results, "no test ran" + ends
    if all(outcome == "skipped" for _, outcome, _ in inner_results):
        pytest.skip("all of its tests skipped themselves")


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [4, 5])
def test_hierarchical_splines_on_more_ranks(ranks, tmp_path, locales, inner_results):
    test_program("tests/unit/test_hierarchical", ranks, tmp_path, locales, inner_results)


def test_results_of_the_ranks_are_merged():
    def log(*events):
        return "".join(f"[ RUN      ] {name}\n" + (f"[ {end} ] {name}\n" if end else "")
                       for name, end in events)

    logs = {0: log(("a", "OK"), ("a", "OK"), ("b", "SKIPPED"), ("c", "OK"), ("d", "OK")),
            1: log(("a", "OK"), ("a", "FAILED"), ("b", "SKIPPED"), ("c", "ERROR"), ("d", None))}
    assert {name: outcome for name, outcome, _ in merge(logs)} == {
        "a": "passed", "a#2": "failed", "b": "skipped", "c": "failed", "d": "failed"}


READ_SAMPLES = """
    import pathlib, sys
    import numpy
    from paraview import servermanager, simple
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import reference

    result = {}
    for path in pathlib.Path(sys.argv[1]).glob("*/solution.pvd"):
        reader = simple.PVDReader(FileName=str(path))
        reader.UpdatePipeline(2)
        grid = servermanager.Fetch(reader)
        found = {name: vtk_to_numpy(grid.GetCellData().GetArray(name))
                 for name in ("indicator", "level", "rank")}
        found.update(times=list(reader.TimestepValues), probes=[])
        for index in range(grid.GetNumberOfCells()):
            cell = grid.GetCell(index)
            ids = [cell.GetPointId(n) for n in range(cell.GetNumberOfPoints())]
            point, weights = [0.0] * 3, [0.0] * len(ids)
            cell.EvaluateLocation(reference(0), [0.13, 0.41, 0.79], point, weights)
            found["probes"].append(point + [
                numpy.dot(weights, vtk_to_numpy(grid.GetPointData().GetArray(name))[ids])
                for name in ("solution", "error")])
        result[path.parent.name] = found
"""


def test_paraview_interpolates_polynomials_in_the_cells(tmp_path, pvpython):
    """Any two points out of order would change the value at a place without symmetry."""
    harness.execute([harness.BUILD_DIR / "tests/unit/test_output", tmp_path], ranks=3).succeeded()
    samples = pvpython(READ_SAMPLES, tmp_path)
    assert len(samples) == 8
    for name, found in samples.items():
        dimension, degree = map(int, name.split("-"))
        assert found["times"] == [0, 2]
        assert found["rank"] == [0, 0, 2, 2]
        assert found["level"] == [3, 4, 3, 4]
        assert found["indicator"] == [0.5, 0.25, 0.5, 0.25]
        for left, probe in zip([0, 1, 4, 5], found["probes"]):
            x, y, z = left + 0.13, 0.41, 0.79 * (dimension == 3)
            value = (x + 2 * y + 3 * z) ** degree
            assert probe == pytest.approx([x, y, z, value, -value], rel=1e-10), name
