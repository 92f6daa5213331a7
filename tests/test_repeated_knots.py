"""T-splines on patches with repeated knots, where the functions on a knot line must be refined
along it."""

import shutil

import numpy as np
import pytest

import cases
import harness
import shapes

KINK = harness.SOURCE_DIR / "tests/problems/t-spline-kink.yaml"
STORED = harness.SOURCE_DIR / "tests/stored/knot-gaps"
CUBICS = [{"type": "tspline", "refinement": name} for name in ("as++", "as", "classic")]


def square_with_knots(path, degree, repeats):
    """The unit square, with the knots 0.4 in x and 0.55 in y as often as `repeats` says."""
    knots = [[0] * (degree + 1) + [knot] * count + [1] * (degree + 1)
             for knot, count in zip((0.4, 0.55), repeats)]
    x, y = (np.convolve(row[1:-1], np.ones(degree) / degree, "valid") for row in knots)
    net = np.stack(np.broadcast_arrays(x[:, None], y, 1), -1)
    return shapes.Shape([shapes.Patch([degree] * 2, knots, net)], []).write(path)


def restart(folder, name, overrides, ranks):
    shutil.copytree(STORED / name, folder / "out")
    return harness.run_case(folder, STORED / name / "case.yaml", overrides, ranks,
                            flags=["--restart"])


def tensor_dofs(level):
    """Of cubics on the kink's two trees."""
    return (2 * 2**level + 5) * (2**level + 3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_kink_has_its_order_and_its_value(run, ranks):
    result = run(KINK, {"output.vtk": "none"}, ranks=ranks)
    assert cases.orders(result.steps)[0] > 3.9 and result.stderr == ""
    assert result.steps[-1]["probes"][0]["solution"] == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize("space, repeats", [
    *((space, (3, 3)) for space in CUBICS), (CUBICS[0], (2, 3)), (CUBICS[2], (3, 2)),
    *(({"type": "tspline", "degree": degree}, repeats) for degree, repeats in [
        (2, (2, 1)), (4, (3, 4)), (4, (4, 2)), (5, (3, 5)), (5, (4, 2))]),
    ({"type": "hasts"}, (3, 2)), ({"type": "hasts", "degree": 5}, (4, 5))])
def test_uniform_refinement_gives_the_tensor_product_space(run, tmp_path, space, repeats):
    degree = space.get("degree", 3)
    case = cases.poisson(square_with_knots(tmp_path / "a.txt", degree, repeats), cases.wave(2, 4),
                         2, space=space, mesh={"level": 1}, adapt=cases.uniformly(2))
    steps = run(case).steps
    assert cases.column(steps, "dofs") == [
        np.prod([2 * 2**level + degree + count - 1 for count in repeats]) for level in (1, 2, 3)]
    assert cases.orders(steps)[1] > degree - 0.2


@pytest.mark.parametrize("space, ranks", [
    *zip(CUBICS, (3, 1, 1)), ({"type": "tspline", "degree": 4}, 1), ({"type": "hasts"}, 2)])
def test_adaptive_refinement_resolves_a_peak_on_crossing_c0_lines(run, tmp_path, space, ranks):
    peak = {"r2": "(x - 0.41)^2 + (y - 0.52)^2", "u": "exp(-200*r2)", "ux": "-400*(x - 0.41)*u",
            "uy": "-400*(y - 0.52)*u", "uz": 0, "laplacian": "(160000*r2 - 800)*u"}
    case = cases.poisson(square_with_knots(tmp_path / "a.txt", 1, (1, 1)), peak, 2, space=space,
                         mesh={"level": 2}, adapt={"steps": 30, "max_dofs": 1500},
                         solver={"tolerance": 1e-10})
    steps = run(case, ranks=ranks).steps
    assert cases.rate(steps, "h1_error", 0) < -1.5
    assert steps[-1]["h1_error"] < steps[-1]["estimate"]


@pytest.mark.parametrize("kind", ["tspline", "hasts"])
def test_plate_with_hole_has_the_errors_of_b_splines(run, kind):
    case = cases.poisson(cases.GEOMETRY / "plate-with-hole.txt", cases.wave(2, 2), 2,
                         space={"type": kind, "rational": True}, mesh={"level": 2},
                         adapt=cases.uniformly(2))
    steps, expected = run(case, ranks=2).steps, run(case, {"space.type": "hb"}).steps
    assert cases.column(steps, "l2_error") == pytest.approx(cases.column(expected, "l2_error"),
                                                            rel=0.01)
    assert cases.orders(steps)[0] > 3.8


@pytest.mark.parametrize("ranks", [1, 3])
def test_stored_checkpoint_with_gaps_converges(tmp_path, ranks):
    steps = restart(tmp_path, "steady", {"adapt.steps": 3}, ranks).steps
    assert steps[1]["dofs"] < tensor_dofs(2)
    assert cases.column(steps[2:], "dofs") == [tensor_dofs(3), tensor_dofs(4)]
    assert cases.orders(steps)[0] > 3.9


def test_stored_tmesh_with_gaps_is_closed_or_named(run, tmp_path):
    path = STORED / "steady/mesh.tmesh"
    on_file = {"geometry": path, "mesh.level": 0, "adapt.steps": 0, "output.vtk": "none"}
    result = run(KINK, on_file, ranks=2)
    assert result.steps[0]["dofs"] == tensor_dofs(2) and result.stderr == ""

    # The first level of HASTS stays the file's own, and its finer levels have no gaps.
    on_file["space.type"] = "hasts"
    result = run(KINK, {**on_file, "adapt.steps": 2}, ranks=2)
    assert cases.column(result.steps[1:], "dofs") == [tensor_dofs(3), tensor_dofs(4)]
    assert result.stderr.count("has a gap inside a repeated knot, at the junction (8, ") == 1
    assert run(KINK, {**on_file, "mesh.level": 1}).succeeded().stderr == ""

    command, closed = [harness.OCTIGA, "tmesh", path], tmp_path / "closed.tmesh"
    assert "\ngaps " in harness.execute(command).succeeded().stdout
    harness.execute([*command, "--repair", "as", "--output", closed]).succeeded()
    result = run(KINK, {**on_file, "geometry": closed})
    assert result.steps[0]["dofs"] == tensor_dofs(2) and result.stderr == ""


def test_finished_checkpoint_with_gaps_is_solved_again(tmp_path):
    result = restart(tmp_path, "steady", {}, 3)
    assert cases.column(result.steps[2:], "dofs") == [tensor_dofs(2)]
    assert result.stderr.count("has gaps inside a repeated knot") == 1


def test_checkpoint_in_time_loses_its_gaps_without_refinement(tmp_path):
    """The solution is steady, and the error of the stored step decays."""
    steps = restart(tmp_path, "heat", {"time.end": 0.6}, 2).steps
    assert steps[-1]["dofs"] == tensor_dofs(3)
    assert steps[-1]["l2_error"] < steps[0]["l2_error"] / 50
