"""Real ParaView Catalyst on 2 ranks: what a pipeline is given, the ready ones, Live, and faults."""

import json
import os
import shutil
import textwrap

import numpy as np
import pytest

import cases
import fields
import harness

pytestmark = [pytest.mark.slow, pytest.mark.skipif(
    not (harness.BUILD_DIR / "catalyst/paraview.so").exists(), reason="built without Catalyst")]

NO_DISPLAY = {"DISPLAY": None}
PROLOGUE = """\
import sys
from paraview import catalyst, servermanager
from paraview.simple import *
options = catalyst.Options()
grid = TrivialProducer(registrationName="grid")
rank = servermanager.vtkProcessModule.GetProcessModule().GetPartitionId()
"""

# In the form in which ParaView exports a script.
EXPORTED = """\
# script-version: 2.0
from paraview.simple import *
grid = XMLPartitionedUnstructuredGridReader(registrationName='grid', FileName=['absent.pvtu'])
grid.PointArrayStatus = ['solution']
probe = ProbeLocation(registrationName='Probe', Input=grid, ProbeType='Fixed Radius Point Source')
probe.ProbeType.Center = [0.3, 0.6, DEPTH]
for kind, source, name in (('CSV', probe, 'probe_{timestep}.csv'),
                           ('VTU', grid, 'grid_{timestep}.pvtu')):
    extractor = CreateExtractor(kind, source, registrationName=kind)
    extractor.Trigger = 'TimeStep'
    extractor.Writer.FileName = name
    if kind == 'CSV':
        extractor.Writer.Precision = 15
from paraview import catalyst
options = catalyst.Options()
options.GlobalTrigger = 'TimeStep'
options.GlobalTrigger.Frequency = 2
"""


def case_of(geometry, pipeline, steps=2):
    """The cubic is exact on every mesh, and the first mesh leaves a rank empty."""
    return cases.poisson(geometry, cases.CUBIC, mesh={"level": 0},
                         adapt={"steps": steps, "indicator": "gradient", "fraction": 0.7},
                         output={"catalyst": pipeline, "vtk": "all"})


def script(folder, text):
    (folder / "my pipeline.py").write_text(text)
    return folder / "my pipeline.py"


def test_exported_script_gets_the_cells_of_the_files(run, tmp_path, pvpython):
    folders, reports = [], []
    for geometry, depth in (("square", 0), ("cube", 0.2)):
        path = script(tmp_path, EXPORTED.replace("DEPTH", str(depth)))
        result = run(case_of(geometry, path), ranks=2, env=NO_DISPLAY)
        assert result.stderr == "" and len(set(cases.column(result.steps, "cells"))) == 3
        assert [step["catalyst_seconds"]["pipeline"] > 0 for step in result.steps] == [1, 0, 1]
        folders.append(result.directory.parent / "datasets")
        reports.append(fields.Field(result.directory, 2))
        for step in (0, 2):
            probe = np.genfromtxt(folders[-1] / f"probe_{step}.csv", delimiter=",", names=True)
            assert probe["solution"] == pytest.approx(cases.cubic(0.3, 0.6, depth), abs=1e-7)
    grids = pvpython("""
        import sys
        from paraview import servermanager, simple
        from vtkmodules.util.numpy_support import vtk_to_numpy
        result = []
        for folder in sys.argv[1:]:
            grid = servermanager.Fetch(simple.OpenDataFile(folder + "/grid_2.pvtu"))
            result.append([vtk_to_numpy(grid.GetPointData().GetArray("solution"))] + [
                vtk_to_numpy(grid.GetCellData().GetArray(name)) for name in ("level", "rank")])
        """, *folders)
    for (solution, level, rank), written in zip(grids, reports):
        assert solution == written.solution.ravel().tolist()
        assert (level, rank) == (written.level.tolist(), written.rank.tolist())


# A script that runs several ready pipelines, so that ParaView starts only once.
ALL_PICTURES = """\
import octiga_image, octiga_isosurface, octiga_partition, octiga_slice
options = octiga_image.options
def catalyst_execute(info):
    for module in (octiga_image, octiga_isosurface, octiga_partition, octiga_slice):
        module.catalyst_execute(info)
"""


