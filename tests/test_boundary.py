"""Where boundary data apply: parts of faces, unlisted faces, slits, jumps and corners."""

import math
import re

import numpy as np
import pytest

import cases
import harness
import release
from cases import CUBIC, GEOMETRY, ROUND_OFF

PROBLEMS = harness.SOURCE_DIR / "tests/problems"
QUARTERS = PROBLEMS / "geometry/quarters.txt"
SLIT = [{"patch": 1, "side": 3}]
FLUX = "ux*nx + uy*ny + uz*nz"


def quiet(result):
    """The last step of a run that must have no warning, but for one of the geometry file."""
    assert [line for line in result.succeeded().stderr.splitlines() if "glued" not in line] == []
    return result.steps[-1]


def probes(step):
    return [probe["solution"] for probe in step["probes"]]


def total_load(run, geometry, entries, level=1, ranks=1, **sections):
    """With a unit reaction and only Neumann data, the integral of u is that of the data."""
    case = {"geometry": geometry, "mesh": {"level": level}, "problem": {"reaction": 1},
            "boundary": [{"neumann": 0}, *entries], "solver": {"tolerance": 1e-11},
            "output": {"vtk": "none", "integrals": ["domain"]}, **sections}
    return quiet(run(case, ranks=ranks))["integrals"][0]["solution"]


@pytest.mark.parametrize("ranks", [1, 3])
def test_load_patch(run, ranks):
    step = quiet(run(PROBLEMS / "load-patch.yaml", ranks=ranks))
    assert step["cells"] == 64
    assert step["integrals"][0]["solution"] == pytest.approx(0.08, rel=1e-6)


def disc(x, y, radius):
    return f"(x - {x})^2 + (y - {y})^2 < {radius}^2"


@pytest.mark.parametrize("geometry, part, where, measure", [
    ("square", "ymax", "abs(x - 0.3137) < 1e-5", 2e-5),
    ("square", "ymax", "abs(x - 0.4999) < 2e-5 || x > 0.71 && x < 0.7101", 1.4e-4),
    ("square", "ymax", "sin(50*pi*x) > 0.5", 1 / 3),
    ("square", "ymax", "max(0, x - 0.9)", 0.1),
    ("square", "ymax", "exp(-1e8*(x - 0.3137)^2) > exp(-1)", 2e-4),
    ("square", "ymax", "exp(-1e2*(x - 0.1)^2) + exp(-1e6*(x - 0.41)^2) > exp(-0.01)", 0.0202),
    (GEOMETRY / "disc.txt", "all", "1/(1 + 1e8*((x - 0.6)^2 + (y - 0.8)^2)) > 0.5", 2e-4),
    ("cube", "zmax", "exp(-1e6*((x - 0.31)^2 + (y - 0.72)^2)) > exp(-1)", math.pi * 1e-6),
    ("cube", "zmax", "exp(-1e8*(y - 0.2 - 0.6*x)^2) > exp(-1)", 2e-4),
    (GEOMETRY / "ball.txt", "all",
     "exp(-1e6*((x - 0.48)^2 + (y - 0.6)^2 + (z - 0.64)^2)) > exp(-1)", math.pi * 1e-6),
    (GEOMETRY / "ball.txt", "all", "abs(x^2 + y^2 + z^2 - 1) < 1e-6 && z > 0", 2 * math.pi),
    ("square", "ymax", "sin(x)^2 + cos(x)^2 < 1 + 1e-9", 1),
    (GEOMETRY / "disc.txt", "all", "abs(atan2(y, x) - 1) < 1e-3", 2e-3),
    (GEOMETRY / "disc.txt", "all", "nx > 0.999", 2 * math.acos(0.999)),
    (GEOMETRY / "hemisphere-band.txt", "all", "z < 0.1 && abs(y - 0.6) < 0.01 && x > 0",
     math.asin(0.61) - math.asin(0.59)),
    ("cube", "zmax", disc(0.31, 0.72, 1e-3), math.pi * 1e-6),
    ("cube", "zmax", disc(0.5, 0.5, 0.01), math.pi * 1e-4),
    ("cube", "zmax", disc(0.5003, 0.2, 1e-3), math.pi * 1e-6),
    ("cube", "zmax", disc(0.43, 0.52, 0.4), math.pi * 0.16),
    ("cube", "zmax", f"{disc(0.2, 0.2, 0.15)} || {disc(0.41, 0.43, 1e-3)}", math.pi * 0.022501),
    ("cube", "zmax", "abs(sqrt((x - 0.4)^2 + (y - 0.45)^2) - 0.3) < 1e-3", math.pi * 1.2e-3),
    ("cube", "zmax", "abs(y - 0.2 - 0.6*x) < 1e-4", 2e-4),
    ("cube", "zmax", "abs(x - 0.3) < 1e-3 && abs(y - 0.6) < 2e-3", 8e-6),
    ("cube", "zmax", "abs(x + y - 0.9) < 1e-3 && abs(x - y - 0.37) < 2e-3", 4e-6),
    ("cube", "zmax", "abs(x - 0.31) + abs(y - 0.5) < 0.02", 8e-4),
    ("cube", "zmax", "max(abs(x - 0.3)/1e-2, abs(y - 0.44)/1e-4) < 1", 4e-6),
    ("cube", "zmax", "x < y", 0.5),
    (GEOMETRY / "ball.txt", "all", "(x - 0.48)^2 + (y - 0.6)^2 + (z - 0.64)^2 < 0.01^2",
     math.pi * 1e-4),
    (GEOMETRY / "ball.txt", "all", "abs(z - 0.3) < 1e-3", 4e-3 * math.pi)])
