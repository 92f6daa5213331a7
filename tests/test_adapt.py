"""The adaptive loop: the indicator, marking, stops, rates, and what the ranks must not change."""

import collections
import itertools

import numpy as np
import pytest

import cases
import fields
import harness
from cases import DIMENSION, column

slow = pytest.mark.slow

BUMP = "exp(-30*((x-0.31)^2 + 2*(y-0.58)^2 + 0.7*(z-0.17)^2))"
SMALL = {"geometry": "square", "mesh": {"level": 2}, "problem": {"source": BUMP},
         "output": {"vtk": "none"}}

# No solution is known, and every term of the indicator has a good share.
ROUGH = {"problem": {"diffusion": "(x < 0 ? 1 : 3)*(2 + y)", "reaction": 2, "source": "1 + x*y"},
         "boundary": [{"part": "xmin", "neumann": "1 + y"},
                      {"part": "ymax", "robin": {"alpha": 4, "value": "x"}},
                      {"part": "xmin", "where": "-0.5 < y && y < 0", "dirichlet": "y"}]}


def face_terms(field, e, j, sign, h):
    """The terms of ROUGH's squared indicator on one face of an element."""
    lower, upper = field.lower[e].copy(), field.upper[e].copy()
    place = lower[j] = upper[j] = round((lower if sign < 0 else upper)[j], 12)
    if place not in (-1, 0, 1):
        return {}
    # The elements behind may be a quarter of the size.
    x, w = fields.gauss(lower, upper, 4, pieces=4 if place == 0 else 1)
    step = 1e-9 * sign * np.eye(field.dimension)[j]

    def diffusion(shift):
        return np.where((x + shift)[:, 0] < 0, 1, 3) * (2 + x[:, 1])

    u, flux = field.evaluate(e, x), sign * diffusion(-step) * field.evaluate(e, x, j, 1)
    if field.locate(x[:1] + step)[0] >= 0:
        other = sign * diffusion(step) * field.evaluate(field.locate(x + step), x, j, 1)
        return {"jump": h / 2 * w @ (flux - other)**2}
    if (j, place) == (1, 1):
        return {"robin": h * w @ (x[:, 0] - flux - 4 * u)**2}
    if (j, place) == (0, -1) and not -0.5 < x[0, 1] < 0:
        return {"neumann": h * w @ (1 + x[:, 1] - flux)**2}
    if (j, place) == (0, -1):
        return {"dirichlet": w @ (diffusion(-step) * (x[:, 1] - u))**2 / h}
    return {}


def rough_terms(field):
    """{term: {cell: its share of the squared indicator}}"""
    terms = collections.defaultdict(collections.Counter)
    for e, cell in enumerate(field.cells()):
        h = np.sqrt(field.dimension) / 2**cell[0]
        x, w = fields.gauss(field.lower[e], field.upper[e], 4)
        laplacian = sum(field.evaluate(e, x, j, 2) for j in range(field.dimension))
        divergence = (1 if x[0, 0] < 0 else 3) * (
            (2 + x[:, 1]) * laplacian + field.evaluate(e, x, 1, 1))
        residual = 1 + x[:, 0] * x[:, 1] + divergence - 2 * field.evaluate(e, x)
        terms["cell"][cell] += h**2 * w @ residual**2
        for j, sign in itertools.product(range(field.dimension), (-1, 1)):
            for name, square in face_terms(field, e, j, sign, h).items():
                terms[name][cell] += square
    return terms


@pytest.mark.parametrize("geometry, ranks", [
    ("lshape", 1), ("lshape", 3), pytest.param("fichera", 2, marks=slow)])
def test_indicator_equals_its_formula_on_every_cell(run, geometry, ranks):
    mesh = {**cases.graded(geometry), "level": 1}
    result = run({"geometry": geometry, "mesh": mesh, **ROUGH}, ranks=ranks)
    field = fields.Field(result.succeeded().directory, 0)
    terms = rough_terms(field)
    squares = sum(terms.values(), collections.Counter())
    assert field.indicators() == pytest.approx({c: np.sqrt(s) for c, s in squares.items()},
                                               rel=1e-5)
    assert result.steps[0]["estimate"] == pytest.approx(np.sqrt(sum(squares.values())), rel=1e-5)
    for name in ("cell", "jump", "neumann", "robin", "dirichlet"):
        assert max(share / squares[cell] for cell, share in terms[name].items()) > 1e-3, name


@pytest.mark.parametrize("indicator, norm", [
    ("l2_error", "l2_error"), ("h1_error", "h1_error"), ("error", "h1_error")])
def test_error_indicators_add_up_to_their_norm(run, indicator, norm):
    case = cases.poisson("square", cases.wave(2, 3), mesh=cases.graded("square"), output={},
                         adapt={"steps": 0, "indicator": indicator})
    result = run(case)
    step = result.steps[0]
    total = np.linalg.norm(list(fields.Field(result.directory, 0).indicators().values()))
    assert [step["estimate"], total] == pytest.approx([step[norm]] * 2)


def children(cell):
    return {(cell[0] + 1, *(2 * i + k for i, k in zip(cell[1:], offsets)))
            for offsets in itertools.product((0, 1), repeat=len(cell) - 1)}