def rendered(folder, geometry, pipeline):
    """Runs a case whose solution is x under Xvfb."""
    case = case_of(geometry, pipeline, steps=1)
    case.update(problem={"exact": "x"}, mesh={"level": 1})
    case["adapt"] = cases.uniformly(1)
    (folder / "case.yaml").write_text(harness.as_yaml(case))
    result = harness.execute(["xvfb-run", "-a", "-s", "-screen 0 1024x768x24 -noreset", "mpirun",
                              "-n", "2", harness.OCTIGA, "run", "case.yaml"], cwd=folder)
    assert result.succeeded().stderr == ""


def test_images_show_the_field(tmp_path, pvpython):
    for geometry, pipeline in (("square", "image"), ("cube", script(tmp_path, ALL_PICTURES))):
        (tmp_path / geometry).mkdir()
        rendered(tmp_path / geometry, geometry, pipeline)
    names = ["square/out/image_0000", "square/out/image_0001", *(
        f"cube/out/{name}_0001" for name in ("slice", "image", "isosurface", "partition"))]
    images = np.array(pvpython("""
        import sys
        from vtkmodules.util.numpy_support import vtk_to_numpy
        from vtkmodules.vtkIOImage import vtkPNGReader
        result = []
        for name in sys.argv[1:]:
            reader = vtkPNGReader()
            reader.SetFileName(name + ".png")
            reader.Update()
            pixels = vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars())
            result.append(pixels.reshape(768, 1024, -1)[::3, 150:870:3, :3])
        """, *names), float)
    # The colours run from blue to red, and the background has little of either.
    warmth = images[..., 0] - images[..., 2]
    for flat in warmth[:3]:
        assert np.median(flat[40:-40, 10:50]) < -60 and np.median(flat[40:-40, -50:-10]) > 60
    assert all(np.mean(each > 60) > 0.01 and np.mean(each < -60) > 0.01 for each in warmth[3:])
    edges = [np.mean(image.max(axis=-1) < 60) for image in images[:2]]
    assert edges[1] > edges[0]


CLIENT = """
    import json, subprocess, sys, time
    from paraview import live, servermanager, simple
    link, extracts, result = live.ConnectToCatalyst(), [], {}

    def connected(caller, event):
        extracts.append(live.ExtractCatalystData(link, "grid"))

    def updated(caller, event):
        if extracts:
            extracts[0].UpdatePipeline()
            grid = servermanager.Fetch(extracts[0])
            if grid and grid.GetNumberOfCells() > 0:
                solution = grid.GetPointData().GetArray("solution")
                result[grid.GetNumberOfCells()] = solution.GetRange()

    link.AddObserver("ConnectionCreatedEvent", connected)
    link.AddObserver("UpdateEvent", updated)
    # Without what this program's own MPI has added to the environment.
    given = open("/proc/self/environ").read().split("\\0")
    job = subprocess.Popen(sys.argv[1:], env=dict(each.split("=", 1) for each in given if each))
    while job.poll() is None:
        live.ProcessServerNotifications()
        time.sleep(0.005)
    print(json.dumps([job.returncode, result]))
"""


def test_live_client_receives_updates(tmp_path):
    # The client listens on every interface, so it gets a network with only loopback.
    isolated = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"',
                "sh"]
    path = {"PATH": "/usr/bin:/usr/sbin:" + os.environ["PATH"], **NO_DISPLAY}
    if harness.execute([*isolated, "true"], env=path).status != 0:
        pytest.skip("no network namespace can be made")
    case = case_of("square", "live", steps=6)
    case.update(problem={"exact": "x + 2*y"}, adapt=cases.uniformly(6))
    (tmp_path / "case.yaml").write_text(harness.as_yaml(case))
    (tmp_path / "client.py").write_text(textwrap.dedent(CLIENT))
    result = harness.execute([*isolated, "pvpython", "client.py", "mpirun", "-n", "2",
                              harness.OCTIGA, "run", "case.yaml"], cwd=tmp_path, env=path)
    status, seen = json.loads(result.succeeded().stdout.splitlines()[-1])
    assert status == 0 and len(seen) >= 2 and set(map(int, seen)) <= {4**n for n in range(7)}
    assert np.array(list(seen.values())) == pytest.approx(np.tile([0, 3], (len(seen), 1)), abs=1e-6)


