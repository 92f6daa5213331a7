"""Advection, elasticity and plates: orders, adaptive rates, classical values and refusals."""

import math

import numpy as np
import pytest

import cases
import fields
import formats
import harness
import shapes
from cases import CUBIC, DIMENSION, GEOMETRY, ROUND_OFF

slow = pytest.mark.slow
CURVED = {2: GEOMETRY / "curved.txt", 3: GEOMETRY / "sphere-portion.txt"}


def advection(geometry, dimension, solution=None, **sections):
    case = cases.poisson(geometry, solution or cases.wave(dimension), dimension, variable=True,
                         **sections)
    case["problem"].update(type="advection_diffusion", velocity=["9 + y", -5, "3*x"][:dimension])
    case["problem"]["source"] += " + (9 + y)*ux - 5*uy" + " + 3*x*uz" * (dimension == 3)
    return case


def elasticity(geometry, dimension, plane="strain", **sections):
    """A wave in a direction of its own. Mu is 1, and lambda is 1 but in plane stress."""
    k, d = np.array([1.1, 0.9, 0.7][:dimension]), np.array([1, -0.5, 0.8][:dimension])
    force = (k @ k) * d + (1 + (2 / 3 if plane == "stress" else 1)) * (k @ d) * k
    problem = {"type": "elasticity", "young": 2.5, "poisson_ratio": 0.25,
               "exact": [f"{a}*u" for a in d], "source": [f"{a}*u" for a in force],
               **({"plane": plane} if dimension == 2 else {})}
    return {"geometry": geometry, "define": cases.wave(dimension), "problem": problem,
            "solver": {"tolerance": 1e-12}, "output": {"vtk": "none"}, **sections}


def plate(geometry, dimension, **sections):
    case = cases.fitting("biharmonic", geometry, cases.wave(dimension, 2), dimension, **sections)
    case["problem"]["source"] = f"{(4 * (2.02 + 0.49 * (dimension == 3)))**2}*u"
    case["solver"] = {}
    return case


@pytest.mark.parametrize("dimension, level", [(2, 4), pytest.param(3, 2, marks=slow)])
@pytest.mark.parametrize("make", [advection, elasticity, plate])
def test_orders_on_curved_geometry(run, make, dimension, level):
    case = make(CURVED[dimension], dimension, mesh={"level": level}, adapt=cases.uniformly(1))
    steps = run(case, {"mesh.subdivisions": dimension - 1}, ranks=2).steps
    l2_order, h1_order = cases.orders(steps)
    assert l2_order > 3.8 and h1_order > 2.8


@slow
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("make", [advection, elasticity, plate])
def test_any_ranks_give_the_same_steps(run, make, dimension):
    # One cell leaves ranks empty.
    case = make({2: "square", 3: "cube"}[dimension], dimension, mesh={"level": 0},
                adapt={"steps": 9 - 2 * dimension, "fraction": 0.7})
    one, *others = (run(case, ranks=ranks).steps for ranks in (1, 2, 3))
    for other in others:
        for name in ("cells", "dofs", "estimate", "l2_error", "h1_error"):
            assert cases.column(other, name) == pytest.approx(cases.column(one, name), rel=1e-4)


def test_plane_stress(run):
    steps = run(elasticity("square", 2, "stress", adapt=cases.uniformly(1))).steps
    assert cases.orders(steps)[0] > 3.8 and steps[0]["dofs"] == 2 * 11**2


@pytest.mark.parametrize("geometry, ranks", [("lshape", 3), pytest.param("cube", 2, marks=slow)])
def test_upwinding_is_consistent(run, geometry, ranks):
    case = advection(geometry, DIMENSION[geometry], CUBIC, mesh=cases.graded(geometry), boundary=[
        {"part": "xmax", "neumann": "k*ux"},
        {"part": "ymax", "where": "x > 0.5", "neumann": "k*uy"}])
    assert run(case, ranks=ranks).steps[0]["h1_error"] < ROUND_OFF