def test_load_is_integrated_over_its_region(run, geometry, part, where, measure):
    entry = {"part": part, "where": where, "neumann": 1}
    assert total_load(run, geometry, [entry]) == pytest.approx(measure, rel=5e-3)


def test_load_may_be_undefined_outside_a_region_from_definitions(run):
    # Hertz's pressure, with linear splines on a mesh that leaves ranks empty.
    define = {"r2": "((x - 0.3)^2 + (y - 0.6)^2)/0.02^2", "touches": "r2 < 1"}
    entry = {"part": "zmax", "where": "touches", "neumann": "sqrt(1 - r2)"}
    load = total_load(run, "cube", [entry], 0, 3, define=define, space={"type": "thb", "degree": 1})
    assert load == pytest.approx(2 / 3 * math.pi * 0.02**2, rel=5e-3)


@pytest.mark.parametrize("geometry, where, measure", [
    ("square", "abs(x - 0.3) < 0.01", 0.02),
    ("cube", "(x - 0.3)^2 + (z - 0.6)^2 < 0.01", 0.0314159)])
def test_robin_term_is_integrated_over_its_region(run, geometry, where, measure):
    # A good conductor has one temperature, at which it loses what the source gives.
    case = {"geometry": geometry, "mesh": {"level": 1}, "problem": {"diffusion": 1e4, "source": 1},
            "boundary": [{"neumann": 0},
                         {"part": "ymax", "where": where, "robin": {"alpha": 2, "value": 0}}],
            "output": {"vtk": "none", "integrals": ["domain"]}}
    mean = quiet(run(case))["integrals"][0]["solution"]
    assert mean == pytest.approx(1 / (2 * measure), rel=5e-3)


def test_traction_is_integrated_over_its_region(run):
    # By the reciprocal theorem with the displacement (x, 0), where the Poisson ratio is 0.
    case = {"geometry": "cube", "mesh": {"level": 1},
            "problem": {"type": "elasticity", "poisson_ratio": 0},
            "boundary": [{"traction": 0}, {"part": "xmin", "dirichlet": 0},
                         {"part": "xmax", "where": "(y - 0.3)^2 + (z - 0.4)^2 < 0.05^2",
                          "traction": [1, 0, 0]}],
            "output": {"vtk": "none", "integrals": ["xmax"]}}
    mean = quiet(run(case, ranks=2))["integrals"][0]["solution"][0]
    assert mean == pytest.approx(math.pi * 0.05**2, rel=5e-3)


@pytest.mark.parametrize("geometry, space, ranks", [
    ("square", "octree", 1), ("square", "hb", 2), ("square", "tspline", 1), ("cube", "octree", 3)])
