"""Data that are narrower than the cells are found, and refined or warned of."""

import math
import random
import re

import pytest

import harness

PROBLEMS = harness.SOURCE_DIR / "tests" / "problems"
QUIET = {"output.vtk": "none"}


def warning(result):
    """The function, the percentage and the place that the run's one warning names."""
    (name, share, place), = re.findall(
        r": ([^:]*) is not resolved by the mesh: the quadrature gets (\d+)% .* near \((.*?)\)",
        result.succeeded().stderr)
    return name, int(share), [float(x) for x in place.split(",")]


def probe(result):
    return result.steps[-1]["probes"][0]["solution"]


def peak(at, width):
    """A Gaussian with the integral 1."""
    square = " + ".join(f"({x} - ({c}))^2" for x, c in zip("xyz", at))
    return f"exp(-({square})/{width}^2)/(sqrt(pi)*{width})^{len(at)}"


def test_a_narrow_source_acts_as_a_point_source(run):
    # Green's function of the square, by its sine series.
    green = sum(math.sin(n * math.pi / 2) ** 2 * math.sinh(n * math.pi / 4)
                / (n * math.pi * math.cosh(n * math.pi / 2)) for n in range(1, 99))
    one, three = (run(PROBLEMS / "narrow-source.yaml", QUIET, ranks) for ranks in (1, 3))
    assert probe(one) == pytest.approx(green, rel=1e-4)
    assert one.stderr == three.stderr == ""
    assert [s["dofs"] for s in one.steps] == [s["dofs"] for s in three.steps]


@pytest.mark.parametrize("seed", range(8))
def test_a_peak_of_any_width_is_located_beside_a_source_that_is_seen(run, seed):
    draw = random.Random(seed)
    dimension, width = 2 + seed % 2, 10 ** draw.uniform(-6, -3)
    at = [draw.uniform(0.1, 0.9) for _ in range(dimension)]
    case = {"geometry": ("square", "cube")[seed % 2], "mesh": {"level": draw.choice([0, 2, 3])},
            "problem": {"source": f"9 + {peak(at, width)}"}}
    name, share, place = warning(run(case, QUIET, ranks=(1, 1, 2, 3)[seed // 2]))
    assert (name, share) == ("problem.source", 10)
    assert place == pytest.approx(at, abs=2 * width + 1e-4)


HIDDEN = {
    "layer": ({"problem": {"diffusion": "abs(x - 0.5) < 2^-11 ? 1e-3 : 1", "source": 1}},
              "problem.diffusion"),
    "solid layer": ({"geometry": "cube", "mesh": {"level": 2}, "problem": {
        "type": "elasticity", "young": "abs(z - 0.3) < 1e-4 ? 1e6 : 2e11", "source": [0, 0, 1]}},
        "problem.young"),
    "flux": ({"problem": {"source": 0},
              "boundary": [{"dirichlet": 0}, {"part": "ymin", "neumann": peak([0.5], 1e-3)}]},
             "neumann"),
    "hot spot": ({"problem": {"type": "heat", "initial": peak([0.5, 0.5], 1e-3)},
                  "time": {"end": 0.02, "step": 0.01}}, "problem.initial"),
    "later": ({"problem": {"type": "heat", "source": f"(t > 0.015)*{peak([0.5, 0.5], 1e-3)}"},
               "time": {"end": 0.04, "step": 0.01}}, "problem.source"),
    "curved plate": ({"geometry": harness.EXAMPLES / "geometry" / "curved.txt",
                      "problem": {"type": "biharmonic",
                                  "source": "(x - 0.5)^2 + (y - 0.5)^2 < 1e-8"}}, "problem.source"),
    "exact": ({"problem": {"type": "projection", "exact": peak([0.5, 0.5], 1e-3)}},
              "problem.exact"),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_other_hidden_data_are_named(run, name):
    case, key = HIDDEN[name]
    assert key in warning(run({"geometry": "square", **case}, QUIET))[0]


def test_adapting_finds_a_narrow_flux(run):
    result = run({"geometry": "square", "problem": {"source": 0}, "adapt": {"steps": 12},
                  "boundary": [{"neumann": 0}, {"part": "ymax", "dirichlet": 0},
                               {"part": "ymin", "neumann": peak([0.5], 1e-3)}],
                  "output": {"integrals": ["ymin"]}}, QUIET, ranks=2)
    assert result.steps[-1]["integrals"][0]["solution"] == pytest.approx(1, rel=1e-3)
    assert result.stderr == ""


@pytest.mark.parametrize("problem", [
    {"source": "sin(9*x)*cos(7*y)*exp(x*y)"},
    {"source": "x < 0.5 ? 1 : 0", "diffusion": "y > 0.25 ? 1e4 : 1"},
    {"source": "1/sqrt((x - 0.5)^2 + (y - 0.5)^2 + 0.01)", "diffusion": "x"},
    {"source": "sin(x - 0.4)/(x - 0.4) + atan2(y - 0.5, x - 0.5)^2"},
    {"source": peak([0.4, 0.6], 0.08)}])
def test_data_that_the_rule_gets_right_raise_no_warning(run, problem):
    assert run({"geometry": "square", "problem": problem}, QUIET).succeeded().stderr == ""
