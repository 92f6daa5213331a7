"""Probes on the boundary, outside it, on jumps of material and on slits."""

import itertools
import math
import re

import numpy as np
import pytest

import cases
import formats
import harness

TWO = harness.SOURCE_DIR / "tests/problems/geometry/two.txt"


def write_patch(path, counts, points, weights):
    """One Bézier patch, whose points are listed with the first direction fastest."""
    rows = [[len(counts), len(points[0]), 1, 0, 0], ["PATCH 1"], [n - 1 for n in counts], counts,
            *([0] * n + [1] * n for n in counts), *(np.array(points).T * weights).tolist(), weights]
    path.write_text("# nurbs mesh v.2.1\n" + formats.lines(rows))
    return path


def write_ring(path, unit=1.0, shift=0.0):
    """A quarter of the ring with the radii 1 and 2."""
    points = [[shift + unit * r * x, shift + unit * r * y]
              for r in (1, 2) for x, y in ((1, 0), (1, 1), (0, 1))]
    return write_patch(path, [3, 2], points, [1, math.sqrt(0.5), 1] * 2)


def probing(geometry, probes, **sections):
    return {"geometry": geometry, "mesh": {"level": 1}, "problem": {"source": 1},
            "output": {"vtk": "none", "probes": probes}, **sections}


def read_refusal(result):
    """The distance and the nearest point."""
    distance, point = re.search(r"at a distance of (\S+) from \((.*)\)$", result.error()).groups()
    return float(distance), [float(word) for word in point.split(",")]


@pytest.mark.parametrize("unit, shift", [(1, 0), (1e-6, 0), (1e4, 0), (1, 1e9)])
def test_rounded_points_of_a_curved_boundary_are_inside(run, tmp_path, unit, shift):
    ring = write_ring(tmp_path / "ring.txt", unit, shift)
    rounded = [[round(r * math.cos(angle), 6), round(r * math.sin(angle), 6)]
               for r in (1, 2) for angle in np.linspace(0, math.pi / 2, 9)]
    case = probing(ring, shift + unit * np.array([*rounded, [1.1, 1.1]]))
    *edge, inner = cases.column(run(case).steps[0]["probes"], "solution")
    assert np.abs(edge).max() < 1e-4 * inner
    for radius, nearest in ((0.999, 1), (0.25, 1), (30, 2)):
        point = shift + unit * radius * np.array([0.6, 0.8])
        distance, found = read_refusal(run(case, {"output.probes": [point]}))
        assert distance == pytest.approx(unit * abs(radius - nearest), rel=5e-3)
        assert (np.array(found) - shift) / unit == pytest.approx(nearest * np.array([0.6, 0.8]),
                                                                 abs=5e-3)


@pytest.mark.parametrize("name", ["ball.txt", "hemisphere-band.txt"])
def test_points_near_a_sphere(run, name):
    case = probing(cases.GEOMETRY / name, [[0.666667, 0.666667, 0.333334]], mesh={"level": 0})
    run(case).succeeded()
    distance, nearest = read_refusal(run(case, {"output.probes": [[0.72, 0.96, 0.9]]}, ranks=3))
    assert distance == 0.5 and nearest == pytest.approx([0.48, 0.64, 0.6], abs=1e-3)
    run(case, {"output.probes": [nearest]}).succeeded()


def test_rounding_is_measured_against_the_thickness_of_a_sheet(run, tmp_path):
    sheet = write_patch(tmp_path / "sheet.txt", [2, 2], [[0, 0], [1, 0], [0, 1e-5], [1, 1e-5]],
                        [1] * 4)
    run(probing(sheet, [[1 + 3e-7, 5e-6]])).succeeded()
    assert read_refusal(run(probing(sheet, [[0.5, 1.03e-5]])))[0] == pytest.approx(3e-7)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("young, read", [
    ("{1: 1, 2: 10}", 1), ("x < 0.5 ? 1 : 10", 10), ("x <= 0.5 ? 1 : 10", 1)])
def test_stress_on_a_jump_is_that_of_the_side_named(run, young, read, ranks):
    """Two bars in a row, both stretched across: xx is 1 in both, and yy is Young's modulus."""
    problem = {"type": "elasticity", "poisson_ratio": 0,
               "exact": ["min(x, 0.5) + max(x - 0.5, 0)/10", "y"]}
    case = probing(TWO, [[0.5, 0.3], [0.5, 1], [0.4999, 0.3]], problem=problem, solver=cases.TIGHT,
                   adapt={"steps": 1, "marking": "uniform"})
    result = run(case, {"problem.young": young}, ranks)
    for step in result.steps:
        *on_jump, beside = step["probes"]
        for probe in on_jump:
            assert probe["side"] == {"patch": 1 + (read > 1), "material": 1 + (read > 1),
                                     "young": read}
            assert probe["stress"][:2] == pytest.approx([1, read], abs=1e-7)
            assert probe["solution"] == pytest.approx(probe["at"], abs=1e-9)
        assert "side" not in beside
    assert result.stderr.count("output.probes") == 2 == result.stderr.count(
        f"lies on a jump of material, and reads the side where young is {read} (")


def test_continuous_results_get_no_warning_and_steep_coefficients_no_side(run):
    problem = {"source": 1, "diffusion": "x + y + z < 1.5 ? 2 : 3",
               "reaction": "2 + tanh(1e3*(x - 0.25)) + sqrt(abs(y - 0.25))"}
    corners = list(itertools.product([0, 1], repeat=3))
    result = run(probing("cube", [[0.5, 0.5, 0.5], [0.25, 0.25, 0.5], *corners], problem=problem))
    on_jump, *others = result.steps[0]["probes"]
    assert on_jump["side"] == {"patch": 1, "material": 1, "diffusion": 3}
    assert not any("side" in probe for probe in others) and "probes" not in result.stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_probe_on_a_slit_names_its_face(run, ranks):
    case = probing({"file": TWO, "slit": [{"patch": 1, "side": 2}]}, [[0.5, 0.3], [1, 0.3]],
                   problem={"exact": {"1": "1 + x", "2": "5"}})
    result = run(case, ranks=ranks)
    on_slit, on_edge = result.steps[0]["probes"]
    assert on_slit["side"] == {"patch": 1, "material": 1, "normal": [1, 0]}
    assert on_slit["solution"] == pytest.approx(1.5) and "side" not in on_edge
    assert result.stderr.count("lies on a slit") == 1