@pytest.mark.parametrize("preconditioner", ["auto", "boomeramg"])
@pytest.mark.parametrize("geometry", ["lshape", pytest.param("cube", marks=slow)])
def test_uniaxial_tension(run, geometry, preconditioner):
    dimension = DIMENSION[geometry]
    exact = ["x", "-y/4", "-z/4"][:dimension]

    def only(axis):
        return ["exact" if j == axis else "free" for j in range(dimension)]

    case = {"geometry": geometry, "mesh": cases.graded(geometry),
            "solver": {"tolerance": 1e-12, "preconditioner": preconditioner},
            "problem": {"type": "elasticity", "young": 7, "poisson_ratio": 0.25, "exact": exact,
                        **({"plane": "stress"} if dimension == 2 else {})},
            "boundary": [{"traction": ["7*nx", 0, 0][:dimension]},
                         {"part": "xmin", "where": "y > 0.5", "dirichlet": "exact"},
                         *({"part": f"{axis}min", "dirichlet": only(j)}
                           for j, axis in enumerate("xyz"[:dimension]) if j > 0)],
            "output": {"probes": [[0.3, 0.6, 0.2][:dimension]], "integrals": ["domain", "xmax"]}}
    result = run(case, ranks=3)
    step = result.steps[0]
    assert max(step["h1_error"], step["estimate"] / 100) < ROUND_OFF
    probe, (domain, side) = step["probes"][0], step["integrals"]
    assert probe["solution"] == pytest.approx([0.3, -0.15, -0.05][:dimension], abs=ROUND_OFF)
    assert probe["stress"] == pytest.approx([7, 0, 0, 0, 0, 0], abs=100 * ROUND_OFF)
    assert domain["measure"] == pytest.approx(3 if dimension == 2 else 1)
    assert [side["measure"], side["solution"][0], side["stress"][0]] == pytest.approx([1, 1, 7])
    piece = fields.read_piece(next(result.directory.glob("solution_0000_*.vtu")))
    assert piece["von_mises"] == pytest.approx(7)
    assert piece["solution"].reshape(-1, 3) == pytest.approx(
        piece["points"].reshape(-1, 3) * [1, -0.25, -0.25], abs=ROUND_OFF)


@pytest.mark.parametrize("dimension", [2, 3])
def test_rational_splines_hold_linear_fields(run, tmp_path, dimension):
    pipe = shapes.revolved(shapes.linear_patch(shapes.box_vertices([1, 0][:dimension - 1])))
    linear = {"u": "1 + x - 2*y + 3*z", "ux": 1, "uy": -2, "uz": 3}
    path = shapes.Shape([pipe], []).write(tmp_path / "pipe.txt")
    case = cases.fitting("projection", path, linear, dimension, mesh={"level": 0})
    assert run(case).steps[0]["l2_error"] > 1e-5
    assert run(case, {"space.rational": True}, ranks=2).steps[0]["h1_error"] < ROUND_OFF


@pytest.mark.parametrize("kind", ["poisson", "elasticity", "interpolation"])
def test_patch_test_with_rational_splines(run, kind):
    exact = ["x + 2*y", "3*x - y"] if kind == "elasticity" else "x + 2*y"
    case = {"geometry": GEOMETRY / "plate-with-hole.txt", "problem": {"type": kind, "exact": exact},
            "mesh": {"level": 3, "points": [{"at": [1, 1], "level": 5}]}, "solver": cases.TIGHT}
    assert run(case).steps[0]["h1_error"] > 1e-6
    assert run(case, {"space.rational": True}, ranks=3).steps[0]["h1_error"] < ROUND_OFF


def test_rational_splines_need_matching_weights(run, tmp_path):
    patches = [shapes.linear_patch(shapes.box_vertices([x, 0])) for x in (0, 1)]
    patches[1].net[:, 1] *= 1.00001
    path = shapes.Shape(patches, []).write(tmp_path / "pair.txt")
    case = {"geometry": path, "space": {"rational": True}, "problem": {"source": 1}}
    assert "weights of patches 1 and 2 differ" in run(case, ranks=2).error()


@slow
def test_kirsch(run):
    step = run(harness.EXAMPLES / "plate-with-hole.yaml", ranks=2).steps[-1]
    assert step["probes"][0]["stress"][0] == pytest.approx(3, rel=0.005)


@slow
@pytest.mark.parametrize("boundary, deflection", [
    ([], 0.00126532), ([{"dirichlet": 0, "moment": 0}], 0.00406235)])
def test_square_plates(run, boundary, deflection):
    step = run(harness.EXAMPLES / "clamped-plate.yaml", {"boundary": boundary}, ranks=2).steps[-1]
    assert step["probes"][0]["solution"] == pytest.approx(deflection, abs=1e-8)


def test_a_moment_bends_a_supported_plate(run):
    case = cases.fitting("biharmonic", "square", CUBIC, mesh=cases.graded("square"),
                         boundary=[{"part": ["xmax", "ymin"], "dirichlet": "u",
                                    "moment": "laplacian"}])
    assert run(case, ranks=3).steps[0]["h1_error"] < ROUND_OFF


