"""Topology found from the shapes: orientations, poles, slits, periodic sides and mere contacts."""

import itertools
import math

import numpy as np
import pytest

import cases
import fields
import formats
import harness
import shapes
from cases import ROUND_OFF

slow = pytest.mark.slow
FLUX = "ux*nx + uy*ny + uz*nz"


def write(folder, patches):
    path = folder / "shape.txt"
    path.write_text(formats.geopdes(shapes.Shape(patches, [])))
    return path


def boxes(*lowers):
    return [shapes.linear_patch(shapes.box_vertices(lower)) for lower in lowers]


@slow
@pytest.mark.parametrize("dimension", [2, 3])
def test_turning_and_renumbering_patches_changes_nothing(run, tmp_path, dimension):
    # Three curved patches round a vertex or an edge, with knots that their neighbours lack.
    random = np.random.default_rng(4)
    patches = shapes.fan(random, dimension, 3).patches
    for patch in patches:
        patch.net[..., 0] += 0.1 * patch.net[..., 1] * patch.net[..., -2] * (dimension == 3)
    patches[0] = shapes.multilinear_patch(
        patches[0].net[np.ix_(*[[0, -1]] * dimension)][..., :-1], [[0.3]] * dimension)
    case = cases.poisson(tmp_path / "shape.txt", cases.wave(dimension, 2), dimension, mesh={
        "level": 3 - dimension, "points": [{"at": [0.04, 0.03, 0.47][:dimension], "level": 3}]})
    turns, results = shapes.turns(dimension), []
    # Each patch takes a third of the orientations.
    chosen = np.resize(random.permutation(len(turns)), (max(len(turns) // 3, 8), 3))
    for number, triple in enumerate(chosen):
        write(tmp_path, [shapes.turned(patches[p], *turns[triple[p]])
                         for p in random.permutation(3)])
        step = run(case, ranks=1 + number % 3).steps[0]
        results.append([step[key] for key in ("cells", "dofs", "l2_error", "h1_error", "estimate")])
    assert np.array(results) == pytest.approx(np.tile(results[0], (len(results), 1)), rel=1e-6)


def disc(quarters=4):
    return shapes.revolved(shapes.linear_patch(shapes.box_vertices([0])), quarters)


def cylinder(quarters=4):
    return shapes.revolved(shapes.linear_patch(shapes.box_vertices([0, 0])), quarters)


def meridian():
    """Half the unit circle, in x and z."""
    arc = shapes.revolved(shapes.linear_patch(shapes.box_vertices([0])), 2)
    return shapes.Patch(arc.degrees, arc.knots, arc.net[..., [1, 0, 2]])


def sphere():
    half = meridian()
    return shapes.revolved(shapes.Patch(half.degrees[1:], half.knots[1:], half.net[1]))


def halves():
    """A cylinder of two patches that are turned against each other."""
    other = shapes.turned(cylinder(2), (2, 0, 1), (0, 1, 1))
    return [cylinder(2), shapes.Patch(other.degrees, other.knots, other.net * [-1, -1, 1, 1])]


def wedge_and_box():
    """The axis of the wedge is a plain edge of the box."""
    return [cylinder(1), *boxes((-1, 0, 0))]


def collapsed_edge():
    vertices = shapes.box_vertices([0, 0, 0])
    vertices[1, 1, 1] = vertices[1, 1, 0] = [1, 1, 0.5]
    return [shapes.linear_patch(vertices)]


# The patches, the measure, and a point near the pole.
POLES = {
    "disc": ([disc()], math.pi, [0.02, 0.01]),
    "sector": ([disc(3)], 0.75 * math.pi, [0.02, 0.01]),
    "sphere": ([sphere()], 4 * math.pi, [0.06, 0.08, math.sqrt(0.99)]),
    "cylinder": ([cylinder()], math.pi, [0.02, 0.01, 0.3]),
    "halves": (halves(), math.pi, [0.02, 0.01, 0.3]),
    "wedge-and-box": (wedge_and_box(), math.pi / 4 + 1, [-0.01, 0.02, 0.3]),
    "ball": ([shapes.revolved(meridian())], 4 * math.pi / 3, [0.02, 0.01, 0.03]),
    "edge": (collapsed_edge(), 0.75, [0.97, 0.98, 0.5]),
}


def largest_jump(field):
    """Between the values at points of the output that coincide."""
    places = np.round(field.points.reshape(-1, 3) + 1e-9 * math.pi, 8)
    _, group = np.unique(places, axis=0, return_inverse=True)
    values = field.solution.ravel()
    return abs(values - (np.bincount(group, values) / np.bincount(group))[group]).max()


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[slow] * (name not in ("disc", "ball", "edge")))
    for name in POLES])
