"""A run loses neither its inputs, nor a user's files, nor the results of another run."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import time

import pytest

import cases
import fields
import harness
import release
from test_release import FLAGS

CASE = {"geometry": "square", "mesh": {"level": 1}, "problem": {"source": 1}}
STEPS = {**CASE, "adapt": {"steps": 2, "marking": "uniform"},
         "output": {"vtk": "all", "checkpoint": 1}}
HEAT = {**CASE, "problem": {"type": "heat", "source": 1}, "time": {"end": 0.3, "step": 0.1},
        "output": {"vtk": "none", "checkpoint": 1}}
DISC = cases.GEOMETRY / "disc.txt"
TMESH = cases.GEOMETRY / "layers-bicubic.tmesh"


def octiga(folder, *arguments, ranks=None, **options):
    return harness.execute([harness.OCTIGA, *arguments], ranks, folder, **options)


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir() if path.is_file()}


def read_report(directory):
    return json.loads((directory / "report.json").read_text())


GOOD = "geometry: square\nmesh: {level: 1}\nproblem: {source: 1}\n"


@pytest.mark.parametrize("text, options, directory", [
    ("mesh: [\n" + GOOD + "# The directory is the default.\n", [], "out"),
    ("mesh: [\n" + GOOD + "output:\n  directory: results\n", [], "results"),
    (GOOD + "output: {directory: results, probes: [[0, 1]}\n", [], "results"),
    (GOOD + "output: {directory: results}\n", ["--set", "mesh"], "results"),
    (None, ["--set", "output.directory=results"], "results"),
    (GOOD + "ouput: {directory: results}\n", [], None)])
def test_malformed_case_leaves_no_report_of_success(tmp_path, text, options, directory):
    earlier = contents(harness.run_case(tmp_path, CASE).succeeded().directory)
    shutil.copytree(tmp_path / "out", tmp_path / "results")
    if text:
        (tmp_path / "bad.yaml").write_text(text)
    message = octiga(tmp_path, "run", "bad.yaml", *options).error()
    for name in ("out", "results"):
        if name != directory:
            assert contents(tmp_path / name) == earlier
            continue
        report = read_report(tmp_path / name)
        assert (report["status"], report["message"], report["steps"]) == ("failed", message, [])
        assert (tmp_path / name / report["earlier_report"]).read_bytes() == earlier["report.json"]


def test_earlier_report_is_kept_until_a_run_has_a_step(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/earlier_report.json").write_text("mine")
    first = harness.run_case(tmp_path, CASE)
    names = set(contents(first.directory))
    for ranks, fault in ((3, {"geometry": "absent.txt"}), (1, {"problem.source": "log(-x)"})):
        report = harness.run_case(tmp_path, CASE, fault, ranks).report
        assert report["status"] == "failed"
        assert json.loads((first.directory / report["earlier_report"]).read_text()) == first.report
    last = harness.run_case(tmp_path, CASE).succeeded()
    assert set(contents(last.directory)) == names and "earlier_report" not in last.report
    assert (tmp_path / "out/earlier_report.json").read_text() == "mine"


@pytest.mark.parametrize("name, link, ranks", [
    ("mesh.tmesh", None, 1), ("mesh.tmesh", os.symlink, 3), ("mesh.svg", os.link, 1),
    ("report.json", None, 1), ("solution_0000_0001.vtu", os.symlink, 2)])
def test_run_does_not_replace_its_geometry(tmp_path, name, link, ranks):
    shutil.copy(TMESH, tmp_path / name)
    if link:
        link(tmp_path / name, tmp_path / "other.tmesh")
    (tmp_path / "here").symlink_to(".")
    case = {**CASE, "geometry": "other.tmesh" if link else name, "space": {"type": "tspline"},
            "output": {"tmesh": True}}
    (tmp_path / "case.yaml").write_text(harness.as_yaml({**case, "mesh": {}}))
    before = contents(tmp_path)
    result = octiga(tmp_path, "run", "case.yaml", "--set", "output.directory=here/.", ranks=ranks)
    assert re.search(f"output.directory: .*{name} is the input", result.error())
    assert contents(tmp_path) == before


@pytest.mark.parametrize("source, name, arguments", [
    (None, "report.json", "run report.json --set output.directory=."),
    (None, "basis.json",
     "run case.yaml --set=output.directory=. --set=output.basis=true "
     "--set=output.catalyst=basis.json"),
    (DISC, "a.vtu", "info a.vtu --vtk ./a.vtu"),
    (DISC, "geometry.vtu", "info case.yaml --vtk geometry.vtu"),
    (TMESH, "a.tmesh", "tmesh a.tmesh --repair as --output ./a.tmesh"),
    (TMESH, "a.svg", "tmesh a.svg --svg a.svg"),
    (DISC, "a.vtu", "fit a.vtu --output a.fit --vtk ./a.vtu"),
    (None, "time.svg", "scale time.svg --strong --ranks 1 --output . --collect"),
    (DISC, "ranks-1/run.log",
     "scale case.yaml --strong --ranks 1 --output . --set geometry=ranks-1/run.log")])
def test_no_command_replaces_an_input(tmp_path, source, name, arguments):
    (tmp_path / "ranks-1").mkdir()
    shutil.copy(DISC, tmp_path / "geometry.vtu")
    (tmp_path / "case.yaml").write_text(GOOD.replace("square", "geometry.vtu"))
    text = source.read_text() if source else GOOD
    (tmp_path / name).write_text(text)
    assert "is the input" in octiga(tmp_path, *arguments.split()).error()
    assert (tmp_path / name).read_text() == text


def test_two_outputs_cannot_be_one_file(tmp_path):
    result = octiga(tmp_path, "fit", "a.off", "--output", "a.vtu", "--vtk", "./a.vtu")
    assert "name the same file" in result.error()


@pytest.mark.parametrize("released", [False, True])
def test_only_files_that_a_run_wrote_are_removed(tmp_path, released):
    out = harness.run_case(tmp_path, STEPS, {"output.checkpoint": 0}, ranks=3).succeeded().directory
    if released:
        for path in out.glob("*vtu"):
            path.write_bytes(re.sub(rb"<!-- octiga.*\n", b"", path.read_bytes(), count=1))
    else:
        (out / "solution.pvd").unlink()  # as when a run is killed before it has written that
    own = {name.replace("_0002", "_20240101"): data.replace(b"_0002", b"_20240101")
           for name, data in contents(out).items() if "_0002_" in name or "_0002." in name}
    own["solution_0002_2024.vtu"] = (out / "solution_0002_0000.vtu").read_bytes()
    own["checkpoint_20240101.bin"] = (
        harness.SOURCE_DIR / "tests/stored/checkpoint-1-2d/checkpoint_0001.bin").read_bytes()
    for name in ("solution_0007.pvtu", "checkpoint_0007.bin", "checkpoint_0007.bin.2024.tmp"):
        own[name] = b"mine"
    for name, data in own.items():
        (out / name).write_bytes(data)
    assert harness.run_case(tmp_path, STEPS, {"adapt.steps": 0}).succeeded().stderr == ""
    left = contents(out)
    assert {name: left.pop(name) for name in own} == own
    assert set(left) == {"report.json", "solution.pvd", "solution_0000.pvtu",
                         "solution_0000_0000.vtu", "checkpoint_0000.bin"}
    assert fields.read_series(out) == [0]


def test_restart_takes_a_copy_only_where_there_is_no_original(tmp_path):
    out = harness.run_case(tmp_path, HEAT).succeeded().directory
    shutil.copy(out / "checkpoint_0001.bin", out / "checkpoint_2024.bin")
    for solves in (1, 2):
        result = harness.run_case(tmp_path, HEAT, {"time.end": 0.4}, flags=["--restart"])
        assert result.succeeded().stdout.count("\n") == 1 + solves and result.stderr == ""
        for path in out.glob("checkpoint_000*"):
            path.unlink()
    assert (out / "checkpoint_2024.bin").exists()


def test_new_run_sets_the_newest_checkpoint_aside(tmp_path):
    out = harness.run_case(tmp_path, HEAT).succeeded().directory
    kept = {}
    for ranks, end in ((3, 0.3), (1, 0.1)):
        newest = (out / "checkpoint_0002.bin").read_bytes()
        result = harness.run_case(tmp_path, HEAT, {"time.end": end}, ranks).succeeded()
        [name] = re.findall(r"warning: .* set aside as (\S+),", result.stderr)
        kept[name] = newest
    left = {name: data for name, data in contents(out).items() if "checkpoint" in name}
    assert left.pop("checkpoint_0000.bin") and left == kept and len(kept) == 2


def test_restart_past_the_end_warns(tmp_path):
    harness.run_case(tmp_path, HEAT).succeeded()
    assert harness.run_case(tmp_path, HEAT, flags=["--restart"]).succeeded().stderr == ""
    result = harness.run_case(tmp_path, HEAT, {"time.end": 0.2}, 2, flags=["--restart"])
    assert result.succeeded().stderr.count("at the time 0.3, which is past time.end, 0.2") == 1


@contextlib.contextmanager
def stalled(folder, env=None):
    """Yields a run that has taken `out` and waits for its geometry, and the pipe that gives it."""
    (folder / "out").mkdir(exist_ok=True)
    os.mkfifo(folder / "pipe")
    (folder / "stalled.yaml").write_text(harness.as_yaml({**HEAT, "geometry": "pipe"}))
    with harness.started([harness.OCTIGA, "run", "stalled.yaml"], None, folder, env,
                         stdout=subprocess.DEVNULL) as process, open(folder / "pipe", "w") as pipe:
        yield process, pipe


def finish(process, pipe):
    pipe.write(DISC.read_text())
    pipe.close()
    return process.wait(harness.TIMEOUT)


NO_LOCKS = """
#include <errno.h>
int lockf(int file, int command, long size) { errno = ENOSYS; return -1; }
int lockf64(int file, int command, long size) { errno = ENOSYS; return -1; }
"""


@pytest.mark.parametrize("has_locks", [True, False])
def test_directory_in_use_is_refused_until_the_run_is_killed(tmp_path, has_locks):
    env = {}
    if not has_locks:
        (tmp_path / "no_locks.c").write_text(NO_LOCKS)
        library = release.compile_program(tmp_path / "no_locks.c", tmp_path, ["-shared", "-fPIC"])
        env = {"LD_PRELOAD": str(library), "ASAN_OPTIONS":
               harness.DEFAULT_ENVIRONMENT["ASAN_OPTIONS"] + ":verify_asan_link_order=0"}
    out = harness.run_case(tmp_path, CASE).succeeded().directory
    with stalled(tmp_path, env) as (process, _):
        before = contents(out)
        message = harness.run_case(tmp_path, CASE, ranks=2 if has_locks else 1, env=env).error()
        assert f"is in use by another run (process {process.pid} " in message
        harness.run_case(tmp_path, CASE, {"mesh.level": -1}, env=env).error()
        assert contents(out) == before
        process.kill()
        assert read_report(out)["status"] == "running"
        assert harness.run_case(tmp_path, CASE, env=env).succeeded().stderr == ""
    assert not (out / "octiga.lock").exists()


def test_lock_file_of_another_machine_warns_and_does_not_block(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/octiga.lock").write_text(f"octiga lock 1\n{os.getpid()} 5 node-17\n")
    result = harness.run_case(tmp_path, CASE, ranks=2).succeeded()
    assert result.stderr.count("on node-17, which is taken to have been killed") == 1


PROGRAM = r"""
#include <octiga/octiga.h>
#include <unistd.h>

