"""Hierarchical splines, C0 and smooth, through case files."""

import numpy as np
import pytest

import cases
import harness

SMOOTH = {"type": "thb", "degree": 2, "interfaces": "smooth"}
LINEAR = {"u": "1 + x - 2*y + 3*z", "ux": 1, "uy": -2, "uz": 3, "laplacian": 0}


def power(degree, dimension):
    c = 0.2 * (dimension == 3)
    slope = f"{degree}*s^{degree - 1}"
    return {"s": f"0.9 + 0.3*x - 0.4*y + {c}*z", "u": f"s^{degree}", "ux": f"0.3*{slope}",
            "uy": f"-0.4*{slope}", "uz": f"{c}*{slope}",
            "laplacian": f"{degree * (degree - 1) * (0.25 + c * c)}*s^{max(degree - 2, 0)}"}


def example(run, name, overrides=None, ranks=2):
    return run(harness.EXAMPLES / f"{name}.yaml", {"output.vtk": "none", **(overrides or {})},
               ranks=ranks)


def assert_exact(steps):
    assert max(cases.column(steps, "h1_error")) < cases.ROUND_OFF


FLUX = "ux*nx + uy*ny + uz*nz"
BOUNDARIES = [[], [{"where": "x + y > 0.1", "neumann": FLUX}], [{"neumann": FLUX}]]


@pytest.mark.parametrize("geometry, kind, degree, boundary, ranks", [
    ("lshape", "thb", 1, 1, 1), ("lshape", "hb", 2, 2, 1), ("lshape", "thb", 3, 2, 3),
    ("square", "hb", 3, 2, 1), ("lshape", "hb", 3, 1, 2), ("lshape", "thb", 4, 0, 1),
    ("square", "thb", 5, 1, 1), ("fichera", "hb", 1, 0, 1), ("fichera", "thb", 2, 1, 3),
    ("fichera", "thb", 3, 1, 2), ("cube", "hb", 3, 0, 1), ("cube", "thb", 4, 2, 1)])
def test_polynomials_are_exact(run, geometry, kind, degree, boundary, ranks):
    case = cases.poisson(geometry, power(degree, cases.DIMENSION[geometry]),
                         space={"type": kind, "degree": degree}, mesh=cases.graded(geometry),
                         boundary=BOUNDARIES[boundary])
    assert_exact(run(case, {"adapt.steps": int(degree < 4)}, ranks=ranks).steps)


@pytest.mark.parametrize("name, dimension, space, boundary, moves", [
    ("tunnel", 2, {}, 1, True), ("mitred-lshape", 2, {"degree": 4, "c": 5}, 2, False),
    ("triangle", 2, {"type": "hb", "degree": 3}, 1, False), ("tetrahedron", 3, {}, 0, False)])
def test_smoothed_map_lies_in_the_space(run, name, dimension, space, boundary, moves):
    """Linear functions are its coordinates. The kinked map has none in the smooth space."""
    case = cases.fitting("projection", cases.GEOMETRY / f"{name}.txt", LINEAR, dimension,
                         space={**SMOOTH, **space}, adapt={"steps": 1, "indicator": "gradient"},
                         mesh={"level": 0, "subdivisions": 11 if space else 5})
    result = run(case, ranks=1 + boundary)
    assert max(cases.column(result.steps, "h1_error")) < 100 * cases.ROUND_OFF
    assert (result.report["boundary_moved"] > 0) == moves and "has moved" in result.stderr


def test_boundary_moves_as_far_as_reported(run, tmp_path):
    """Two strips meet at a kink of 0.01, which counts as regular. With spans of 1/4, the quadratic
    points beside it have the heights 0 and h = 0.01/8. The kink's own point has two copies at 0,
    and must become their mean. Least squares put it at h/4."""
    patch = "PATCH\n1 1\n2 2\n0 0 1 1\n0 0 1 1\n{}\n{}\n1 1 1 1\n"
    (tmp_path / "bent.txt").write_text(
        "# nurbs mesh v.2.1\n2 2 2 0 0\n" + patch.format("-1 0 -1 0", "0 0 1 1")
        + patch.format("0 1 0 1", "0 0.01 1 1.01"))
    result = run({"geometry": tmp_path / "bent.txt", "space": SMOOTH, "problem": {"source": 1},
                  "mesh": {"level": 0, "subdivisions": 4}}).succeeded()
    assert result.report["boundary_moved"] == pytest.approx(0.01 / 8 / 4, rel=1e-3)


def test_smooth_periodic_splines_have_one_function_a_cell(run):
    case = {"geometry": {"file": "square", "periodic": [["xmin", "xmax"], ["ymin", "ymax"]]},
            "space": {**SMOOTH, "degree": 3}, "mesh": {"subdivisions": 4, "level": 1},
            "define": {"u": "sin(2*pi*x)*cos(2*pi*y)"}, "adapt": cases.uniformly(2),
            "problem": {"exact": "u", "source": "8*pi^2*u"}, "solver": cases.TIGHT}
    result = run(case, ranks=3)
    assert cases.column(result.steps, "dofs") == [64, 256, 1024] and result.stderr == ""
    assert cases.orders(result.steps) == pytest.approx([4, 3], abs=0.15)


@pytest.mark.parametrize("interfaces, dofs", [("smooth", [304, 1093, 4129, 16033, 63169]),
                                              ("c0", [331, 1141, 4219, 16207, 63511])])
