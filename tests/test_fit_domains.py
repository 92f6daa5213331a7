"""From an outline or six faces to a certified map, and on to a solve in a space that holds it."""

import numpy as np
import pytest
import scipy.spatial

import cases
import fitted
import harness

pytestmark = pytest.mark.slow
OUTLINE = fitted.INPUTS / "outline.csv"
LOBES = np.loadtxt(OUTLINE, delimiter=",", skiprows=1)
U_SHAPE = np.array([[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]])


@pytest.fixture(scope="module")
def lobes(tmp_path_factory):
    path = tmp_path_factory.mktemp("lobes") / "lobes.fit"
    return path, fitted.make(OUTLINE, path, ranks=2)


@pytest.fixture(scope="module")
def portion(tmp_path_factory):
    path = tmp_path_factory.mktemp("portion") / "portion.fit"
    return path, fitted.make(fitted.INPUTS / "faces.txt", path)


def along(polygon, fractions):
    lengths = np.cumsum([0, *np.linalg.norm(np.diff(polygon, axis=0), axis=1)])
    return np.column_stack([np.interp(fractions * lengths[-1], lengths, x) for x in polygon.T])


def check_map(path, report, polygon=None):
    """Returns the share of the measure on which the mean ratio is good."""
    domain = fitted.Map(path)
    at = fitted.grid(101 if domain.dimension == 2 else 13, domain.dimension)
    determinants, ratios = domain.qualities(np.concatenate([at, domain.anchors()]))
    assert determinants.min() >= report["min_jacobian"] * (1 - 1e-9) > 0
    assert report["min_mean_ratio"] > 0
    if polygon is not None:
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
        rim = domain.rim().jet(along(square, np.linspace(0, 1, 40001)))[:, 0]
        fine = np.linspace(0, 1, 200001)
        curves = along(rim, fine), along(np.concatenate([polygon, polygon[:1]]), fine)
        apart = max(scipy.spatial.cKDTree(a).query(b[::5])[0].max() for a, b in
                    (curves, curves[::-1])) / fitted.diagonal(polygon)
        assert apart <= report["max_distance"] + 3e-5 and report["max_distance"] <= 1e-3
    return determinants[:len(at)] @ (ratios[:len(at)] >= 0.3) / determinants[:len(at)].sum()


def test_an_outline_whose_coons_map_folds(tmp_path, lobes):
    path, report = lobes
    first, *rest = np.linalg.norm(LOBES - np.array(report["corners"])[:, None], axis=2).argmin(1)
    loop, ends = np.roll(LOBES, -first, axis=0), [0, *(np.array(rest) - first) % len(LOBES), 360]
    t = np.linspace(0, 1, 60)
    south, east, north, west = (along(loop[np.arange(a, b + 1) % 360], t)
                                for a, b in zip(ends, ends[1:]))
    u, v = t[None, :, None], t[:, None, None]
    coons = ((1 - v) * (south - (1 - u) * south[0] - u * south[-1]) + u * east[:, None]
             + v * (north[::-1] - (1 - u) * north[-1] - u * north[0]) + (1 - u) * west[::-1, None])
    assert np.cross(np.gradient(coons, axis=1), np.gradient(coons, axis=0))[2:-2, 2:-2].min() < 0

    assert check_map(path, report, LOBES) >= 0.95 and report["good_share"] >= 0.95
    for ranks in (1, 3):
        fitted.make(OUTLINE, tmp_path / "n.fit", ranks=ranks)
        fitted.assert_same(path, tmp_path / "n.fit", 1e-6)


def wave_front_rates(run, geometry, max_dofs):
    steps = run(fitted.INPUTS / "outline.yaml", {
        "geometry": geometry, "adapt.max_dofs": max_dofs, "output.vtk": "none"},
        ranks=2).steps
    return cases.rate(steps, "l2_error", 5000), cases.rate(steps, "h1_error", 5000)


def test_the_wave_front_converges_at_the_optimal_rate(run, lobes):
    l2, h1 = wave_front_rates(run, lobes[0], 150000)
    assert l2 < -0.9 * 2 and h1 < -0.95 * 1.5


def test_the_lake(tmp_path, run, corpus):
    report = fitted.make(corpus / "gismo/lake_pd.xml", tmp_path / "lake.fit", ranks=2)
    assert check_map(tmp_path / "lake.fit", report) >= 0.95
    assert report["measure"] == pytest.approx(report["input_measure"], rel=1e-3)
    # The indicator is that of the H1 error. Here the L2 error nears its rate only at 10^6 dofs.
    assert wave_front_rates(run, tmp_path / "lake.fit", 50000)[1] < -0.95 * 1.5


