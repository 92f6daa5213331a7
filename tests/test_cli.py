"""The command line: usage, exit status, and one message on any number of ranks."""

import re

import pytest

import harness

CASE = {"geometry": "square", "mesh": {"level": 2},
        "problem": {"type": "poisson", "source": "2*pi^2*sin(pi*x)*sin(pi*y)",
                    "exact": "sin(pi*x)*sin(pi*y)"}}

# MPI_Init fails when it is told to use a component that does not exist.
BROKEN_MPI = {"OMPI_MCA_pml": "absent"}


def octiga(*arguments, **options):
    return harness.execute([harness.OCTIGA, *arguments], **options)


@pytest.mark.parametrize("arguments", [["--help"], ["-h"], ["run", "--help"]], ids=" ".join)
def test_help_needs_no_mpi(arguments):
    result = octiga(*arguments, env=BROKEN_MPI).succeeded()
    assert "octiga run CASE.yaml" in result.stdout
    assert result.stderr == ""


def test_version_needs_no_mpi():
    result = octiga("--version", env=BROKEN_MPI).succeeded()
    assert re.fullmatch(r"octiga \d+\.\d+\.\d+\n", result.stdout)


def test_output_that_cannot_be_written_is_a_failure():
    result = harness.execute(["sh", "-c", '"$0" --version >&-', harness.OCTIGA])
    assert "standard output" in result.error(status=1)


@pytest.mark.parametrize("arguments, complaint", [
    ([], "no command"),
    (["solve"], "unknown command 'solve'"),
    (["inform", "square"], "unknown command 'inform'"),
    (["info"], "info needs a geometry"),
    (["info", "square", "--vtk", "plate.txt"], "--vtk needs a file name that ends in .vtu"),
    (["mesh", "scan.stl"], "unknown command 'mesh'"),
    (["fit", "scan.stl"], "fit needs --output FILE"),
    (["fit", "--output", "a.fit"], "fit needs a file to fit"),
    (["--verbose"], "unknown option '--verbose'"),
    (["run"], "needs a case file"),
    (["run", "a.yaml", "b.yaml"], "one case file"),
    (["run", "a.yaml", "--set"], "KEY=VALUE"),
    (["run", "a.yaml", "--resume"], "unknown option '--resume'"),
    (["run", "--", "--absent.yaml"], "--absent.yaml: cannot open"),
])
def test_bad_usage(arguments, complaint):
    result = octiga(*arguments)
    assert complaint in result.error()
    assert result.stdout == ""


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("arguments", [["walk"], ["run", "absent.yaml"]], ids=" ".join)
def test_one_message_on_any_number_of_ranks(arguments, ranks, tmp_path):
    assert arguments[-1] in octiga(*arguments, ranks=ranks, cwd=tmp_path).error()


@pytest.mark.parametrize("ranks", [None, 2])
def test_run_prints_one_table_and_writes_its_files(run, ranks):
    result = run(CASE, ranks=ranks)
    assert [step["dofs"] for step in result.steps] == [49]
    assert (result.report["status"], result.report["ranks"]) == ("ok", ranks or 1)
    assert result.stdout.count("L2 error") == 1
    assert result.stderr == ""
    pieces = {f"solution_0000_{rank:04}.vtu" for rank in range(ranks or 1)}
    assert {path.name for path in result.directory.iterdir()} == pieces | {
        "report.json", "solution.pvd", "solution_0000.pvtu"}


def test_overrides_in_both_forms_and_on_either_side_of_the_case(tmp_path):
    (tmp_path / "case.yaml").write_text(harness.as_yaml(CASE))
    octiga("run", "--set=output.directory=here", "case.yaml", "--set", "output.vtk=none",
           cwd=tmp_path).succeeded()
    assert [path.name for path in (tmp_path / "here").iterdir()] == ["report.json"]


def test_unusable_directory_is_refused_before_the_first_step(run, tmp_path):
    (tmp_path / "plain").touch()
    result = run(CASE, {"output.directory": tmp_path / "plain" / "out"}, ranks=2)
    assert "output.directory" in result.error()
    assert "dofs" not in result.stdout
