"""Checkpoints: restarts on other ranks, signals, kills, damage, and earlier releases' files."""

import contextlib
import json
import os
import pathlib
import random
import shutil
import signal
import struct
import subprocess
import time
import zlib

import numpy as np
import pytest

import cases
import fields
import harness

STORED = harness.SOURCE_DIR / "tests/stored"
SHORT = cases.circling(time={"end": 0.08, "step": 0.02}, output={"vtk": "all", "checkpoint": 1})


def restart(folder, case, overrides=None, ranks=1):
    return harness.run_case(folder, case, overrides, ranks, flags=["--restart"])


def checkpoints(result):
    return sorted(result.directory.glob("checkpoint_*"))


def earlier_report(result):
    """The report that a run which failed before its first step has set aside."""
    assert result.report["status"] == "failed"
    return json.loads((result.directory / result.report["earlier_report"]).read_text())


def assert_same(steps, expected):
    for name in ("dofs", "cells"):
        assert cases.column(steps, name) == cases.column(expected, name)
    assert cases.column(steps, "l2_error") == pytest.approx(cases.column(expected, "l2_error"),
                                                            abs=1e-7)


def test_stationary_run_goes_on(run, tmp_path):
    case = {"geometry": "fichera", "mesh": {"level": 0}, "adapt": {"steps": 2, "fraction": 0.9},
            "problem": {"type": "elasticity", "exact": ["sin(3*x + y)", "0", "z^4"]},
            "output": {"checkpoint": 5}}
    first = restart(tmp_path, case, {"adapt.steps": 0}, ranks=3)
    assert "has no checkpoint" in first.succeeded().stderr
    second = restart(tmp_path, case, ranks=2)
    assert second.steps[0] == first.steps[0] and second.stderr == ""
    assert_same(second.steps, run(case).steps)
    assert [path.name for path in checkpoints(second)] == ["checkpoint_0000.bin",
                                                           "checkpoint_0002.bin"]
    again = restart(tmp_path, case)
    assert (again.steps, again.stdout, again.report["status"]) == (second.steps, "", "ok")
    assert fields.read_series(again.directory) == [0, 2]


def test_file_is_as_the_manual_says(run):
    result = run(SHORT, ranks=3)
    data = checkpoints(result)[-1].read_bytes()
    magic, checksum, version, size = struct.unpack_from("<8sIIQ", data)
    assert (magic, version, checksum) == (b"OCTIGACP", 1, zlib.crc32(data[12:24 + size]))
    header, start, sections = json.loads(data[24:24 + size]), 24 + size, {}
    for section in header["sections"]:
        sections[section["name"]] = data[start:start + section["bytes"]]
        assert zlib.crc32(sections[section["name"]]) == section["crc32"]
        start += section["bytes"]
    assert start == len(data) and header["fields"][0]["time"] == 0.08
    assert json.loads(b"[" + sections["report"] + b"]") == result.steps
    levels = np.frombuffer(sections["cells"], "<i4")[7::8]
    assert len(levels) == result.steps[-1]["cells"] and np.sum(0.25**levels) == 1
    assert len(sections["coefficients"]) == 8 * result.steps[-1]["dofs"]


def test_damage_is_named_and_the_one_before_is_used(tmp_path):
    whole = harness.run_case(tmp_path, SHORT)
    older, newest = checkpoints(whole)
    data = newest.read_bytes()
    places = [0, 9, 13, 17, 22, 100, *random.Random(1).sample(range(len(data)), 5), len(data) - 1]
    damaged = [data[:at] + bytes([data[at] ^ 4]) + data[at + 1:] for at in places]
    for number, text in enumerate([*damaged, b"", data[:-1], data + b"\0"]):
        newest.write_bytes(text)
        result = restart(tmp_path, SHORT, ranks=3 if number % 6 == 5 else 1)
        assert result.stderr.count(f"{newest}: the checkpoint is damaged") == 1, number
        assert_same(result.steps, whole.steps)
        assert fields.read_series(result.directory) == [0, 0.02, 0.04, 0.06, 0.08]
    for path in (older, newest):
        path.write_bytes(data[:1000])
    refused = restart(tmp_path, SHORT, ranks=2)
    assert f"{older}: the checkpoint is damaged" in refused.error()
    assert earlier_report(refused) == result.report


def test_another_problem_or_a_later_format_is_refused(tmp_path):
    first = harness.run_case(tmp_path, SHORT)
    for overrides, cause in [({"define.u": "exp(-200*r2)"}, "it has define.u=exp(-300*r2)"),
                             ({"problem.reaction": 1}, "it does not have problem.reaction=1"),
                             ({"mesh.level": 3}, "it has mesh.level=2"),
                             ({"geometry": cases.GEOMETRY / "curved.txt"}, "its geometry is not"),
                             ({"geometry": "{file: square, periodic: [[1, 2]]}"}, "or glued")]:
        result = restart(tmp_path, SHORT, overrides, ranks=2 if "mesh.level" in overrides else 1)
        assert "another problem" in result.error() and cause in result.error()
        assert earlier_report(result) == first.report
    restart(tmp_path, SHORT, {"define.u": "exp( -300 * r2 )", "time.step": 0.01}).succeeded()
    data = bytearray(checkpoints(first)[-1].read_bytes())
    data[12] = 2
    struct.pack_into("<I", data, 8, zlib.crc32(data[12:24 + struct.unpack_from("<Q", data, 16)[0]]))
    checkpoints(first)[-1].write_bytes(data)
    assert "its format is 2" in restart(tmp_path, SHORT).error()


