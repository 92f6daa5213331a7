"""`mesh.points` gives every family functions of the asked level at the point, and the hierarchical
T-splines on such meshes are independent. Both are judged from basis.json alone."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

import bases
import cases
import harness
from test_tsplines import identity

THB_POINT = harness.SOURCE_DIR / "tests/problems/thb-point.yaml"
KINK = harness.SOURCE_DIR / "tests/problems/geometry/kink.txt"
SQUARE = harness.SOURCE_DIR / "tests/stored/checkpoint-1-hasts/square.tmesh"


def build(run, geometry, space, mesh, ranks=1):
    """The functions, with their knots scaled to [0, 1]."""
    functions = bases.read(run({"geometry": geometry, "space": space, "mesh": mesh,
                                "problem": {"type": "projection", "exact": 0},
                                "output": {"basis": True, "vtk": "none"}}, ranks=ranks))
    scale = 6 if geometry == SQUARE else 1
    return [{"knots": np.divide(function["knots"], scale)} for function in functions]


def evaluate(function, points):
    """At rows of parameters. At the upper end of the patch it gives the limit."""
    return np.prod([np.nan_to_num(BSpline.basis_element(knots, False)(np.minimum(t, 1 - 1e-13)))
                    for knots, t in zip(function["knots"], np.transpose(points))], axis=0)


def finest_spacing(functions, parameters):
    """Of the functions that are not nearly 0 at a point, the least of the largest knot spacing."""
    return min(np.max([np.diff(knots).max() for knots in function["knots"]])
               for function in functions
               if all(knots[0] <= t <= knots[-1] for knots, t in zip(function["knots"], parameters))
               and evaluate(function, [parameters])[0] > 1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_one_point_adds_dofs(run, ranks):
    assert run(THB_POINT, {"output.vtk": "none"}, ranks=ranks).steps[0]["dofs"] > 49


@pytest.mark.parametrize("kind, degree", [
    (kind, degree) for kind in ("thb", "hb", "hasts", "tspline") for degree in range(1, 6)])
def test_functions_of_the_level_inside_and_on_the_boundary(run, kind, degree):
    """The places are inside a cell, on a vertex, on and near a side, and in a corner."""
    places = [(0.3, 0.7), (0.75, 0.25), (0, 0.21), (0.6, 0.98), (1, 1)]
    functions = build(run, "square", {"type": kind, "degree": degree},
                      {"level": 1, "points": [{"at": at, "level": 6} for at in places]},
                      ranks=3 if degree == 4 else 1)
    assert [finest_spacing(functions, at) for at in places] == [2**-6] * len(places)
    assert len(functions) < 64**2 / 2


def test_octree_splines_split_only_the_cell_of_the_point(run):
    """That adds three cells, and a function at the centre of the split one."""
    step = run(THB_POINT, {"space.type": "octree", "output.vtk": "none"}).steps[0]
    assert (step["cells"], step["dofs"]) == (16 + 3, 49 + 1)


@pytest.mark.parametrize("kind, degree, ranks", [("thb", 2, 3), ("hb", 3, 1), ("thb", 4, 1)])
def test_volumes(run, kind, degree, ranks):
    at = (0.3, 1, 0.52)
    functions = build(run, "cube", {"type": kind, "degree": degree},
                      {"level": 1, "points": [{"at": at, "level": 4}]}, ranks)
    assert finest_spacing(functions, at) == 2**-4 and len(functions) < 16**3 / 2


@pytest.mark.parametrize("kind", ["thb", "hasts", "tspline"])
def test_point_on_a_c0_line(run, kind):
    functions = build(run, KINK, {"type": kind},
                      {"level": 1, "points": [{"at": [1, 0.3], "level": 5}]})
    assert finest_spacing(functions, (0.5, 0.3)) == 2**-5


@pytest.mark.parametrize("space", [{"type": "hb"}, {"type": "thb", "interfaces": "smooth"}])
def test_point_on_an_interface(run, space):
    geometry = {"file": "square", "periodic": [["xmin", "xmax"]]}
    functions = build(run, geometry, space, {"subdivisions": 4, "level": 0,
                                             "points": [{"at": [0, 0.3], "level": 3}]}, ranks=2)
    assert [finest_spacing(functions, (x, 0.3)) for x in (0, 1)] == pytest.approx([2**-5] * 2)


@pytest.mark.parametrize("kind", ["hasts", "tspline"])
def test_points_on_a_t_mesh_have_what_the_whole_level_has(run, kind):
    """Its trees differ in size, so the measure is the uniform level's spacing at the point."""
    places = [(0.49, 0.52), (0.68, 0.34), (0.02, 0.99)]
    whole = build(run, SQUARE, {"type": "hasts"}, {"level": 3})
    functions = build(run, SQUARE, {"type": kind},
                      {"points": [{"at": at, "level": 3} for at in places]}, ranks=2)
    for at in places:
        assert finest_spacing(functions, at) < 1.001 * finest_spacing(whole, at)
    assert len(functions) < len(whole) / 2


@pytest.mark.parametrize("kind", ["hasts", "tspline"])
def test_point_between_trees_that_no_line_parts(run, tmp_path, kind):
    """Halving does not reach the knot 0.47, so the trees are cut along it beyond its line's end."""
    knots = [np.arange(1, 8) / 8, [0.2, 0.47, 0.6, 0.8]]
    path = identity(tmp_path / "a.tmesh", (3, 3), knots, [(1, 5, 0, 5)])
    functions = build(run, path, {"type": kind}, {"points": [{"at": [0.9, 0.47], "level": 4}]})
    assert any(along[0] < 0.9 < along[-1] and across[2] == 0.47
               and np.diff(across).max() < 1.001 * 0.27 / 16
               for along, across in (function["knots"] for function in functions))


@pytest.mark.parametrize("seed", bases.SEEDS)
@pytest.mark.parametrize("degree", [2, 3, 4])
def test_hierarchical_t_splines_are_independent_and_nested(run, tmp_path, degree, seed):
    """The first level is a random AS mesh with a C0 line. Each basis is sampled near the peak of
    each function of the finer one."""
    random = np.random.default_rng([degree, seed])
    first = run({"geometry": KINK, "space": {"type": "tspline", "degree": degree,
                                             "refinement": "as"},
                 "problem": {"type": "projection", "exact": "exp(-90*((x - {})^2 + (y - {})^2))"
                             .format(*random.uniform([0.6, 0.1], [1.4, 0.9]))},
                 "mesh": {"level": 2}, "adapt": {"steps": 1, "fraction": 0.99},
                 "output": {"tmesh": True, "vtk": "none"}}).succeeded().directory / "mesh.tmesh"
    points = [{"at": random.uniform([0.5, 0], [1.5, 1]), "level": level} for level in (1, 2)]
    coarse, fine = (build(run, first, {"type": "hasts"}, {"points": points[:count]}, ranks=count)
                    for count in (1, 2))
    sites = [[random.dirichlet(np.full(len(knots), 2)) @ knots for knots in function["knots"]]
             for function in fine for _ in range(4)]
    given, basis = (np.transpose([evaluate(function, sites) for function in functions])
                    for functions in (coarse, fine))
    coefficients, _, _, singular = np.linalg.lstsq(basis / np.linalg.norm(basis, axis=0), given,
                                                   rcond=None)
    assert len(fine) > len(coarse) and singular.min() > 1e-7
    assert abs(basis / np.linalg.norm(basis, axis=0) @ coefficients - given).max() < cases.ROUND_OFF
