"""`geometry.box`, `mesh.size`, and the advice to runs on stretched cells."""

import math
import re

import numpy as np
import pytest

import cases
import fields
import harness
import shapes
from cases import ROUND_OFF
from test_scale import BROKEN_MPI, scale
from test_topology import POLES, largest_jump, write

SEEDS = harness.SOURCE_DIR / "tests/fuzz/seeds"


def plan(folder, geometry, size, **sections):
    """The trees, the level and the cells, as `octiga info` gives them."""
    path = folder / "plan.yaml"
    path.write_text(harness.as_yaml({"geometry": geometry, "mesh": {"size": size},
                                     "problem": {"source": 1}, **sections}))
    described = harness.describe(path)
    return described["trees"], described["level"], described["cells"]


def edges(result):
    """For each cubic cell of the output, the mean distance of its corners in each direction."""
    field = fields.Field(result.succeeded().directory, 0)
    points = field.points.reshape(-1, *[4] * field.dimension, 3)
    corners = points[(slice(None), *[slice(0, 4, 3)] * field.dimension)]
    return np.stack([np.linalg.norm(np.diff(corners, axis=j + 1), axis=-1)
                     .reshape(len(points), -1).mean(axis=1) for j in range(field.dimension)], 1)


def blocks(*lines):
    """Boxes between these coordinates in each direction, as arrays of vertices."""
    vertices = np.stack(np.meshgrid(*lines, indexing="ij"), -1).astype(float)
    return [vertices[tuple(slice(i, i + 2) for i in index)]
            for index in np.ndindex(*(len(line) - 1 for line in lines))]


@pytest.mark.parametrize("box, size, trees, level", [
    ([20, 1, 1], 0.25, 20, 2), ([20, 1, 1], 0.1, 20, 3), ([1, 1000, 1], 0.5, 1000, 1),
    ([1, 1, 0.05], 0.0125, 400, 2), ([3e-6, 2e-6], 2.5e-7, 6, 2),
    # No level alone comes near these sizes. More trees do, unless there would be thousands.
    ([1, 1, 1], 1 / 12, 27, 2), ([1, 1, 0.05], 0.017, 400, 2),
    # The size is more than the thickness, or than all lengths.
    ([1, 1, 0.05], 0.1, 100, 0), ([1000, 1, 1], 10, 100, 0), ([2, 1], 5, 1, 0)])
def test_trees_of_boxes(tmp_path, box, size, trees, level):
    assert plan(tmp_path, {"box": box}, size) == (trees, level, trees << len(box) * level)


def test_a_thin_layer_does_not_make_a_tree_of_every_cell(tmp_path):
    path = write(tmp_path, [shapes.linear_patch(block)
                            for block in blocks([0, 1], [0, 1], [0, 1, 1.01])])
    trees, _, cells = plan(tmp_path, path, 0.01)
    assert trees <= 2048 and 0.7e6 < cells < 1.5e6


@pytest.mark.parametrize("box, ranks", [([3, 0.5], 3), ([3, 0.5, 1], 2), ([1e4, 1], 1)])
def test_box_has_the_parts_of_the_cube(run, box, ranks):
    """u = x + 2 y + 3 z, from its values on xmin and its flux through each other part."""
    fluxes = {"xmax": 1, "ymin": -2, "ymax": 2, "zmin": -3, "zmax": 3}
    boundary = [{"part": part, "neumann": flux} for part, flux in fluxes.items()]
    step = run({"geometry": {"box": box}, "mesh": {"size": box[0] / 6}, "solver": cases.TIGHT,
                "problem": {"exact": "x + 2*y + 3*z", "reaction": 1, "source": "x + 2*y + 3*z"},
                "boundary": boundary[:2 * len(box) - 1],
                "output": {"vtk": "none", "integrals": ["domain"]}}, ranks=ranks).steps[0]
    integral = math.prod(box) * np.dot(box, [1, 2, 3][:len(box)]) / 2
    assert step["integrals"][0]["solution"] == pytest.approx(integral, rel=1e-9)
    assert step["l2_error"] < ROUND_OFF * integral


@pytest.mark.parametrize("seed, dimension, kind, ranks", [
    (0, 2, "octree", 1), (1, 2, "thb", 3), (2, 2, "hb", 2), (3, 3, "octree", 2), (4, 3, "thb", 1)])
def test_turned_patches_conform_and_hold_a_cubic(run, tmp_path, seed, dimension, kind, ranks):
    lines = [[0, 4, 5.5], [0, 1, 4]] if dimension == 2 else [[0, 2, 2.8], [0, 0.9], [0, 1, 2.5]]
    size = 0.13 if dimension == 2 else 0.27
    shape = shapes.glued_blocks(np.random.default_rng(seed), blocks(*lines))
    path = shape.write(tmp_path / "shape.txt")
    case = cases.poisson(path, cases.CUBIC, dimension, mesh={"size": size}, space={"type": kind},
                         output={})
    result = run(case, ranks=ranks)
    assert result.steps[0]["h1_error"] < 100 * ROUND_OFF
    assert abs(np.log(edges(result) / size)).max() <= math.log(2) / 2


