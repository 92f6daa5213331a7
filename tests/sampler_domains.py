"""The sampler's geometries. To add one, write a function with @geometry.

Its traits are keys of sampler.ROWS, the rows of the table in doc/spaces.md.
"""

import dataclasses
import functools
import pathlib
import tempfile

import numpy as np
from scipy.interpolate import make_interp_spline

import fitted
import formulas
import harness
import shapes
from formulas import POSITION, d, dot

GEOMETRIES = {}
X, Y, Z = POSITION


@dataclasses.dataclass
class Kind:
    build: object  # takes a NumPy generator, a folder and the space's degree, and gives a Domain
    dimension: int
    traits: set


@dataclasses.dataclass
class Domain:
    geometry: object  # the value of the case's key
    inside: list  # a point
    length: float = 1  # the unit: the domain is 1 to 3 of these across
    level_set: object = None  # of a surface in space: a formula that is constant on it
    periodic: tuple = ()  # the coordinates in which it repeats after a length
    jump: object = 0  # a formula that is smooth in the domain, and differs across its slit
    level: int = 0  # the least mesh.level that has an effect
    degree: float = None  # whose orders hold, if the space is smoother than the map
    refined: object = None  # if mesh.level is refused: takes a level, and gives a geometry

    @property
    def position(self):
        return POSITION[:len(self.inside)]

    @functools.cached_property
    def normal(self):
        slopes = [d(self.level_set, name) for name in "xyz"]
        scale = dot(slopes, slopes)**-0.5
        return [scale * slope for slope in slopes]

    def tangential(self, vector):
        if self.level_set is None:
            return vector
        across = dot(vector, self.normal)
        return [v - across * n for v, n in zip(vector, self.normal)]

    def gradient(self, u):
        return self.tangential([d(u, x.template) for x in self.position])

    def divergence(self, vector):
        return sum(self.gradient(v)[j] for j, v in enumerate(vector))

    def laplacian(self, u):
        return self.divergence(self.gradient(u))


def geometry(name, *traits, dimensions=(2,), **options):
    """Enters a function as `name`, and as `name`-3d if it has that dimension."""
    def enter(function):
        for dimension in dimensions:
            build = functools.partial(function, dimension=dimension, **options)
            GEOMETRIES[name + "-3d" * (dimension == 3)] = Kind(
                build, dimension, {*traits, *["volume"] * (dimension == 3)})
        return function
    return enter


def interpolated(function, degree, inner_knots):
    """The patch that equals a function of its parameters at the Greville points."""
    knots = [np.array([0.0] * (degree + 1) + inner + [1.0] * (degree + 1)) for inner in inner_knots]
    sites = [np.convolve(row[1:-1], np.ones(degree), "valid").clip(0, degree) / degree
             for row in knots]
    net = function(np.stack(np.meshgrid(*sites, indexing="ij"), -1))
    for j, (row, at) in enumerate(zip(knots, sites)):
        net = np.moveaxis(make_interp_spline(at, net, degree, row, axis=j).c, 0, j)
    return shapes.Patch([degree] * len(knots), knots,
                        np.concatenate([net, np.ones_like(net[..., :1])], -1))


def bending(rng, dimension):
    """A quadratic map that is regular on [-1, 1]^dimension."""
    terms = rng.uniform(-0.12, 0.12, [dimension] * 3) / (dimension - 1)
    return lambda x: x + np.einsum("cjk,...j,...k->...c", terms, x, x)


def graph(rng):
    """The map of the plane onto a quadric, and a function of the unit that gives its level set."""
    a, b, c = rng.uniform(-0.4, 0.4, 3)

    def height(x, y):
        return a * x * x + b * x * y + c * y * y
    return (lambda x: np.concatenate([x, height(x[..., :1], x[..., 1:])], -1),
            lambda length: Z - height(X, Y) / length)


def turned(rng, patch):
    turns = shapes.turns(len(patch.degrees))
    return shapes.turned(patch, *turns[rng.integers(len(turns))])


def written(rng, folder, patches, interfaces=(), level_set=None, **options):
    """In a unit of length that is drawn. Each side that is not glued is a boundary part."""
    length = float(rng.choice([1, 1, 1e-3, 1e3]))
    for patch in patches:
        patch.net = patch.net * ([length] * (patch.net.shape[-1] - 1) + [1])
    shape = shapes.Shape(patches, list(interfaces))
    path = shape.write(folder / "domain.txt")
    glued = {side for interface in interfaces for side in zip(interface.patches, interface.sides)}
    with path.open("a") as file:
        for p, side in np.ndindex(len(patches), 2 * shape.dimension):
            if len(patches) > 1 and (p, side) not in glued:
                file.write(f"side_{p + 1}_{side + 1}\n1\n{p + 1} {side + 1}\n")
    inside = patches[rng.integers(len(patches))].point(rng.uniform(0.2, 0.8, shape.dimension))
    return Domain(path, list(inside), length, level_set and level_set(length), **options)


