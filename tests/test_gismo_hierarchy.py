"""G+Smo's hierarchical geometries, against the definition on the whole grid of each level."""

import itertools

import numpy as np
import pytest
from scipy.interpolate import BSpline

import harness
import shapes

DEEPEST = 2


def words(values):
    return " ".join(map(str, np.ravel(values)))


def halved(knots):
    breaks = np.unique(knots)
    return np.sort(np.concatenate([knots, (breaks[1:] + breaks[:-1]) / 2]))


def greville(knots, degree):
    return np.convolve(knots[1:-1], np.ones(degree) / degree, "valid")


def refined(net, knots, degree):
    for j, coarse in enumerate(knots):
        fine = halved(coarse)
        sites = greville(fine, degree).clip(0, 1)
        matrix = np.linalg.solve(*(BSpline.design_matrix(sites, row, degree).toarray()
                                   for row in (fine, coarse)))
        net = np.moveaxis(np.tensordot(matrix, net, (1, j)), 0, j)
    return net, [halved(row) for row in knots]


def subdomain(boxes, level, shape, cells_level):
    """Which cells of `cells_level` lie in the subdomain of `level`."""
    inside = np.full(shape, level == 0)
    for own, lower, upper in boxes:
        if own >= level > 0:
            size, scale = 2**(own - level + 1), 2**(cells_level - level + 1)
            inside[tuple(slice(a // size * scale, -(-b // size) * scale)
                         for a, b in zip(lower, upper))] = True
    return inside


def random_surface(random, dimension, kind, degree):
    """The text of a file, and the same map as a patch."""
    first = np.array([0.0] * degree + [0, 0.3, *[0.5] * min(degree, 2), 0.8, 1] + [1.0] * degree)
    boxes = [(level, lower, lower + random.integers(2**level, 2**(level + 1) + 1, dimension))
             for level in (1, 2, 2) for lower in [random.integers(0, 2**(level + 1), dimension)]]
    knots, points = [first] * dimension, []
    net = np.zeros([len(first) - degree - 1] * dimension + [3])
    for level in range(DEEPEST + 1):
        cells = [np.searchsorted(np.unique(row), row) for row in knots]
        here, finer = (subdomain(boxes, k, [4 << level] * dimension, level)
                       for k in (level, level + 1))
        for index in itertools.product(*map(range, net.shape[:-1])):
            index = index[::-1]
            support = tuple(slice(row[i], row[i + degree + 1]) for row, i in zip(cells, index))
            if here[support].all() and not finer[support].all():
                point = random.uniform(-0.03, 0.03, 3) / 2**level
                point[:dimension] += [greville(row, degree)[i] for row, i in zip(knots, index)]
                points.append(point - (kind == "HB") * net[index])
                net[index] = point
        if level < DEEPEST:
            net, knots = refined(net, knots, degree)
    line = f'<Basis><KnotVector degree="{degree}">{words(first)}</KnotVector></Basis>'
    text = (f'<xml><Geometry type="{kind}Spline{dimension}">\n'
            + f"<Basis><Basis>{line * dimension}</Basis>\n"
            + "".join(f'<box level="{box[0]}">{words(box[1:])}</box>\n' for box in boxes)
            + f'</Basis><coefs geoDim="3">{words(points)}</coefs></Geometry></xml>')
    weighted = np.concatenate([net, np.ones_like(net[..., :1])], -1)
    return text, shapes.Patch([degree] * dimension, knots, weighted)


@pytest.mark.parametrize("dimension, kind, degree", [
    (2, "THB", 1), (2, "THB", 2), (2, "THB", 3), (2, "HB", 2), (3, "THB", 2)])
def test_map_is_that_of_the_definition(tmp_path, dimension, kind, degree):
    text, patch = random_surface(np.random.default_rng(degree), dimension, kind, degree)
    (tmp_path / "a.xml").write_text(text)
    found = harness.describe(tmp_path / "a.xml")
    expected = harness.describe(shapes.Shape([patch], []).write(tmp_path / "b.txt"))
    assert found["measure"] == pytest.approx(expected["measure"], rel=1e-7)
    assert 4**dimension < found["trees"] < expected["trees"]


@pytest.mark.parametrize("old, new, cause", [
    ("</coefs>", " 1 2 3</coefs>", "a.xml:6: patch 1: expected"),
    ('level="1"', 'level="21"', "a.xml:3:"), ('level="1">', 'level="1">7 ', "4 numbers for a box"),
    ('level="1">', 'level="0">', "must rise by whole numbers from 0 to at most 4"),
    ("\n<Basis>", '\n<Basis manualLevels="true">', "a.xml:2: patch 1: its levels have knots")])
def test_faults_are_named(tmp_path, old, new, cause):
    text = random_surface(np.random.default_rng(0), 2, "THB", 2)[0]
    (tmp_path / "a.xml").write_text(text.replace(old, new))
    assert cause in harness.info(tmp_path / "a.xml").error()