def test_axis_that_meets_itself_reversed_is_cut_symmetrically(run, tmp_path):
    """A Möbius strip, with a knot at a quarter of its width on the first patch."""
    def rung(k):
        turn = 2 * math.pi * k / 6
        radial = np.array([math.cos(turn), math.sin(turn), 0])
        across = math.cos(turn / 2) * radial + [0, 0, math.sin(turn / 2)]
        return [3 * radial + t * across for t in (-0.4, 0.4)]
    patches = [shapes.multilinear_patch(np.array([rung(k), rung(k + 1)]), [[], [0.25] * (k == 0)])
               for k in range(6)]
    result = run({"geometry": write(tmp_path, patches), "mesh": {"size": 0.2},
                  "problem": {"exact": 1, "reaction": 1, "source": 1}, "solver": cases.TIGHT})
    assert result.steps[0]["h1_error"] < ROUND_OFF
    assert abs(np.log(edges(result) / 0.2)).max() < math.log(1.3)


def test_thin_pipe_has_cubic_cells(run, tmp_path):
    wall = shapes.linear_patch(blocks([0.9, 1], [0, 0.4])[0])
    result = run({"geometry": write(tmp_path, [shapes.revolved(wall)]), "mesh": {"size": 0.1},
                  "problem": {"exact": "log(x^2 + y^2)"}}, ranks=2)
    assert abs(np.log(edges(result) / 0.1)).max() < math.log(1.15)
    assert result.steps[0]["l2_error"] < 1e-6


@pytest.mark.parametrize("name", ["disc", "sphere", "halves", "wedge-and-box"])
def test_poles(run, tmp_path, name):
    result = run({"geometry": write(tmp_path, POLES[name][0]), "mesh": {"size": 0.3},
                  "problem": {"type": "projection", "exact": "x + y + z"}, "solver": cases.TIGHT})
    assert result.steps[0]["l2_error"] < 1e-3
    assert largest_jump(fields.Field(result.directory, 0)) < ROUND_OFF
    assert 0.2 < edges(result).max() < 2 * 0.3


def test_sides_of_a_slit_are_cut_separately(tmp_path):
    """The second patch widens, so it needs more cells along the common side than the first."""
    first, second = blocks([0, 1, 2], [0, 1])[0], np.array([[[1., 0], [1, 1]], [[2, 0], [2, 3]]])
    path = write(tmp_path, [shapes.linear_patch(first), shapes.linear_patch(second)])
    slit = plan(tmp_path, {"file": path, "slit": [{"patch": 1, "side": 2}]}, 1)
    assert slit[0] == plan(tmp_path, path, 1)[0] - 1


@pytest.mark.parametrize("kind", ["octree", "thb", "hb", "tspline", "hasts"])
def test_families_with_points_and_adaptivity(run, kind):
    case = cases.poisson({"box": [5, 1]}, cases.wave(2), 2, space={"type": kind},
                         mesh={"size": 0.25, "points": [{"at": [4.3, 0.3], "level": 4}]},
                         adapt={"steps": 1, "marking": "uniform"})
    first, second = run(case, ranks=2).steps
    assert first["max_level"] == 4 and first["cells"] > 80
    assert second["l2_error"] < first["l2_error"] / 10


def test_smooth_interfaces_get_the_spans_that_they_need(run, tmp_path):
    """A smooth seam needs three trees along x. With n cells there, it leaves n functions."""
    geometry = {"box": [1, 1], "periodic": [["xmin", "xmax"]]}
    space = {"type": "thb", "interfaces": "smooth"}
    for size, along_x, along_y in [(1 / 16, 16, 16), (1, 3, 1)]:
        step = run({"geometry": geometry, "space": space, "mesh": {"size": size},
                    "problem": {"source": 1}, "output": {"vtk": "none"}}, ranks=2).steps[0]
        assert step["dofs"] == along_x * (along_y + 3)
    assert plan(tmp_path, cases.GEOMETRY / "triangle.txt", 0.02, space=space)[1] > 0


@pytest.mark.parametrize("geometry", [cases.GEOMETRY / "hull.tmesh", SEEDS / "fitted/square.fit"])
def test_geometry_that_can_only_take_a_level(run, tmp_path, geometry):
    described = harness.describe(geometry)
    size = math.dist(described["lower"], described["upper"]) / 50
    coarse, fine = (plan(tmp_path, geometry, size / k) for k in (1, 4))
    assert coarse[0] == fine[0] == described["trees"] and fine[1] == coarse[1] + 2
    result = run({"geometry": geometry, "mesh": {"size": size},
                  "problem": {"type": "projection", "exact": 1}})
    assert size / 2 < edges(result).max() < 2 * size
    assert "can only be halved" in harness.info(tmp_path / "plan.yaml").succeeded().stdout


