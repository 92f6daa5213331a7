"""Each example with a known solution runs, and converges to it."""

import pytest

import cases
import harness

pytestmark = pytest.mark.slow

# The dofs at which to stop, and the least factor by which the H1 error must have fallen by then.
EXAMPLES = {"ball": (1300, 1.5), "fichera": (1000, 8), "interpolation": (1500, 30),
            "lshape": (1000, 200), "mixed": (1500, 500), "sphere-portion": (1500, 10),
            "surface": (1000, 1000), "three-peaks": (1000, 100), "three-peaks-3d": (1450, 5),
            "wave-front": (2500, 300)}


def run_example(run, name, max_dofs, ranks=1, **overrides):
    return run(harness.EXAMPLES / f"{name}.yaml",
               {"adapt.max_dofs": max_dofs, "output.vtk": "none", **overrides}, ranks=ranks)


# The tests of their physics or their splines run these.
OTHERS = {"clamped-plate", "hull", "mitred-lshape", "moving-source", "plate-with-hole",
          "skew-advection", "skew-as-plus-plus", "skew-hasts", "tetrahedron", "triangle", "tunnel"}


@pytest.mark.parametrize(
    "name", sorted({path.stem for path in harness.EXAMPLES.glob("*.yaml")} - OTHERS))
def test_example_converges_and_its_estimate_follows_the_error(run, name):
    max_dofs, gain = EXAMPLES[name]
    result = run_example(run, name, max_dofs, ranks=2)
    steps = result.steps
    assert (result.report["stopped_by"], result.stderr) == ("max_dofs", "")
    assert steps[-1]["h1_error"] < steps[0]["h1_error"] / gain
    assert f"directory: out/{name}}}" in (harness.EXAMPLES / f"{name}.yaml").read_text()
    for step in steps if name != "interpolation" else []:
        assert 1 < step["estimate"] / step["h1_error"] < 150


def test_ball_converges_at_full_order_once_its_front_is_gentle(run):
    """The steep front is far from resolved where the test above stops."""
    steps = run_example(run, "ball", 1500, adapt=cases.uniformly(1),
                        **{"define.steepness": 0.5, "mesh.level": 3}).steps
    assert cases.orders(steps)[1] > 2.8


def test_ball_runs_on_another_unit_ball(run, corpus):
    steps = run_example(run, "ball", 1300, ranks=2,
                        geometry=corpus / "geopdes/geo_sphere.txt").steps
    assert steps[-1]["h1_error"] < steps[0]["h1_error"] / EXAMPLES["ball"][1]


@pytest.mark.parametrize("name, least_dofs, max_dofs", [
    ("three-peaks", 3000, 15000), ("lshape", 1000, 20000)])
def test_adaptive_rate_is_nearly_optimal(run, name, least_dofs, max_dofs):
    steps = run_example(run, name, max_dofs, ranks=2).steps
    assert cases.rate(steps, "h1_error", least_dofs) < -1.35
