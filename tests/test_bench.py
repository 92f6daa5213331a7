"""The benchmark's arithmetic and protocol on mock programs, and its cases on the real one."""

import json
import math
import sys
import textwrap

import pytest

import harness

# No test here runs the library's code in a way that the others do not.
pytestmark = pytest.mark.slow

SCALING = harness.EXAMPLES / "scaling"

# Every call is logged. The launcher passes the number of ranks in a variable.
PRELUDE = """
import json, os, sys
ranks = int(os.environ.get("RANKS", 0))
with open(sys.argv[0] + ".log", "a+") as log:
    log.write(json.dumps([ranks, *sys.argv[1:]]) + "\\n")
    log.seek(0)
    calls = len(log.readlines())
"""

# A step has twice the dofs of the one before. On one rank a dof takes 1 ms from mesh to solution,
# times the case's cost, and 1 ms for the estimate. Error norms and output take far longer.
OCTIGA = """
case = os.path.basename(sys.argv[2])
keys = {key: json.loads(value) for key, value in (word.split("=", 1) for word in sys.argv[4::2])}
dimension = 2 if "2d" in case or "square" in case else 3
cells = keys.get("mesh.subdivisions", 1) << keys.get("mesh.level", 3)
cost = {"thick-ring.yaml": 4, "front-3d.yaml": 2}.get(case, 1) / (1 if ranks == 1 else 1.6)
exact, steps = "problem" not in keys, []
for i in range(keys.get("adapt.steps", 0) + 1):
    dofs = (cells + 3)**dimension << i
    unit = 1e-3 * dofs * cost
    steps.append({"dofs": dofs, "cells": dofs, "nonzeros": 49 * dofs,
                  "iterations": (30 if i == 1 else 10) + ranks, "seconds": {
        "mesh": 0.05 * unit, "space": 0.1 * unit, "assemble": 0.25 * unit, "solve": 0.6 * unit,
        "estimate": unit + 500 * exact, "output": 700, "total": 9000}})
    if exact:
        steps[-1].update(l2_error=0.05 / cells**4 / 4**i, h1_error=1 / 2**i)
    if dofs >= keys.get("adapt.max_dofs", 0):
        break
with open(keys["output.directory"] + "/report.json", "w") as file:
    json.dump({"ranks": ranks, "peak_memory_bytes": 1000 * dofs, "steps": steps}, file)
"""


def peer(**fields):
    """A peer's source. The fields are expressions in `n`, the arguments, and `calls`."""
    fields = {"dofs": "(n[1] + 3)**n[0]", "seconds": 5, "l2_error": 1e-3, "h1_error": 0.1,
              "peak_memory_bytes": 4e6, **fields}
    entries = ", ".join(f"{name!r}: {value}" for name, value in fields.items())
    return f"n = list(map(int, sys.argv[1:]))\nprint('a banner')\nprint(json.dumps({{{entries}}}))"


class Bench:
    def __init__(self, folder):
        self.folder = folder

    def execute(self, *arguments, **programs):
        command = [sys.executable, "-B", SCALING / "bench" / "bench.py", "--quick", "--repeats",
                   "1", "--launcher", "env RANKS={ranks}"]
        for name, source in {"octiga": OCTIGA, **programs}.items():
            path = self.folder / name
            path.write_text(f"#!{sys.executable} -S\n{PRELUDE}{textwrap.dedent(source)}")
            path.chmod(0o755)
            command += [f"--{name}", name]
        return harness.execute([*command, *arguments], cwd=self.folder)

    def section(self, name):
        return json.loads((self.folder / "bench.json").read_text())["sections"][name]

    def checks(self, name, *arguments, **programs):
        """Runs a section, and returns each check's value and verdict."""
        self.execute(name, *arguments, **programs).succeeded()
        return [(pytest.approx(check["value"]), check["met"])
                for check in self.section(name)["checks"]]

    def calls(self, name):
        return list(map(json.loads, (self.folder / f"{name}.log").read_text().splitlines()))


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_ratios_to_petiga_leave_out_errors_and_output(bench):
    assert bench.checks("petiga", petiga=peer()) == [
        (5 / (1.331 / 1.6), False), (4 / 1.331, True), (5 / (1.225 / 1.6), True), (4 / 1.225, True)]
    assert bench.calls("petiga") == [[2, "3", "8"], [2, "2", "32"]]
    assert all('output.vtk="none"' in call for call in bench.calls("octiga"))


def test_the_table_shows_the_verdicts(bench):
    text = bench.execute("petiga", petiga=peer()).succeeded().stdout
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    assert ["8^3", "time, petiga / octiga", "6.01", ">= 10", "MISSED"] in rows
    assert ["32^2", "time, petiga / octiga", "6.53", ">= 4", "met"] in rows


def test_only_short_runs_are_repeated_and_the_best_counts(bench):
    bench.checks("petiga", "--repeats", "3", petiga=peer(seconds="[0, 5, 3, 4, 60][calls]"))
    assert [(run["seconds"], run["repeats"]) for run in bench.section("petiga")["runs"]
            if run["program"] == "petiga"] == [(3, [5, 3, 4]), (60, [60])]


@pytest.mark.parametrize("constant, cells", [(0.029 * 6**4, 6), (0.031 * 6**4, 7)])
def test_each_code_gets_its_smallest_mesh(bench, constant, cells):
    mock = peer(seconds="n[1]", l2_error=f"{constant}e-3 / n[1]**4")
    assert bench.checks("dealii", dealii=mock) == [(cells / (1.0 / 1.6), True)]
    assert [run["dofs"] for run in bench.section("dealii")["runs"]] == [10**3, (cells + 3)**3]