@geometry("box", dimensions=(2, 3))
def box(rng, folder, degree, dimension):
    return Domain(["square", "cube"][dimension - 2], list(rng.uniform(0, 1, dimension)))


@geometry("curved", dimensions=(2, 3), smoothness=2)
@geometry("c1-knots", dimensions=(2, 3), smoothness=1)
@geometry("c0-knots", "c0 knot", dimensions=(2, 3), smoothness=0)
@geometry("surface", "surface", smoothness=2, is_surface=True)
@geometry("surface-c0-knots", "surface", "c0 knot", smoothness=0, is_surface=True)
def knotted(rng, folder, degree, dimension, smoothness, is_surface=False):
    """One patch, with a knot in some directions at which the map is just that smooth."""
    own = int(rng.integers(max(smoothness + 1, 1 + is_surface), 4))
    places = rng.choice([0.4, 0.5, 0.55], dimension)
    is_cut = rng.permutation([True, dimension == 2 and rng.random() < 0.5, False][:dimension])
    # A surface must stay on its quadric, so its parameters can only change piecewise linearly.
    change = rng.uniform(0.3, 0.6) * is_cut * (not is_surface or smoothness == 0)
    place, level_set = graph(rng) if is_surface else (bending(rng, dimension), None)
    patch = interpolated(
        lambda t: place(t - 0.5 + change * np.maximum(t - places, 0)**(smoothness + 1)), own,
        [[knot] * (own - smoothness) * int(cut) for knot, cut in zip(places, is_cut)])
    return written(rng, folder, [turned(rng, patch)], level_set=level_set)


def annulus(dimension, quarters, radius=0.5):
    profile = shapes.box_vertices([0] * (dimension - 1))
    profile[..., 0] = radius + (1 - radius) * profile[..., 0]
    return shapes.revolved(shapes.linear_patch(profile), quarters)


@geometry("annulus", "weights", dimensions=(2, 3), quarters=1, radius=0.5)
@geometry("sector", "weights", "pole", dimensions=(2, 3), quarters=1, radius=0)
@geometry("ring", "weights", "c0 knot", "glued", quarters=4, radius=0.5)
@geometry("polar-disc", "weights", "c0 knot", "glued", "pole", quarters=4, radius=0)
def revolved(rng, folder, degree, dimension, quarters, radius):
    return written(rng, folder, [turned(rng, annulus(dimension, quarters, radius))])


@geometry("triangle", "pole")
def triangle(rng, folder, degree, dimension):
    bend = bending(rng, 2)
    patch = interpolated(lambda t: bend(t[..., :1] * (t * [0, 1] + [1, -0.5])), 2, [[], []])
    return written(rng, folder, [turned(rng, patch)])


@geometry("sphere", "surface", "weights", "c0 knot", "glued", "pole", "closed")
def sphere(rng, folder, degree, dimension):
    arc = annulus(2, 2)
    meridian = shapes.Patch(arc.degrees[1:], arc.knots[1:], arc.net[1][:, [1, 0, 2]])
    return written(rng, folder, [turned(rng, shapes.revolved(meridian))],
                   level_set=lambda length: dot(POSITION, POSITION))


@geometry("plate-with-hole", "weights", "c0 knot", file="plate-with-hole", length=3)
@geometry("disc", "weights", "glued", "extraordinary", file="disc", length=1)
def example(rng, folder, degree, dimension, file, length):
    inside = length * rng.uniform(0.3, 0.65, 2)
    return Domain(harness.EXAMPLES / f"geometry/{file}.txt", list(inside), length)


def mapped(rng, folder, shape, place, **options):
    """The image of a shape of parallelograms under a quadratic map."""
    def image(patch):
        origin = patch.point(np.zeros(shape.dimension))
        edges = [patch.point(corner) - origin for corner in np.eye(shape.dimension)]
        return interpolated(lambda t: place(0.7 * (origin + t @ edges)), int(rng.integers(2, 4)),
                            [[]] * shape.dimension)
    return written(rng, folder, list(map(image, shape.patches)), shape.interfaces, **options)


def blocks(rng, dimension, count):
    """Of those round the origin, or in 3D round an edge. Each is turned at random."""
    return shapes.boxes(rng, [(-x, -y, -0.5)[:dimension] for x, y in shapes.grid(2)[:count]])


@geometry("two-patches", "glued", dimensions=(2, 3), count=2)
@geometry("four-patches", "glued", count=4)
@geometry("l-shape", "glued", "extraordinary", count=3)
def patches(rng, folder, degree, dimension, count):
    return mapped(rng, folder, blocks(rng, dimension, count), bending(rng, dimension))


@geometry("fan", "glued", "extraordinary", dimensions=(2, 3))
def fan(rng, folder, degree, dimension):
    valence = 3 if dimension == 3 else rng.choice([3, 5])
    return mapped(rng, folder, shapes.fan(rng, dimension, valence), bending(rng, dimension))


@geometry("surface-patches", "surface", "glued")
def surface_patches(rng, folder, degree, dimension):
    place, level_set = graph(rng)
    return mapped(rng, folder, blocks(rng, 2, rng.choice([2, 4])), place, level_set=level_set)


