"""What the paper conjectures of its spaces, on random meshes of all sorts of geometry."""

import itertools
import zlib

import numpy
import pytest
import scipy.linalg

import bases
import shapes


def generator(name, seed):
    return numpy.random.default_rng([seed, zlib.crc32(name.encode())])


def random_points(random, shape, count, depth):
    """Most lie near the sides, edges and corners of patches, where the rules are hardest."""
    points = []
    for _ in range(count):
        t = random.uniform(0.001, 0.999, shape.dimension)
        near = random.random(shape.dimension) < 0.6
        t = numpy.where(near, abs(random.integers(2, size=len(t)) - t / 4), t)
        points.append({"at": shape.patches[random.integers(len(shape.patches))].point(t),
                       "level": random.integers(2, depth + 1)})
    return points


def assert_smoothness(basis, shape):
    """A cubic is C^(3 - m) at a knot that it has m times. That must be the geometry's smoothness
    where the geometry has a knot, and C2 everywhere else."""
    for (patch, j), expected in shape.repeats().items():
        found = {}
        for line in numpy.unique(basis.knots[patch][:, j].round(9), axis=0):
            for knot, count in zip(*numpy.unique(line[(line > 0) & (line < 1)],
                                                 return_counts=True)):
                found[knot] = max(found.get(knot, 0), count)
        assert found == {**dict.fromkeys(found, 1), **expected}, (patch, j)


