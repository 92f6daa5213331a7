"""The Poisson solver: orders, exactness with every kind of data, error norms and the matrix."""

import numpy as np
import pytest

import cases
import fields
from cases import CUBIC, DIMENSION, GEOMETRY, ROUND_OFF

slow = pytest.mark.slow

FLUX = "k*(ux*nx + uy*ny + uz*nz)"
ROBIN = {"alpha": "3 + y", "value": f"{FLUX} + (3 + y)*u"}

# Each kind's data are right only where it should apply, so a face with the wrong entry shows.
BOUNDARIES = {
    "dirichlet": [],
    "neumann": [{"part": ["xmax", "ymax"], "neumann": "x > 1 - 1e-9 ? k*ux : k*uy"}],
    "robin": [{"robin": ROBIN}],
    "partial": [{"neumann": f"{FLUX} + (y > 1 - 1e-9 && x > 0 && x < 0.5)"},
                {"part": "ymax", "where": "x > 0 && x < 0.5", "dirichlet": "u + (x > 0.5)"}],
    "floating": [{"neumann": FLUX}],
    "all": [{"part": "xmax", "robin": ROBIN}, {"part": "ymax", "where": "x > 0.5", "neumann": FLUX},
            {"part": "ymin", "neumann": FLUX}],
}


def assert_exact(step):
    assert max(step["l2_error"], step["h1_error"], step["estimate"]) < ROUND_OFF


def assert_optimal(steps):
    # On the balls, the orders come down to 4 and 3 from above only on meshes too large for a test.
    l2_order, h1_order = cases.orders(steps)
    assert l2_order > 3.8 and h1_order > 2.8


@pytest.mark.parametrize("geometry, level, ranks", [
    ("square", 3, 1), pytest.param("cube", 2, 2, marks=slow)])
def test_orders_on_shapes(run, geometry, level, ranks):
    case = cases.poisson(geometry, cases.wave(DIMENSION[geometry], 2), mesh={"level": level + 1},
                         adapt=cases.uniformly(1))
    assert_optimal(run(case, ranks=ranks).steps)


@slow
@pytest.mark.parametrize("name, dimension, level, frequency", [
    ("geo_ring", 2, 5, 1), ("geo_plate_with_hole", 2, 5, 0.5), ("geo_Lshaped_8patches", 2, 3, 2),
    ("geo_2cubesb", 3, 2, 1), ("geo_sphere", 3, 2, 1)])
def test_orders_on_the_corpus(run, corpus, name, dimension, level, frequency):
    case = cases.poisson(corpus / "geopdes" / f"{name}.txt", cases.wave(dimension, frequency),
                         dimension, mesh={"level": level}, adapt=cases.uniformly(1))
    assert_optimal(run(case, ranks=2).steps)


@slow
@pytest.mark.parametrize("name, dimension, level", [
    ("curved", 2, 4), ("disc", 2, 4), ("sphere-portion", 3, 3), ("ball", 3, 2)])
def test_orders_on_example_geometries(run, name, dimension, level):
    case = cases.poisson(GEOMETRY / f"{name}.txt", cases.wave(dimension), dimension,
                         mesh={"level": level}, adapt=cases.uniformly(1))
    assert_optimal(run(case, ranks=2).steps)


@slow
@pytest.mark.parametrize("boundary", [[], [{"part": "rim", "neumann": FLUX}]],
                         ids=["dirichlet", "neumann"])
def test_orders_on_a_surface(run, boundary):
    # A harmonic polynomial of degree n is an eigenfunction of the sphere, with -n (n + 1).
    harmonic = {"u": "x*y*z + x", "ux": "y*z + 1", "uy": "x*z", "uz": "x*y",
                "laplacian": "-12*x*y*z - 2*x"}
    case = cases.poisson(GEOMETRY / "hemisphere-band.txt", harmonic, 3, mesh={"level": 4},
                         boundary=boundary, adapt=cases.uniformly(1))
    assert_optimal(run(case).steps)


