"""The counts a rank in the report, and the scaling studies that are made of them."""

import csv
import json
import os
import re
import shutil
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest

import harness

CASE = {"geometry": "square", "mesh": {"level": 3}, "problem": {"source": 1}}
PHASES = ["mesh", "space", "assemble", "solve", "estimate", "output", "total"]
COUNTS = ["cells", "dofs", "work", "ghost_cells", "ghost_functions", "neighbours", "messages",
          "bytes"]
PLOTS = ["time.svg", "efficiency.svg", "counts.svg"]
SVG = "{http://www.w3.org/2000/svg}"
AWKWARD = "it's \"a\" & <b>: $(touch c) `d` %j \\ é"

# MPI_Init fails when it is told to use a component that does not exist.
BROKEN_MPI = {"OMPI_MCA_pml": "absent"}


def scale(folder, *arguments, case=CASE, name="case.yaml", **options):
    (folder / name).write_text(harness.as_yaml(case))
    return harness.execute([harness.OCTIGA, "scale", name, *arguments], cwd=folder, **options)


def rows_of(directory):
    with open(directory / "scaling.csv", newline="") as file:
        return [{key: float(value) for key, value in row.items()}
                for row in csv.DictReader(file, strict=True)]


def report_of(directory, ranks):
    return json.loads((directory / f"ranks-{ranks}" / "report.json").read_bytes())


def edit_report(directory, count, /, **fields):
    report = {**report_of(directory, count), **fields}
    (directory / f"ranks-{count}" / "report.json").write_text(json.dumps(report))


def texts_of(path):
    return [text.text for text in ElementTree.parse(path).iter(SVG + "text")]


def program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text("#!/bin/sh\n" + text)
    path.chmod(0o755)
    return path


def triple(spread):
    return spread["min"], spread["mean"], spread["max"]


@pytest.fixture(scope="module")
def strong(tmp_path_factory):
    """A study's directory and what it printed. Nothing tells Open MPI to allow oversubscription."""
    folder = tmp_path_factory.mktemp("strong")
    result = scale(folder, "--strong", "--ranks", "3,1,2", env={
        "OMPI_MCA_rmaps_base_oversubscribe": None, "PRTE_MCA_rmaps_default_mapping_policy": None})
    assert result.succeeded().stderr == ""
    return folder / "scaling", result.stdout


@pytest.fixture
def copied(strong, tmp_path):
    """The runs of that study without its results, in tmp_path/scaling."""
    ignore = shutil.ignore_patterns("*.csv", "*.svg")
    return shutil.copytree(strong[0], tmp_path / "scaling", ignore=ignore)


def test_one_rank_has_everything_and_sends_nothing(strong):
    report = report_of(strong[0], 1)
    per_rank = report["steps"][0]["per_rank"]
    expected = {"cells": 64, "dofs": 121, "work": 64 * (48 + 16)}
    assert list(per_rank) == ["seconds"] + COUNTS
    for name in COUNTS:
        assert triple(per_rank[name]) == (expected.get(name, 0),) * 3
    assert report["oversubscribed"] is False


def test_counts_of_two_halves(strong):
    per_rank = report_of(strong[0], 2)["steps"][0]["per_rank"]
    assert triple(per_rank["cells"]) == (32, 32, 32)
    assert triple(per_rank["ghost_cells"]) == (8, 8, 8)
    assert triple(per_rank["neighbours"]) == (1, 1, 1)
    # Each half meets 7 of the 11 rows of functions, and one half owns each of the 3 in common.
    assert triple(per_rank["dofs"]) == (55, 60.5, 66)
    assert triple(per_rank["ghost_functions"]) == (11, 16.5, 22)
    assert per_rank["messages"]["min"] > 0
    assert per_rank["bytes"]["min"] >= 8 * per_rank["messages"]["min"]


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_spreads_agree_with_the_totals(strong, ranks):
    step, = report_of(strong[0], ranks)["steps"]
    per_rank = step["per_rank"]
    for name, total in [("cells", 64), ("dofs", 121), ("work", 64 * 64)]:
        assert ranks * per_rank[name]["mean"] == pytest.approx(total)
    assert {phase: per_rank["seconds"][phase]["max"] for phase in PHASES} == step["seconds"]
    for spread in [*per_rank["seconds"].values(), *(per_rank[name] for name in COUNTS)]:
        assert 0 <= spread["min"] <= spread["mean"] <= spread["max"]
    assert per_rank["neighbours"]["max"] == ranks - 1