def assert_continuous(basis, shape, random):
    field = random.uniform(-1, 1, basis.count)
    for glued in shape.interfaces:
        patch, side = glued.patches[0], glued.sides[0]
        on_side = basis.knots[patch][:, side // 2, 2] == side % 2
        along = numpy.delete(basis.sites(patch, random)[on_side], side // 2, axis=1)
        here, there = (basis.evaluate(field, *view)
                       for view in zip(glued.patches, glued.parameters(along)))
        assert abs(here).max() > 0.01
        assert abs(here - there).max() < 1e-11, glued


def independent_projector(basis):
    """Asserts linear independence, and returns the function that solves with the Gram matrix."""
    gram = basis.gram(basis)
    scale = 1 / numpy.sqrt(gram.diagonal())
    gram *= numpy.outer(scale, scale)
    # This fails unless every eigenvalue is above the shift, which is far above round-off.
    shifted = gram - 1e-9 * numpy.eye(basis.count)
    assert scipy.linalg.lapack.dpotrf(shifted)[1] == 0, "the functions are linearly dependent"
    factor = scipy.linalg.cho_factor(gram)
    return lambda moments: scale * scipy.linalg.cho_solve(factor, scale * moments)


def assert_spans(basis, solve, other, random):
    """A random field of `other` is its own projection."""
    field = random.uniform(-1, 1, other.count)
    projected = solve(basis.gram(other) @ field)
    for patch in basis.knots:
        points = basis.sites(patch, random)
        error = basis.evaluate(projected, patch, points) - other.evaluate(field, patch, points)
        assert abs(error).max() < 1e-8, f"patch {patch}"


def continuous_cubics(shape):
    """The tensor cubics on each patch that are continuous: Bernstein polynomials, of which those
    that have a Greville point in common on an interface make one function."""
    lines = [([0] * 4 + [1] * 4)[i:i + 5] for i in range(4)]
    places = list(itertools.product(range(4), repeat=shape.dimension))
    ids = {key: n for n, key in enumerate(itertools.product(range(len(shape.patches)), places))}
    along = numpy.array(list(itertools.product(range(4), repeat=shape.dimension - 1))) / 3
    for glued in shape.interfaces:
        for pair in zip(*glued.parameters(along)):
            a, b = (ids[patch, tuple((3 * t).round())] for patch, t in zip(glued.patches, pair))
            ids = {key: a if n == b else n for key, n in ids.items()}
    return [{"id": n, "patch": patch, "knots": [lines[i] for i in place]}
            for (patch, place), n in ids.items()]


def by_cost(names):
    quick = ["fan5-2d", "ring1-2d", "cone-2d"]
    return [pytest.param(name, marks=[] if name in quick else pytest.mark.slow) for name in names]


@pytest.mark.parametrize("seed", bases.SEEDS)
@pytest.mark.parametrize("name", by_cost(shapes.SHAPES))
def test_properties(run, tmp_path, name, seed):
    """A run builds the coarse meshes of several shapes, and another the fine ones."""
    random = generator(name, seed)
    flat = name.endswith("2d")
    parts = [shapes.SHAPES[name](random) for _ in range(4 if flat else 1)]
    whole = shapes.side_by_side(parts)
    path = whole.write(tmp_path / "shape.txt")
    starts = numpy.cumsum([0] + [len(part.patches) for part in parts])
    for part, start in zip(parts, starts):
        part.patches = whole.patches[start:start + len(part.patches)]

    # The cycle gives every shape each bound as the seed goes up.
    bound = ["none", 1, "none", 2, 3][(list(shapes.SHAPES).index(name) + seed) % 5]
    mesh = {"level": 0, "points": [],
            "subdivisions": 1 + (name.startswith("patch") or name.startswith("grid-2d"))}
    spaces = []
    # More points need not keep what a bound refined for fewer, so only the fine mesh has one.
    for overlap in "none", bound:
        for part in parts:
            mesh["points"] += random_points(random, part, 3 if flat else 1,
                                            (6 if flat else 4) - (bound == 1))
        spaces.append(bases.build(run, path, {**mesh, "max_overlap": overlap})[1])

    for part, start, end in zip(parts, starts, starts[1:]):
        coarse, fine = (bases.Basis([{**entry, "patch": entry["patch"] - start}
                                     for entry in entries], range(end - start))
                        for entries in spaces)
        assert_smoothness(fine, part)
        assert_continuous(fine, part, random)
        solve = independent_projector(fine)
        assert_spans(fine, solve, coarse, random)
        assert_spans(fine, solve, bases.Basis(continuous_cubics(part), range(end - start)), random)


def test_every_face_orientation(run, tmp_path):
    """Two cubes with each of the 48 turns and reflections of the second, refined at the face."""
    random, parts = generator("orientations", 0), []
    for axes in itertools.permutations(range(3)):
        for flips in itertools.product((0, 1), repeat=3):
            first = shapes.box_vertices([0, 0, 0])
            second = numpy.flip(shapes.box_vertices([1, 0, 0]).transpose(*axes, 3),
                                numpy.flatnonzero(flips))
            glued, = (shapes.Interface((0, 1), (1, side), flags) for side in range(6)
                      for flags, laid in shapes.orientations(second.take(side % 2, side // 2))
                      if (laid == first[1]).all())
            parts.append(shapes.Shape([shapes.multilinear_patch(block, [[]] * 3)
                                       for block in (first, second)], [glued]))
    assert len({(part.interfaces[0].sides, part.interfaces[0].flags) for part in parts}) == 48
    whole = shapes.side_by_side(parts)
    points = [{"at": patch.point([0.9, 0.1, 0.6]), "level": 2} for patch in whole.patches[::2]]
    step, entries = bases.build(run, whole.write(tmp_path / "pairs.txt"),
                                {"level": 0, "points": points, "max_overlap": "none"})
    assert step["cells"] == 48 * (15 + 8)
    assert_continuous(bases.Basis(entries, range(96)), whole, random)


@pytest.mark.parametrize("name", by_cost(["fan5-2d", "pinched-2d", "tetrahedron-3d"]))
def test_a_projection_reproduces_cubics(run, tmp_path, name):
    """On multilinear patches a cubic in x, y and z is a tensor cubic in the parameters."""
    random = generator(name, 0)
    shape = shapes.SHAPES[name](random)
    mesh = {"level": 0, "points": random_points(random, shape, 3, 4), "max_overlap": "none"}
    step, _ = bases.build(run, shape.write(tmp_path / "shape.txt"), mesh, ranks=2, problem={
        "type": "projection", "exact": "(x - 2*y + z)^3 / 100 + x*y*(1 + z) - 1"})
    assert step["l2_error"] < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name, bound", [("fan5-2d", 2), ("ring1-2d", "none"), ("ball-3d", "none")])
def test_the_basis_is_the_same_on_any_ranks(run, tmp_path, name, bound):
    random = generator(name, 0)
    shape = shapes.SHAPES[name](random)
    path = shape.write(tmp_path / "shape.txt")
    points = random_points(random, shape, 3, 7 if shape.dimension == 2 else 3)
    mesh = {"level": 0, "points": points, "max_overlap": bound}
    serial = bases.build(run, path, mesh)[1]
    for ranks in (2, 3, 5):
        assert bases.build(run, path, mesh, ranks)[1] == serial, f"{ranks} ranks"


@pytest.mark.slow
@pytest.mark.parametrize("geometry, points, cells", [
    ("cube", [], 1), ("lshape", [{"at": [-0.1, -0.1], "level": 1}], 6)])
def test_ranks_without_cells_change_nothing(run, geometry, points, cells):
    mesh = {"level": 0, "points": points}
    step, entries = bases.build(run, geometry, mesh, ranks=7)
    assert step["cells"] == cells
    assert entries == bases.build(run, geometry, mesh)[1]
