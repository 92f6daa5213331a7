"""Reads a run's VTK files and basis.json into NumPy, to check it with none of octiga's code."""

import itertools
import json
import xml.etree.ElementTree

import numpy as np
import scipy.interpolate

# Turns values at 0, 1/3, 2/3 and 1 into a cubic's coefficients.
LAGRANGE = np.linalg.inv(np.vander(np.linspace(0, 1, 4), increasing=True))


def read_piece(path):
    head, _, data = path.read_bytes().partition(b'<AppendedData encoding="raw">\n_')
    arrays = {}
    for array in xml.etree.ElementTree.fromstring(head + b"</VTKFile>").iter("DataArray"):
        start = int(array.get("offset")) + 8
        size = int(np.frombuffer(data[start - 8:start], np.uint64)[0])
        arrays[array.get("Name")] = np.frombuffer(data[start:start + size],
                                                  array.get("type").lower())
    return arrays


def read_series(directory):
    """The times of solution.pvd, once every file that it leads to has been read."""
    times = []
    for step in xml.etree.ElementTree.parse(directory / "solution.pvd").iter("DataSet"):
        for piece in xml.etree.ElementTree.parse(directory / step.get("file")).iter("Piece"):
            read_piece(directory / piece.get("Source"))
        times.append(float(step.get("timestep")))
    return times


def gauss(lower, upper, count, pieces=1):
    """A composite rule on a box. A direction without extent has one point of weight 1."""
    t, w = np.polynomial.legendre.leggauss(count)
    t = ((np.arange(pieces)[:, None] + (t + 1) / 2) / pieces).ravel()
    w = np.tile(w, pieces) / (2 * pieces)
    rules = [(a + (b - a) * t, (b - a) * w) if b > a else ([a], [1.0])
             for a, b in zip(lower, upper)]
    points, weights = (np.array(list(itertools.product(*factors))) for factors in zip(*rules))
    return points, weights.prod(axis=1)


class Field:
    """One step's VTK output. The methods are for the built-in shapes, whose elements are boxes."""

    def __init__(self, directory, step):
        pieces = [read_piece(path) for path in sorted(directory.glob(f"solution_{step:04}_*.vtu"))]
        arrays = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        self.level, self.indicator, self.rank = (arrays[n] for n in ("level", "indicator", "rank"))
        self.points = arrays["points"].reshape(len(self.level), -1, 3)
        self.solution = arrays["solution"].reshape(len(self.level), -1)
        self.dimension = {16: 2, 64: 3}[self.points.shape[1]]
        self.lower = self.points[:, 0, :self.dimension]
        self.upper = self.points[:, -1, :self.dimension]

    def cells(self):
        """Each element's cell, as (level, index in each direction...)."""
        indices = np.floor((self.lower + self.upper) / 2 * 2.0**self.level[:, None]).astype(int)
        return [tuple(cell) for cell in np.column_stack([self.level, indices]).tolist()]

    def indicators(self):
        return dict(zip(self.cells(), self.indicator))

    def locate(self, points):
        """An element that holds each point, or -1."""
        inside = np.all((points[:, None] >= self.lower - 1e-13)
                        & (points[:, None] <= self.upper + 1e-13), axis=2)
        return np.where(inside.any(axis=1), inside.argmax(axis=1), -1)

    def evaluate(self, elements, points, direction=0, order=0):
        """A derivative of the elements' polynomials."""
        elements = np.broadcast_to(elements, len(points))
        size = self.upper[elements] - self.lower[elements]
        t = (points - self.lower[elements]) / size
        values = self.solution[elements]
        for j in range(self.dimension):
            basis = np.polynomial.polynomial.polyder(LAGRANGE, order * (j == direction))
            values = np.einsum("pri,ip->pr", values.reshape(len(points), -1, 4),
                               np.polynomial.polynomial.polyval(t[:, j], basis))
        return values[:, 0] / size[:, direction]**order


def read_knots(directory):
    """[function, direction, knot], on one patch."""
    functions = json.loads((directory / "basis.json").read_text())["functions"]
    return np.array([function["knots"] for function in functions], dtype=float)


def gram_matrices(knots):
    """The mass and stiffness matrices on the unit square or cube, from 1D integrals."""
    masses, slopes = [], []
    for lines in knots.transpose(1, 0, 2):
        breaks = np.unique(lines)
        rules = [gauss([a], [b], 4) for a, b in zip(breaks, breaks[1:])]
        x, w = (np.concatenate(parts).ravel() for parts in zip(*rules))
        splines = [scipy.interpolate.BSpline.basis_element(line, False) for line in lines]
        for order, matrices in enumerate((masses, slopes)):
            values = np.nan_to_num([spline(x, order) for spline in splines])
            matrices.append(values * w @ values.T)
    stiffness = sum(np.prod(masses[:j] + [slopes[j]] + masses[j + 1:], axis=0)
                    for j in range(len(masses)))
    return np.prod(masses, axis=0), stiffness