def test_cubic_is_exact_on_cut_faces(run, geometry, space, ranks):
    # Each entry's data are right only in its region, and the indicator must see the same regions.
    left, right = "x + 0.3*z^2 < 0.61", "x + 0.3*z^2 > 0.83"
    boundary = [{"neumann": f"{FLUX} + (ny > 0.5 && ({left} || {right}))"},
                {"part": "ymax", "where": left, "dirichlet": f"u + ({left} ? 0 : 1)"},
                {"part": "ymax", "where": right,
                 "robin": {"alpha": 2, "value": f"{right} ? {FLUX} + 2*u : 0"}}]
    case = cases.poisson(geometry, CUBIC, mesh=cases.graded(geometry), boundary=boundary,
                         space={"type": space}, adapt={"steps": 0, "max_level": 2})
    step = run(case, ranks=ranks).steps[0]
    assert max(step["l2_error"], step["h1_error"], step["estimate"]) < 10 * ROUND_OFF


def test_moving_load_gives_its_heat(run):
    # It is off at first, which is no reason to warn. BDF2 has no error for the constant power.
    case = {"geometry": "square", "problem": {"type": "heat"}, "time": {"end": 1, "step": 0.125},
            "boundary": [{"neumann": 0},
                         {"part": "ymax", "where": "abs(x - 0.1 - 0.7*t) < 0.004", "neumann": 1},
                         {"part": "ymin", "where": "t > 0.6", "neumann": 0}],
            "output": {"vtk": "none", "integrals": ["domain"]}}
    result = run(case, ranks=2)
    quiet(result)
    for step in result.steps:
        assert step["integrals"][0]["solution"] == pytest.approx(0.008 * step["time"], rel=1e-5)


@pytest.mark.parametrize("where, measure", [
    ("x == 1", 1), ("x >= 1", 1), ("x < 1", 3), ("x > 0.999", 1), ("x > 0.99", 1.02),
    ("ny == 0", 2), ("x > 0.999 && y > 0.999", 0.002), ("y <= 0 && x > 0.3", 0.7)])
def test_where_is_read_on_the_face(run, where, measure):
    assert total_load(run, "square", [{"where": where, "neumann": 1}]) == pytest.approx(measure)


def test_tolerance_does_not_reach_round_a_corner_within_a_side(run):
    entry = {"where": "x > 3.999", "neumann": 1}
    assert total_load(run, GEOMETRY / "plate-with-hole.txt", [entry]) == pytest.approx(4)


@pytest.mark.parametrize("ranks", [1, 3])
def test_electrode(run, ranks):
    step = quiet(run(PROBLEMS / "electrode.yaml", ranks=ranks))
    assert probes(step) == pytest.approx([1], abs=0.01)


@pytest.mark.parametrize("width, space", [(0.1, "octree"), (1e-3, "thb"), (0.02, "tspline"),
                                          (0.02, "hasts")])
def test_small_electrode_has_its_conductance_without_adaptation(run, width, space):
    # The sine of the half width maps the square with its electrode onto a rectangle, but for terms
    # of size exp(-2 pi). The mean of u over the top is the current.
    case = {"geometry": "square", "problem": {"type": "poisson"}, "space": {"type": space},
            "boundary": [{"neumann": 0}, {"part": "ymin", "dirichlet": 0},
                         {"part": "ymax", "where": f"abs(x - 0.5) < {width / 2}", "dirichlet": 1}],
            "output": {"vtk": "none", "integrals": ["ymax"]}}
    current = quiet(run(case))["integrals"][0]["solution"]
    assert current == pytest.approx(1 / (1 - math.log(math.sin(math.pi * width / 2)) / math.pi),
                                    rel=0.01)


@pytest.mark.slow
def test_small_electrode_on_a_solid(run):
    # A disc of radius a on a half space has the potential 2/pi atan(a/depth) below it. The cube's
    # other faces are far away, and have its potential as a point source.
    case = {"geometry": "cube", "mesh": {"level": 2}, "define": {
                "a": 0.02, "r": "sqrt((x - 0.45)^2 + (y - 0.4)^2 + (z - 1)^2)"},
            "problem": {"type": "poisson"},
            "boundary": [{"dirichlet": "2/pi*a/r"}, {"part": "zmax", "neumann": 0},
                         {"part": "zmax", "where": "r < a", "dirichlet": 1}],
            "output": {"vtk": "none", "probes": [[0.45, 0.4, 1], [0.45, 0.4, 0.98]]}}
    assert probes(quiet(run(case, ranks=2))) == pytest.approx([1, 0.5], abs=0.01)


