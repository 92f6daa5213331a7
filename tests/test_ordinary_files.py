"""Files as other programs and their users write them: read where they can be, else named."""

import gzip
import io
import json
import math
import re
import struct
import sys

import numpy as np
import pytest
import scipy.io
from scipy.interpolate import BSpline, make_interp_spline

import cases
import fitted
import formats
import harness
import shapes
from test_formats import pipe, write

FOLDER = harness.SOURCE_DIR / "tests/problems/geometry"
FOLD = "less than 0.1% of it folds over, at the point ("

# The measure, the interfaces, and what the one warning of a run says.
FILES = {
    "beam-10.txt": (10, 0, None), "beam-50.txt": (50, 0, None), "kink.txt": (2, 0, None),
    "old-interfaces.xml": (2, 1, "rows of an older form"), "quarters.txt": (4, 4, None),
    "sheet.txt": (0.01, 0, None), "speck.txt": (7 / 6, 0, FOLD), "three.txt": (3, 2, None),
    "touching.txt": (2, 0, None), "two.txt": (1, 1, None), "unclamped.txt": (1, 0, None)}


def warnings(result):
    return [line for line in result.succeeded().stderr.splitlines() if line.startswith("warning")]


@pytest.mark.parametrize("name", FILES)
def test_files_are_read_and_solved_on(run, name):
    measure, interfaces, warning = FILES[name]
    found = harness.describe(FOLDER / name)
    assert (found["measure"], found["interfaces"]) == (pytest.approx(measure), interfaces)
    # A cubic is in the space on an affine patch, and a linear function on the curved one.
    size = max(found["upper"])
    problem = ({"exact": "1 + x - 2*y"} if name == "speck.txt" else
               {"exact": f"(x/{size})^3 + x*y/{size} + z^2",
                "source": f"-6*x/{size}^3 - {2 * found['dimension'] - 4}"})
    case = {"geometry": FOLDER / name, "problem": problem, "mesh": {"level": 2},
            "solver": cases.TIGHT, "output": {"vtk": "none"}}
    for ranks in (1, 3):
        result = run(case, ranks=ranks)
        assert result.steps[0]["h1_error"] < cases.ROUND_OFF
        assert [warning in line for line in warnings(result)] == [True] * (warning is not None)


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_outline_with_decimal_commas_is_fitted_and_solved_on(run, tmp_path, ranks):
    report = fitted.make(FOLDER / "decimal-comma.csv", tmp_path / "a.fit", "--tolerance", 0.02,
                         ranks=ranks)
    assert report["input_measure"] == pytest.approx(3.6875, rel=1e-13)
    case = {"geometry": tmp_path / "a.fit", "problem": {"exact": "x - 2*y"}, "solver": cases.TIGHT}
    assert run(case, ranks=ranks).steps[0]["h1_error"] < 1e-4


def test_only_a_file_that_declares_interfaces_is_warned_of_others(run, tmp_path):
    assert "glued 2 undeclared interfaces" in harness.info(FOLDER / "three.txt").stderr
    assert "glued 2 undeclared" in harness.describe(FOLDER / "three.txt")["warnings"][0]
    text = (FOLDER / "three.txt").read_text().replace("2 2 3 0 0", "2 2 3 1 0")
    case = {"geometry": write(tmp_path, text + "INTERFACE 1\n1 2\n2 1\n1\n"),
            "problem": {"source": 1}, "mesh": {"level": 0}}
    assert "glued 1 undeclared interface: side 2 of patch 2" in warnings(run(case))[0]


WRITERS = {"geopdes": formats.geopdes, "gismo": formats.gismo, "mfem": formats.mfem,
           "mfem-global": formats.mfem_global, "petiga": formats.petiga}


def greville(degree, knots):
    return np.convolve(knots[1:-1], np.ones(degree) / degree, "valid")


def interpolated(patch):
    """The same map with open knots, by interpolation at their Greville points."""
    net, open_knots = patch.net, []
    for j, (degree, knots) in enumerate(zip(patch.degrees, patch.knots)):
        lower, upper = knots[degree], knots[-degree - 1]
        open_knots += [np.r_[[lower] * (degree + 1), knots[(knots > lower) & (knots < upper)],
                             [upper] * (degree + 1)]]
        sites = np.clip(greville(degree, open_knots[j]), lower + 1e-3, upper - 1e-3)
        values = BSpline(knots, np.moveaxis(net, j, 0), degree)(sites)
        net = np.moveaxis(make_interp_spline(sites, values, degree, open_knots[j]).c, 0, j)
    return shapes.Patch(patch.degrees, open_knots, net)


