"""Geometries for the tests of the space, as GeoPDEs 2.1 files."""

import dataclasses
import functools
import itertools
import math

import numpy
from scipy.interpolate import BSpline

import harness


@dataclasses.dataclass
class Patch:
    degrees: list
    knots: list  # for each direction, from 0 to 1
    net: numpy.ndarray  # [i, j, (k,) coordinate], weighted, with the weight last

    def point(self, parameters):
        value = self.net
        for degree, knots, t in zip(self.degrees, self.knots, parameters):
            value = BSpline(knots, value, degree)(t)
        return value[:-1] / value[-1]

    def repeats(self, j):
        """Maps each inner knot to how often a cubic of the map's smoothness repeats it."""
        inner, counts = numpy.unique(self.knots[j], return_counts=True)
        return {round(knot, 9): max(3 - self.degrees[j] + count, 1)
                for knot, count in zip(inner[1:-1], counts[1:-1])}


@dataclasses.dataclass
class Interface:
    patches: tuple
    sides: tuple
    flags: tuple  # as in the file

    def directions(self):
        """For each direction along the first side: it, the second's, and whether it is reversed."""
        dimension = 2 if len(self.flags) == 1 else 3
        first, second = ([j for j in range(dimension) if j != side // 2] for side in self.sides)
        if dimension == 3 and self.flags[0] < 0:
            second.reverse()
        return list(zip(first, second, [flag < 0 for flag in self.flags[1 - dimension:]]))

    def parameters(self, along):
        """The parameters, in both patches, of the points with these along the first side."""
        here, there = (numpy.full((len(along), along.shape[1] + 1), side % 2, float)
                       for side in self.sides)
        for t, (j, k, backwards) in zip(along.T, self.directions()):
            here[:, j], there[:, k] = t, 1 - t if backwards else t
        return here, there


@dataclasses.dataclass
class Shape:
    patches: list
    interfaces: list

    @property
    def dimension(self):
        return len(self.patches[0].degrees)

    def write(self, path):
        rows = [["# nurbs mesh v.2.1"], [self.dimension, self.patches[0].net.shape[-1] - 1,
                                         len(self.patches), len(self.interfaces), 0]]
        for patch in self.patches:
            rows += [["PATCH"], patch.degrees, patch.net.shape[:-1], *patch.knots,
                     *(values.ravel() for values in patch.net.T)]
        for glued in self.interfaces:
            rows += [["INTERFACE"], *numpy.transpose([glued.patches, glued.sides]) + 1, glued.flags]
        path.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
        return path

    def repeats(self):
        """Patch.repeats by (patch, direction), with the knots that come across interfaces."""
        found = {(p, j): patch.repeats(j)
                 for p, patch in enumerate(self.patches) for j in range(self.dimension)}
        for glued in self.interfaces * (self.dimension * len(self.patches)):
            for j, k, backwards in glued.directions():
                pair = found[glued.patches[0], j], found[glued.patches[1], k]
                for source, target in (pair, pair[::-1]):
                    for knot, count in list(source.items()):
                        knot = round(1 - knot, 9) if backwards else knot
                        target[knot] = max(target.get(knot, 0), count)
        return found


def cubic_patch(function, inner_knots):
    """The patch of a tensor cubic, given as a function of the powers (t, t^2, t^3) of each
    parameter and affine in each triple. Its control points are then its blossoms."""
    knots = [numpy.array([0.0] * 4 + sorted(inner) + [1.0] * 4) for inner in inner_knots]
    blossoms = [[((a + b + c) / 3, (a * b + b * c + c * a) / 3, a * b * c)
                 for a, b, c in zip(row[1:-3], row[2:], row[3:])] for row in knots]
    net = numpy.array([[*function(*powers), 1] for powers in itertools.product(*blossoms)])
    return Patch([3] * len(knots), knots, net.reshape(*map(len, blossoms), -1))


def multilinear_patch(vertices, inner_knots):
    def function(*powers):
        return functools.reduce(lambda v, t: (1 - t[0]) * v[0] + t[0] * v[1], powers, vertices)
    return cubic_patch(function, inner_knots)


def box_vertices(lower):
    return numpy.moveaxis(numpy.indices([2] * len(lower)), 0, -1) + numpy.array(lower, float)


def orientations(face):
    """Yields each of the file's flags, and the second face laid on the first by them."""
    if face.ndim == 2:
        yield from (((sign,), face[::sign]) for sign in (1, -1))
        return
    for flag, a, b in itertools.product((1, -1), repeat=3):
        yield (flag, a, b), (face if flag > 0 else face.swapaxes(0, 1))[::a, ::b]


def random_knots(random, dimension):
    """Up to two uneven C2, C1 or C0 knots in a direction."""
    return [[knot for knot in (0.3, 0.55) if random.random() < 1.1 / dimension
             for _ in range(random.integers(1, 4))] for _ in range(dimension)]


def glued_blocks(random, blocks):
    """Turns or mirrors each block of vertices at random, and glues the sides that coincide."""
    dimension = blocks[0].ndim - 1
    blocks = [numpy.flip(block.transpose(*random.permutation(dimension), dimension),
                         numpy.flatnonzero(random.integers(2, size=dimension))) for block in blocks]
    faces = {(p, side): block.take(side % 2, side // 2)
             for p, block in enumerate(blocks) for side in range(2 * dimension)}
    interfaces = [Interface(*zip(a, b), flags) for a, b in itertools.combinations(faces, 2)
                  if abs((faces[a] - faces[b]).reshape(-1, dimension).sum(axis=0)).max() < 1e-9
                  for flags, laid in orientations(faces[b]) if numpy.allclose(faces[a], laid)]
    knotted = random.integers(len(blocks))
    return Shape([multilinear_patch(block, random_knots(random, dimension) if p == knotted
                                    else [[]] * dimension) for p, block in enumerate(blocks)],
                 interfaces)


def boxes(random, lowers):
    return glued_blocks(random, [box_vertices(lower) for lower in lowers])


def fan(random, dimension, valence):
    """Patches round a vertex, or round an edge."""
    def ray(turns):
        return [numpy.cos(2 * numpy.pi * turns), numpy.sin(2 * numpy.pi * turns), 0][:dimension]
    return glued_blocks(random, [
        box_vertices([0] * dimension) @ [ray(i / valence), ray((i + 1) / valence),
                                         [0, 0, 1]][:dimension] for i in range(valence)])


def tetrahedron(random):
    """Four hexahedra: four edges of valence 3 meet at the centre."""
    tips, blocks = numpy.vstack([numpy.zeros(3), numpy.eye(3)]), []
    for i in range(4):
        chosen = box_vertices([0] * 3)
        blocks.append((tips[i] + chosen @ numpy.delete(tips, i, 0))
                      / (1 + chosen.sum(axis=-1, keepdims=True)))
    return glued_blocks(random, blocks)


def ring(random, dimension, spans):
    """One patch that is glued to itself, along a cubic loop round the origin."""
    def function(u, v, *w):
        loop = numpy.array([1 - 15 * (u[0] - u[1]), 18 * (u[0] - 3 * u[1] + 2 * u[2])])
        return [*(1 + v[0]) * loop, *(t[0] for t in w)]
    around = [0.4] * random.integers(1, 4) * (spans - 1)
    return Shape([cubic_patch(function, [around] + random_knots(random, dimension)[1:])],
                 [Interface((0, 0), (0, 1), (1,) * (2 * dimension - 3))])


def cone(dimension):
    """The map (u + i v)^4, which lays two neighbouring sides of one patch on each other."""
    net = numpy.zeros((5, 5), complex)
    for i, j, k in itertools.product(range(5), repeat=3):
        net[i, j] += math.comb(i, k) * math.comb(j, 4 - k) * 1j ** (4 - k) / math.comb(4, k)
    layers = [numpy.stack([net.real, net.imag, *numpy.full((dimension - 2, 5, 5), z),
                           numpy.ones((5, 5))], axis=-1) for z in (0, 1)]
    degrees = [4, 4, 1][:dimension]
    patch = Patch(degrees, [numpy.repeat([0.0, 1.0], degree + 1) for degree in degrees],
                  layers[0] if dimension == 2 else numpy.stack(layers, axis=2))
    return Shape([patch], [Interface((0, 0), (0, 2), (1,) * (2 * dimension - 3))])


def ball():
    lines = (harness.EXAMPLES / "geometry/ball.txt").read_text().splitlines()
    rows = iter(line.split() for line in lines if line and not line.startswith("#"))

    def read(count, kind):
        return [list(map(kind, next(rows))) for _ in range(count)]

    shape = Shape([], [])
    _, _, patches, interfaces, _ = read(1, int)[0]
    for _ in range(patches):
        next(rows)
        degrees, counts = read(2, int)
        shape.patches.append(Patch(degrees, read(3, float),
                                   numpy.reshape(read(4, float), [4] + counts[::-1]).T))
    for _ in range(interfaces):
        next(rows)
        shape.interfaces.append(Interface(*(numpy.array(read(2, int)).T - 1), read(1, int)[0]))
    return shape


def revolved(profile, quarters=4):
    """A patch with one more direction, last, that turns round the z axis. `profile` lies in the
    plane y = 0. A curve in the x axis sweeps a plane domain."""
    angles = numpy.arange(2 * quarters + 1) * numpy.pi / 4
    weights = numpy.where(numpy.arange(len(angles)) % 2, math.sqrt(0.5), 1)
    x, *z, w = numpy.moveaxis(profile.net, -1, 0)[..., None]
    net = [x * numpy.cos(angles), x * numpy.sin(angles), *(c * weights for c in (*z, w))]
    knots = [0.0, *numpy.repeat(numpy.linspace(0, 1, quarters + 1), 2), 1.0]
    return Patch(profile.degrees + [2], profile.knots + [numpy.array(knots)], numpy.stack(net, -1))


def linear_patch(vertices):
    dimension = vertices.ndim - 1
    return Patch([1] * dimension, [numpy.array([0.0, 0, 1, 1])] * dimension,
                 numpy.concatenate([vertices, numpy.ones_like(vertices[..., :1])], -1))


def turned(patch, order, flips):
    """The same map, with its directions in another order, and reversed where `flips` says."""
    return Patch([patch.degrees[j] for j in order],
                 [1 - numpy.flip(patch.knots[j]) if flip else patch.knots[j]
                  for j, flip in zip(order, flips)],
                 numpy.flip(patch.net.transpose(*order, len(order)), numpy.flatnonzero(flips)))


def turns(dimension):
    """Every `order` and `flips`."""
    return list(itertools.product(itertools.permutations(range(dimension)), grid(dimension)))


def grid(dimension):
    return list(itertools.product((0, 1), repeat=dimension))


# By name, functions of a NumPy generator.
SHAPES = {
    "patch-2d": lambda random: boxes(random, [(0, 0)]),
    "patch-3d": lambda random: boxes(random, [(0, 0, 0)]),
    "grid-2d": lambda random: boxes(random, grid(2)),
    "grid-3d": lambda random: boxes(random, grid(3)),
    "reentrant-2d": lambda random: boxes(random, grid(2)[1:]),
    "reentrant-3d": lambda random: boxes(random, grid(3)[1:]),
    # Chains of glued patches whose ends touch at a corner or an edge, where nothing is glued.
    "pinched-2d": lambda random: boxes(
        random, [(1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)]),
    "pinched-3d": lambda random: boxes(
        random, [(0, 0, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (1, 1, 0)]),
    **{f"fan{valence}-{dimension}d": functools.partial(fan, dimension=dimension, valence=valence)
       for valence in (3, 5, 6) for dimension in (2, 3)},
    **{f"ring{spans}-{dimension}d": functools.partial(ring, dimension=dimension, spans=spans)
       for spans in (1, 2) for dimension in (2, 3)},
    "tetrahedron-3d": tetrahedron,
    "ball-3d": lambda random: ball(),
    "cone-2d": lambda random: cone(2),
    "cone-3d": lambda random: cone(3),
}


def side_by_side(shapes):
    """Many shapes as one, apart from each other, so that a single run builds all their spaces."""
    whole, left = Shape([], []), 0
    for shape in shapes:
        first = len(whole.patches)
        x = numpy.concatenate([(p.net[..., 0] / p.net[..., -1]).ravel() for p in shape.patches])
        for patch in shape.patches:
            net = patch.net.copy()
            net[..., 0] += (left - x.min()) * net[..., -1]
            whole.patches.append(dataclasses.replace(patch, net=net))
        left += x.max() - x.min() + 0.5
        whole.interfaces += [dataclasses.replace(glued, patches=numpy.add(glued.patches, first))
                             for glued in shape.interfaces]
    return whole
