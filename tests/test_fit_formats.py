"""The files that octiga fit reads and writes, as people save them and as they go wrong."""

import gzip
import struct

import numpy as np
import pytest

import fitted
import harness

STORED = harness.SOURCE_DIR / "tests/stored"
PLANE = fitted.grid(3, 2)
VERTICES = np.column_stack([PLANE, PLANE.prod(axis=1) / 2])
QUADS, TRIANGLES = fitted.quads(3), fitted.triangles(3)
AREA = fitted.area(VERTICES, TRIANGLES)


def rows(prefix, table, suffix=""):
    return "".join(f"{prefix}{' '.join(map(str, row))}{suffix}\n" for row in table)


def off(vertices=VERTICES, faces=TRIANGLES):
    return (f"OFF\n{len(vertices)} {len(faces)} 0\n" + rows("", vertices)
            + rows("", [[len(face), *face] for face in faces]))


def ply(form):
    head = (f"ply\nformat {form} 1.0\ncomment a b\nelement face 8\nproperty uchar red\n"
            "property list uchar int vertex_indices\nproperty list short float texcoord\n"
            "element vertex 9\nproperty double z\nproperty float x\nproperty float y\n"
            "property float nx\nelement edge 1\nproperty int vertex1\nend_header\n")
    if form == "ascii":
        return head + rows("7 3 ", TRIANGLES, " 1 0.5") + rows(
            "", VERTICES[:, [2, 0, 1]], " nan") + "4\n"
    order = "<" if "little" in form else ">"
    return (head.encode()
            + b"".join(struct.pack(order + "BB3ihf", 7, 3, *face, 1, 0.5) for face in TRIANGLES)
            + b"".join(struct.pack(order + "d3f", z, x, y, np.nan) for x, y, z in VERTICES)
            + struct.pack(order + "i", 4))


def binary_stl(header):
    return header.ljust(80) + struct.pack("<I", 8) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *VERTICES[face].ravel(), 0) for face in TRIANGLES)


OBJ = rows("v ", VERTICES) + rows("f ", TRIANGLES + 1)
STL = "".join(f"solid part {k}\n" + "".join(
    f"facet normal nan 0 1\n outer loop\n{rows('  vertex ', VERTICES[face])} endloop\nendfacet\n"
    for face in half) + f"endsolid part {k}\n" for k, half in enumerate(np.split(TRIANGLES, 2)))
MIXED = [face[::-1] if k % 3 == 1 else face for k, face in enumerate(TRIANGLES)]
SURFACES = {
    "colours.off": "# made\nCOFF 9 8 0\n" + rows("", VERTICES, " 1 0 0 1")
    + rows("3 ", TRIANGLES, " 255 0 0"),
    "no keyword.off": off()[4:], "windows.off": off().replace("\n", "\r\n").encode("utf-16"),
    "gzip.off.gz": gzip.compress(off().encode()), "turned.off": off(faces=MIXED),
    "spare.off": off([*VERTICES, [9, 9, 9], [-0.0, 0, 0]], [*TRIANGLES, [0, 10, 1]]),
    "plain.obj": OBJ, "forward.obj": rows("f ", TRIANGLES + 1) + rows("v ", VERTICES, " 1 1 0"),
    "textured.obj": "mtllib a.mtl\no a\n" + rows("v ", VERTICES) + "vt 0 0\nvn 0 0 1\ns off\n"
    + "".join(f"f {a - 9}/1/1 \\\n {b + 1}//1 {c + 1}/1\n" for a, b, c in TRIANGLES),
    "text.ply": ply("ascii"), "little.ply": ply("binary_little_endian"),
    "big.ply": ply("binary_big_endian"), "text.stl": STL, "wide.stl": STL.encode("utf-16"),
    "binary.stl": binary_stl(b""), "solid.stl": binary_stl(b"solid part"),
}


