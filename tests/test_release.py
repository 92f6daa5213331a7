"""What was released keeps working: functions, programs, case files, reports and checkpoints."""

import json
import re
import shutil

import numpy as np
import pytest

import harness
import release
from release import RELEASE

pytestmark = pytest.mark.slow

LIBRARY = harness.BUILD_DIR / ".libs"
FLAGS = [f"-I{harness.SOURCE_DIR / 'include'}", f"-L{LIBRARY}", f"-Wl,-rpath,{LIBRARY}", "-loctiga"]

# What a compiled program has built in.
CONSTANTS = {
    "OCTIGA_OK": 0, "OCTIGA_FAILURE": 1, "OCTIGA_BAD_INPUT": 2, "OCTIGA_ALL_COMPONENTS": -1,
    **{f"OCTIGA_{name}": value for value, name in
       enumerate("VALUE DX DY DZ DXX DXY DYY DXZ DYZ DZZ".split())},
    "offsetof(octiga_bezier, cell)": 0, "offsetof(octiga_bezier, degree)": 4,
    "offsetof(octiga_bezier, num_functions)": 8, "offsetof(octiga_bezier, ids)": 16,
    "offsetof(octiga_bezier, extraction)": 24, "offsetof(octiga_bezier, parts)": 32}

# Fields that describe the work and not its result, so that only their types are promised.
WORK = re.compile(r"seconds|per_rank|iterations|residual|peak_memory|version|oversubscribed")

# Cases whose `mesh.points` gave the release no functions of the asked level. They now get them.
ENRICHED = {"all-keys"}

# Cases whose corner at (1, 0) had the mean of two entries, and now has the later one. The same data
# in a single entry have no later one, and so give the released result.
CORNERS = {"skew-advection", "skew-as-plus-plus"}
ONE_ENTRY = {"boundary": '[{dirichlet: "y <= 0 || x <= 0 && y < 0.2"}]'}


def test_functions_and_constants_are_as_released(tmp_path):
    """C refuses a second declaration of another type, and the linker a missing symbol."""
    declarations = (RELEASE / "declarations.txt").read_text()
    names = re.findall(r"^(?!typedef).*?(\w+)\(", declarations, re.M)
    assert len(names) == 70
    lines = ["#include <stddef.h>", "#include <octiga/octiga.h>", declarations,
             *(f'_Static_assert({name} == {value}, "");' for name, value in CONSTANTS.items()),
             "void (*functions[])(void) = {", *(f"(void (*)(void)){name}," for name in names), "};",
             "int main(void) { return octiga_second(2, 1) != OCTIGA_DYZ; }"]
    (tmp_path / "client.c").write_text("\n".join(lines))
    harness.execute([release.compile_program(tmp_path / "client.c", tmp_path, FLAGS)]).succeeded()
    assert (LIBRARY / "liboctiga.so.0").exists()


@pytest.mark.parametrize("name", release.CASES)
def test_case_gives_its_released_report(tmp_path, name):
    released = release.flatten(json.loads((RELEASE / "reports.json").read_text())[name])
    report = release.flatten(release.run_case(tmp_path, name).succeeded().report)
    assert {path: type(report.get(path)) for path in released} == {
        path: type(value) for path, value in released.items()}
    results = {path: value for path, value in released.items() if not WORK.search(path)}
    if name in ENRICHED:
        assert report["/steps/0/dofs"] > released["/steps/0/dofs"]
        assert report["/steps/0/h1_error"] < released["/steps/0/h1_error"]
        results = {path: value for path, value in results.items() if not path.startswith("/steps")}
    if name in CORNERS:
        estimates = {path: results[path] for path in results if path.endswith("/estimate")}
        assert all(0.97 * value < report[path] < value for path, value in estimates.items())
        (tmp_path / "one").mkdir()
        one = release.flatten(release.run_case(tmp_path / "one", name, 1, ONE_ENTRY).report)
        report |= {path: one[path] for path in estimates}
    assert {path: report[path] for path in results} == pytest.approx(results, rel=1e-3, abs=1e-9)


# The columns that count a solver's steps, which may change.
COUNTS = {"bratu": [1], "hyperelasticity": [1]}


@pytest.mark.parametrize("name", release.PROGRAMS)
def test_program_prints_what_it_did(tmp_path, name):
    program = release.compile_program(RELEASE / "programs" / f"{name}.c", tmp_path, FLAGS)
    now, released = (np.delete(rows, COUNTS.get(name, []), axis=1) for rows in (
        release.printed_numbers(program, release.PROGRAMS[name], 2),
        json.loads((RELEASE / "printed.json").read_text())[name]))
    assert now == pytest.approx(released, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("ranks", [1, 3])
def test_checkpoint_of_a_program_opens(tmp_path, ranks):
    shutil.copytree(RELEASE / "checkpoint", tmp_path / "out")
    program = release.compile_program(RELEASE / "programs/checkpoint.c", tmp_path, FLAGS)
    [[found, steps, number, cells, time, *values]] = release.printed_numbers(program, [], ranks)
    assert (found, steps, number, cells, time) == (1, 4, -0.125, 21, 0.75)
    x, y = -0.3, 0.7
    assert values == pytest.approx([1.75 * x**3, 1.75 * (x**3 + y), (x * y)**2], abs=1e-9)