@pytest.mark.parametrize("polygon", [
    U_SHAPE[::-1] * 100 + [5e5, 4e6], [[0, 0], [1, 0], [0.3, 0.8]],
    [[0, 0], [2, 0], [2, 2], [1.1, 2], [1, 0.7], [0.9, 2], [0, 2]],
    [[0, 0], [2, 0], [2, 1], [1.04, 1], [1, 2], [0.96, 1], [0, 1]],
    [[np.cos(t), np.sin(t)] for t in np.arange(200) * np.pi / 100]],
    ids=["clockwise U far away", "triangle", "notch", "spike", "circle"])
def test_shapes(tmp_path, polygon):
    np.savetxt(tmp_path / "a.txt", polygon)
    report = fitted.make(tmp_path / "a.txt", tmp_path / "a.fit", ranks=2)
    assert check_map(tmp_path / "a.fit", report, np.array(polygon)) >= 0.95


def test_a_square_gets_its_own_corners_and_the_identity(tmp_path):
    np.savetxt(tmp_path / "a.txt", [[0, 0], [1, 0], [1, 1], [0, 1]])
    report = fitted.make(tmp_path / "a.txt", tmp_path / "a.fit", "--tolerance", 1e-6)
    at = fitted.grid(9, 2)
    assert fitted.Map(tmp_path / "a.fit").jet(at)[:, 0] == pytest.approx(at, abs=1e-6)
    assert (report["dofs"], report["min_mean_ratio"]) == (121, pytest.approx(1))


def test_given_corners_and_a_rational_curve(tmp_path):
    source = harness.SOURCE_DIR / "tests/fuzz/seeds/fit/quarter.xml"
    report = fitted.make(source, tmp_path / "a.fit", "--tolerance", 1e-4, "--corners",
                         "1,0 0,0 0.7,0.7 0,1")
    ends = fitted.Map(tmp_path / "a.fit").jet(np.array([[0, 0], [1, 0], [1, 1], [0, 1.0]]))[:, 0]
    assert ends == pytest.approx(np.array([[1, 0], [0.707, 0.707], [0, 1], [0, 0]]), abs=3e-3)
    assert report["input_measure"] == pytest.approx(np.pi / 4, rel=2e-6)
    assert report["measure"] == pytest.approx(np.pi / 4, rel=2e-4)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_map_that_is_not_valid_yet_is_no_result(tmp_path, ranks):
    """The walls of a slit that is far narrower than the tolerance cross on the first mesh."""
    np.savetxt(tmp_path / "a.txt",
               [[0, 0], [2, 0], [2, 2], [1.001, 2], [1, 0.7], [0.999, 2], [0, 2]])
    message = fitted.fit(tmp_path / "a.txt", tmp_path / "a.fit", "--max-dofs", 130, "--tolerance",
                         0.1, ranks=ranks).error(1)
    assert "no valid map was found: it folds or overlaps near (" in message
    assert float(message.partition("near (")[2].partition(",")[0]) == pytest.approx(1, abs=0.05)
    assert not (tmp_path / "a.fit").exists()


def test_the_sphere_portion(tmp_path, run, portion):
    path, report = portion
    exact = harness.describe(cases.GEOMETRY / "sphere-portion.txt")["measure"]
    assert report["input_measure"] == pytest.approx(exact, rel=1e-9)
    assert report["measure"] == pytest.approx(exact, rel=1e-3)
    assert report["cells"] == 64 and check_map(path, report) == pytest.approx(1)
    sides = fitted.Map(path).jet(fitted.grid(9, 3))[:, 0].reshape(9, 9, 9, 3)
    assert min(abs(np.linalg.norm(sides.take(end, axis), axis=2) - 1).max()
               for axis in range(3) for end in (0, 8)) < 1e-4
    fitted.make(fitted.INPUTS / "faces.txt", tmp_path / "n.fit", ranks=3)
    fitted.assert_same(path, tmp_path / "n.fit", 1e-6)
    steps = run(fitted.INPUTS / "faces.yaml", {"geometry": path, "adapt.max_dofs": 1500}, 2).steps
    assert steps[-1]["h1_error"] < steps[0]["h1_error"] / 10


