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
    (2, 30, 1, 0, 8, None), (2, 10, 3, 0, 6, None), (3, 6, 1, 0, 5, None),
    (2, 6, 1, 1, 6, 1), (2, 6, 2, 0, 6, 2), (2, 6, 1, 2, 8, 3),
    *(pytest.param(*row, marks=pytest.mark.slow) for row in [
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