@pytest.mark.slow
def test_moving_electrode_is_followed(run):
    case = {"geometry": "square", "problem": {"type": "heat"}, "time": {"end": 2, "step": 1},
            "boundary": [{"dirichlet": 0},
                         {"part": "ymax", "where": "abs(x - 0.35*t) < 0.005", "dirichlet": 1}],
            "output": {"vtk": "none", "probes": [[0.35, 1], [0.7, 1]]}}
    result = run(case, ranks=3)
    quiet(result)
    assert np.array([probes(step) for step in result.steps]) == pytest.approx(np.eye(2), abs=0.01)


def test_region_that_stays_too_small_warns(run):
    case = {"geometry": "square", "problem": {"source": 1}, "adapt": {"max_level": 5, "steps": 0},
            "boundary": [{"neumann": 0}, {"part": "ymax", "where": "abs(x - 0.3) < 1e-4",
                                          "dirichlet": 0}]}
    assert "boundary entry 2: its region near (0.2969, 1) is still narrower than a face" in run(
        case).succeeded().stderr


@pytest.mark.parametrize("time, ranks", [(None, 1), ({"end": 2, "step": 1}, 3)])
def test_entries_that_apply_nowhere_warn(run, time, ranks):
    case = {"geometry": "square", "mesh": {"level": 1}, "time": time,
            "problem": {"type": "heat" if time else "poisson"},
            "boundary": [{"dirichlet": 0}, {"part": "xmax", "where": "y < 0.3", "neumann": 1},
                         {"part": "ymin", "where": "x > 1.5 + t", "neumann": 1},
                         {"part": "xmax", "neumann": 2}]}
    lines = run(case, ranks=ranks).succeeded().stderr.splitlines()
    assert len(lines) == 2
    assert re.search(r"case.yaml:1:\d+: boundary entry 2 applies nowhere: later entries", lines[0])
    assert "boundary entry 3 applies nowhere: its 'where'" in lines[1]


@pytest.mark.parametrize("ranks", [1, 3])
def test_unlisted_faces_warn_with_the_line_that_frees_them(run, ranks):
    path = PROBLEMS / "unlisted-faces.yaml"
    warning, = run(path, ranks=ranks).succeeded().stderr.splitlines()
    assert "vmin, vmax" in warning and "clamped" in warning
    line = re.search(r"put '- (\{.*?\})'", warning)[1]
    entries = f"[{line}, {{part: umin, dirichlet: 0}}, {{part: umax, traction: [0, -1]}}]"
    # A cantilever bends by P L^3 / (3 E I), and shear adds under 1%.
    assert probes(quiet(run(path, {"boundary": entries})))[0][1] == pytest.approx(-4000, rel=0.01)


@pytest.mark.parametrize("problem, line", [
    ({"source": 1}, "{part: [xmax, ymin, ymax], neumann: 0}"),
    ({"type": "biharmonic"}, "{part: [xmax, ymin, ymax], dirichlet: 0, moment: 0}"),
    ({"exact": 0}, None)])
def test_line_for_unlisted_faces_suits_the_equation(run, problem, line):
    entries = "{part: xmin, dirichlet: 0}, {part: ymin, where: x < 0.5, dirichlet: 0}"
    case = {"geometry": "square", "problem": problem, "mesh": {"level": 1}}
    if line:
        assert f"'- {line}'" in run(case, {"boundary": f"[{entries}]"}).succeeded().stderr
    quiet(run(case, {"boundary": f"[{line + ',' if line else ''} {entries}]"}))


@pytest.mark.parametrize("ranks", [1, 3])
def test_slit_data(run, ranks):
    errors = cases.column(run(PROBLEMS / "slit-data.yaml", ranks=ranks).steps, "h1_error")
    assert errors[0] < 0.1 and all(b < 0.8 * a for a, b in zip(errors, errors[1:]))


