"""From triangles to a spline surface, and on to the Laplace-Beltrami equation."""

import os
import pathlib
import xml.etree.ElementTree

import numpy as np
import pytest

import fitted
import harness

pytestmark = pytest.mark.slow
SCAN = fitted.INPUTS / "scan.off"


@pytest.fixture(scope="module")
def dome(tmp_path_factory):
    """A coarser scan than the example's."""
    path = tmp_path_factory.mktemp("dome") / "dome.off"
    fitted.GENERATOR["write"](path, fitted.GENERATOR["scan"](11))
    return path


@pytest.mark.parametrize("options, ranks", [
    ([], 1), (["--tolerance", 1e-6], 2), (["--smoothing", 10], 3)])
def test_a_flat_parallelogram_gets_its_affine_map(tmp_path, options, ranks):
    """Floater's weights reproduce any plane triangulation, and the space holds affine maps."""
    plane = fitted.grid(9, 2)
    inner = np.all((plane > 0) & (plane < 1), axis=1)
    plane[inner] += np.random.default_rng(1).uniform(-0.03, 0.03, (inner.sum(), 2))
    axes, origin = np.array([[2, 0.5, 1], [0.3, 1, -1]]), np.array([1e3, -5, 7])
    source = fitted.write_off(tmp_path / "flat.off", origin + plane @ axes, fitted.triangles(9))
    corners = origin + np.array([[0, 0], [1, 1], [0, 1], [1, 0]]) @ axes
    report = fitted.make(source, tmp_path / "flat.fit", *options, "--corners", " ".join(
        ",".join(map(str, corner)) for corner in corners), ranks=ranks)
    at = np.random.default_rng(2).uniform(size=(200, 2))
    assert fitted.Map(tmp_path / "flat.fit").jet(at)[:, 0] == pytest.approx(origin + at @ axes,
                                                                            abs=1e-8, rel=0)
    assert report["measure"] == pytest.approx(np.linalg.norm(np.cross(*axes)), rel=1e-9)


def test_the_papers_rule_leaves_3_points_a_cell_and_interpolates_at_the_anchors(tmp_path):
    """Heights of 1e-7 leave the parameters at x and y, and show which triangle an anchor is in."""
    count, random = 14, np.random.default_rng(3)
    plane, heights = fitted.grid(count, 2)**2, 1e-7 * random.uniform(size=count**2)
    faces = fitted.triangles(count)
    source = fitted.write_off(tmp_path / "a.off", np.column_stack([plane, heights]), faces)
    report = fitted.make(source, tmp_path / "a.fit", "--corners", "0,0,0 1,0,0 1,1,0 0,1,0")
    surface = fitted.Map(tmp_path / "a.fit")
    assert report["method"] == "interpolation"

    keys = sum((np.minimum(plane[:, j] * 2**20, 2**20 - 1).astype(int) >> bit & 1) << 2 * bit + j
               for j in range(2) for bit in range(20))
    ends = np.cumsum([0, *4**(20 - surface.levels)])
    assert np.histogram(keys, ends)[0].max() == 3

    anchors = surface.anchors()
    corners = np.concatenate([plane[faces], np.ones((len(faces), 3, 1))], axis=2)
    weights = np.einsum("ac,tck->atk", np.column_stack([anchors, np.ones(len(anchors))]),
                        np.linalg.inv(corners))
    holders = weights.min(axis=2).argmax(axis=1)
    expected = (weights[np.arange(len(anchors)), holders] * heights[faces[holders]]).sum(axis=1)
    assert surface.jet(anchors)[:, 0, 2] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("options", [
    [], ["--tolerance", 2e-3], ["--tolerance", 5e-3, "--method", "interpolation"]],
    ids=["rule", "least-squares", "interpolation"])
def test_every_vertex_is_as_near_as_reported_on_any_ranks(tmp_path, run, dome, options):
    vertices, faces = fitted.read_off(dome)
    report = fitted.make(dome, tmp_path / "1.fit", *options)
    distance = fitted.distances(run, tmp_path / "1.fit", vertices).max() / fitted.diagonal(vertices)
    assert 0.8 * report["max_distance"] < distance <= 1.001 * report["max_distance"]
    assert not options or report["max_distance"] <= options[1]
    assert report["input_measure"] == pytest.approx(fitted.area(vertices, faces), rel=1e-12)
    assert not options or report["measure"] == pytest.approx(report["input_measure"], rel=0.02)
    described = harness.describe(tmp_path / "1.fit")
    assert described["measure"] == pytest.approx(report["measure"], rel=1e-5)
    assert (described["dimension"], described["space_dimension"]) == (2, 3)
    for ranks in (2, 3):
        fitted.make(dome, tmp_path / "n.fit", *options, ranks=ranks)
        fitted.assert_same(tmp_path / "1.fit", tmp_path / "n.fit", 1e-6)


def test_one_triangle_on_more_ranks_than_it_has_vertices(tmp_path):
    source = fitted.write_off(tmp_path / "one.off", np.eye(3), [[0, 1, 2]])
    for ranks in (1, 9):
        report = fitted.make(source, tmp_path / f"{ranks}.fit", "--tolerance", 1e-3, ranks=ranks)
        assert report["measure"] == pytest.approx(3**0.5 / 2, rel=0.01)
    fitted.assert_same(tmp_path / "1.fit", tmp_path / "9.fit", 1e-6)


