"""Reads basis.json, and evaluates and integrates its functions without the product."""

import json
import os

import numpy
import scipy.sparse

# A longer hunt for counterexamples: OCTIGA_SEEDS=50 repeats each property test with 50 seeds.
SEEDS = range(int(os.environ.get("OCTIGA_SEEDS", 1)))


def read(result):
    return json.loads((result.succeeded().directory / "basis.json").read_bytes())["functions"]


def build(run, geometry, mesh, ranks=None, problem=None):
    """Returns the report's step and the entries of basis.json."""
    result = run({"geometry": geometry, "mesh": mesh, "solver": {"tolerance": 1e-12},
                  "problem": problem or {"type": "projection", "exact": 0},
                  "output": {"basis": True, "vtk": "none"}}, ranks=ranks)
    return result.steps[0], read(result)


def cubics(knots, t):
    """[i, n] is the B-spline of knots[i] at t[n], by Cox and de Boor. At 1 it is the limit."""
    knots, t = knots.T[:, :, None], numpy.minimum(t, numpy.nextafter(1, 0))
    values = (knots[:-1] <= t) & (t < knots[1:])
    for degree in (1, 2, 3):
        widths = knots[degree:] - knots[:-degree]
        scaled = values / numpy.where(widths > 0, widths, 1)
        values = (t - knots[:-degree - 1]) * scaled[:-1] + (knots[degree + 1:] - t) * scaled[1:]
    return values[0]


def gauss_rule(breaks):
    points, weights = numpy.polynomial.legendre.leggauss(4)
    halves = numpy.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel()


class Basis:
    """The functions on some patches, numbered from 0. A function has a term for each entry."""

    def __init__(self, entries, patches):
        entries = [entry for entry in entries if entry["patch"] in patches]
        ids, numbers = numpy.unique([entry["id"] for entry in entries], return_inverse=True)
        self.count, self.knots, self.terms = len(ids), {}, {}
        knots = numpy.array([entry["knots"] for entry in entries], float)
        homes = numpy.array([entry["patch"] for entry in entries])
        terms = scipy.sparse.identity(self.count, format="csr")[numbers]
        for patch in patches:
            self.knots[patch], self.terms[patch] = knots[homes == patch], terms[homes == patch]

    def evaluate(self, field, patch, points):
        values = 1
        for j, t in enumerate(points.T):
            lines, line = numpy.unique(self.knots[patch][:, j], axis=0, return_inverse=True)
            values = values * cubics(lines, t)[line.ravel()]
        return (self.terms[patch] @ field) @ values

    def sites(self, patch, random):
        """A random point near the peak of each term, so that the smallest are seen too."""
        knots = self.knots[patch]
        weights = random.dirichlet([1, 4, 4, 4, 1], size=knots.shape[:2])
        return (weights * knots).sum(axis=-1)

    def gram(self, other):
        """The exact integrals, over the parameters, of each function times each of `other`."""
        total = numpy.zeros((self.count, other.count))
        for patch, knots in self.knots.items():
            products = 1
            for j in range(knots.shape[1]):
                (a, in_a), (b, in_b) = (numpy.unique(rows[:, j], axis=0, return_inverse=True)
                                        for rows in (knots, other.knots[patch]))
                t, weights = gauss_rule(numpy.union1d(a, b))
                lines = (cubics(a, t) * weights) @ cubics(b, t).T
                products = products * lines[numpy.ix_(in_a.ravel(), in_b.ravel())]
            rows, columns = self.terms[patch].indices, other.terms[patch].indices
            numpy.add.at(total, numpy.ix_(rows, columns), products)
        return total
