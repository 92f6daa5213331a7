"""Runs octiga fit, and evaluates its files with none of octiga's code."""

import copy
import json
import runpy

import numpy as np
import scipy.interpolate
import scipy.spatial

import fields
import harness

INPUTS = harness.EXAMPLES / "fit"
GENERATOR = runpy.run_path(str(INPUTS / "make_inputs.py"))


def fit(source, output, *options, ranks=1):
    return harness.execute([harness.OCTIGA, "fit", source, "--output", output, "--json",
                            *map(str, options)], None if ranks == 1 else ranks)


def make(source, output, *options, **others):
    return json.loads(fit(source, output, *options, **others).succeeded().stdout)


class Map:
    """The sum of the B-splines in a file."""

    def __init__(self, path):
        head, _, body = path.read_text().partition("functions")
        words = head.split()
        self.dimension, self.levels = int(words[4]), np.array(words[9:], int)
        rows = np.array([line.split() for line in body.splitlines()[1:-1]], float)
        knots = rows[:, 1:1 + 5 * self.dimension] / 2**rows[:, :1]
        self.knots = knots.reshape(len(rows), self.dimension, 5)
        self.points = rows[:, 1 + 5 * self.dimension:]

    def jet(self, parameters):
        """[point, the value and then each direction's derivative, coordinate]"""
        at = np.clip(parameters, 0, 1 - 1e-15)
        factors = []
        for j in range(self.dimension):
            lines, which = np.unique(self.knots[:, j], axis=0, return_inverse=True)
            splines = [scipy.interpolate.BSpline.basis_element(line, False) for line in lines]
            factors.append(np.nan_to_num(
                [[spline(at[:, j], k) * (at[:, j] < spline.t[-4]) for spline in splines]
                 for k in (0, 1)])[:, which.ravel()])
        return np.stack([np.prod([factor[int(j == k)] for j, factor in enumerate(factors)], 0).T
                         @ self.points for k in range(-1, self.dimension)], axis=1)

    def rim(self):
        """The same without the functions that are 0 on the boundary."""
        part, kept = copy.copy(self), (self.knots[:, :, 1] == self.knots[:, :, 3]).any(axis=1)
        part.knots, part.points = self.knots[kept], self.points[kept]
        return part

    def anchors(self):
        return self.knots[:, :, 2]

    def qualities(self, parameters):
        """The determinants and the mean ratios of a domain."""
        jacobians = self.jet(parameters)[:, 1:]
        determinants = np.linalg.det(jacobians)
        squares = (jacobians**2).sum(axis=(1, 2))
        return determinants, self.dimension * abs(determinants)**(2 / self.dimension) / squares


def distances(run, path, targets, steps=16):
    """Upper bounds of the distances from a surface, by Gauss-Newton steps on the elements that a
    run draws."""
    result = run({"geometry": path, "mesh": {"level": 0},
                  "problem": {"type": "interpolation", "exact": 1}}).succeeded()
    points = fields.Field(result.directory, 0).points
    nearest = scipy.spatial.cKDTree(points.reshape(-1, 3)).query(targets, 24)[1].ravel()
    nets = np.einsum("ai,bj,eijc->eabc", fields.LAGRANGE, fields.LAGRANGE,
                     points.reshape(-1, 4, 4, 3))[nearest // 16]
    at, targets = np.column_stack([nearest % 4, nearest // 4 % 4]) / 3, targets.repeat(24, axis=0)
    least = np.full(len(at), np.inf)
    for _ in range(steps):
        u, v = at.T[:, :, None]**np.arange(4)
        du, dv = np.arange(4) * at.T[:, :, None]**np.array([0, 0, 1, 2])
        rows, slopes = (np.einsum("pb,pabc->pac", along, nets) for along in (u, du))
        offsets = targets - np.einsum("pa,pac->pc", v, rows)
        least = np.minimum(least, np.linalg.norm(offsets, axis=1))
        tangents = np.stack([np.einsum("pa,pac->pc", v, slopes),
                             np.einsum("pa,pac->pc", dv, rows)], axis=1)
        at = np.clip(at + np.linalg.solve(tangents @ tangents.transpose(0, 2, 1),
                                          tangents @ offsets[:, :, None])[:, :, 0], 0, 1)
    return least.reshape(-1, 24).min(axis=1)


def grid(count, dimension):
    axes = np.meshgrid(*[np.linspace(0, 1, count)] * dimension, indexing="ij")
    return np.stack(axes[::-1], axis=-1).reshape(-1, dimension)


def quads(count):
    """Those of grid(count, 2)."""
    first = np.add.outer(np.arange(count - 1) * count, np.arange(count - 1)).ravel()
    return np.add.outer(first, [0, 1, count + 1, count])


def triangles(count):
    return quads(count)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def write_off(path, vertices, faces):
    path.write_text("\n".join([
        "OFF", f"{len(vertices)} {len(faces)} 0",
        *(" ".join(repr(float(x)) for x in vertex) for vertex in vertices),
        *(" ".join(map(str, [len(face), *face])) for face in faces)]) + "\n")
    return path


def read_off(path):
    words = path.read_text().split()
    end = 4 + 3 * int(words[1])
    return (np.array(words[4:end], float).reshape(-1, 3),
            np.array(words[end:], int).reshape(-1, 4)[:, 1:])


def area(vertices, faces):
    a, b, c = vertices[faces].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def diagonal(points):
    return np.linalg.norm(np.ptp(points, axis=0))


def assert_same(first, second, tolerance):
    first, second = Map(first), Map(second)
    assert np.array_equal(first.levels, second.levels)
    assert np.array_equal(first.knots, second.knots)
    assert abs(first.points - second.points).max() < tolerance