def test_work_in_3d(run):
    step, = run({**CASE, "geometry": "cube", "mesh": {"level": 1}}, ranks=None).steps
    assert step["per_rank"]["work"]["max"] == 8 * (192 + 64)


def test_traffic_is_that_of_the_step_alone(run):
    """Uniform steps on two halves send much the same messages, so a running total would show."""
    steps = run({**CASE, "problem": {"type": "projection", "exact": 0},
                 "adapt": {"steps": 3, "marking": "uniform"}}, ranks=2).steps
    messages = [step["per_rank"]["messages"]["max"] for step in steps]
    assert 0 < messages[3] < 1.5 * messages[1]


def check_against_reports(directory):
    rows = rows_of(directory)
    costs = []
    for row in rows:
        report = report_of(directory, int(row["ranks"]))
        steps, last = report["steps"], report["steps"][-1]
        seconds = {phase: sum(step["seconds"][phase] for step in steps) for phase in PHASES}
        solved = sum(step["dofs"] for step in steps)
        costs.append(report["ranks"] * seconds["total"] / solved)
        efficiency, work = costs[0] / costs[-1], last["per_rank"]["work"]
        assert row == pytest.approx({
            **{key: report[key] for key in ["ranks", "peak_memory_bytes"]},
            **{key: last[key] for key in ["cells", "dofs", "iterations"]},
            **{f"seconds_{phase}": seconds[phase] for phase in PHASES},
            **{f"{name}_{key}": value for name in COUNTS
               for key, value in last["per_rank"][name].items()},
            "oversubscribed": int(report["oversubscribed"]), "steps": len(steps),
            "solved_dofs": solved, "imbalance": work["max"] / work["mean"] - 1,
            "efficiency": efficiency, "speedup": efficiency * row["ranks"] / rows[0]["ranks"]})
    return rows


def test_strong_study(strong):
    directory, printed = strong
    rows = check_against_reports(directory)
    assert [(row["ranks"], row["dofs"]) for row in rows] == [(1, 121), (2, 121), (3, 121)]
    assert sorted(os.listdir(directory / "ranks-2")) == ["report.json", "run.log"]
    for row in rows:
        label = f"{row['ranks']:.0f}" + r"\*" * int(row["oversubscribed"])
        efficiency = re.search(rf"^ +{label} +121 .* (\S+)%$", printed, re.MULTILINE)[1]
        assert float(efficiency) == pytest.approx(100 * row["efficiency"], abs=0.06)
        counts = " +".join(f"{row[name + '_max']:.0f}" for name in COUNTS)
        assert re.search(rf"^ +{label} +{counts} ", printed, re.MULTILINE)


def test_ranks_that_share_a_core_say_so(tmp_path):
    (tmp_path / "case.yaml").write_text(harness.as_yaml(CASE))
    core = str(min(os.sched_getaffinity(0)))
    harness.execute(["taskset", "-c", core, harness.OCTIGA, "run", "case.yaml"], ranks=2,
                    cwd=tmp_path).succeeded()
    assert json.loads((tmp_path / "out" / "report.json").read_bytes())["oversubscribed"] is True


