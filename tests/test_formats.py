"""The readers: one shape in every format and spelling, and files that must be refused."""

import gzip
import math
import re

import numpy as np
import pytest

import formats
import harness
import shapes

SEEDS = harness.SOURCE_DIR / "tests/fuzz/seeds"


def pipe(dimension):
    """Two rational patches side by side, which are a quarter of a ring or a pipe."""
    return shapes.Shape([shapes.revolved(shapes.linear_patch(
        shapes.box_vertices([radius, 0][:dimension - 1])), 1) for radius in (1, 2)], [])


def write(folder, data, name="a shape.dat"):
    (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder / name


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("name", formats.WRITERS)
def test_every_format_gives_the_shape(tmp_path, name, dimension):
    found = harness.describe(write(tmp_path, formats.WRITERS[name](pipe(dimension))))
    counts = [found[key] for key in ("dimension", "space_dimension", "patches", "interfaces")]
    assert counts == [dimension, dimension, 2, 1]
    assert found["measure"] == pytest.approx(2 * math.pi, rel=1e-12)
    assert found["upper"] == pytest.approx([3, 3, 1][:dimension])


def commented(text):
    first, _, rest = text.partition("\n")
    return f"{first}\n{'<!-- Müller -->' if text[0] == '<' else '# Müller'}\n{rest}"


SPELLINGS = {
    "bom-crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf16": lambda text: commented(text).encode("utf-16"),
    "latin1-tabs-blank-lines": lambda text: commented(
        re.sub(r"(?<=\d) ", "\t", text).replace("\n", " \n\n")).encode("latin-1"),
    "fortran-capitals": lambda text: re.sub(r"(?<=\s)(\d\.\d+)(?=\s)", r"\1D+00", text).upper(),
}


@pytest.mark.parametrize("writer", [formats.geopdes, formats.gismo, formats.mfem])
def test_spellings_give_the_same_shape(tmp_path, writer):
    text = writer(pipe(2))
    clean = harness.describe(write(tmp_path, text))
    for name, spell in SPELLINGS.items():
        assert harness.describe(write(tmp_path, spell(text))) == clean, name


@pytest.mark.parametrize("seed, measure, interfaces", [
    ("mfem/cubes.mesh", 3, 1), ("mfem/strip.mesh", 4, 1), ("gismo/box.xml.gz", 2, 0)])
def test_other_forms(seed, measure, interfaces):
    found = harness.describe(SEEDS / seed)
    assert (found["measure"], found["interfaces"]) == (pytest.approx(measure), interfaces)


def edited(writer, old, new):
    text = writer(pipe(2))
    assert old in text
    return text.replace(old, new, 1)


def folded():
    vertices = shapes.box_vertices([0, 0])
    vertices[1, 1] = 0.3
    return shapes.Shape([shapes.linear_patch(shapes.box_vertices([-3, 0])),
                         shapes.linear_patch(vertices)], [])


def hanging():
    return shapes.Shape([shapes.linear_patch(shapes.box_vertices([0, 0]) * [1, 2]),
                         shapes.linear_patch(shapes.box_vertices([1, 0]))], [])


KNOTS, REVERSED = "0.0 0.0 1.0 1.0", "1.0 1.0 0.0 0.0"
BAD_FILES = {
    "fold": (formats.gismo(folded()), r"\d+: patch 2 \(id 71\): it folds over: .* at the point"),
    "hanging": (formats.geopdes(hanging()), r"\d+: the patches are non-conforming: side"),
    "trimmed": ("<xml>\n<TrimSurface/></xml>", "2: the file has trimmed patches"),
    "step": ("ISO-10303-21;\n", "1: the file is STEP"),
    "iges": ("A bracket".ljust(72) + "S      1\n", "1: the file is IGES"),
    "gismo-knots": (edited(formats.gismo, KNOTS, REVERSED), "7: .*the knots decrease"),
    "mfem-knots": (edited(formats.mfem, KNOTS, REVERSED), "17: .*the knots decrease"),
    "gismo-weight": (edited(formats.gismo, "<weights>\n1.0", "<weights>\n-1.0"),
                     r"\d+: .*weight 1 is -1, but weights must be positive"),
    "mfem-weight": (edited(formats.mfem, "1.0 0.0 1.0\n", "1.0 0.0 0\n"), "22: .*weight 1 is 0"),
    "gismo-count": (edited(formats.gismo, "<weights>\n1.0", "<weights>"),
                    r"\d+: .*expected 6 numbers for the weights, but found 5"),
    "gismo-comma": (edited(formats.gismo, "0.707", "0,707"), r"\d+: .*decimal point, not a comma"),
    "mfem-comma": (edited(formats.mfem, "0.707", "0,707"), r"\d+: .*decimal point, not a comma"),
    "gismo-cut": (formats.gismo(pipe(2))[:500], r"\d+: .*cut off"),
    "mfem-cut": (formats.mfem(pipe(2))[:-40], r"\d+: .*(cut off|too short)"),
    "gzip-cut": (formats.WRITERS["gismo-gzip"](pipe(2))[:-20], " the gzip data are cut off"),
    "mfem-size": (edited(formats.mfem, "elements\n2", "elements\n999999999"), "5: .*1048576"),
    "nesting": ("<xml>" + "<a>" * 100000, "1: .*at most 64 deep"),
    "entity": ('<!DOCTYPE xml [<!ENTITY e SYSTEM "other.txt">]>\n<xml>&e;</xml>', "1: .*entit"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_bad_files_are_refused_with_line_and_cause(tmp_path, name):
    data, pattern = BAD_FILES[name]
    message = harness.info(write(tmp_path, data)).error()
    assert re.search(r"a shape\.dat:" + pattern, message), message


@pytest.mark.parametrize("name, ranks", [("fold", 2), ("mfem-cut", 3)])
def test_a_run_refuses_them_too(run, tmp_path, name, ranks):
    data, pattern = BAD_FILES[name]
    case = {"geometry": write(tmp_path, data), "problem": {"source": 1}}
    message = run(case, ranks=ranks).error()
    assert re.search(r"case\.yaml:1:\d+: geometry: .*a shape\.dat:" + pattern, message), message


@pytest.mark.slow
def test_gzip_may_not_inflate_past_the_limit(tmp_path):
    message = harness.info(write(tmp_path, gzip.compress(b" " * 2**24) * 17)).error()
    assert "inflates to more than the limit of 256 MiB" in message


def test_materials_have_their_own_coefficients(run, tmp_path):
    # The flux is 1 in both squares.
    shape = shapes.Shape([shapes.linear_patch(shapes.box_vertices([x, 0])) for x in (-1, 0)], [])
    case = {"geometry": write(tmp_path, formats.mfem(shape)), "solver": {"tolerance": 1e-13},
            "mesh": {"level": 1, "points": [{"at": [0.01, 0.3], "level": 4}]},
            "problem": {"diffusion": {"10": 1, "11": 40}, "exact": {"10": "x", "default": "x/40"}}}
    for ranks in (1, 3):
        step = run(case, ranks=ranks).steps[0]
        assert max(step["h1_error"], step["estimate"]) < 1e-8
    message = run(case, {"problem.diffusion": {"10": 1, "12": 2}}).error()
    assert "no material '12'; it has 10, 11" in message
    assert "material 11 has no expression" in run(case, {"problem.diffusion": {"10": 1}}).error()


def test_info_tells_the_parts_apart():
    found = harness.describe("lshape", ranks=3)
    assert [found[key] for key in ("patches", "interfaces", "degrees")] == [3, 2, [1, 1]]
    assert found["jacobian"] == pytest.approx([1, 1]) == found["mean_ratio"]
    assert {part["name"]: part["lower"] + part["upper"] for part in found["parts"]} == {
        "xmin": [-1, -1, -1, 1], "xmax": [1, 0, 1, 1], "ymin": [-1, -1, 0, -1],
        "ymax": [-1, 1, 1, 1], "reentrant": [0, -1, 1, 0]}
    assert re.search(r"2 +xmax +1 +x = 1, y 0 to 1\n", harness.info("lshape").succeeded().stdout)


def test_info_measures_distortion(tmp_path):
    shape = shapes.Shape([shapes.linear_patch(shapes.box_vertices([0, 0]) * [3, 1])], [])
    found = harness.describe(write(tmp_path, formats.geopdes(shape)))
    assert found["jacobian"] + found["mean_ratio"] == pytest.approx([3, 3, 0.6, 0.6])


def test_names_stay_text_in_json(tmp_path):
    name = 'in "let" \\ <é>'
    path = write(tmp_path, formats.geopdes(pipe(2)) + f"{name}\n1\n1 1\n", 'a "b".txt')
    found = harness.describe(path)
    assert found["parts"][0]["name"] == name and found["warnings"][0].startswith(str(path))


@pytest.mark.slow
def test_paraview_opens_the_preview(tmp_path, pvpython):
    harness.info("fichera", "--vtk", tmp_path / "preview.vtu").succeeded()
    found = pvpython("""
        import sys
        from paraview import simple
        reader = simple.OpenDataFile(sys.argv[1])
        reader.UpdatePipeline()
        result = [reader.GetDataInformation().GetBounds(), reader.CellData["patch"].GetRange(),
                  reader.CellData["part"].GetRange()[1:], reader.PointData["jacobian"].GetRange()]
        """, tmp_path / "preview.vtu")
    assert np.concatenate(found) == pytest.approx([-1, 1] * 3 + [1, 7, 7, 1, 1])