def test_triangle_has_the_dofs_of_the_paper(run, interfaces, dofs):
    steps = example(run, "triangle", {"space.interfaces": interfaces, "adapt.steps": 4}).steps
    assert cases.column(steps, "dofs") == dofs
    assert cases.orders(steps) == pytest.approx([3, 2], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("degree", [2, 3, 4])
def test_adaptive_rate_is_optimal(run, degree):
    steps = example(run, "mitred-lshape", {"space.degree": degree, "adapt.max_dofs": 9000}).steps
    steps = [step for step in steps if step["max_level"] < 29]
    assert cases.rate(steps, "h1_error", 2000) < -0.95 * degree / 2


def test_adaptivity_beats_uniform_refinement_on_the_tunnel(run):
    adaptive = example(run, "tunnel").steps[-1]
    uniform = example(run, "tunnel", {"adapt": cases.uniformly(2)}).steps[-1]
    assert uniform["dofs"] > 2 * adaptive["dofs"] and uniform["l2_error"] > adaptive["l2_error"]


def test_tetrahedron_converges_alike_on_any_ranks(run):
    runs = [example(run, "tetrahedron", {"adapt.max_dofs": 4000}, ranks).steps for ranks in (1, 3)]
    assert cases.column(runs[0], "dofs") == cases.column(runs[1], "dofs")
    assert runs[0][-1]["h1_error"] == pytest.approx(runs[1][-1]["h1_error"], rel=1e-6)
    assert cases.rate(runs[0], "h1_error", 0) < -2 / 3


@pytest.mark.parametrize("kind", ["thb", "hb"])
def test_cubics_take_few_iterations(run, kind):
    steps = example(run, "fichera", {"space.type": kind, "adapt.max_dofs": 4000,
                                     "solver.tolerance": "1e-8"}).steps
    assert max(cases.column(steps, "iterations")) <= 25 and steps[-1]["max_level"] > 3


@pytest.mark.parametrize("degree, ranks", [(2, 1), (4, 3)])
def test_plate_on_several_patches(run, degree, ranks):
    case = {"geometry": {"file": "square", "periodic": [["xmin", "xmax"]]},
            "space": {**SMOOTH, "degree": degree}, "mesh": {"subdivisions": 4, "level": 0},
            "define": {"u": "sin(2*pi*x + y)"}, "adapt": cases.uniformly(3),
            "problem": {"type": "biharmonic", "exact": "u", "source": "(4*pi^2 + 1)^2*u"}}
    assert cases.orders(run(case, ranks=ranks).steps)[1] > degree - 0.15


@pytest.mark.parametrize("space", [{"type": "thb"}, {"type": "hb", "degree": 2}])
def test_elasticity_is_exact(run, space):
    case = {"geometry": "fichera", "space": space, "mesh": cases.graded("fichera"),
            "solver": cases.TIGHT,
            "problem": {"type": "elasticity", "exact": ["y*z", "x*z", "x*y"]}}
    assert_exact(run(case, ranks=2).steps)


@pytest.mark.parametrize("space", [{"type": "thb"}, {**SMOOTH, "type": "hb", "degree": 4}])
def test_advection_in_time_stays_exact_through_remeshing(run, space):
    case = cases.evolving("lshape", "1 + t", "1", ["1", "x"], space=space,
                          mesh={"level": 0, "subdivisions": 9}, time={"end": 0.4, "step": 0.1},
                          adapt={"steps": 2, "indicator": "gradient", "fraction": 0.9,
                                 "coarsen": 0.9})
    steps = run(case, ranks=3).steps
    assert_exact(steps)
    assert len(set(cases.column(steps, "dofs"))) > 1


@pytest.mark.parametrize("space", [{"type": "thb"}, {"type": "hb", "degree": 2}])
def test_mesh_follows_a_source_and_restarts(run, tmp_path, space):
    case = cases.circling(space=space, time={"end": 0.2, "step": 0.02}, output={"checkpoint": 1})
    whole = run(case).steps
    assert min(np.diff(cases.column(whole, "dofs"))) < 0
    assert whole[-1]["l2_error"] < 2e-3
    harness.run_case(tmp_path, case, {"time.end": 0.1}, 3).succeeded()
    steps = harness.run_case(tmp_path, case, ranks=2, flags=["--restart"]).steps
    assert cases.column(steps, "dofs") == cases.column(whole, "dofs")
    assert steps[-1]["l2_error"] == pytest.approx(whole[-1]["l2_error"], abs=1e-7)


@pytest.mark.parametrize("space", [{"type": "thb"}, {"type": "hb", "degree": 2}])
def test_rational_splines_hold_a_curved_map(run, space):
    case = cases.fitting("projection", cases.GEOMETRY / "disc.txt", LINEAR, 2, mesh={"level": 1},
                         space={**space, "rational": True},
                         adapt={"steps": 2, "indicator": "gradient"})
    assert_exact(run(case, ranks=2).steps)


@pytest.mark.parametrize("space", [{"type": "thb"}, {"type": "hb", "degree": 2}])
def test_poles(run, corpus, space):
    case = cases.poisson(corpus / "geopdes/geo_sphere.txt", cases.wave(3), 3, space=space,
                         mesh={"level": 1}, adapt={"steps": 2}, solver={"tolerance": 1e-8})
    steps = run(case, ranks=2).steps
    assert steps[-1]["h1_error"] < steps[0]["h1_error"] / 4


@pytest.mark.parametrize("overrides, cause", [
    ({"mesh.subdivisions": 2}, "has 2 spans in direction 1, but needs 3 for degree 2 and c = 2; "
                               "set mesh.subdivisions to 3 or more"),
    ({"space.c": 9}, "set mesh.subdivisions to 10 or more"),
    ({"space.c": 1}, "space.c: must be an integer from 2, the degree,"),
    ({"solver.preconditioner": "multigrid"}, "needs octree, thb or hb splines with c0 interfaces")])
@pytest.mark.parametrize("ranks", [1, 3])
def test_refusals_say_what_would_work(run, overrides, cause, ranks):
    assert cause in example(run, "triangle", overrides, ranks).error()