@pytest.mark.parametrize("kind", ["all", pytest.param("floating", marks=slow)])
def test_orders_with_other_boundary_data(run, kind):
    case = cases.poisson("square", cases.wave(2, 2), variable=kind == "all", mesh={"level": 4},
                         boundary=BOUNDARIES[kind], adapt=cases.uniformly(1))
    assert_optimal(run(case).steps)


@pytest.mark.parametrize("geometry, ranks", [
    ("square", 1), ("lshape", 3), pytest.param("cube", 2, marks=slow)])
@pytest.mark.parametrize("kind", BOUNDARIES)
def test_cubic_is_exact_on_a_graded_mesh(run, kind, geometry, ranks):
    case = cases.poisson(geometry, CUBIC, mesh=cases.graded(geometry), boundary=BOUNDARIES[kind])
    assert_exact(run(case, ranks=ranks).steps[0])


@pytest.mark.parametrize("geometry, kind, ranks", [
    ("lshape", "all", 2), ("square", "floating", 1), ("fichera", "all", 1),
    pytest.param("cube", "partial", 3, marks=slow)])
def test_cubic_is_exact_with_variable_coefficients(run, geometry, kind, ranks):
    case = cases.poisson(geometry, CUBIC, variable=True, mesh=cases.graded(geometry),
                         boundary=BOUNDARIES[kind])
    assert_exact(run(case, ranks=ranks).steps[0])


@pytest.mark.parametrize("geometry, kind", [
    ("square", "dirichlet"), ("square", "floating"), ("cube", "all")])
def test_cubic_is_exact_with_empty_ranks(run, geometry, kind):
    case = cases.poisson(geometry, CUBIC, mesh={"level": 0}, boundary=BOUNDARIES[kind],
                         adapt=cases.uniformly(1))
    steps = run(case, ranks=3).steps
    assert cases.column(steps, "cells") == [1, 2**DIMENSION[geometry]]
    for step in steps:
        assert_exact(step)


@pytest.mark.parametrize("geometry, ranks", [("lshape", 2), pytest.param("fichera", 3, marks=slow)])
@pytest.mark.parametrize("boundary", [
    [], BOUNDARIES["floating"], [{"part": "reentrant", "where": "abs(y) > 0.5", "neumann": FLUX}]],
    ids=["dirichlet", "floating", "partial"])
def test_diffusion_may_jump_at_an_interface(run, geometry, ranks, boundary):
    # The solution and k ux are continuous at x = 0, and ux is not. A part of that plane is
    # boundary, where the expression for k gives the value of the wrong side.
    mesh = {**cases.graded(geometry), "level": 1}
    case = cases.poisson(geometry, {}, mesh=mesh, boundary=boundary)
    case["define"] = {"k": "x < 0 ? 1 : 50", "u": "(x*y + x^3)/k + y^2", "ux": "(y + 3*x^2)/k",
                      "uy": "x/k + 2*y", "uz": 0}
    case["problem"].update(diffusion="k", source="-6*x - 2*k")
    assert_exact(run(case, ranks=ranks).steps[0])


def test_floating_solution_has_mean_zero_without_exact(run):
    case = {"geometry": "square", "mesh": cases.graded("square"), "solver": cases.TIGHT,
            "problem": {"source": -2}, "boundary": [{"neumann": "2*x*nx"}]}
    field = fields.Field(run(case, ranks=2).succeeded().directory, 0)
    assert field.solution == pytest.approx(field.points[..., 0]**2 - 1 / 3, abs=ROUND_OFF)


@pytest.mark.parametrize("geometry, ranks", [("square", 1), ("cube", 3)])
def test_incompatible_neumann_data_are_refused(run, geometry, ranks):
    case = {"geometry": geometry, "mesh": {"level": 1}, "problem": {"source": 3},
            "boundary": [{"neumann": 0}, {"part": "xmax", "neumann": -1}]}
    message = run(case, ranks=ranks).error()
    assert "case.yaml:1:" in message and "has no solution" in message
    assert message.endswith("add up to 2")