def test_coarsening_stops_at_the_size_and_a_restart_keeps_it(run, tmp_path):
    case = {"geometry": {"box": [4, 1]}, "mesh": {"size": 0.25}, "time": {"end": 0.4, "step": 0.1},
            "problem": {"type": "heat", "source": "exp(-50*((x - 8*t)^2 + (y - 0.5)^2))"},
            "adapt": {"steps": 2}, "output": {"vtk": "none", "checkpoint": 1}}
    whole = run(case)
    assert min(step["cells"] for step in whole.steps) == 64
    kept = {"output.directory": tmp_path / "kept"}
    run(case, {**kept, "time.end": 0.2}, ranks=2).succeeded()
    assert "mesh.size=0.25" in run(case, {**kept, "mesh.size": 0.125}, flags=["--restart"]).error()
    assert "is not the box" in run(case, {**kept, "geometry.box": [4.1, 1]},
                                   flags=["--restart"]).error()
    resumed = run(case, kept, flags=["--restart"], ranks=3)
    assert resumed.steps[-1]["dofs"] == whole.steps[-1]["dofs"]
    assert resumed.steps[-1]["estimate"] == pytest.approx(whole.steps[-1]["estimate"], rel=1e-5)


@pytest.mark.parametrize("box, size", [([20, 1, 1], 0.125), ([1, 1, 0.001], 0.05), ([3, 1], 0.1)])
def test_weak_study_changes_the_size(tmp_path, box, size):
    ranks = [1, 2, 4, 8, 64]
    scale(tmp_path, "--weak", "--slurm", "--ranks", ",".join(map(str, ranks)), env=BROKEN_MPI,
          case={"geometry": {"box": box}, "mesh": {"size": size},
                "problem": {"source": 1}}).succeeded()
    scripts = [(tmp_path / f"scaling/ranks-{count}/job.sh").read_text() for count in ranks]
    cells = np.array([plan(tmp_path, {"box": box}, float(re.search(r"size=(\S+) ", script)[1]))[2]
                      for script in scripts])
    assert abs(np.log(cells / cells[0] / ranks)).max() < math.log(1.7)


@pytest.mark.parametrize("overrides, cause", [
    ({"mesh.level": 2}, "leave out either mesh.size or mesh.level"),
    ({"mesh.subdivisions": 1}, "leave out either mesh.size or mesh.subdivisions"),
    ({"mesh.size": 0}, "above 0"), ({"mesh.size": "null"}, "has no value"),
    ({"mesh.size": 1e-300}, "give a larger size"), ({"mesh.size": 1e-4}, "mesh.size: a mesh of"),
    ({"mesh.size": 1e9}, "far larger than the domain"),
    ({"geometry.box": [1e3, 1e3, 1e-3], "mesh.size": 1e-3}, "trees, and the limit"),
    ({"geometry.box": 1}, "two or three lengths"), ({"geometry.box": [1] * 4}, "not 4"),
    ({"geometry.box": [1, -1]}, "above 0"), ({"geometry.box": [1, 1e-9]}, "as long as it is thick"),
    ({"geometry.file": "cube"}, "both 'box' and 'file'"),
    ({"geometry.periodic": [["xmin", "ymax"]]}, "must differ by a translation")])
def test_bad_input(run, overrides, cause):
    case = {"geometry": {"box": [2, 1, 1]}, "mesh": {"size": 0.5}, "problem": {"source": 1}}
    assert cause in run(case, overrides, ranks=2 if "mesh.level" in overrides else 1).error()


def test_slow_run_on_stretched_cells_suggests_a_size_once(run):
    case = {"geometry": {"box": [200, 1]}, "mesh": {"level": 5}, "adapt": cases.uniformly(1),
            "problem": {"source": "sin(x) + y"}, "solver": {"preconditioner": "multigrid"},
            "boundary": [{"neumann": 0}, {"part": "xmin", "dirichlet": 0}],
            "output": {"vtk": "none"}}
    slow = run(case, ranks=2)
    assert "stretched 200 to 1" in slow.stderr
    (size,) = re.findall(r"set mesh.size to (\S+)", slow.stderr)
    fast = run({**case, "mesh": {"size": float(size)}})
    assert fast.stderr == "" and fast.steps[0]["cells"] == 200 * 2 * 2
    assert fast.steps[0]["iterations"] < slow.steps[0]["iterations"] / 2
    if harness.HAS_MUMPS:
        assert run(case, {"solver.preconditioner": "direct"}).succeeded().stderr == ""


def test_failed_run_on_a_thin_sheet_suggests_a_size_that_it_can_afford(run):
    """Cubes would be a million cells."""
    result = run({"geometry": {"box": [1, 1, 0.001]}, "problem": {"source": "sin(9*x*y)"},
                  "boundary": [{"neumann": 0}, {"part": "xmin", "dirichlet": 0}],
                  "solver": {"preconditioner": "multigrid", "max_iterations": 55,
                             "tolerance": 1e-12}})
    assert "did not converge" in result.error(1)
    assert 256 <= int(re.search(r"first mesh of (\d+) cells", result.stderr)[1]) <= 12 * 512