ANGLE = "3*pi/4 + atan2(-x - y, y - x)"
SINGULAR = {
    "advection": ("lshape", {"r": "sqrt(x^2 + y^2)", "a": ANGLE}, {
        "type": "advection_diffusion", "velocity": ["x", "y"], "exact": "r^(2/3)*sin(2*a/3)",
        "source": "2/3*r^(2/3)*sin(2*a/3)"}, "h1_error", -1.35),
    # The gradient of a harmonic function solves Navier's equations.
    "elasticity": ("lshape", {"r": "sqrt(x^2 + y^2)", "a": ANGLE}, {
        "type": "elasticity", "exact": ["r^(2/3)*sin(2*a/3)", "r^(2/3)*cos(2*a/3)"]},
        "h1_error", -1.35),
    # The energy norm, which the estimate follows, can fall as 1 / dofs at best.
    "plate": ("square", {"r": "sqrt(x^2 + y^2)", "a": "atan2(y, x)"}, {
        "type": "biharmonic", "exact": "r^1.5*sin(1.5*a)"}, "estimate", -0.9),
}


@slow
@pytest.mark.parametrize("name", SINGULAR)
def test_adaptive_rates(run, name):
    geometry, define, problem, norm, exponent = SINGULAR[name]
    case = {"geometry": geometry, "define": define, "problem": problem, "mesh": {"level": 2},
            "adapt": {"max_dofs": 8000}, "solver": {"tolerance": 1e-10}, "output": {"vtk": "none"}}
    assert cases.rate(run(case, ranks=2).steps, norm, 1000) < exponent


@slow
@pytest.mark.parametrize("adapt", [
    {"marking": "tolerance", "tolerance": 1e-4, "max_level": 7},
    {"indicator": "gradient", "fraction": 0.05, "max_level": 7, "steps": 99}])
def test_skew_advection_refines_its_layers(run, adapt):
    result = run(harness.EXAMPLES / "skew-advection.yaml", {"adapt": adapt, "output.probes": [
        [0.5, 0.3], [0.5, 0.65], [0.5, 0.75], [0.2, 0.8]]}, ranks=3)
    step = result.steps[-1]
    assert (result.report["stopped_by"], step["max_level"]) == ("nothing_to_refine", 7)
    assert step["cells"] < 4**7 / 2 and max(cases.column(result.steps, "iterations")) < 30
    assert [probe["solution"] for probe in step["probes"]] == pytest.approx([1, 1, 0, 0], abs=0.02)


def test_gradient_indicator(run):
    case = {"geometry": "square", "mesh": {"level": 2}, "problem": {"exact": "3*x + 4*y"},
            "adapt": {"indicator": "gradient", "steps": 0}}
    assert run(case, ranks=2).steps[0]["estimate"] == pytest.approx(5 * math.sqrt(2) / 4)


def test_a_vector_has_one_value_on_an_axis(run, tmp_path):
    path = tmp_path / "cylinder.txt"
    path.write_text(formats.geopdes(shapes.Shape(
        [shapes.revolved(shapes.linear_patch(shapes.box_vertices([0, 0])))], [])))
    result = run(elasticity(path, 3, mesh={"level": 1}, output={}), ranks=2)
    assert result.steps[0]["l2_error"] < 0.01
    pieces = [fields.read_piece(path) for path in result.directory.glob("*.vtu")]
    points, values = (np.concatenate([piece[name] for piece in pieces]).reshape(-1, 3)
                      for name in ("points", "solution"))
    middle = abs(points - [0, 0, 0.5]).max(axis=1) < 1e-12
    assert middle.sum() > 8 and np.ptp(values[middle], axis=0).max() < 1e-12


FREE = {"traction": 0}
REFUSED = {
    "free": ("cube", {"type": "elasticity"}, [FREE], "free to move along x"),
    "turning": ("square", {"type": "elasticity"},
                [FREE, {"part": "xmin", "dirichlet": ["free", 0]},
                 {"part": "ymin", "dirichlet": [0, "free"]}], "free to turn about z"),
    "ratio": ("square", {"type": "elasticity", "poisson_ratio": 0.5}, [], "below 0.5"),
    "components": ("cube", {"type": "elasticity", "source": [1, 2]}, [], "must have 3 entries"),
    "kinks": ("lshape", {"type": "biharmonic"}, [], "is only C0"),
    "free-edge": ("square", {"type": "biharmonic"}, [{"neumann": 0}], "takes dirichlet"),
    "velocity": ("square", {"type": "advection_diffusion"}, [], "velocity"),
    "floating": ("square", {"type": "advection_diffusion", "velocity": [1, 0]}, [{"neumann": 0}],
                 "is singular"),
}


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=slow)])
@pytest.mark.parametrize("name", REFUSED)
def test_refusals(run, name, ranks):
    geometry, problem, boundary, cause = REFUSED[name]
    case = {"geometry": geometry, "problem": problem, "boundary": boundary, "mesh": {"level": 1}}
    message = run(case, ranks=ranks).error()
    assert "case.yaml:1:" in message and cause in message, message