@geometry("periodic", "glued", dimensions=(2, 3), axes=(0,))
@geometry("torus", "glued", "closed", axes=(0, 1))
def periodic(rng, folder, degree, dimension, axes):
    shear = rng.uniform(-0.5, 0.5) * np.eye(dimension)[0]
    patch = interpolated(lambda t: t + shear * t[..., 1:2] * (1 - t[..., 1:2]), 2, [[]] * dimension)
    domain = written(rng, folder, [patch], periodic=axes)
    domain.geometry = {"file": domain.geometry, "periodic": [[2 * j + 1, 2 * j + 2] for j in axes]}
    return domain


@geometry("slit-ring", "weights", "c0 knot", dimensions=(2, 3))
def slit_ring(rng, folder, degree, dimension):
    domain = written(rng, folder, [annulus(dimension, 4)], jump=formulas.atan2(-Y, -X) / 4)
    domain.geometry = {"file": domain.geometry, "slit": [{"patch": 1, "side": 2 * dimension}]}
    return domain


@geometry("crack", "glued", "extraordinary")
def crack(rng, folder, degree, dimension):
    """Four squares, with a slit from the middle along the x axis."""
    squares = [shapes.linear_patch(0.7 * shapes.box_vertices([-x, -y])) for x, y in shapes.grid(2)]
    pairs = [((0, 2), (0, 1)), ((1, 3), (0, 1)), ((2, 3), (2, 3))]
    domain = written(rng, folder, squares, [shapes.Interface(*pair, (1,)) for pair in pairs])
    domain.geometry = {"file": domain.geometry, "slit": [{"patch": 1, "side": 3}]}
    domain.jump = (X > 0) * (Y > 0) * (X / domain.length)**7 * 4
    return domain


@functools.cache
def fitted_outline():
    """The text of a fit with cells of two levels."""
    t = np.linspace(0, 1, 24, endpoint=False)
    x, y = np.concatenate([[t, 0 * t], [1 + 0 * t, t], [1 - t, 1 + 0 * t], [0 * t, 1 - t]], axis=1)
    lift = 0.1 * np.sin(5 * x) * y + 0.08 * np.exp(-30 * (x - 0.3)**2) * (1 - y)
    with tempfile.TemporaryDirectory() as name:
        outline, output = pathlib.Path(name, "outline.csv"), pathlib.Path(name, "outline.fit")
        np.savetxt(outline, np.column_stack([x + 0.15 * y * y, y + lift]), delimiter=",")
        fitted.make(outline, output, "--tolerance", 5e-4)
        return output.read_text()


@geometry("fitted", "fitted", dimensions=(2, 3))
@geometry("fitted-surface", "fitted", "surface", is_surface=True)
def fit(rng, folder, degree, dimension, is_surface=False):
    """The surface is the plane domain, tilted. The map is only C2, so splines of a higher degree
    than 3 are smoother than the solution, which in the parameters is just short of H^3.5."""
    domain = Domain(folder / "domain.fit", list(rng.uniform(0.2, 0.45, dimension)),
                    level=5 - dimension, degree=2.5 if degree > 3 else None)
    solid = harness.SOURCE_DIR / "tests/stored/fit-1-solid.fit"
    text = fitted_outline() if dimension == 2 else solid.read_text()
    if is_surface:
        a, b = rng.uniform(-0.7, 0.7, 2)
        head, _, body = text.partition("functions")
        count, *rows, end = body.splitlines()
        rows = [f"{row} {a * float(row.split()[-2]) + b * float(row.split()[-1])}" for row in rows]
        text = (head.replace("coordinates 2", "coordinates 3") + "functions"
                + "\n".join([count, *rows, end, ""]))
        domain.inside.append(dot([a, b], domain.inside))
        domain.level_set = Z - a * X - b * Y
    domain.geometry.write_text(text)
    return domain


@geometry("t-mesh", "t-mesh", suffix="tmesh")
@geometry("extraction", "extraction", suffix="iga")
def exported(rng, folder, degree, dimension, suffix):
    """T-splines on a curved patch that is refined at a corner, as octiga writes them."""
    patch = interpolated(bending(rng, 2), min(degree, 3), [[], []])
    domain = written(rng, folder, [patch])
    source, corner = domain.geometry, patch.point(0.01 + 0.98 * rng.integers(2, size=2))

    @functools.cache
    def export(level):
        harness.run_case(folder, {
            "geometry": source, "space": {"type": "tspline", "degree": degree, "refinement": "as"},
            "mesh": {"level": level, "points": [{"at": corner, "level": level + 1}]},
            "problem": {"type": "projection", "exact": 1}, "output": {"vtk": "none", suffix: True},
        }, {"output.directory": folder / f"level{level}"}).succeeded()
        return folder / f"level{level}/mesh.{suffix}"

    domain.geometry = export(2)
    domain.refined = (lambda level: export(2 + level)) if suffix == "iga" else None
    return domain