/* The last rank alone writes where all have an output. */
static int write_alone(octiga_geometry *geometry) {
  int rank = 0, ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  octiga_mesh *mesh = NULL;
  octiga_space *space = NULL;
  octiga_output *output = NULL;
  const int failed = rank == ranks - 1 &&
      (octiga_mesh_create(MPI_COMM_SELF, geometry, "level: 0", &mesh) ||
       octiga_space_create(mesh, NULL, &space) || octiga_output_create(space, "out", &output) ||
       octiga_output_write(output));
  octiga_output_destroy(output);
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);
  if (failed)
    MPI_Abort(MPI_COMM_WORLD, 1);
  return failed;
}

int main(void) {
  MPI_Init(NULL, NULL);
  octiga_geometry *geometry = NULL;
  octiga_mesh *mesh = NULL;
  octiga_space *space = NULL;
  octiga_output *first = NULL, *second = NULL, *third = NULL;
  int failed = octiga_geometry_create(MPI_COMM_WORLD, "solution.pvd", NULL, &geometry) ||
               octiga_mesh_create(MPI_COMM_WORLD, geometry, "level: 0", &mesh) ||
               octiga_space_create(mesh, NULL, &space) ||
               octiga_output_create(space, "out", &first) ||
               octiga_output_create(space, "./out/", &second) || octiga_output_write(first);
  octiga_output_destroy(first);
  failed = failed || access("out/octiga.lock", F_OK) != 0 || write_alone(geometry) ||
           octiga_output_checkpoint(second, 0, NULL) ||
           octiga_output_create(space, ".", &third) != OCTIGA_BAD_INPUT;
  puts(octiga_error_message());
  octiga_output_destroy(second);
  octiga_space_destroy(space);
  octiga_mesh_destroy(mesh);
  octiga_geometry_destroy(geometry);
  MPI_Finalize();
  return failed;
}
"""


@pytest.mark.slow
def test_program_shares_its_directory_only_with_itself(tmp_path):
    (tmp_path / "program.c").write_text(PROGRAM)
    program = release.compile_program(tmp_path / "program.c", tmp_path, FLAGS)
    shutil.copy(DISC, tmp_path / "solution.pvd")
    assert "is the input" in harness.execute([program], 2, tmp_path).succeeded().stdout
    assert not (tmp_path / "out/octiga.lock").exists()
    with stalled(tmp_path):
        result = harness.execute([program], None, tmp_path)
    assert result.status == 1 and "octiga_output_create: the directory 'out' is in" in result.stdout


@pytest.mark.parametrize("first, second", [(signal.SIGTERM, signal.SIGTERM),
                                           (signal.SIGINT, signal.SIGINT),
                                           (signal.SIGINT, signal.SIGTERM)])
def test_second_signal_ends_the_run_at_once(tmp_path, first, second):
    with stalled(tmp_path) as (process, _):
        process.send_signal(first)
        for _ in range(100):
            time.sleep(0.2)
            process.send_signal(second)
            if process.returncode is not None:
                break
        assert process.returncode == -second


@pytest.mark.parametrize("way", ["ctrl-c", "forwarded", "warned"])
def test_one_request_to_stop_gets_its_checkpoint(tmp_path, way):
    with stalled(tmp_path) as (process, pipe):
        if way == "forwarded":  # as from Slurm, and then from the launcher
            harness.execute(["sh", "-c", f"kill -TERM {process.pid}"]).succeeded()
        if way == "warned":
            process.send_signal(signal.SIGUSR1)
        time.sleep(0.3)
        process.send_signal(signal.SIGINT if way == "ctrl-c" else signal.SIGTERM)
        assert finish(process, pipe) == (-signal.SIGINT if way == "ctrl-c" else 0)
    assert read_report(tmp_path / "out")["status"] == "interrupted"
    assert set(contents(tmp_path / "out")) == {"report.json", "checkpoint_0000.bin"}