def write_quarters(path, scale, offset, angle):
    """The geometry of QUARTERS, turned, scaled and moved along both axes."""
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    lines = QUARTERS.read_text().splitlines()
    for at in [i + 5 for i, line in enumerate(lines) if line.startswith("PATCH")]:
        points = scale * turn @ np.loadtxt(lines[at:at + 2]) + offset
        lines[at:at + 2] = [" ".join(map(repr, row)) for row in points.tolist()]
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("scale, offset, angle", [(1, 0, 0), (1e-7, 0, 0.7), (1, 1e5, 0.7)])
@pytest.mark.parametrize("kind", ["exact", "neumann", "robin", "where"])
def test_spline_that_jumps_on_a_slit_is_exact(run, tmp_path, scale, offset, angle, kind):
    # In the slit's own coordinates p and q, u is p^2 (1 + q) above it and twice that below. It is
    # 0 for p < 0. Its slope across the slit jumps too, and so do the Robin coefficient and `where`.
    cos, sin = math.cos(angle), math.sin(angle)
    define = {"p": f"({cos}*(x - {offset}) + {sin}*(y - {offset}))/{scale}",
              "q": f"({cos}*(y - {offset}) - {sin}*(x - {offset}))/{scale}",
              "side": "q > 0 ? 1 : 2", "u": "side*max(p, 0)^2*(1 + q)",
              "up": f"side*2*max(p, 0)*(1 + q)/{scale}", "uq": f"side*max(p, 0)^2/{scale}"}
    flux = f"up*({cos}*nx + {sin}*ny) + uq*({cos}*ny - {sin}*nx)"
    on_slit = "abs(q) < 0.01 && p > 0 && p < 0.999"
    boundary = {
        "exact": [], "neumann": [{"where": "p > -0.5", "neumann": flux}],
        "robin": [{"robin": {"alpha": f"side/{scale}", "value": f"{flux} + side/{scale}*u"}}],
        "where": [{"where": f"{on_slit} && q >= 0", "neumann": f"-p^2/{scale}"},
                  {"where": f"{on_slit} && q < 0", "dirichlet": "2*p^2"}]}[kind]
    geometry = write_quarters(tmp_path / "quarters.txt", scale, offset, angle)
    case = {"geometry": {"file": geometry, "slit": SLIT}, "define": define, "mesh": {"level": 2},
            "problem": {"exact": "u", "source": f"-2*side*(p > 0)*(1 + q)/{scale}^2"},
            "boundary": boundary, "solver": cases.TIGHT, "output": {"vtk": "none"}}
    assert quiet(run(case))["h1_error"] < (1e-6 if offset else ROUND_OFF)


@pytest.mark.parametrize("lid, ranks", [
    ("y == 1 ? G : 0", 1), ("y >= 1 ? G : 0", 3), ("y < 1 ? 0 : G", 1), ("floor(y)*G", 1),
    ("y >= 1 ? G*cos(atan2(y, x))*sqrt(x^2 + 1)/x : 0", 1)])
@pytest.mark.parametrize("kind", ["dirichlet", "neumann", "robin"])
def test_data_for_an_outer_face_alone_are_kept(run, kind, lid, ranks):
    value, flux = "sin(pi*x)", "pi*sin(pi*x)/tanh(pi)"
    data = lid.replace("G", {"dirichlet": value, "neumann": flux}.get(kind, f"({flux} + {value})"))
    data = f"x > 0 ? ({data}) : 0"
    entry = {"dirichlet": data} if kind == "dirichlet" else {
        "part": "ymax",
        kind: data if kind == "neumann" else {"alpha": "y >= 1", "value": data}}
    case = {"geometry": "square", "problem": {"exact": "sin(pi*x)*sinh(pi*y)/sinh(pi)"},
            "boundary": [entry], "output": {"vtk": "none"}}
    assert quiet(run(case, ranks=ranks))["l2_error"] < 1e-4


@pytest.mark.parametrize("angle", [
    "atan2(y, x)", "(atan2(y, -x) < 0 ? atan2(y, -x) + 2*pi : atan2(y, -x))",
    "(atan2(y, -x) + 2*pi*(y < 0))", "(y < 0 ? -1 : 1)*acos(x/sqrt(x^2 + y^2))"])