def test_extracts_hold_the_boundary(run):
    result = run(case_of("cube", "extracts", steps=1), ranks=2, env=NO_DISPLAY).succeeded()
    assert sorted(path.name for path in result.directory.glob("*.pvtp")) == [
        "extract_0000.pvtp", "extract_0001.pvtp"]


@pytest.mark.parametrize("text, cause", [
    (None, "cannot open the script"), ("x = 1\nif x\n", "my pipeline.py:2: "),
    (PROLOGUE + "view = CreateView('RenderView')\n", "no display")],
    ids=["missing", "syntax", "display"])
def test_faults_are_found_before_the_first_solve(run, tmp_path, text, cause):
    path = script(tmp_path, text) if text else tmp_path / "absent.py"
    result = run(case_of("square", path), ranks=2, env=NO_DISPLAY)
    assert "output.catalyst" in result.error() and cause in result.error()
    assert (result.stdout, result.report) == ("", None)


@pytest.mark.parametrize("action, cause", [
    ("sys.exit(0)", "my pipeline.py:9: SystemExit: 0"),
    ("1 / (rank - 1)", "my pipeline.py:9: ZeroDivisionError"),
    ("globals()['Create' + 'View']('RenderView')", "no display")])
def test_the_run_goes_on_after_a_fault(run, tmp_path, action, cause):
    body = f"def catalyst_execute(info):\n if info.cycle == 1:\n  {action}\n"
    path = script(tmp_path, PROLOGUE + body)
    result = run(case_of("square", path), ranks=2, env=NO_DISPLAY)
    assert ["catalyst_seconds" in step for step in result.steps] == [True, False, False]
    assert result.stderr.count("warning") == 1 and "goes on without Catalyst" in result.stderr
    assert cause in result.stderr and cause in result.report["catalyst_error"]


def test_a_fault_that_leaves_a_rank_waiting_ends_the_job(run, tmp_path):
    path = script(tmp_path, PROLOGUE + textwrap.dedent("""\
        def catalyst_execute(info):
            assert rank == 0 or info.cycle == 0
            servermanager.vtkProcessModule.GetProcessModule().GetGlobalController().Barrier()
        """))
    result = run(case_of("square", path), ranks=2, env={"OCTIGA_CATALYST_PATIENCE": "0.5"})
    assert "my pipeline.py:8: AssertionError" in result.error(status=1)
    assert (result.report["status"], len(result.report["steps"])) == ("running", 1)


TIMES = PROLOGUE + """\
import os, signal
def catalyst_execute(info):
    grid.UpdatePipeline(info.time)
    if rank == 0:
        print("seen", info.cycle, info.time, *grid.PointData["solution"].GetRange(), flush=True)
    if info.cycle == 2 and os.environ.get("STOPS"):
        os.kill(os.getpid(), signal.SIGTERM)
"""


def seen(result):
    return np.array([line.split()[1:] for line in result.succeeded().stdout.splitlines()
                     if line.startswith("seen")], float)


def test_pipeline_gets_the_times_and_leaves_the_signals_alone(run, tmp_path):
    case = {"geometry": "square", "problem": {"type": "heat", "source": 2, "exact": "1 + 2*t"},
            "time": {"end": 1, "step": 0.25}, "output": {"catalyst": script(tmp_path, TIMES)}}
    result = run(case, ranks=2, env={"STOPS": "1", **NO_DISPLAY})
    assert seen(result) == pytest.approx(np.array([[0, 0, 1, 1], [1, 0.25, 1.5, 1.5],
                                                   [2, 0.5, 2, 2]]), abs=1e-4)
    assert result.report["status"] == "interrupted"


def test_a_program_shows_its_fields(tmp_path):
    program = shutil.copy(harness.BUILD_DIR / "examples/c/cahn-hilliard", tmp_path)
    (tmp_path / "catalyst").symlink_to(harness.BUILD_DIR / "catalyst")
    result = harness.execute([program, "1", "square", script(tmp_path, TIMES)], 2, tmp_path,
                             NO_DISPLAY)
    assert seen(result) == pytest.approx(np.array([[0, 0, -1, 1], [1, 2.5e-4, -1, 1]]), rel=0.1)