@pytest.mark.parametrize("crowded", [False, True])
def test_table_and_plots_show_the_reports(copied, crowded):
    for ranks, total in [(1, 6.0), (2, 4.0), (3, 4.0)]:
        step, = report_of(copied, ranks)["steps"]
        step["seconds"]["total"] = total
        edit_report(copied, ranks, steps=[step], oversubscribed=crowded and ranks == 3)
    result = scale(copied.parent, "--strong", "--ranks=1,2,3", "--collect", env=BROKEN_MPI)
    assert ("times and efficiency mean nothing" in result.succeeded().stdout) == crowded
    assert ("3*" in result.stdout) == crowded
    assert [row["efficiency"] for row in rows_of(copied)] == [1, 0.75, 0.5]
    assert set(PHASES) - {"output"} < set(texts_of(copied / "time.svg"))
    assert set(COUNTS) < set(texts_of(copied / "counts.svg"))
    plot = ElementTree.parse(copied / "efficiency.svg")
    markers = list(plot.iter(SVG + "circle"))[-3:]
    levels = {text.text: float(text.get("y")) - 4 for text in plot.iter(SVG + "text")}
    assert [(float(marker.get("cy")) - levels["0"]) / (levels["100"] - levels["0"])
            for marker in markers] == pytest.approx([1, 0.75, 0.5], abs=1e-3)
    assert [marker.get("fill") == "white" for marker in markers] == [False, False, crowded]


def test_weak_study_grows_max_dofs_under_awkward_names(tmp_path):
    case = {**CASE, "problem": {"source": "exp(-200*((x-0.3)^2 + (y-0.3)^2))"},
            "adapt": {"max_dofs": 130}}
    scale(tmp_path, "--weak", "--ranks", "1,2", "--output", AWKWARD, case=case,
          name=AWKWARD + ".yaml").succeeded()
    directory = tmp_path / AWKWARD
    assert len(check_against_reports(directory)) == 2
    for ranks in [1, 2]:
        steps = report_of(directory, ranks)["steps"]
        assert steps[-2]["dofs"] < 130 * ranks <= steps[-1]["dofs"]
    for plot in PLOTS:
        assert AWKWARD + ".yaml" in texts_of(directory / plot)
    assert len(os.listdir(tmp_path)) == 2


def test_plot_of_one_run_with_a_name_that_xml_cannot_hold(copied):
    scale(copied.parent, "--weak", "--ranks", "1", "--collect",
          name=os.fsdecode(b"a\x01\xff\xef\xbf\xbe]]>.yaml")).succeeded()
    for plot in PLOTS:
        assert "a\ufffd\ufffd\ufffd]]>.yaml" in texts_of(copied / plot)
        assert not re.search("nan|inf", (copied / plot).read_text())


def planned_sizes(folder, case, ranks):
    scale(folder, "--weak", "--slurm", "--ranks", ",".join(map(str, ranks)), case=case,
          env=BROKEN_MPI).succeeded()
    scripts = [(folder / "scaling" / f"ranks-{count}" / "job.sh").read_text() for count in ranks]
    return [{key: int(value) for key, value in re.findall(r"--set (\S+)=(\d+) ", script)}
            for script in scripts]


@pytest.mark.parametrize("geometry, dimension", [("lshape", 2), ("cube", 3)])
@pytest.mark.parametrize("subdivisions", [1, 3])
def test_weak_meshes_keep_the_cells_a_rank(tmp_path, geometry, dimension, subdivisions):
    ranks = [*range(2, 40), 1000, 4097, 100000]
    case = {**CASE, "geometry": geometry, "mesh": {"level": 5, "subdivisions": subdivisions}}
    sizes = planned_sizes(tmp_path, case, ranks)
    assert sizes[0] == {"mesh.subdivisions": subdivisions, "mesh.level": 5}
    for count, size in zip(ranks, sizes):
        growth = (size["mesh.subdivisions"] * 2**size["mesh.level"] / subdivisions / 32)**dimension
        assert 1 / 1.2 <= growth / (count / 2) <= 1.2
        assert size["mesh.subdivisions"] <= 15
        assert size["mesh.level"] >= 2


def test_weak_meshes_keep_the_depth_of_points(tmp_path):
    case = {**CASE, "mesh": {"level": 3, "points": [{"at": [0.3, 0.3], "level": 6}]},
            "adapt": {"steps": 0, "max_dofs": 100}}
    assert planned_sizes(tmp_path, case, [1, 16])[1] == {
        "mesh.subdivisions": 1, "mesh.level": 5, "mesh.points.1.level": 8}


def test_weak_study_warns_of_a_tolerance(tmp_path):
    result = scale(tmp_path, "--weak", "--ranks=1,2", "--slurm", "--set=adapt.tolerance=1e-3")
    assert "does not grow with the ranks" in result.succeeded().stderr