def numbers(found):
    return np.concatenate([[found["measure"], found["trees"]], found["jacobian"],
                           found["mean_ratio"], *(p["lower"] + p["upper"] for p in found["parts"])])


UNCLAMPED = {
    "uneven": [(3, [-2.5, -2, -0.7, 0, 0.4, 1.5, 2, 2.2, 3, 4.5]), (1, [-1, 0, 1, 3])],
    "one end": [(2, [0, 0, 0, 1, 2, 3, 4]), (4, [-4, -2, -1, -1, 0, 2, 2, 2, 2, 2])],
    "idle points": [(2, [0, 0, 0, 0, 1, 2, 2, 2, 2]), (2, [-2, -1, 0, 0, 1, 2, 2, 3, 4])],
    "solid": [(1, [0, 0, 1, 1]), (2, [-2, -1, 0, 1, 2, 3, 4]), (3, [-3, -2, -1, 0, 1, 2, 3, 4])],
}


@pytest.mark.parametrize("name", UNCLAMPED)
def test_knots_that_are_not_open_give_the_same_map(tmp_path, name):
    random = np.random.default_rng(2)
    degrees, knots = zip(*((degree, np.array(row, float)) for degree, row in UNCLAMPED[name]))
    places = np.stack(np.meshgrid(*map(greville, degrees, knots), indexing="ij"), -1)
    places += random.uniform(-0.03, 0.03, places.shape)
    weights = random.uniform(0.9, 1.1, (*places.shape[:-1], 1))
    patch = shapes.Patch(degrees, knots, np.concatenate([places * weights, weights], -1))
    expected = numbers(harness.describe(
        write(tmp_path, formats.geopdes(shapes.Shape([interpolated(patch)], [])))))
    for kind, writer in WRITERS.items():
        if kind != "mfem-global" or len(degrees) == 2:
            found = harness.describe(write(tmp_path, writer(shapes.Shape([patch], []))))
            assert numbers(found) == pytest.approx(expected, abs=1e-9), kind
            assert not found["warnings"]


def test_a_hierarchical_spline_needs_open_knots_only_with_boxes(tmp_path):
    direction = '<Basis><KnotVector degree="1">0 1 2 3</KnotVector></Basis>'
    text = (f'<xml><Geometry type="THBSpline2"><Basis><Basis>{2 * direction}</Basis>{{}}</Basis>'
            '<coefs geoDim="2">0 0 3 0 0 1 3 1</coefs></Geometry></xml>')
    assert harness.describe(write(tmp_path, text.format("")))["measure"] == pytest.approx(3)
    boxed = write(tmp_path, text.format('<box level="1">0 0 2 2</box>'))
    assert "the knots of direction 1 are not open" in harness.info(boxed).error()


def periodic_ring():
    """The ring between the radii 1 and 2. Its circles are three arcs on knots that go on round the
    seam, with the first two control points again at the end."""
    angles = np.arange(-1, 7) * np.pi / 3
    circle = np.column_stack([np.cos(angles), np.sin(angles), np.tile([0.5, 1], 4)])
    return shapes.Patch([2, 1], [np.array([-1.0, -1, 0, 0, 1, 1, 2, 2, 3, 3, 4]),
                                 np.array([0.0, 0, 1, 1])],
                        np.stack([circle * [radius, radius, 1] for radius in (1, 2)], 1))


def test_a_periodic_spline_is_glued_at_its_seam(run, tmp_path):
    path = write(tmp_path, formats.petiga(shapes.Shape([periodic_ring()], [])))
    found = harness.describe(path)
    assert (found["measure"], found["interfaces"]) == (pytest.approx(3 * math.pi, rel=1e-12), 1)
    result = run(cases.poisson(path, cases.wave(2), 2, adapt=cases.uniformly(1)), ranks=3)
    l2_order, h1_order = cases.orders(result.steps)
    assert l2_order > 3.8 and h1_order > 2.8 and not warnings(result)


