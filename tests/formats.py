"""Writes a shapes.Shape in the formats of other programs."""

import base64
import gzip
import itertools
import math

import numpy as np


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def points(patch):
    """A row for each weighted control point, with u fastest."""
    return patch.net.T.reshape(patch.net.shape[-1], -1).T


def geopdes(shape, version="2.1"):
    counts = [shape.dimension, shape.patches[0].net.shape[-1] - 1, len(shape.patches), 0, 0]
    rows = [[f"# nurbs mesh v.{version}"],
            {"0.6": [counts[0], counts[2]], "0.7": counts[:1] + counts[2:], "2.1": counts}[version]]
    for number, patch in enumerate(shape.patches, 1):
        rows += [["PATCH", number]] * (version != "0.6")
        rows += [patch.degrees, patch.net.shape[:-1], *patch.knots, *points(patch).T]
    return lines(rows)


def gismo(shape, binary=False, by_coordinate=False):
    def numbers(tag, values, attributes=""):
        if not binary:
            return f"<{tag}{attributes}>\n{lines(values)}</{tag}>\n"
        text = base64.b64encode(np.ascontiguousarray(values, "<f8").tobytes()).decode()
        return f'<{tag}{attributes} format="B64Float64">{text}</{tag}>\n'

    d, text = shape.dimension, '<?xml version="1.0" encoding="UTF-8"?>\n<xml>\n'
    for number, patch in enumerate(shape.patches, 70):
        weights = points(patch)[:, -1:]
        places = points(patch)[:, :-1] / weights
        text += (f'<Geometry type="TensorNurbs{d}" id="{number}">\n'
                 f'<Basis type="TensorNurbsBasis{d}">\n<Basis type="TensorBSplineBasis{d}">\n')
        for degree, knots in zip(patch.degrees, patch.knots):
            text += ('<Basis type="BSplineBasis">\n'
                     + numbers("KnotVector", [knots], f' degree="{degree}"') + "</Basis>\n")
        text += "</Basis>\n" + numbers("weights", weights) + "</Basis>\n" + numbers(
            "coefs", places.T if by_coordinate else places,
            f' geoDim="{places.shape[1]}"' + ' order="coordinates"' * by_coordinate)
        text += "</Geometry>\n"
    return text + (f'<MultiPatch parDim="{d}">\n<patches type="id_range">70 {number}</patches>\n'
                   "</MultiPatch>\n</xml>\n")


def mfem(shape, version="1.0", cartesian=False):
    """The form with a section for each patch. Patch p has the attribute 10 + p."""
    d, vertices = shape.dimension, {}
    round_face = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = [(*a, *b) for b in itertools.product((0, 1), repeat=d - 2) for a in round_face]
    rows = [[f"MFEM NURBS mesh v{version}"], ["dimension"], [d], ["elements"], [len(shape.patches)]]
    for p, patch in enumerate(shape.patches):
        places = [patch.net[tuple(-end for end in corner)] for corner in corners]
        rows += [[10 + p, 2 * d - 1, *(vertices.setdefault(tuple(np.round(x / x[-1], 9)),
                                                           len(vertices)) for x in places)]]
    rows += [["boundary"], [0], ["edges"], [0], ["vertices"], [len(vertices)], ["patches"]]
    for patch in shape.patches:
        values = points(patch).copy()
        if cartesian:
            values[:, :-1] /= values[:, -1:]
        rows += [["knotvectors"], [d]]
        rows += [[degree, count, *knots]
                 for degree, count, knots in zip(patch.degrees, patch.net.shape, patch.knots)]
        rows += [["dimension"], [values.shape[1] - 1],
                 ["controlpoints" + "_cartesian" * cartesian], *values]
    return lines(rows)


def mfem_global(shape):
    """The form with one list of points, for a lone plane patch. Its knots along u run backwards."""
    patch, = shape.patches
    net = patch.net
    values = np.concatenate([[net[0, 0], net[-1, 0], net[-1, -1], net[0, -1]], net[1:-1, 0],
                             net[-2:0:-1, -1], net[0, 1:-1], net[-1, 1:-1],
                             net[1:-1, 1:-1].swapaxes(0, 1).reshape(-1, 3)])
    return lines([
        ["MFEM NURBS mesh v1.0\ndimension 2\nelements 1\n1 3 0 1 2 3\nboundary 0"],
        ["edges 4\n0 1 0\n0 2 3\n1 0 3\n1 1 2\nvertices 4\nknotvectors 2"],
        [patch.degrees[0], net.shape[0], *-patch.knots[0][::-1]],
        [patch.degrees[1], net.shape[1], *patch.knots[1]], ["weights"], values[:, 2],
        ["FiniteElementSpace\nFiniteElementCollection: NURBS\nVDim: 2\nOrdering: 1"],
        *values[:, :2] / values[:, 2:]])


def quadruple(value):
    fraction, exponent = math.frexp(abs(value))
    bits = (exponent + 16382 << 112) + int((2 * fraction - 1) * 2**112) if value else 0
    return (bits + (int(value < 0) << 127)).to_bytes(16, "big")


def petiga(shape, integer=4, real=8, is_complex=False, properties=0, has_points=True):
    """A lone patch. `integer` and `real` are sizes in bytes."""
    def integers(*values):
        return np.array(values, f">i{integer}").tobytes()

    def reals(values):
        return (b"".join(map(quadruple, values)) if real == 16
                else np.array(values, f">f{real}").tobytes())

    def vector(width, values):
        return (integers(width, 1211214, values.size)
                + reals(np.kron(values.ravel(), [1, 0][:1 + is_complex])))

    patch, = shape.patches
    values = points(patch)
    return b"".join([
        integers(1211299, has_points + 2 * (properties > 0), shape.dimension),
        *(integers(degree, len(knots)) + reals(knots)
          for degree, knots in zip(patch.degrees, patch.knots)),
        vector(values.shape[1] - 1, values) * has_points,
        vector(properties, np.ones((len(values), properties))) * (properties > 0)])


WRITERS = {
    "geopdes-0.6": lambda shape: geopdes(shape, "0.6").encode(),
    "geopdes-0.7": lambda shape: geopdes(shape, "0.7").encode(),
    "geopdes-2.1": lambda shape: geopdes(shape).encode(),
    "gismo": lambda shape: gismo(shape).encode(),
    "gismo-base64": lambda shape: gismo(shape, binary=True).encode(),
    "gismo-by-coordinate": lambda shape: gismo(shape, by_coordinate=True).encode(),
    "gismo-gzip": lambda shape: gzip.compress(gismo(shape).encode()),
    "mfem-1.0": lambda shape: mfem(shape).encode(),
    "mfem-1.1-cartesian": lambda shape: mfem(shape, "1.1", cartesian=True).encode(),
}
