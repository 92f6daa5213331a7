"""Faults that the sampler has found, as cases that do not depend on its seeds."""

import pytest

import cases
import harness
import sampler_domains
import shapes


@pytest.fixture
def sector(tmp_path):
    return shapes.Shape([sampler_domains.annulus(2, 3, radius=0)], []).write(tmp_path / "s.txt")


def test_estimate_follows_the_error_at_a_pole(run, sector):
    corner = "(x^2 + y^2)^(1/3)*sin(2/3*(atan2(-x - y, y - x) + 0.75*pi))"
    steps = run({"geometry": sector, "mesh": {"level": 2}, "problem": {"exact": corner},
                 "adapt": {"max_dofs": 1500}, "output": {"vtk": "none"}}).steps
    assert all(1 < step["estimate"] / step["h1_error"] < 17 for step in steps)


def test_advection_indicator_is_poissons_on_slender_cells(run, tmp_path):
    """Where diffusion rules, the two differ by a factor that the cells' shape hardly changes."""
    def ratio(height):
        strip = shapes.linear_patch(shapes.box_vertices([0, 0]) * [1, height])
        case = {"geometry": shapes.Shape([strip], []).write(tmp_path / "strip.txt"),
                "problem": {"exact": "sin(3*x)", "source": "9*sin(3*x)"}, "solver": cases.TIGHT}
        advected = run(case, {"problem.type": "advection_diffusion", "problem.velocity": [0, 0]})
        return advected.steps[0]["estimate"] / run(case).steps[0]["estimate"]
    assert 0.3 < ratio(0.01) / ratio(1) < 3


@pytest.mark.parametrize("ranks", [1, 3])
def test_interpolation_takes_limits_on_a_slit(run, ranks):
    geometry = {"file": harness.SOURCE_DIR / "tests/problems/geometry/quarters.txt",
                "slit": [{"patch": 1, "side": 3}]}
    result = run({"geometry": geometry, "mesh": {"level": 1}, "solver": cases.TIGHT,
                  "problem": {"type": "interpolation", "exact": "x > 0 && y > 0 ? x^3 : 0"}},
                 ranks=ranks)
    assert result.steps[0]["l2_error"] < cases.ROUND_OFF