def write_faces(path, net, random):
    """The sides of a triquadratic Bézier solid, in any order and turned any way."""
    lines = ["# nurbs mesh v.2.1", "2 3 6 0 0"]
    for side in random.permutation(6):
        face = np.rot90(net.take(2 * (side % 2), side // 2), random.integers(4))
        face = face[::random.choice([-1, 1])].reshape(9, 3)
        lines += ["2 2", "3 3", "0 0 0 1 1 1", "0 0 0 1 1 1",
                  *(" ".join(map(str, x)) for x in face.T), "1 " * 9]
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("seed", range(2))
def test_faces_in_any_order_and_direction(tmp_path, seed):
    net = fitted.grid(3, 3).reshape(3, 3, 3, 3) * [1, 1.5, 2]
    net[2, 1, 1, 2] -= 2.7  # the Bernstein polynomial of this point has the mean 1/9
    source = write_faces(tmp_path / "a.txt", net, np.random.default_rng(seed))
    report = fitted.make(source, tmp_path / "a.fit", ranks=2)
    assert report["input_measure"] == pytest.approx(1.5 * (2 - 2.7 / 9), rel=1e-12)
    assert report["measure"] == pytest.approx(report["input_measure"], rel=1e-3)
    check_map(tmp_path / "a.fit", report)


def test_two_faces_in_one_plane_give_the_same_map_on_any_ranks(tmp_path):
    """The Coons map of this prism is singular along an edge."""
    u, v, w = fitted.grid(3, 3).T
    net = np.column_stack([u * (1 - v / 2), v * (1 - u / 2), w]).reshape(3, 3, 3, 3)
    source = write_faces(tmp_path / "a.txt", net, np.random.default_rng(0))
    for ranks in (1, 2):
        report = fitted.make(source, tmp_path / f"{ranks}.fit", "--tolerance", 5e-3, ranks=ranks)
    assert check_map(tmp_path / "2.fit", report) >= 0.95
    fitted.assert_same(tmp_path / "1.fit", tmp_path / "2.fit", 1e-6)


@pytest.mark.parametrize("which, ranks", [("lobes", 1), ("lobes", 3), ("portion", 2)])
def test_the_space_contains_the_map(request, run, which, ranks):
    path, report = request.getfixturevalue(which)
    case = {"geometry": path, "mesh": {"level": 0}, "solver": {"tolerance": 1e-13},
            "problem": {"type": "projection", "exact": "1 + 2*x - 3*y + z"}, "adapt": {"steps": 2}}
    steps = run(case, ranks=ranks).steps
    assert (steps[0]["dofs"], steps[0]["cells"]) == (report["dofs"], report["cells"])
    assert max(cases.column(steps, "l2_error")) < 1e-11 and len(steps) == 3


@pytest.mark.parametrize("space", [{"type": "thb"}, {"type": "hb", "degree": 4}])
def test_hierarchical_splines_converge_on_it(run, lobes, space):
    case = {"geometry": lobes[0], "space": space, "adapt": {"max_dofs": 4000},
            "problem": {"source": "18*sin(3*x)*sin(3*y)", "exact": "sin(3*x)*sin(3*y)"}}
    assert cases.rate(run(case, ranks=2).steps, "h1_error", 800) < -1.35


def test_in_time_the_mesh_keeps_the_map_and_restarts(run, lobes, tmp_path):
    """The solution is in the space, so the indicators would let every cell be merged."""
    path, report = lobes
    case = {"geometry": path, "mesh": {"level": 0}, "time": {"end": 0.3, "step": 0.1},
            "problem": {"type": "heat", "source": "x", "exact": "t*x + y"},
            "adapt": {"tolerance": 1e-3}, "solver": {"tolerance": 1e-12}}
    output = {"output.directory": tmp_path / "out", "output.checkpoint": 1,
              "output.probes": [[0.55, 0.5]]}
    run(case, output, ranks=2).succeeded()
    steps = run(case, {**output, "time.end": 0.5}, ranks=3, flags=["--restart"]).steps
    assert set(cases.column(steps, "dofs")) == {report["dofs"]}
    assert max(cases.column(steps, "l2_error")) < 1e-9
    assert steps[-1]["probes"][0]["solution"] == pytest.approx(0.5 * 0.55 + 0.5, abs=1e-8)


def test_the_examples_inputs_are_those_of_the_generator():
    made = fitted.GENERATOR
    solid = (cases.GEOMETRY / "sphere-portion.txt").read_text()
    assert (fitted.INPUTS / "faces.txt").read_text().splitlines() == list(made["faces"](solid))
    assert LOBES == pytest.approx(np.loadtxt(list(made["outline"]())[1:], delimiter=","), abs=2e-6)