def test_a_periodic_curve_is_an_outline(tmp_path):
    # The quadratic B-spline in a square cuts off a third of each corner's triangle.
    curve = ('<xml><Geometry type="BSpline"><Basis type="BSplineBasis"><KnotVector degree="2">'
             '0 1 2 3 4 5 6 7 8</KnotVector></Basis><coefs geoDim="2">0 0 2 0 2 2 0 2 0 0 2 0'
             "</coefs></Geometry></xml>")
    report = fitted.make(write(tmp_path, curve), tmp_path / "a.fit", "--tolerance", 0.02)
    assert report["input_measure"] == pytest.approx(4 - 4 / 6, rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("mirror", [1, -1])
def test_folds_are_read_up_to_a_thousandth_of_the_measure(tmp_path, dimension, mirror):
    # With its last corner at (c, c), the unit square has the determinant 1 - (1 - c) (u + v). Its
    # negative part has the integral (1 - 2 c)^3 / (6 (1 - c)^2), and the whole has c.
    def describe(c):
        vertices = shapes.box_vertices([0] * dimension)
        vertices[1, 1, ..., :2] = c
        vertices[..., 0] *= mirror
        shape = shapes.Shape([shapes.linear_patch(vertices * 1e-3)], [])
        fold = (1 - 2 * c)**3 / (6 * (1 - c)**2)
        return harness.info(write(tmp_path, formats.geopdes(shape))), fold / (c + 2 * fold)

    result, share = describe(0.456)
    assert 8e-4 < share < 1e-3 and FOLD + f"{mirror * 0.000456:.6f}" in warnings(result)[0]
    assert ("left-handed" in result.stdout) == (mirror < 0)
    result, share = describe(0.45)
    assert f"the fold takes {100 * share:.2f}% of its" in result.error()


def test_errors_fall_at_their_order_beside_a_small_fold(run):
    case = cases.poisson(FOLDER / "speck.txt", cases.wave(2, 2), 2, mesh={"level": 3},
                         adapt=cases.uniformly(1))
    l2_order, h1_order = cases.orders(run(case, ranks=2).steps)
    assert l2_order > 3.8 and h1_order > 2.8


@pytest.mark.parametrize("ranks", [1, 3])
def test_adaptivity_does_not_stall_at_a_small_fold(run, ranks):
    case = cases.poisson(FOLDER / "speck.txt", cases.wave(2, 2), 2, mesh={"level": 1}, solver={},
                         adapt={"tolerance": 1e-3, "steps": 20})
    last = run(case, ranks=ranks).steps[-1]
    assert last["estimate"] <= 1e-3 and last["l2_error"] < 1e-5


@pytest.mark.parametrize("name, points", [
    ("mesh.tmesh", []), ("mesh.iga", []), ("mesh.tmesh", [{"at": [0, 0], "level": 9}])])
def test_t_spline_files_of_a_small_fold_open(run, name, points):
    case = cases.poisson(FOLDER / "speck.txt", cases.wave(2, 2), 2, space={"type": "tspline"},
                         mesh={"level": 3, "points": points}, output={"tmesh": True, "iga": True})
    first = run(case).succeeded()
    del case["mesh"], case["output"]
    again = run({**case, "geometry": first.directory / name}, ranks=3).succeeded()
    assert again.stderr.count(FOLD) == 1
    assert again.steps[0]["l2_error"] == pytest.approx(first.steps[0]["l2_error"], rel=0.05)


def test_t_spline_file_with_a_large_fold_is_refused(tmp_path):
    # One bilinear element, with x = u and y = v (1 - 1.5 u): a fifth of its area is turned over.
    path = tmp_path / "fold.iga"
    path.write_text("type plane\nnodeN 4\nelemN 1\nnode 0 0 0 1\nnode 1 0 0 1\nnode 0 1 0 1\n"
                    "node 1 -0.5 0 1\nbelem 4 1 1\n0 1 2 3\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n")
    assert "the fold takes 20% of its area" in harness.info(path).error()


def multipatch(patches, rows):
    """The ids start at 70."""
    return formats.gismo(shapes.Shape(patches, [])).replace(
        "</MultiPatch>", f"<interfaces>{rows}</interfaces></MultiPatch>")


@pytest.mark.parametrize("dimension, flags, ending", [
    (2, ["1"] * 8, "\n"), (2, ["0"] * 8, " "), (2, ["1", "0 1 1 1"] * 4, "\n"),
    (3, ["1"] * 2, "\n"), (3, ["1 -1"] * 5, " "), (3, ["1 1 1"] * 3, "\n")])
def test_older_interface_rows(tmp_path, dimension, flags, ending):
    patches = [shapes.linear_patch(shapes.box_vertices([x, 0, 0][:dimension]))
               for x in range(len(flags) + 1)]
    rows = ending.join(f"{70 + p} 2 {71 + p} 1 {flag}" for p, flag in enumerate(flags))
    found = harness.describe(write(tmp_path, multipatch(patches, rows)))
    assert found["interfaces"] == len(flags)
    assert ["older form" in warning for warning in found["warnings"]] == [True]


def test_declared_interfaces_decide_where_four_sides_coincide(tmp_path):
    sheets = [shapes.linear_patch(shapes.box_vertices([0, 0]) @ [[x, y, 0], [0, 0, 1]])
              for x, y in [(1, 0), (0, 1), (-1, 0), (0, -1)]]
    rows = "70 1 73 1 0 1 1 1 71 1\n72 1 0 1 1 1"
    found = harness.describe(write(tmp_path, multipatch(sheets, rows)))
    assert (found["interfaces"], found["warnings"]) == (2, [])
    assert "only two sides can be" in harness.info(write(tmp_path, multipatch(sheets, ""))).error()


def quarter(dimension):
    return shapes.Shape(pipe(dimension).patches[:1], [])


@pytest.mark.parametrize("integer", [4, 8])
@pytest.mark.parametrize("real", [4, 8, 16])
def test_petiga_files_of_every_build_of_petsc(tmp_path, integer, real):
    for dimension, is_complex, properties in [(2, False, 0), (2, True, 2), (3, True, 0),
                                              (3, False, 1)]:
        data = formats.petiga(quarter(dimension), integer, real, is_complex, properties)
        found = harness.describe(write(tmp_path, data))
        assert found["measure"] == pytest.approx(0.75 * math.pi, rel=1e-6 if real == 4 else 1e-12)
        assert found["upper"] == pytest.approx([2, 2, 1][:dimension])


def test_other_petiga_files(tmp_path):
    def describe(data):
        found = harness.describe(write(tmp_path, data))
        return pytest.approx([found["space_dimension"], found["measure"]])

    assert describe(formats.petiga(shapes.Shape([periodic_ring()], []), has_points=False)) == [2, 3]
    solution = struct.pack(">2id", 1211214, 1, 0.5)
    assert describe(gzip.compress(formats.petiga(quarter(2)) + solution)) == [2, 0.75 * math.pi]
    for slope, expected in (0, [2, 1]), (1, [3, math.sqrt(2)]):
        sheet = shapes.linear_patch(shapes.box_vertices([0, 0]) @ [[1, 0, slope], [0, 1, 0]])
        assert describe(formats.petiga(shapes.Shape([sheet], []))) == expected


PETIGA = formats.petiga(quarter(2))


def replaced(start, form, *values):
    new = struct.pack(form, *values)
    return PETIGA[:start] + new + PETIGA[start + len(new):]


def knots_alone(count):
    axis = struct.pack(">2i", 1, count) + np.arange(count).astype(">f8").tobytes()
    return struct.pack(">3i", 1211299, 0, 3) + 3 * axis


@pytest.mark.parametrize("data, cause", [
    (PETIGA[:-1], "120: the file ends in the control points"),
    (PETIGA[:30], "20: the file ends in the knots"),
    (PETIGA + b"\n", "264: what follows the patch is no object of PETSc"),
    (replaced(8, ">i", 1), "8: the dimension is 1"),
    (replaced(16, ">i", -4), "16: a number of knots is -4"),
    (replaced(20, ">d", 7), "20: the knots decrease"),
    (replaced(116, ">i", 24), "116: the number of coordinates and weights is 24, but must be 18"),
    (replaced(128, ">d", math.nan), "128: a coordinate or weight is not a finite number"),
    (replaced(136, ">d", 0), "120: weight 1 is 0"),
    (knots_alone(200), "4836: the knots give 7762392 B-splines, and the limit")], ids=range(10))
def test_bad_petiga_files(tmp_path, data, cause):
    assert f"as PetIGA's binary format, at byte {cause}" in harness.info(
        write(tmp_path, data)).error()


def matlab(level):
    stream = io.BytesIO()
    scipy.io.savemat(stream, {"coefs": np.eye(40)}, format=level, do_compression=level == "5")
    return stream.getvalue()


OCTAVE = "# Created by Octave 8.4.0\n# name: {}\n# type: {}\n"
MATRIX = OCTAVE.format("points", "matrix") + "# rows: 4\n# columns: 2\n 0 0\n 2 0\n 2 1\n 0 1\n"
GOTOOLS = "2 0\n2 2\n0 0 1 1\n2 2\n0 0 1 1\n0 0\n1 0\n0 1\n1 1\n"
BREP = "CASCADE Topology V1, (c) Matra-Datavision\nLocations 0\n"
# A quarter of the ring between the radii 1 and 2, in which v runs fastest.
GEOMDL = json.dumps({"shape": {"type": "surface", "count": 1, "data": [{
    "degree_u": 2, "degree_v": 1, "knotvector_u": [0, 0, 0, 1, 1, 1], "knotvector_v": [0, 0, 1, 1],
    "size_u": 3, "size_v": 2, "control_points": {
        "points": [[r * x, r * y, 0] for x, y in [(1, 0), (1, 1), (0, 1)] for r in (1, 2)],
        "weights": [1, 1, 0.5**0.5, 0.5**0.5, 1, 1]}}]}}, indent=4)
# The file, what it is called, and a word of the advice.
FOREIGN = {
    "mat-4": (matlab("4"), "MATLAB .mat", "nrbexport"),
    "mat-4-big": (struct.pack(">5i2sd", 1000, 1, 1, 0, 2, b"a", 1), "MATLAB .mat", "nrbexport"),
    "mat-5": (matlab("5"), "MATLAB .mat", "nrbexport"),
    "mat-7.3": (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n", "MATLAB .mat", "nrbexport"),
    "octave": (OCTAVE.format("nurbs", "scalar struct") + "# ndims: 2\n 1 1\n# name: form\n"
               "# type: string\nB-NURBS\n", "Octave", "nrbexport"),
    "octave-binary": (gzip.compress(b"Octave-1-L\0\5\0\0\0nurbs"), "Octave", "nrbexport"),
    "g2": ("200 1 0 0\n" + GOTOOLS, "GoTools", "G+Smo"),
    "g2-colour": ("200 1 0 4 255 0 0 255\r\n" + GOTOOLS, "GoTools", "G+Smo"),
    "geomdl": (GEOMDL, "geomdl", "script"),
    "brep": ("DBRep_DrawableShape\n\n" + BREP, "Open CASCADE", "STL"),
    "brep-bare": ("\n" + BREP, "Open CASCADE", "STL"),
    "brep-binary": (b"\nOpen CASCADE Topology V3 (c)\nLocations 1\n\1\0\0", "Open CASCADE", "STL"),
    "petsc-vector": (struct.pack(">2id", 1211214, 1, 0.5), "PETSc vector", "IGAWrite"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_other_formats_are_named_with_the_way_to_convert_them(tmp_path, name):
    data, title, advice = FOREIGN[name]
    path = write(tmp_path, data)
    cause, _, rest = harness.info(path).error().partition("; ")
    assert title in cause and advice in rest
    assert title in fitted.fit(path, tmp_path / "a.fit").error()


def test_files_that_only_resemble_them_are_read(tmp_path):
    commented = OCTAVE.format("square", "plane") + (FOLDER / "two.txt").read_text()
    assert harness.describe(write(tmp_path, commented))["measure"] == pytest.approx(1)
    path = write(tmp_path, MATRIX)
    assert fitted.make(path, tmp_path / "a.fit")["input_measure"] == pytest.approx(2)
    assert "nrbexport" in harness.info(path).error()


def test_the_manuals_script_converts_geomdl(tmp_path):
    script = re.search(r"```python\n(.*?)```", (harness.SOURCE_DIR / "doc/formats.md").read_text(),
                       re.DOTALL)[1]
    text = harness.execute([sys.executable, "-c", script, write(tmp_path, GEOMDL)]).succeeded()
    found = harness.describe(write(tmp_path, text.stdout))
    assert (found["space_dimension"], found["measure"]) == (2, pytest.approx(0.75 * math.pi))