def test_solution_has_one_value_at_a_pole(run, tmp_path, name):
    patches, measure, point = POLES[name]
    path = write(tmp_path, patches)
    assert harness.describe(path)["measure"] == pytest.approx(measure, rel=1e-10)
    case = {"geometry": path, "mesh": {"level": 0, "points": [{"at": point, "level": 3}]},
            "problem": {"source": "exp(x - y + z)", "reaction": 1}, "solver": {"tolerance": 1e-11},
            "boundary": [{"dirichlet": "sin(3*x + y) + z^4"}]}
    results = [run(case, ranks=ranks) for ranks in (1, 3)]
    assert results[0].steps[0]["dofs"] == results[1].steps[0]["dofs"]
    one, three = (fields.Field(result.directory, 0) for result in results)
    assert largest_jump(three) < 1e-12
    assert three.solution == pytest.approx(one.solution, abs=1e-7)


@slow
@pytest.mark.parametrize("name, level, boundary, preconditioner", [
    ("disc", 4, [], "auto"), ("disc", 4, [{"neumann": FLUX}], "boomeramg"),
    ("sector", 4, [], "auto"), ("cylinder", 2, [], "auto"), ("ball", 2, [], "auto")])
def test_orders_with_poles(run, tmp_path, name, level, boundary, preconditioner):
    dimension = len(POLES[name][2])
    case = cases.poisson(write(tmp_path, POLES[name][0]), cases.wave(dimension), dimension,
                         mesh={"level": level}, adapt=cases.uniformly(1), boundary=boundary,
                         solver={"tolerance": 1e-11, "preconditioner": preconditioner})
    l2_order, h1_order = cases.orders(run(case, ranks=2).steps)
    assert l2_order > 3.8 and h1_order > 2.8


@pytest.mark.parametrize("kind", ["projection", "interpolation"])
def test_fits_have_one_value_at_a_pole(run, tmp_path, kind):
    patches, _, point = POLES["halves"]
    case = cases.fitting(kind, write(tmp_path, patches), cases.wave(3), 3, output={},
                         mesh={"level": 1, "points": [{"at": point, "level": 3}]})
    result = run(case, ranks=2)
    assert result.steps[0]["l2_error"] < 1e-2
    assert largest_jump(fields.Field(result.directory, 0)) < ROUND_OFF


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_slit_lets_the_solution_jump(run, tmp_path, dimension):
    path = write(tmp_path, boxes([-1, 0, 0][:dimension], [0, 0, 0][:dimension]))
    case = {"geometry": {"file": path, "slit": [{"patch": 1, "side": 2}]}, "mesh": {"level": 1},
            "problem": {"exact": {"1": "y", "2": "5 - x"}}, "solver": cases.TIGHT,
            "boundary": [{"part": "slit", "neumann": {"1": 0, "2": 1}}]}
    assert run(case, ranks=3).steps[0]["h1_error"] < ROUND_OFF
    glued = run(case, {"geometry": path, "boundary": []})
    assert glued.steps[0]["h1_error"] > 1 and "undeclared" not in glued.stderr
    assert "nothing to keep apart" in run(case, {"geometry.slit.1.side": 1}).error()


@slow
@pytest.mark.parametrize("name, axes, level", [
    ("square", "x", 4), ("square", "xy", 4), ("cube", "xyz", 3)])
def test_orders_with_periodic_sides(run, name, axes, level):
    dimension = cases.DIMENSION[name]
    case = {"geometry": {"file": name, "periodic": [[a + "min", a + "max"] for a in axes]},
            "define": {"u": f"sin(2*pi*({' + '.join('xyz'[:dimension])}) + 1)"},
            "problem": {"source": f"{4 * dimension}*pi**2*u", "exact": "u"}, "solver": cases.TIGHT,
            "mesh": {"level": level}, "adapt": cases.uniformly(1)}
    steps = run(case, ranks=3).steps
    assert steps[0]["dofs"] == (2**level + 2)**len(axes) * (2**level + 3)**(dimension - len(axes))
    l2_order, h1_order = cases.orders(steps)
    assert l2_order > 3.8 and h1_order > 2.8


def test_periodic_sides_must_match(run):
    case = {"geometry": {"file": "square", "periodic": [["xmin", "ymax"]]},
            "problem": {"source": 1}}
    assert "must differ by a translation" in run(case, ranks=2).error()


@pytest.mark.parametrize("second", [(1, 1), (1, 1, 0), (1, 1, 1)])
def test_patches_that_only_touch_stay_apart(run, tmp_path, second):
    dimension = len(second)
    path = write(tmp_path, boxes([0] * dimension, second))
    case = cases.poisson(path, cases.CUBIC, dimension, mesh={
        "level": 0, "points": [{"at": [0.99] * dimension, "level": 3}]})
    steps = run(case, ranks=3).steps
    assert steps[0]["cells"] == 2 + 3 * (2**dimension - 1) and steps[0]["h1_error"] < ROUND_OFF


@slow
def test_ten_thousand_patches_are_glued(tmp_path):
    random, turns = np.random.default_rng(1), shapes.turns(2)
    lowers = random.permutation(list(itertools.product(range(100), repeat=2)))
    found = harness.describe(write(tmp_path, [
        shapes.turned(patch, *turns[random.integers(8)]) for patch in boxes(*lowers)]))
    assert (found["interfaces"], found["measure"]) == (19800, pytest.approx(10000))
