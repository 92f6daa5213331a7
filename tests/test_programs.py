"""The example programs in C."""

import math
import re

import numpy as np
import pytest
import scipy.fft
import scipy.optimize

import fields
import harness


def numbers(folder, name, ranks, *arguments):
    result = harness.execute([harness.BUILD_DIR / "examples/c" / name, *arguments], ranks, folder)
    return np.array([re.findall(r"\d[-+.e\d]*", line)
                     for line in result.succeeded().stdout.splitlines()], float)


@pytest.mark.slow
def test_poisson_is_short_and_adapts_at_the_optimal_rate(tmp_path):
    assert len((harness.EXAMPLES / "c/poisson.c").read_text().splitlines()) < 60
    one, three = (numbers(tmp_path, "poisson", ranks) for ranks in (1, 3))
    assert three == pytest.approx(one, rel=1e-3)
    assert np.polyfit(*np.log(one[one[:, 0] > 1000]).T, 1)[0] < -1.35
    peak = max(fields.read_piece(path)["u"].max() for path in (tmp_path / "out").glob("*.vtu"))
    assert peak == pytest.approx(0.1494, abs=2e-4)


@pytest.mark.parametrize("ranks", [pytest.param(1, marks=pytest.mark.slow), 2])
def test_bratu(tmp_path, ranks):
    # Five-point differences on two meshes, extrapolated, by a fixed-point iteration in sine series.
    def centre(strength, n):
        waves = (2 - 2 * np.cos(np.pi * np.arange(1, n) / n)) * n * n
        u = np.zeros((n - 1, n - 1))
        for _ in range(200):
            load = scipy.fft.dstn(strength * np.exp(u), 1)
            u = scipy.fft.idstn(load / (waves + waves[:, None]), 1)
        return u[n // 2 - 1, n // 2 - 1]

    rows = numbers(tmp_path, "bratu", ranks)
    assert len(rows) == 4 and rows[:, 1].max() <= 8
    for strength, _, value in rows[:3]:
        expected = (4 * centre(strength, 128) - centre(strength, 64)) / 3
        assert value == pytest.approx(expected, abs=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_hyperelasticity(tmp_path, ranks):
    rows = numbers(tmp_path, "hyperelasticity", ranks)
    assert len(rows) == 4
    for stretch, steps, force in rows:
        # The squared stretch across, at which the lateral stress is 0.
        square = scipy.optimize.brentq(lambda s: s - 1 + 2 * math.log(stretch * s), 0.1, 1)
        assert steps <= 4 and force == pytest.approx(stretch - square / stretch, abs=2e-7)


@pytest.mark.slow
def test_clamping_stiffens_the_cube(tmp_path):
    sliding, clamped = (numbers(tmp_path, "hyperelasticity", 2, word)[:, 2]
                        for word in ("sliding", "clamped"))
    assert np.all((sliding < clamped) & (clamped < 1.1 * sliding))


@pytest.mark.slow
def test_cahn_hilliard_keeps_its_mass_through_remeshing_and_a_restart(tmp_path):
    rows = np.vstack([numbers(tmp_path, "cahn-hilliard", ranks, steps)
                      for ranks, steps in ((3, "4"), (2, "14"))])
    time, dofs, mass, energy = rows.T
    assert time == pytest.approx(2.5e-4 * np.arange(15))
    assert np.any(np.diff(dofs) < 0) and np.any(np.diff(dofs) > 0)
    assert np.ptp(mass) < 1e-11 and np.all(np.diff(energy) < 0)
    assert fields.read_series(tmp_path / "out") == pytest.approx(time[[0, 4, 10, 14]])