def save(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    fitted.make(save(folder, "a.off", off()), folder / "a.fit")
    return folder / "a.fit"


@pytest.mark.parametrize("name", SURFACES)
def test_each_format_gives_the_same_surface(tmp_path, reference, name):
    report = fitted.make(save(tmp_path, name, SURFACES[name]), tmp_path / "a.fit")
    assert report["input_measure"] == pytest.approx(AREA, rel=1e-13)
    fitted.assert_same(reference, tmp_path / "a.fit", 1e-9)


def test_a_polygon_that_is_not_convex_is_split_inside_itself(tmp_path):
    comb = [[0, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3],
            [0, 3], [0, 1.5]]
    source = save(tmp_path, "a.off", off([[x, y, y] for x, y in comb], [range(13)]))
    report = fitted.make(source, tmp_path / "a.fit", "--tolerance", 0.1)
    assert report["input_measure"] == pytest.approx(11 * 2**0.5, rel=1e-13)


BOX = np.array([[0, 0], [2, 0], [2, 1.5], [0, 1.5]])
OUTLINES = {
    "counted": "5\n" + rows("", [*BOX, BOX[0]], "\t0"),
    "spreadsheet": '\ufeff"x";"y";\r\n' + rows("", BOX, ";\r").replace(" ", ";") + ";;\r\n",
    "round-off": rows("", [*BOX[:2], [2 - 1e-15, -1e-16], *BOX[2:], [1e-16, -1e-16]]),
    "named": "Shore\nid,Y [m],x_m,note\n" + "".join(
        f'{k},{y},{x},"a, b"\n' for k, (x, y) in enumerate(BOX)),
    "decimal commas": "0;0\n2,000;0\n2;1,500\n,0;1,5E+00\n",
    "decimal commas, counted": "4;\n0;0\n2;0\n2;1,5\n0;1,5\n",
    "decimal commas, signed": "-0,0;-,0\n2;0\n2;1,5\n0;1,5\n",
    "decimal commas, tabs": "x\ty\n0\t0\n2\t0\n2\t1,500\n0\t1,5\n",
    "decimal commas, quoted": 'x,y\n0,0\n2,0\n2,"1,5"\n0,"1,5"\n',
    "commas": "# a box\n" + rows("", BOX).replace(" ", ", "),
}


@pytest.mark.parametrize("name", OUTLINES)
def test_lists_of_points(tmp_path, name):
    report = fitted.make(save(tmp_path, "a.txt", OUTLINES[name]), tmp_path / "a.fit", "--corners",
                         "0,0 2,0 2,1.5 0,1.5")
    assert np.array(report["corners"]) == pytest.approx(BOX)
    assert report["input_measure"] == pytest.approx(3, rel=1e-13)


def torus(faces):
    u, v = 2 * np.pi * (fitted.grid(5, 2).T % 1)
    return off(np.column_stack([(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u),
                                np.sin(v)]), faces)


def curves(*loops):
    line = ('<Geometry type="BSpline"><Basis type="BSplineBasis"><KnotVector degree="1">0 0 1 2 3 3'
            '</KnotVector></Basis><coefs geoDim="2">{}</coefs></Geometry>')
    return "<xml><PlanarDomain>\n" + "".join(
        f"<CurveLoop>{line.format(loop)}</CurveLoop>\n" for loop in loops) + "</PlanarDomain></xml>"


HOLED = np.column_stack([fitted.grid(4, 2) * 3, np.zeros(16)])
FACES = (fitted.INPUTS / "faces.txt").read_text()
BAD_INPUTS = {
    "closed": (torus(fitted.quads(5)), ": the surface is closed"),
    "handle": (torus(fitted.quads(5)[1:]), ": the surface has 1 handle: a loop through ("),
    "hole": (off(HOLED, np.delete(fitted.quads(4), 4, 0)),
             ": the surface has 1 hole; the smallest has 4 edges and passes through (1, 1, 0)"),
    "pieces": (off(HOLED, [[0, 1, 4], [1, 5, 4], [10, 11, 15]]),
               ": the surface is disconnected: it has 2 pieces, and the smallest has 1 triangle "
               "and the vertex (2, 2, 0)"),
    "fin": (off([*VERTICES, [0, 0, 1]], [*TRIANGLES, [0, 4, 9]]),
            ": the surface is non-manifold: 3 triangles share the edge from ("),
    "bow tie": (off(HOLED, [[0, 1, 5], [5, 6, 10]]),
                ": the surface is non-manifold: parts of it meet only in the vertex (1, 1, 0)"),
    "Moebius": (off(faces=[[k, (k + 1) % 5, (k + 2) % 5] for k in range(5)]),
                ": the surface has only one side"),
    "points only": (off(faces=[]), ": the file has no faces"),
    "line": (off([[0, 0, 0], [1, 0, 0], [2, 0, 0]], [[0, 1, 2]]), ": it has no area"),
    "far": (off(VERTICES + 1e9), ": it lies more than 10^7 times its size from the origin"),
    "empty": ("# nothing\n", ": the file has nothing to fit"),
    "off index": (off().replace("3 4 8 7", "3 4 9 7"), ":19: a vertex's number is 9"),
    "off count": (off().replace("9 8 0", "10 7 0"), ":12: this vertex has 4 numbers"),
    "off rest": (off().replace("9 8 0", "9 7 0"), ":19: more follows the last face"),
    "off huge": ("OFF\n50000000 1 0\n", ":2: the rest of the file is too short"),
    "off comma": (off().replace("0.5", "0,5", 1), ":4: expected a coordinate, but \"0,5\""),
    "off nan": (off().replace("0.5", "nan", 1), ":4: expected a coordinate"),
    "obj index": (OBJ + "f 1 2 10\n", ":18: a face has the vertex 10, but there are 9"),
    "obj zero": (OBJ + "f 0 1 2\n", ":18: a face has the vertex 0"),
    "obj corners": (OBJ + "f" + " 1" * 257, ":18: a face has 257 corners"),
    "ply cut": (ply("binary_big_endian")[:-30], ": vertex 8: the file ends"),
    "ply x": (ply("ascii").replace("float x", "float u"), ":15: the vertices lack"),
    "ply row": (ply("ascii").replace(" nan", "", 1), ":24: the line has fewer numbers"),
    "stl cut": (binary_stl(b"solid")[:-60], ": as binary STL it announces 8 triangles"),
    "stl nan": (binary_stl(b"")[:-6] + struct.pack("<fH", np.nan, 0), ": triangle 8: a coordinate"),
    "stl end": (STL[:-16], ":59: the file ends before endsolid"),
    "crossing": ("0 0\n2 2\n2 0\n0 2\n", ":1: the outline crosses itself, or touches: what starts "
                 "here meets what starts in line 3, at (1, 1)"),
    "touching": ("0 0\n2 0\n2 2\n1 0\n0 2\n", ":4: the outline crosses itself, or touches"),
    "doubling back": ("0 0\n2 0\n1 0\n1 1\n", ":3: the outline crosses itself, or touches"),
    "two points": ("0 0\n1 1\n0 0\n", ": an outline needs at least 3 points"),
    "decimal comma": ("0 0\n1,5 0\n0 1\n", ":2: expected a point of an outline, as 'x y', but"),
    "both marks": ("0;0\n1,5;0\n0;1.500\n", ':3: "1.500" has a point, but a number in line 2 has'),
    "grouped": ("0;0\n1.500,5;0\n0;1\n", ':2: "1.500,5" has more than one point or comma'),
    "perhaps grouped": ("0\t0\n1,500\t0\n0\t1\n", ":2: the comma in a number may be a decimal"),
    "lost field": ("0;0\n1,5;0\n2,5\n0;1\n", ":3: the point of the outline has no y"),
    "error cell": ("0,0\n#N/A,1\n1,0\n0,1\n", ":2: expected a coordinate, but found a spread"),
    "empty cell": ("x,y\n,5\n", ":2: the point of the outline has no x"),
    "comma twice": ("x,y\n1,5,2,5\n", ":2: expected a point of an outline, in 2 fields, but found"),
    "cloud": ("0 0 0\n1 0 1\n", ":2: z is 1, but an outline lies in the plane"),
    "miscounted": ("4\n0 0\n1 0\n0 1\n", ":4: the file announces 4 points, but has 3"),
    "open curve": (curves("0 0 1 0 1 1 0 1"), ":2: the outline is not closed"),
    "island": (curves("0 0 9 0 0 9 0 0", "1 1 2 1 1 2 1 1"), ":3: this is a second CurveLoop"),
    "five faces": (FACES[:FACES.index("PATCH 6")].replace("2 3 6", "2 3 5"),
                   ": a solid needs 6 faces, but the file has 5"),
    "gap": (FACES[:FACES.index("PATCH 6")] + "PATCH 6\n1 1\n2 2\n0 0 1 1\n0 0 1 1\n0 1 0 1\n"
            "0 0 1 1\n5 5 5 5\n1 1 1 1\n", ": the faces are not glued like those of a cube"),
    "patch": ((harness.EXAMPLES / "geometry/curved.txt").read_text(), ": it is a spline geometry"),
}


@pytest.mark.parametrize("name", BAD_INPUTS)
def test_bad_input(tmp_path, name):
    content, cause = BAD_INPUTS[name]
    source = save(tmp_path, "input", content)
    for ranks in (1, 3) if name in ("hole", "crossing", "gap") else (1,):
        assert fitted.fit(source, tmp_path / "a.fit", ranks=ranks).error().startswith(
            f"{source}{cause}")
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("options, cause", [
    (["--tolerance", "1,5"], "--tolerance is '1,5', but must be a number from 1e-08 to 1"),
    (["--tolerance", "0"], "--tolerance is '0'"), (["--tolerance"], "--tolerance is ''"),
    (["--method", "best"], "--method is 'best'"),
    (["--method", "interpolation", "--smoothing", "1"], "--smoothing is for least squares"),
    (["--corners", "0,0 1,0 1,1"], "must be four points"),
    (["--corners", "0,0 1,0 1,1 0,1"], "--corners needs 3 coordinates"),
    (["--corners", "0,0,0 1,0,0 0,0,0 0,1,0"], "(0, 0, 0) is at the same point"),
    (["--corners", "0,0,0 1,0,0 5,5,5 0,1,0"], "the boundary has no point near (5, 5, 5)"),
    (["--output", ""], "fit needs --output FILE"), (["--output", "{0}/a.off"], "is the input"),
    (["--output", "{0}"], "is no plain file"), (["--output", "{0}/none/a.fit"], "none/a.fit")])
def test_bad_options(tmp_path, options, cause):
    source = save(tmp_path, "a.off", off())
    words = [word.format(tmp_path) for word in options]
    assert cause in fitted.fit(source, tmp_path / "a.fit", *words).error()
    assert [path.read_text() for path in tmp_path.iterdir()] == [off()]


@pytest.mark.parametrize("name", ["surface", "plane", "solid"])
def test_format_1_opens_as_the_sum_of_its_functions(run, name):
    path = STORED / f"fit-1-{name}.fit"
    stored = fitted.Map(path)
    points = stored.jet(np.random.default_rng(1).uniform(size=(3, stored.dimension)))[:, 0]
    step = run({"geometry": path, "mesh": {"level": 0}, "solver": {"tolerance": 1e-13},
                "problem": {"type": "interpolation", "exact": "x - 2*y"},
                "output": {"probes": points, "vtk": "none"}}).steps[0]
    assert (step["dofs"], step["cells"]) == (len(stored.points), len(stored.levels))
    assert step["l2_error"] < 1e-11
    assert [probe["solution"] for probe in step["probes"]] == pytest.approx(
        points[:, 0] - 2 * points[:, 1], abs=1e-9)


SEED = harness.SOURCE_DIR / "tests/fuzz/seeds/fitted/square.fit"


@pytest.mark.parametrize("old, new, cause", [
    ("fit 1", "fit 2", ":1: the file has format 2, and this release reads up to 1"),
    ("end\n", "", ":23: the file ends before end"),
    ("1 2 2 2 2 1 1", "1 2 2 2 1 1 1", ":4: cell 5 has level 1, but there is room only for"),
    ("1 2 2 2 2 1 1", "1 2 2 2 2 1 2", ":4: the cells leave a part of the parameters uncovered"),
    ("2 0 1 2 3 4 0", "3 0 1 2 3 4 0", ":23: a knot crosses cell 1, and not in its middle"),
    ("2 0 1 2 3 4 0", "2 0 1 1 3 4 0", ":23: the knot 1 is repeated"),
    ("0.1 0\n", "5 0\n", ": the map folds or is singular near (")])
def test_a_damaged_map_is_refused(tmp_path, old, new, cause):
    path = save(tmp_path, "a.fit", SEED.read_text().replace(old, new))
    assert harness.info(path).error().startswith(f"{path}{cause}")


@pytest.mark.parametrize("key, value, cause", [
    ("mesh.subdivisions", 2, "can only be halved"), ("space.type", "tspline", "octree, thb or hb"),
    ("geometry", {"file": SEED, "periodic": [[1, 2]]}, "cannot be slit or made periodic")])
def test_what_a_fitted_map_cannot_have(run, key, value, cause):
    assert cause in run({"geometry": SEED, "problem": {"exact": "x"}}, {key: value}).error()