def test_smoothing_takes_noise_out(tmp_path):
    plane = fitted.grid(30, 2)
    noise = np.random.default_rng(4).normal(0, 2e-3, len(plane))
    source = fitted.write_off(tmp_path / "a.off", np.column_stack([plane, noise]), fitted.quads(30))
    spreads = []
    for smoothing in (0, 1, 100):
        fitted.make(source, tmp_path / "a.fit", "--smoothing", smoothing)
        spreads.append(fitted.Map(tmp_path / "a.fit").jet(fitted.grid(41, 2))[:, 0, 2].std())
    assert spreads[0] > 2 * spreads[1] > 3 * spreads[2]


def test_laplace_beltrami_on_a_sphere_approaches_its_solution_as_the_fit_does(tmp_path, run):
    errors = []
    for count, tolerance in ((15, 4e-4), (60, 2.5e-5)):
        points = np.column_stack([2 * fitted.grid(count, 2) - 1, np.ones(count**2)])
        points /= np.linalg.norm(points, axis=1)[:, None]
        source = fitted.write_off(tmp_path / "a.off", points, fitted.quads(count))
        fitted.make(source, tmp_path / "a.fit", "--tolerance", tolerance, ranks=2)
        case = {"geometry": tmp_path / "a.fit", "mesh": {"level": 5},
                "problem": {"source": "12*x*y*z", "exact": "x*y*z"}}
        errors.append(run(case, ranks=2).steps[0]["l2_error"])
    assert errors[1] < errors[0] / 8 and errors[1] < 1e-4


def test_the_example_and_its_picture(tmp_path, run):
    report = fitted.make(SCAN, tmp_path / "scan.fit", "--tolerance", 1e-3, "--vtk",
                         tmp_path / "scan.vtu", ranks=2)
    steps = run(fitted.INPUTS / "scan.yaml", {"geometry": tmp_path / "scan.fit"}, ranks=2).steps
    assert steps[0]["dofs"] >= report["dofs"] and steps[-1]["estimate"] < steps[0]["estimate"] / 30

    arrays = {array.get("Name"): np.array(array.text.split(), float) for array
              in xml.etree.ElementTree.parse(tmp_path / "scan.vtu").iter("DataArray")}
    vertices, faces = fitted.read_off(SCAN)
    a, b, c = vertices[faces].transpose(1, 0, 2)
    u, v = fitted.grid(41, 2)[fitted.grid(41, 2).sum(axis=1) <= 1].T[:, :, None, None]
    dense = (a + u * (b - a) + v * (c - a)).reshape(-1, 3)
    worst = arrays["distance"].argmax()
    nearest = np.linalg.norm(dense - arrays[None].reshape(-1, 3)[worst], axis=1).min()
    assert arrays["distance"][worst] == pytest.approx(nearest / fitted.diagonal(vertices), rel=0.05)
    assert arrays["mean_ratio"].min() == pytest.approx(report["min_mean_ratio"], rel=0.01)


def test_triangles_that_double_back_give_a_warning(tmp_path):
    u, v = fitted.grid(7, 2).T
    pleat = np.column_stack([u - 0.4 * (u > 0.51), v, 0 * u])
    source = fitted.write_off(tmp_path / "a.off", pleat, fitted.triangles(7))
    result = fitted.fit(source, tmp_path / "a.fit", "--tolerance", 1e-2).succeeded()
    assert result.stderr.startswith(f"warning: {source}: the surface may be singular")
    assert '"min_jacobian": 0,' in result.stdout
    assert harness.describe(tmp_path / "a.fit")["measure"] > 0


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_failure_names_the_place_and_keeps_the_earlier_file(tmp_path, dome, ranks):
    (tmp_path / "a.fit").write_text("earlier")
    message = fitted.fit(dome, tmp_path / "a.fit", "--tolerance", 1e-4, "--max-dofs", 200,
                         ranks=ranks).error(1)
    assert message.startswith(f"{dome}: the tolerance 0.0001 was not reached: the distance is")
    place = np.array(message.partition(" at (")[2].partition(")")[0].split(","), float)
    assert np.linalg.norm(fitted.read_off(dome)[0] - place, axis=1).min() < 1e-6
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("name", ["nefertiti", "mushroom", "mannequin-devil"])
def test_real_scans(tmp_path, run, name):
    if not os.environ.get("OCTIGA_SCANS"):
        pytest.skip("OCTIGA_SCANS is not set")
    source = pathlib.Path(os.environ["OCTIGA_SCANS"], f"{name}.off")
    vertices, faces = fitted.read_off(source)
    report = fitted.make(source, tmp_path / "a.fit", "--tolerance", 1e-3, ranks=2)
    distance = fitted.distances(run, tmp_path / "a.fit", vertices, 3).max()
    assert max(distance / fitted.diagonal(vertices), report["max_distance"]) <= 1e-3
    measure = harness.describe(tmp_path / "a.fit")["measure"]
    assert measure == pytest.approx(fitted.area(vertices, faces), rel=0.02)