def test_full_disk_leaves_the_checkpoints_whole(tmp_path):
    case = {**SHORT, "output": {"vtk": "none", "checkpoint": 1}}
    first = harness.run_case(tmp_path, case)
    before = {path: path.read_bytes() for path in checkpoints(first)}
    blocks = (first.directory / "report.json").stat().st_size // 512 + 20
    result = harness.execute(["sh", "-c", f'ulimit -f {blocks}; exec "$@"', "sh", harness.OCTIGA,
                              "run", "case.yaml", "--restart", "--set", "time.end=1"], cwd=tmp_path,
                             env={"PMIX_MCA_gds": "hash"})
    assert "cannot write the checkpoint: File too large" in result.error(status=1)
    assert {path: path.read_bytes() for path in checkpoints(first)} == before


def ranks_of(process):
    """The processes that a launcher has started."""
    for path in pathlib.Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            if int(path.read_text().rpartition(")")[2].split()[1]) == process.pid:
                yield int(path.parent.name)


@contextlib.contextmanager
def running(folder, ranks, rows):
    """Yields a restarted job, once it has printed that many rows. Its table has a heading too."""
    with harness.started([harness.OCTIGA, "run", "case.yaml", "--restart"],
                         ranks if ranks > 1 else None, folder,
                         {"OMPI_MCA_btl_vader_backing_directory": str(folder)},
                         stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        for _ in range(rows + 1):
            process.stdout.readline()
        yield process
        process.communicate(timeout=harness.TIMEOUT)


def test_signals_stop_the_run_cleanly(run, tmp_path):
    case = cases.circling(time={"end": 1e6, "step": 0.02})
    (tmp_path / "case.yaml").write_text(harness.as_yaml(case))
    for ranks, number, to_rank in ((1, signal.SIGTERM, False), (2, signal.SIGUSR1, False),
                                   (3, signal.SIGTERM, True)):
        with running(tmp_path, ranks, 2) as process:
            os.kill(max(ranks_of(process)) if to_rank else process.pid, number)
        report = json.loads((tmp_path / "out/report.json").read_text())
        assert (process.returncode, report["status"]) == (0, "interrupted")
        assert (tmp_path / f"out/checkpoint_{len(report['steps']) - 1:04}.bin").is_file()
    end = {"time.end": report["steps"][-1]["time"] + 0.04}
    assert_same(restart(tmp_path, case, end).steps, run(case, end).steps)


@pytest.mark.slow
def test_thirty_kills(run, tmp_path):
    case = cases.circling(time={"end": 1e6, "step": 0.02}, output={"vtk": "all", "checkpoint": 1})
    (tmp_path / "case.yaml").write_text(harness.as_yaml(case))
    chance = random.Random(6)
    for kill in range(30):
        with running(tmp_path, (1, 2, 1, 3)[kill % 4], chance.randint(2, 6)) as process:
            victims = [*ranks_of(process), process.pid]
            time.sleep(chance.uniform(0, 0.02))
            for victim in victims:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(victim, signal.SIGKILL)
        assert process.returncode != 0
        steps = json.loads((tmp_path / "out/report.json").read_text())["steps"]
        if (tmp_path / "out/solution.pvd").exists():
            fields.read_series(tmp_path / "out")
    count = steps[-1]["time_step"] + 2
    result = restart(tmp_path, case, {"time.end": 0.02 * count}, ranks=2)
    assert result.stderr == "" and len(checkpoints(result)) == 2
    assert_same(result.steps, run(case, {"time.end": 0.02 * count, "output.vtk": "none"}).steps)
    assert fields.read_series(result.directory) == pytest.approx(0.02 * np.arange(count + 1))


@pytest.mark.parametrize("name", sorted(path.parent.name for path in STORED.glob("*/case.yaml")))
@pytest.mark.parametrize("ranks", [1, 3])
def test_stored_checkpoints_open(tmp_path, name, ranks):
    """The scheme and the space hold each case's solution, so any misread number would show."""
    shutil.copytree(STORED / name, tmp_path / "out")
    result = restart(tmp_path, tmp_path / "out/case.yaml", {"time.end": 0.4}, ranks)
    assert result.stderr == "" and result.stdout.count("\n") == 3
    assert cases.column(result.steps, "time") == pytest.approx([0.1, 0.2, 0.3, 0.4])
    assert max(cases.column(result.steps, "h1_error")) < cases.ROUND_OFF
