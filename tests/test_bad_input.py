"""Bad input gives one message with the file, the place and the cause, and spoils no output."""

import json
import re
import textwrap

import pytest

import cases
import fields
import harness

slow = pytest.mark.slow
any_ranks = pytest.mark.parametrize("ranks", [1, 3])
# Under the sanitizers, one rank starts five times as fast.
one_and_three = pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=slow)])

CASE = textwrap.dedent("""\
    geometry: square
    mesh: {level: 2}
    problem:
      source: 1
      diffusion: 1
      exact: x
    boundary:
      - {part: xmax, neumann: 1}
    solver: {tolerance: 1e-8}
    """)

# NaN only near (1, 1), in the last cell of the last rank.
CORNER = "sqrt(1.8 - x - y)"

# What to replace, by what, the exit status, and the message after the case file's name.
FAULTS = {
    "key": ("source", "sorce", 2, r":4:3: .*'sorce'.*did you mean 'source'\?"),
    "expression": ("source: 1", "source: sin(x", 2, r":4:11: problem.source: .*"),
    "geometry": ("square", "absent.txt", 2, r":1:11: geometry: .*absent.txt: cannot open.*"),
    "source": ("source: 1", f"source: {CORNER}", 2,
               r":4:11: problem.source is NaN at \(0\.[89]\d*, 0\.[89]\d*, 0\).*"),
    "exact": ("exact: x", f"exact: {CORNER}", 2, r":6:10: problem.exact is NaN at .*"),
    "neumann": ("neumann: 1", f"neumann: {CORNER}", 2,
                r":8:27: boundary entry 1, neumann is NaN at \(1, .*"),
    "diffusion": ("diffusion: 1", "diffusion: 1.8 - x - y", 2,
                  r":5:14: problem.diffusion is -.* at .*; it must be positive"),
    "zero-diffusion": ("diffusion: 1", "diffusion: 0", 2,
                       r":5:14: problem.diffusion is 0; it must be positive"),
    "overflow": ("source: 1", "source: 1e300", 2, r":.* too large for floating-point numbers.*"),
    "mesh": ("level: 2", "level: 25", 2, r":2:15: mesh.level: .*does not fit in memory.*"),
    "solver": ("tolerance: 1e-8", "max_iterations: 2", 1,
               r":9:1: solver: step 0: .*did not converge.*"),
}


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


@pytest.fixture(scope="module")
def earlier_output(tmp_path_factory):
    return contents(harness.run_case(tmp_path_factory.mktemp("good"), CASE).succeeded().directory)


@one_and_three
@pytest.mark.parametrize("fault", FAULTS)
def test_fault_is_named_and_earlier_output_stays(tmp_path, earlier_output, fault, ranks):
    old, new, status, pattern = FAULTS[fault]
    (tmp_path / "out").mkdir()
    for name, data in earlier_output.items():
        (tmp_path / "out" / name).write_bytes(data)
    result = harness.run_case(tmp_path, CASE.replace(old, new), ranks=ranks)
    message = result.error(status)
    assert re.fullmatch(re.escape(str(tmp_path / "case.yaml")) + pattern, message)
    assert (result.report["status"], result.report["message"]) == ("failed", message)
    left = contents(tmp_path / "out")
    left["report.json"] = left.pop(result.report["earlier_report"])
    assert left == earlier_output


@one_and_three
def test_cut_off_geometry(run, tmp_path, ranks):
    lines = (cases.GEOMETRY / "curved.txt").read_text().splitlines(keepends=True)
    (tmp_path / "cut.txt").write_text("".join(lines[:12]) + lines[12][:30])
    message = run(CASE.replace("square", "../cut.txt"), ranks=ranks).error()
    assert re.search(r"case.yaml:1:11: geometry: .*cut.txt:13\b.*ends", message)


@one_and_three
def test_directory_that_cannot_be_made(run, tmp_path, ranks):
    (tmp_path / "plain").touch()
    path = tmp_path / "case.yaml"
    path.write_text(CASE + "output: {directory: plain/out}\n")
    result = harness.execute([harness.OCTIGA, "run", path], ranks)
    assert re.search(r"case.yaml:10:21: output.directory.*plain.*Not a directory", result.error())
    assert result.stdout == ""


def assert_steps_survive(result, message):
    """The steps before a failure are in the report, and no file is left half written."""
    report = json.loads((result.directory / "report.json").read_text())
    assert (report["status"], report["message"]) == ("failed", message)
    assert len(report["steps"]) > 0
    assert not list(result.directory.glob("*.tmp"))
    return report["steps"]


@any_ranks
def test_nan_that_only_a_later_step_meets(run, ranks):
    result = run(CASE.replace("source: 1", "source: sqrt(1.99 - x - y)"),
                 {"adapt": cases.uniformly(4), "output.vtk": "all"}, ranks=ranks)
    message = result.error()
    assert "case.yaml:4:11: problem.source is NaN" in message
    steps = assert_steps_survive(result, message)
    assert (result.directory / "solution.pvd").read_text().count(".pvtu") == len(steps) == 2
    assert len(fields.Field(result.directory, 1).level) == steps[1]["cells"]


@one_and_three
def test_solver_out_of_iterations_is_an_error(run, ranks):
    result = run(CASE, {"geometry": "lshape", "mesh.level": 5, "solver.max_iterations": 1},
                 ranks=ranks)
    assert re.search(r"case.yaml:9:1: solver: step 0: .*solver.max_iterations", result.error(1))
    assert contents(result.directory) == {}


def run_in_little_memory(folder, case, ranks, megabytes):
    """Limits the address space of each rank, and not that of mpirun."""
    if b"__asan_init" in harness.OCTIGA.read_bytes():
        pytest.skip("AddressSanitizer cannot start under a memory limit")
    (folder / "case.yaml").write_text(case)
    result = harness.execute(["sh", "-c", f'ulimit -v {megabytes * 1024} && exec "$0" "$@"',
                              harness.OCTIGA, "run", "case.yaml"], ranks, cwd=folder)
    result.directory = folder / "out"
    return result


@slow
@any_ranks
def test_first_mesh_beyond_the_memory_limit(tmp_path, ranks):
    message = run_in_little_memory(tmp_path, CASE.replace("level: 2", "level: 13"), ranks,
                                   400).error()
    assert re.match(r"case.yaml:2:15: mesh.level: .*does not fit in memory", message)


@slow
@any_ranks
def test_memory_runs_out_in_mid_run(tmp_path, ranks):
    case = CASE.replace("square", "cube") + "adapt: {marking: uniform}\n"
    result = run_in_little_memory(tmp_path, case, ranks, 400)
    assert result.status in (1, 2)
    message = result.error(result.status)
    steps = assert_steps_survive(result, message)
    assert re.match(rf"case.yaml.*: step {len(steps)}: .*memory", message)