@pytest.mark.parametrize("geometry", ["lshape", pytest.param("cube", marks=slow)])
@pytest.mark.parametrize("has_gradient", [True, False])
def test_error_norms_equal_those_of_the_written_field(run, geometry, has_gradient):
    dimension = DIMENSION[geometry]
    case = cases.poisson(geometry, cases.wave(dimension), mesh=cases.graded(geometry), output={})
    if not has_gradient:
        del case["problem"]["exact_gradient"]
    result = run(case, ranks=2).succeeded()
    field, vector = fields.Field(result.directory, 0), np.array([1.1, 0.9, 0.7][:dimension])
    squares = np.zeros(2)
    for e, box in enumerate(zip(field.lower, field.upper)):
        x, w = fields.gauss(*box, 7)
        phase = x @ vector + 0.4
        squares[0] += w @ (field.evaluate(e, x) - np.sin(phase))**2
        squares[1] += sum(w @ (field.evaluate(e, x, j, 1) - vector[j] * np.cos(phase))**2
                          for j in range(dimension))
    step = result.steps[0]
    assert [step["l2_error"], step["h1_error"]] == pytest.approx(np.sqrt(squares), rel=2e-3)


@pytest.mark.parametrize("name, dimension", [("disc", 2), ("hemisphere-band", 3)])
def test_h1_error_needs_no_gradient_on_curved_geometry(run, name, dimension):
    case = cases.fitting("projection", GEOMETRY / f"{name}.txt", cases.wave(dimension), dimension,
                         mesh={"level": 2})
    given = run(case).steps[0]["h1_error"]
    del case["problem"]["exact_gradient"]
    assert run(case).steps[0]["h1_error"] == pytest.approx(given, rel=1e-5)


@pytest.mark.parametrize("geometry, kind, ranks", [
    ("square", "poisson", 1), ("square", "projection", 2), ("cube", "poisson", 3)])
def test_matrix_statistics_equal_a_dense_computation(run, geometry, kind, ranks):
    case = cases.fitting(kind, geometry, CUBIC, mesh=cases.graded(geometry),
                         output={"basis": True, "matrix_statistics": True})
    result = run(case, ranks=ranks)
    step = result.steps[0]
    knots = fields.read_knots(result.directory)
    mass, stiffness = fields.gram_matrices(knots)
    matrix = mass
    if kind == "poisson":
        inner = np.all((knots[..., 3] > 0) & (knots[..., 1] < 1), axis=1)
        mass, matrix = mass[inner][:, inner], stiffness[inner][:, inner]
    assert step["condition_number"] == pytest.approx(np.linalg.cond(matrix), rel=0.01)
    assert step["nonzeros"] == np.count_nonzero(mass)
    assert step["density"] == pytest.approx(np.count_nonzero(mass) / mass.size)


@pytest.mark.parametrize("geometry, dimension, level", [
    ("lshape", 2, 1), (GEOMETRY / "hemisphere-band.txt", 3, 1),
    pytest.param("cube", 3, 1, marks=slow),
    pytest.param(GEOMETRY / "sphere-portion.txt", 3, 1, marks=slow)],
    ids=["lshape", "surface", "cube", "sphere-portion"])
def test_all_kernels_give_the_same_results(run, geometry, dimension, level):
    case = cases.poisson(geometry, cases.wave(dimension, 3), dimension, variable=True,
                         mesh={"level": level}, boundary=[{"where": "x > 0.5", "robin": ROBIN}],
                         adapt={"steps": 2, "fraction": 0.8})
    native, *others = (run(case, env={"OCTIGA_KERNELS": name}).steps
                       for name in (None, "avx2", "portable"))
    for other in others:
        for name in ("cells", "dofs", "estimate", "l2_error", "h1_error"):
            assert cases.column(other, name) == pytest.approx(cases.column(native, name), rel=1e-7)
