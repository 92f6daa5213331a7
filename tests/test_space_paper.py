"""The knots on one patch are those of the paper's walk and Algorithms 1 to 3."""

import numpy
import pytest

import bases
import paper_oracle
import shapes
from paper_oracle import TREE


def random_unit(random, ends, last):
    """Anywhere, or close to the last one: fronts that meet make the rare configurations."""
    unit = random.integers(ends)
    if last is not None and random.random() < 0.5:
        unit = last + random.integers(-TREE, TREE, len(ends)) // 2 ** random.integers(1, 5)
    return numpy.clip(unit, 0, numpy.array(ends) - 1)


def random_patch(random, lower, subdivisions, level, depth):
    """A box of either hand with uneven C2 spans; its trees' ends; its mesh; and the points."""
    dimension = len(lower)
    inner = [[knot for knot in (0.3, 0.55) if random.random() < 0.5 / dimension / subdivisions]
             for _ in lower]
    vertices = shapes.box_vertices(lower)[::random.choice([1, -1])]
    patch = shapes.multilinear_patch(vertices, inner)
    breaks = [numpy.interp(numpy.arange((len(row) + 1) * subdivisions + 1) / subdivisions,
                           range(len(row) + 2), [0, *row, 1]) for row in inner]
    mesh = paper_oracle.Mesh([len(row) - 1 for row in breaks], level)
    points, unit = [], None
    for _ in range(random.integers(1, 13 if dimension == 2 else 7)):
        unit, deep = random_unit(random, mesh.ends, unit), int(random.integers(2, depth + 1))
        mesh.refine_at(tuple(unit.tolist()), deep)
        at = [numpy.interp((x + 0.5) / TREE, range(len(row)), row) for x, row in zip(unit, breaks)]
        points.append({"at": patch.point(at), "level": deep})
    return patch, breaks, mesh, points


@pytest.mark.parametrize("seed", bases.SEEDS)
@pytest.mark.parametrize("dimension, count, subdivisions, level, depth, max_overlap", [
    (2, 10, 3, 0, 6, None), (3, 6, 1, 0, 5, None), (2, 6, 1, 2, 8, 3),
    *(pytest.param(*row, marks=pytest.mark.slow) for row in [
        (2, 30, 1, 0, 8, None), (2, 6, 1, 1, 6, 1), (2, 6, 2, 0, 6, 2),
        (3, 6, 1, 2, 4, None), (3, 3, 3, 0, 3, None),
        (3, 2, 1, 0, 3, 1), (3, 2, 1, 0, 4, 2), (3, 2, 1, 0, 6, 3)])])
def test_knots_are_the_papers(run, tmp_path, dimension, count, subdivisions, level, depth,
                              max_overlap, seed):
    """Each patch is a mesh of its own. It touches the next at a corner, or at an edge, where no
    function or refinement may pass."""
    random = numpy.random.default_rng([seed, dimension, count, subdivisions, level, depth])
    patches, breaks, meshes, points = zip(*(
        random_patch(random, [p, p, p // 2][:dimension], subdivisions, level, depth)
        for p in range(count)))
    step, entries = bases.build(
        run, shapes.Shape(patches, []).write(tmp_path / "boxes.txt"),
        {"subdivisions": subdivisions, "level": level, "points": sum(points, []),
         "max_overlap": max_overlap or "none"})
    for p, mesh in enumerate(meshes):
        knots = numpy.array([entry["knots"] for entry in entries if entry["patch"] == p], float)
        for j, row in enumerate(breaks[p]):
            knots[:, j] = numpy.interp(knots[:, j], row, TREE * numpy.arange(len(row)))
        assert abs(knots - knots.round()).max() < 1e-9
        expected = numpy.array(paper_oracle.functions(mesh, max_overlap))
        assert sorted(knots.round().tolist()) == expected.tolist(), f"patch {p}"
    assert step["cells"] == sum(len(mesh.leaves) for mesh in meshes)
    assert [entry["id"] for entry in entries] == list(range(step["dofs"]))


@pytest.mark.parametrize("seed", bases.SEEDS)
@pytest.mark.parametrize("dimension, count, depth", [
    (2, 20, 4), pytest.param(3, 4, 3, marks=pytest.mark.slow)])
def test_a_repeated_knot_is_a_boundary_to_other_anchors(run, tmp_path, dimension, count, depth,
                                                        seed):
    """Off a C1 or C0 line, the two trees have the functions that the paper gives each alone."""
    random = numpy.random.default_rng([seed, dimension])
    patches, meshes, points = [], [], []
    for p in range(count):
        patches.append(shapes.multilinear_patch(shapes.box_vertices([p] * dimension),
                                                [[0.5] * (2 + p % 2)] + [[]] * (dimension - 1)))
        meshes.append(paper_oracle.Mesh([2] + [1] * (dimension - 1), 1))
        for _ in range(6):
            unit = random.integers(TREE, size=dimension)
            unit[0] = TREE + (unit[0] - TREE // 2) // 2
            level = int(random.integers(2, depth + 1))
            meshes[p].refine_at(tuple(unit.tolist()), level)
            points.append({"at": p + (unit + 0.5) / meshes[p].ends, "level": level})
    _, entries = bases.build(run, shapes.Shape(patches, []).write(tmp_path / "boxes.txt"),
                             {"level": 1, "points": points, "max_overlap": "none"})
    for p, mesh in enumerate(meshes):
        for start, line in (0, TREE), (TREE, 0):
            tree = paper_oracle.Mesh([1] * dimension, 0)
            tree.leaves = {(size, (x - start, *rest)) for size, (x, *rest) in mesh.leaves
                           if 0 <= x - start < TREE}
            expected = [knots for knots in paper_oracle.functions(tree) if knots[0][2] != line]
            found = numpy.array([entry["knots"] for entry in entries if entry["patch"] == p])
            found = found * numpy.array(mesh.ends)[:, None]
            found[:, 0] -= start
            anchors = found[:, 0, 2]
            found = found[(anchors >= 0) & (anchors <= TREE) & (anchors != line)]
            assert sorted(found.tolist()) == numpy.array(expected).tolist(), f"patch {p}"