def test_slurm_jobs_run_and_are_collected(tmp_path):
    program(tmp_path / "bin" / "sbatch",
            'echo "$@" >submitted\n'
            'for script; do :; done\n'
            '"./$script" >"$(sed -n "s/^#SBATCH --output=//p" "$script")" 2>&1\n')
    program(tmp_path / "bin" / "srun", 'exec mpirun "$@"\n')
    path = {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    arguments = ["--weak", "--ranks", "1,3", "--output", AWKWARD, "--slurm", "--ranks-per-node=2",
                 "--sbatch", "--time=10", "--sbatch=--comment='a $(b)'", "--set=mesh.level=4",
                 "--set", "problem.source='x > 0.5 ? 1 : 2*y'"]
    scale(tmp_path, *arguments, name=AWKWARD + ".yaml", env=BROKEN_MPI).succeeded()
    directory = tmp_path / AWKWARD
    assert os.listdir(directory / "ranks-3") == ["job.sh"]
    assert (directory / "ranks-3" / "job.sh").read_text().split("\n\n")[0].splitlines()[3:] == [
        "#SBATCH " + line for line in ["--ntasks=3", "--nodes=2", "--ntasks-per-node=2",
                                       "--time=10", "--comment='a $(b)'"]]
    harness.execute([directory / "submit.sh", "--account=a"], cwd="/", env=path).succeeded()
    assert (directory / "ranks-3" / "submitted").read_text() == "--account=a job.sh\n"
    scale(tmp_path, *arguments, "--collect", name=AWKWARD + ".yaml").succeeded()
    assert [row["cells"] for row in check_against_reports(directory)] == [16**2, 28**2]

    program(tmp_path / "bin" / "sbatch", "exit 0\n")
    harness.execute([directory / "submit.sh"], env=path).succeeded()
    waiting = scale(tmp_path, *arguments, "--collect", name=AWKWARD + ".yaml")
    assert waiting.error(status=1).endswith("no results for ranks-1, ranks-3")


@pytest.mark.parametrize("damage, complaint", [
    (None, "report.json is missing"),
    ("{", "report.json:1"),
    ("[]", "not a report"),
    ({"format": 2}, "not a report of format 1"),
    ({"status": "running"}, "has not ended"),
    ({"status": "failed", "message": "the cause"}, "failed: the cause"),
    ({"ranks": 5}, "of 5 ranks, not 1"),
    ({"steps": []}, "lacks figures"),
    ({"steps": [{"cells": 1, "dofs": "many"}]}, "lacks figures"),
])
def test_collect_names_a_bad_run_and_keeps_the_others(copied, damage, complaint):
    path = copied / "ranks-1" / "report.json"
    if damage is None:
        path.unlink()
    elif isinstance(damage, str):
        path.write_text(damage)
    else:
        edit_report(copied, 1, **damage)
    result = scale(copied.parent, "--strong", "--ranks", "1,2,3", "--collect")
    assert result.error(status=1).endswith("no results for ranks-1")
    assert re.search(f"^warning: scaling/ranks-1: .*{complaint}", result.stderr)
    assert [row["ranks"] for row in check_against_reports(copied)] == [2, 3]


@pytest.mark.parametrize("ending, status, complaint", [
    ("exit 2", 1, "ended with status 2; see scaling/ranks-2/run.log"),
    ("kill -KILL $$", 1, "ended by signal 9"),
    ("exit 0", 1, "report.json is missing"),
    ('shift 2; exec "$@"', 1, "is the launcher that of octiga's MPI?"),
    ('shift 2; exec "$@" --set problem.source="sqrt(-1-x)"', 2, "problem.source"),
    ('shift 2; exec "$@" --set solver={tolerance:\\ 1e-300,max_iterations:\\ 1}', 1, "iteration"),
])
def test_failed_run_ends_the_study_and_keeps_the_earlier_ones(copied, ending, status, complaint):
    """The launcher copies the report of 1 rank. That of 2 ranks is left from another study."""
    shutil.copy(copied / "ranks-1" / "report.json", copied.parent)
    program(copied.parent / "my launcher",
            '[ "$1" = "a b" ] && [ "$2" = "" ] && shift 2 || exit 9\n'
            '[ "$2" = 1 ] && exec cp report.json scaling/ranks-1\n' + ending + "\n")
    result = scale(copied.parent, "--strong", "--ranks", "1,2,3",
                   "--launcher", "'./my launcher'  a\" \"b ''")
    assert complaint in result.error(status)
    assert "ranks-3" not in result.stdout
    assert [row["ranks"] for row in rows_of(copied)] == [1]


def test_terminating_the_study_ends_its_run(tmp_path):
    os.mkfifo(tmp_path / "started")
    (tmp_path / "case.yaml").write_text(harness.as_yaml(CASE))
    program(tmp_path / "wait", f"echo $$ >started; exec sleep {harness.TIMEOUT}\n")
    command = [harness.OCTIGA, "scale", "case.yaml", "--strong", "--ranks=1", "--launcher=./wait"]
    with harness.started(command, cwd=tmp_path, stdout=subprocess.DEVNULL,
                         stderr=subprocess.PIPE) as study:
        launcher = int(harness.execute(["cat", "started"], cwd=tmp_path).stdout)
        study.terminate()
        assert b"terminated" in study.communicate(timeout=harness.TIMEOUT)[1]
        assert study.returncode == 1
    assert not os.path.exists(f"/proc/{launcher}")


@pytest.mark.parametrize("arguments, complaint", [
    ("--ranks 1", "either --weak or --strong"),
    ("--weak --strong --ranks 1", "either --weak or --strong"),
    ("--weak", "needs --ranks"),
    ("--weak --ranks", "needs a value"),
    ("--weak=1 --ranks 1", "takes no value"),
    *[(f"--weak --ranks={ranks}", "positive numbers")
      for ranks in ["", "0", "-1", "1,", "1,,2", "1.5", "2147483648", "9" * 30]],
    ("--weak --ranks 2,1,2", "2 twice"),
    ("--weak --ranks 1 --fast", "unknown option '--fast'"),
    ("--weak --ranks 1 other.yaml", "one case file"),
    ("--weak --ranks 1 --output=", "no directory"),
    ("--weak --ranks 1 --output case.yaml/out", "cannot make the directory"),
    ("--weak --ranks 1 --launcher=", "no program"),
    ("--weak --ranks 1 --launcher 'mpirun", "not closed"),
    ("--weak --ranks 1 --sbatch --time=1", "needs --slurm"),
    ("--weak --ranks 1 --slurm --sbatch time", "one line"),
    ("--weak --ranks 1 --slurm --sbatch --time=1\necho", "one line"),
    ("--weak --ranks 1 --slurm --ranks-per-node 2x", "positive number"),
    ("--weak --ranks 1 --collect", "cannot collect from 'scaling'"),
    ("--strong --ranks 1 --set mesh.levels=2", "levels"),
    ("--strong --ranks 1 --set geometry=absent.txt", "absent.txt"),
    ("--weak --ranks 1,16 --set mesh.level=29", "ranks-16: --set mesh.level"),
])
def test_bad_input_is_refused_before_anything_is_made(tmp_path, arguments, complaint):
    result = scale(tmp_path, *arguments.split(" "), env=BROKEN_MPI)
    assert complaint in result.error()
    assert result.stdout == ""
    assert os.listdir(tmp_path) == ["case.yaml"]


def test_absent_launcher(tmp_path):
    assert "--launcher" in scale(tmp_path, "--weak", "--ranks=1", "--launcher=./absent").error()


def test_help_and_manual_have_the_same_options():
    printed = harness.execute([harness.OCTIGA, "scale", "--help"]).succeeded().stdout
    manual = (harness.SOURCE_DIR / "doc" / "scaling.md").read_text(encoding="utf-8")
    options = re.findall(r"^  (--[a-z-]+)", printed, re.MULTILINE)
    assert options and options == re.findall(r"^\| `(--[a-z-]+)", manual, re.MULTILINE)
