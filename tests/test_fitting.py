"""Interpolation and L2 projection."""

import numpy as np
import pytest

import cases
import fields
from cases import CUBIC, DIMENSION, ROUND_OFF

slow = pytest.mark.slow
both_kinds = pytest.mark.parametrize("kind", ["interpolation", "projection"])


@both_kinds
@pytest.mark.parametrize("geometry, dimension, level, ranks", [
    ("square", 2, 4, 1), pytest.param("cube", 3, 3, 2, marks=slow),
    pytest.param(cases.GEOMETRY / "disc.txt", 2, 4, 2, marks=slow),
    pytest.param(cases.GEOMETRY / "hemisphere-band.txt", 3, 4, 1, marks=slow)],
    ids=["square", "cube", "disc", "surface"])
def test_orders(run, kind, geometry, dimension, level, ranks):
    case = cases.fitting(kind, geometry, cases.wave(dimension, 2), dimension,
                         mesh={"level": level}, adapt=cases.uniformly(1))
    assert cases.orders(run(case, ranks=ranks).steps) == pytest.approx([4, 3], abs=0.2)


@both_kinds
@pytest.mark.parametrize("geometry, ranks", [
    ("lshape", 2), ("cube", 1), pytest.param("fichera", 3, marks=slow)])
def test_cubic_is_reproduced_on_a_graded_mesh(run, kind, geometry, ranks):
    case = cases.fitting(kind, geometry, CUBIC, mesh=cases.graded(geometry))
    step = run(case, {"solver.tolerance": 1e-14}, ranks=ranks).steps[0]
    assert max(step["l2_error"], step["h1_error"]) < ROUND_OFF


def test_sites_differ_at_a_corner_that_another_patch_keeps_coarse(run):
    """Two equal sites would make the matrix singular, and the error far above the residual."""
    case = cases.fitting("interpolation", "lshape", CUBIC, mesh=cases.graded("lshape"))
    assert run(case, {"solver.tolerance": 1e-8}).steps[0]["l2_error"] < 1e-6


@both_kinds
def test_cubic_is_reproduced_with_empty_ranks(run, kind):
    steps = run(cases.fitting(kind, "square", CUBIC, mesh={"level": 0}, adapt=cases.uniformly(1)),
                ranks=3).steps
    assert cases.column(steps, "dofs") == [16, 25]
    assert max(cases.column(steps, "h1_error")) < ROUND_OFF


def fit_rough_function(run, kind, geometry):
    case = {"geometry": geometry, "mesh": cases.graded(geometry), "solver": cases.TIGHT,
            "problem": {"type": kind, "exact": "(x + y/2 - z/3)^4*20"}, "output": {"basis": True}}
    directory = run(case, ranks=2).succeeded().directory
    vector = np.array([1, 1 / 2, -1 / 3][:DIMENSION[geometry]])
    return fields.Field(directory, 0), fields.read_knots(directory), lambda x: 20 * (x @ vector)**4


@pytest.mark.parametrize("geometry", ["square", "cube"])
def test_interpolation_is_exact_at_the_papers_sites(run, geometry):
    field, knots, exact = fit_rough_function(run, "interpolation", geometry)
    # Anchors, or the middle of the edge that leaves the boundary for a triple knot there.
    sites = knots[..., 2].copy()
    lower = (knots[..., 2] == 0) & (knots[..., 3] > 0)
    upper = (knots[..., 2] == 1) & (knots[..., 1] < 1)
    sites[lower], sites[upper] = knots[..., 3][lower] / 2, (knots[..., 1][upper] + 1) / 2
    assert len(np.unique(sites, axis=0)) == len(knots)
    assert field.evaluate(field.locate(sites), sites) == pytest.approx(exact(sites), abs=ROUND_OFF)
    assert np.abs(field.solution - exact(field.points[..., :field.dimension])).max() > 1e-4


@pytest.mark.parametrize("geometry", ["square", "cube"])
def test_projection_error_is_orthogonal_to_cubics(run, geometry):
    field, _, exact = fit_rough_function(run, "projection", geometry)
    moments, size = np.zeros(4), 0
    for e, box in enumerate(zip(field.lower, field.upper)):
        x, w = fields.gauss(*box, 4)
        error = w * (field.evaluate(e, x) - exact(x))
        moments += error @ np.vander(x.mean(axis=1), 4)
        size += np.abs(error).sum()
    assert np.abs(moments).max() < 1e-6 * size