def refine(leaves, marked):
    """Splits the marked leaves, and first any coarser leaf that touches one."""
    leaves = set(leaves)

    def split(cell):
        for offsets in itertools.product((-1, 0, 1), repeat=len(cell) - 1):
            coarser = (cell[0] - 1, *((i + k) // 2 for i, k in zip(cell[1:], offsets)))
            if coarser in leaves:
                split(coarser)
        if cell in leaves:
            leaves.remove(cell)
            leaves.update(children(cell))

    for cell in marked:
        split(cell)
    return leaves


def mark(indicators, marking, fraction):
    cells = sorted(indicators, key=indicators.get, reverse=True)
    if marking == "maximum":
        return [cell for cell in cells if indicators[cell] > fraction * indicators[cells[0]]]
    sums = np.cumsum([indicators[cell]**2 for cell in cells])
    return cells[:np.searchsorted(sums, fraction * sums[-1]) + 1]


@pytest.mark.parametrize("marking, fraction", [("maximum", 0.4), ("doerfler", 0.7)])
@pytest.mark.parametrize("geometry, steps, ranks", [
    ("square", 6, 1), ("square", 6, 3), pytest.param("cube", 3, 2, marks=slow)])
def test_marking_equals_a_direct_sort(run, marking, fraction, geometry, steps, ranks):
    case = {**SMALL, "geometry": geometry, "mesh": {"level": 2, "max_overlap": "none"},
            "adapt": {"steps": steps, "marking": marking, "fraction": fraction},
            "output": {"vtk": "all"}}
    directory = run(case, ranks=ranks).succeeded().directory
    meshes = [fields.Field(directory, step).indicators() for step in range(steps + 1)]
    for before, after in zip(meshes, meshes[1:]):
        assert set(after) == refine(before, mark(before, marking, fraction))


@pytest.mark.parametrize("marking, fraction", [("maximum", 0), ("doerfler", 1), ("uniform", 0.5)])
def test_marking_can_take_every_cell(run, marking, fraction):
    adapt = {"steps": 1, "marking": marking, "fraction": fraction}
    assert column(run(SMALL, {"adapt": adapt}).steps, "cells") == [16, 64]


def test_each_stop_ends_the_loop_at_the_first_step_that_meets_it(run):
    whole = run(SMALL, {"adapt.steps": 4})
    dofs = column(whole.steps, "dofs")
    assert (len(dofs), whole.report["stopped_by"]) == (5, "steps")
    estimate = whole.steps[2]["estimate"]
    for adapt, count, reason in [
            (None, 1, "steps"),
            ({"max_dofs": dofs[2]}, 3, "max_dofs"),
            ({"max_dofs": dofs[2] + 1}, 4, "max_dofs"),
            ({"tolerance": estimate * 1.001}, 3, "tolerance"),
            ({"tolerance": estimate * 0.999}, 4, "tolerance"),
            ({"tolerance": estimate, "max_dofs": dofs[3], "steps": 1}, 2, "steps")]:
        result = run(SMALL, {"adapt": adapt}, ranks=None)
        assert (column(result.steps, "dofs"), result.report["stopped_by"]) == (dofs[:count], reason)


@pytest.mark.parametrize("marking", ["maximum", "doerfler"])
def test_zero_indicators_leave_nothing_to_refine(run, marking):
    result = run(SMALL, {"problem.source": 0, "adapt.marking": marking}, ranks=2)
    assert column(result.steps, "estimate") == [0]
    assert result.report["stopped_by"] == "nothing_to_refine"


@pytest.mark.parametrize("geometry, ranks", [("square", 2), pytest.param("cube", 1, marks=slow)])
def test_depth_limit_warns_once_and_the_other_cells_are_refined(run, geometry, ranks):
    dimension = DIMENSION[geometry]
    # The H1 error of r^0.1 in 2D, or r^-0.4 in 3D, is always largest in the corner's cell.
    case = {"geometry": geometry, "adapt": {"steps": 2, "indicator": "h1_error", "fraction": 0.9},
            "mesh": {"level": 1, "points": [{"at": [0] * dimension, "level": 29}],
                     "max_overlap": "none"},
            "problem": {"exact": f"(x^2 + y^2 + z^2)^{0.05 if dimension == 2 else -0.2}",
                        "type": "projection"},
            "output": {"vtk": "none"}}
    result = run(case, ranks=ranks)
    steps = result.steps
    limit = steps[0]["max_level"]
    assert limit in ([29] if dimension == 2 else [18, 29])
    assert column(steps, "max_level") == [limit] * 3
    assert steps[0]["cells"] < steps[1]["cells"] < steps[2]["cells"]
    assert result.stderr.count(f"have reached p4est's depth limit, level {limit};") == 1
    assert result.stderr.count(f"refining to level {limit}") == (limit < 29)


@slow
@pytest.mark.parametrize("name, overrides", [
    ("three-peaks", {"adapt.max_dofs": 1500}),
    ("three-peaks", {"adapt.max_dofs": 600, "adapt.marking": "doerfler", "adapt.fraction": 0.6}),
    ("lshape", {"adapt.max_dofs": 800, "mesh.level": 0}),
    ("interpolation", {"adapt.max_dofs": 800}),
    ("fichera", {"adapt.steps": 3, "mesh.level": 0})],
    ids=["three-peaks", "doerfler", "lshape", "interpolation", "fichera"])
def test_meshes_do_not_depend_on_the_number_of_ranks(run, name, overrides):
    serial, *others = (run(harness.EXAMPLES / f"{name}.yaml", {"output.vtk": "none", **overrides},
                           ranks=ranks).steps for ranks in (1, 2, 5))
    assert len(serial) > 3
    for steps in others:
        assert column(steps, "cells") == column(serial, "cells")
        assert column(steps, "dofs") == column(serial, "dofs")
        assert column(steps, "h1_error") == pytest.approx(column(serial, "h1_error"), rel=1e-3)