@pytest.mark.parametrize("kind", ["dirichlet", "robin"])
def test_branch_cut_along_an_outer_face_is_read_from_inside(run, tmp_path, angle, kind):
    # The square is [-2, -1] x [-1, 0]. Either way the angle is harmonic in it, and jumps on y = 0.
    path = tmp_path / "below.txt"
    path.write_text("2 2 1\n1 1\n2 2\n0 0 1 1\n0 0 1 1\n-2 -1 -2 -1\n-1 -1 0 0\n1 1 1 1\n")
    slope = f"{-1 if '-x' in angle else 1}*(x*ny - y*nx)/(x^2 + y^2)"
    data = angle if kind == "dirichlet" else {"alpha": 1, "value": f"{slope} + {angle}"}
    case = {"geometry": path, "problem": {"exact": angle}, "boundary": [{kind: data}],
            "output": {"vtk": "none"}}
    assert quiet(run(case))["l2_error"] < 1e-4


def test_exact_solution_is_read_from_inside_on_an_outer_face(run):
    case = {"geometry": "square", "problem": {"exact": "y < 1 ? x*y : 7"},
            "boundary": [{"part": "ymax", "where": "x < 0.5", "dirichlet": "exact"}],
            "solver": cases.TIGHT, "output": {"vtk": "none"}}
    assert quiet(run(case))["l2_error"] < ROUND_OFF


@pytest.mark.parametrize("geometry, space, ranks", [
    ("square", "octree", 1), ("square", "hb", 3), ("square", "tspline", 1), ("cube", "octree", 2)])
@pytest.mark.parametrize("lid_is_later", [True, False])
def test_later_dirichlet_data_win_at_a_corner(run, geometry, space, ranks, lid_is_later):
    lid = {"part": "ymax", "dirichlet": 1}
    walls = {"part": ["xmin", "xmax", "ymin"] + ["zmin", "zmax"] * (geometry == "cube"),
             "dirichlet": 0}
    points = [[0, 1, 0.3], [1, 1, 1], [0.3, 1, 0.4], [0, 0.7, 0.4]]
    case = {"geometry": geometry, "space": {"type": space}, "problem": {"type": "poisson"},
            "mesh": {"level": 2}, "boundary": [walls, lid] if lid_is_later else [lid, walls],
            "output": {"vtk": "none",
                       "probes": [point[:cases.DIMENSION[geometry]] for point in points]}}
    assert probes(quiet(run(case, ranks=ranks))) == pytest.approx(
        [lid_is_later, lid_is_later, 1, 0], abs=ROUND_OFF)


def test_later_dirichlet_data_win_where_patches_meet(run):
    case = {"geometry": {"file": QUARTERS}, "problem": {"type": "poisson"}, "mesh": {"level": 2},
            "boundary": [{"dirichlet": 0}, {"where": "x > 0", "dirichlet": 1}],
            "output": {"vtk": "none", "probes": [[0, 1], [0, -1], [-0.3, 1], [0.1, 1]]}}
    assert probes(quiet(run(case, ranks=3))) == pytest.approx([1, 1, 0, 1], abs=ROUND_OFF)


def test_continuous_dirichlet_data_are_fitted_as_one(run):
    case = cases.poisson("lshape", cases.wave(2, 2), mesh={"level": 2})
    entries = [{"part": "reentrant", "dirichlet": "u"}]
    assert quiet(run({**case, "boundary": entries}))["l2_error"] == pytest.approx(
        quiet(run(case))["l2_error"], rel=1e-9)


@pytest.mark.slow
def test_data_from_a_program_have_limits_and_corners(tmp_path):
    library = harness.BUILD_DIR / ".libs"
    flags = [f"-I{harness.SOURCE_DIR / 'include'}", f"-L{library}", f"-Wl,-rpath,{library}",
             "-loctiga"]
    program = release.compile_program(PROBLEMS / "limits.c", tmp_path, flags)
    dirichlet, robin, cavity = release.printed_numbers(program, [QUARTERS], 2)
    assert dirichlet == pytest.approx([1, -1], abs=0.05)
    assert robin[0] > 0.5 and robin[1] == pytest.approx(-robin[0], rel=1e-6)
    assert cavity == pytest.approx([1, 0], abs=ROUND_OFF)