@pytest.mark.parametrize("l2, h1, steps", [(1, 0.25, 3), (0.05 / 8**4 / 60, 0.25, 4)])
def test_adaptive_time_runs_to_the_first_step_with_both_errors(bench, l2, h1, steps):
    checks = bench.checks("gismo", gismo=peer(dofs="n[2]", seconds=100, l2_error=l2, h1_error=h1))
    seconds = [2e-3 * first * (2**steps - 1) for first in (11**2, 11**2, 11**3)]
    assert checks == [(100 / each, 100 / each >= 50) for each in seconds]
    assert [call[:3] for call in bench.calls("gismo")] == [
        [0, "2", "1"], [0, "2", "3"], [0, "3", "1"]]


def test_errors_that_octiga_never_reaches_give_no_ratio(bench):
    result = bench.execute("gismo", gismo=peer(dofs="n[2]", h1_error=1e-9))
    assert result.status == 1 and "has not reached the errors" in result.stdout
    assert bench.section("gismo")["checks"] == []


def test_cost_per_dof_and_another_ring(bench):
    (bench.folder / "ring.txt").touch()
    assert bench.checks("general", "--ring", "ring.txt") == [(4, False), (2, True)]
    assert f'geometry="{bench.folder.resolve()}/ring.txt"' in bench.calls("octiga")[1]


def test_linear_cost_grows_ten_times_whatever_the_sizes(bench):
    assert bench.checks("growth") == 4 * [(10, True), (10, True), (0.15, True)]


def test_capacity(bench):
    assert bench.checks("capacity") == [
        (1936, True), (1936e-6, True), (2662, True), (2662e-6, True)]


def test_efficiency(bench):
    assert bench.checks("efficiency") == 10 * [(0.8, False)]


def test_iterations_take_the_worst_step(bench):
    one_solve, loop = [(12, True), (26 / 12, False)], [(32, False), (46 / 32, False)]
    assert bench.checks("iterations") == 4 * (one_solve + one_solve + loop)


def test_a_missing_peer_leaves_octiga_alone(bench):
    assert "No petiga program was given" in bench.execute("petiga").succeeded().stdout
    section = bench.section("petiga")
    assert [run["program"] for run in section["runs"]] == ["octiga", "octiga"]
    assert section["checks"] == []


@pytest.mark.parametrize("source, message", [
    ("sys.exit('out of memory')", "status 1: out of memory"),
    ("print('done')", "0 lines"),
    ("print('{dofs: 1}')", "bad JSON"),
    (peer() + "\n" + peer(), "2 lines"),
    (peer(seconds=0), "no positive number for 'seconds'"),
    (peer(l2_error="float('nan')"), "no positive number for 'l2_error'"),
    (peer(dofs=7), "petiga has 7 dofs"),
], ids=["status", "silent", "syntax", "twice", "zero", "nan", "dofs"])
def test_a_bad_peer_fails_its_cases_and_the_rest_goes_on(bench, source, message):
    result = bench.execute("petiga", "capacity", petiga=source)
    assert result.status == 1 and message in result.stdout
    assert len(bench.section("petiga")["failures"]) == 2
    assert bench.section("petiga")["checks"] == []
    assert len(bench.section("capacity")["checks"]) == 4


@pytest.mark.parametrize("arguments, message", [
    (["speed"], "no section 'speed'"),
    (["--gismo", "./absent"], "is not a program"),
    (["--ring", "absent"], "is not a file"),
    (["--json", "absent/bench.json"], "--json"),
    (["--ranks", "0"], "--ranks"),
])
def test_bad_options_stop_it_before_any_run(bench, arguments, message):
    result = bench.execute(*arguments)
    assert result.status == 2 and message in result.stderr.splitlines()[-1]
    assert not (bench.folder / "octiga.log").exists()


def test_the_real_command_takes_the_settings_and_reaches_the_errors(bench):
    mock = peer(dofs=50, l2_error=0.1, h1_error="0.2 * n[0] - 0.1")
    bench.checks("gismo", "--octiga", harness.OCTIGA, "--launcher", "", gismo=mock)
    ours = [run for run in bench.section("gismo")["runs"] if run["program"] == "octiga"]
    assert len(ours) == 3
    for run in ours:
        assert run["h1_error"] <= 0.5
        assert not any("l2_error" in step for step in run["report"]["steps"])


@pytest.mark.parametrize("case, level, settings", [
    ("square", 2, {}), ("cube", 2, {}), ("thick-ring", 2, {}),
    # A gentler front, which these meshes resolve.
    ("front-2d", 4, {"define.s": "2*(r - 0.7)", "define.slope": "2/(1 + s^2)"}),
    ("front-3d", 2, {"define.r": "sqrt((x+1)^2 + (y+1)^2 + (z+1)^2)", "define.s": "r - 2",
                     "define.slope": "1/(1 + s^2)",
                     "problem.exact_gradient": [f"slope*({axis}+1)/r" for axis in "xyz"]}),
])
def test_the_sources_belong_to_the_exact_solutions(run, case, level, settings):
    coarse, fine = (
        run(SCALING / f"{case}.yaml", {**settings, "adapt": None, "mesh.level": each}).steps[0]
        for each in (level, level + 1))
    assert math.log2(coarse["l2_error"] / fine["l2_error"]) > 3
    assert math.log2(coarse["h1_error"] / fine["h1_error"]) > 2
