"""Writes the inputs of the examples in this folder: python3 examples/fit/make_inputs.py"""

from __future__ import annotations

import math
import pathlib
import random
from typing import Iterator

Point = tuple[float, float, float]

# Knobs on a dome: the direction, the height and the sharpness of each.
KNOBS = (((0.0, 0.0, 1.0), 0.7, 22), ((0.8, 0.0, 0.6), 0.5, 40), ((-0.48, 0.64, 0.6), 0.55, 30),
         ((-0.36, -0.8, 0.48), 0.4, 45), ((0.48, 0.8, 0.36), -0.25, 25))


def dome(radius: float, angle: float) -> Point:
    """The surface over a point of the unit disc."""
    tilt = 1.45 * radius
    unit = (math.sin(tilt) * math.cos(angle), math.sin(tilt) * math.sin(angle), math.cos(tilt))
    reach = 1 + sum(height * math.exp(-sharpness * math.dist(unit, centre)**2 / 2)
                    for centre, height, sharpness in KNOBS)
    return reach * unit[0], reach * unit[1], reach * unit[2]


def scan(rings: int) -> Iterator[str]:
    """The lines of an OFF file with 6 rings^2 triangles, whose vertices are a little uneven."""
    uneven = random.Random(1).uniform
    yield "OFF"
    yield f"{1 + 3 * rings * (rings + 1)} {6 * rings**2} 0"
    for ring in range(rings + 1):
        for k in range(max(6 * ring, 1)):
            radius = (ring + uneven(-0.15, 0.15) * (0 < ring < rings)) / rings
            angle = math.tau * (k + uneven(-0.15, 0.15)) / max(6 * ring, 1)
            yield "%.7g %.7g %.7g" % dome(radius, angle)

    def vertex(ring: int, k: int) -> int:
        return 1 + 3 * ring * (ring - 1) + k % (6 * ring) if ring else 0

    for ring in range(1, rings + 1):
        for k in range(6 * ring):
            inner = vertex(ring - 1, k - k // ring)
            yield f"3 {inner} {vertex(ring, k)} {vertex(ring, k + 1)}"
            if (k + 1) % ring:
                yield f"3 {inner} {vertex(ring, k + 1)} {vertex(ring - 1, k + 1 - k // ring)}"


def outline() -> Iterator[str]:
    """Five uneven lobes with deep bays, beside the origin."""
    yield "x,y"
    for k in range(360):
        t = math.radians(k)
        radius = 0.33 * (1 + 0.42 * math.cos(5 * t + 0.5) + 0.14 * math.sin(2 * t))
        angle = t + 0.2 * math.sin(5 * t + 1.5)
        yield f"{0.55 + radius * math.cos(angle):.6f},{0.5 + radius * math.sin(angle):.6f}"


def faces(solid: str) -> Iterator[str]:
    """The six sides of a GeoPDEs file with one trivariate patch."""
    rows = [line.split() for line in solid.splitlines() if not line.startswith("#")]
    degrees, counts, knots, points = rows[2], list(map(int, rows[3])), rows[4:7], rows[7:11]
    strides = (1, counts[0], counts[0] * counts[1])
    yield "# nurbs mesh v.2.1"
    yield "2 3 6 0 0"
    for side in range(6):
        normal = side // 2
        a, b = (j for j in range(3) if j != normal)
        first = side % 2 * (counts[normal] - 1) * strides[normal]
        yield from (f"PATCH {side + 1}", f"{degrees[a]} {degrees[b]}", f"{counts[a]} {counts[b]}",
                    " ".join(knots[a]), " ".join(knots[b]))
        for row in points:
            yield " ".join(row[first + i * strides[a] + k * strides[b]]
                           for k in range(counts[b]) for i in range(counts[a]))


def write(path: pathlib.Path, lines: Iterator[str]) -> None:
    with path.open("w") as file:
        file.writelines(line + "\n" for line in lines)


if __name__ == "__main__":
    here = pathlib.Path(__file__).resolve().parent
    write(here / "scan.off", scan(24))
    write(here / "outline.csv", outline())
    write(here / "faces.txt", faces((here.parent / "geometry/sphere-portion.txt").read_text()))
