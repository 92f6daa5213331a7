"""T-splines, hierarchical T-splines and their files, through the command."""

import json
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest

import cases
import harness

SQUARE = harness.SOURCE_DIR / "tests/stored/checkpoint-1-hasts/square.tmesh"
LAYERS = cases.GEOMETRY / "layers-bicubic.tmesh"
LINEAR = {"u": "1 + x - 2*y", "ux": 1, "uy": -2, "uz": 0, "laplacian": 0}
SPACES = [{"type": "tspline"}, {"type": "tspline", "refinement": "as"},
          {"type": "tspline", "refinement": "classic"}, {"type": "hasts"}]
SOME = {"steps": 3, "indicator": "gradient", "fraction": 0.93}


def tmesh(*arguments, ranks=None):
    return harness.execute([harness.OCTIGA, "tmesh", *arguments], ranks)


def example(run, name, overrides=None, ranks=2):
    return run(harness.EXAMPLES / f"{name}.yaml", {"output.vtk": "none", **(overrides or {})},
               ranks=ranks)


def assert_exact(steps):
    assert max(cases.column(steps, "h1_error")) < cases.ROUND_OFF


def identity(path, degrees, knots, strokes):
    """The unit square on a T-mesh. A stroke is a direction, a line and its ends, from 0. Other
    lines are whole. A control point is the mean of its function's inner knots."""
    frames = [[0] * (p + 1) + list(inner) + [1] * (p + 1) for p, inner in zip(degrees, knots)]
    given = {(d, line) for d, line, _, _ in strokes}
    strokes = strokes + [(d, line, 0, len(frames[1 - d]) - 1) for d in (0, 1)
                         for line in range(len(frames[d])) if (d, line) not in given]

    def crossing(d, lower, upper):
        return sorted(line for e, line, a, b in strokes if e == d and a <= lower and upper <= b)

    points = []
    for i, j in np.ndindex(*map(len, frames)):
        at, even = (i, j), [1 - p % 2 for p in degrees]
        near = [crossing(d, at[1 - d], at[1 - d] + even[1 - d]) for d in (0, 1)]
        if not all(at[d] in near[d] and (p + 1) // 2 <= at[d] < len(frames[d]) - 1 - p // 2
                   for d, p in enumerate(degrees)):
            continue
        ends = [near[d][near[d].index(at[d]) + even[d]] for d in (0, 1)]
        lines = [crossing(d, at[1 - d], ends[1 - d]) for d in (0, 1)]
        firsts = [lines[d].index(at[d]) - (p - 1) // 2 for d, p in enumerate(degrees)]
        points.append([i + 1, j + 1, *(np.mean([frames[d][k] for k in lines[d][n:n + p]])
                                       for d, (n, p) in enumerate(zip(firsts, degrees))), 0, 1])
    rows = [["octiga T-mesh 1"], ["degrees", *degrees], ["knots u", len(frames[0])], frames[0],
            ["knots v", len(frames[1])], frames[1], ["lines", len(strokes)],
            *(["uv"[d], line + 1, a + 1, b + 1] for d, line, a, b in strokes),
            ["points", len(points)], *points, ["end"]]
    path.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    return path


@pytest.mark.parametrize("space, ranks", list(zip(SPACES, (3, 1, 1, 2))))
def test_cubics_are_exact_and_the_files_give_them_again(run, space, ranks):
    case = cases.poisson(LAYERS, cases.CUBIC, 2, space=space, adapt=SOME,
                         boundary=[{"where": "x + y > 1.4", "neumann": "ux*nx + uy*ny"}],
                         output={"vtk": "none", "tmesh": True})
    result = run(case, ranks=ranks)
    assert_exact(result.steps)
    assert result.steps[-1]["cells"] > result.steps[0]["cells"]
    again = run(case, {"geometry": result.directory / "mesh.tmesh", "adapt.steps": 0}).steps
    assert_exact(again)
    assert again[0]["dofs"] == result.steps[0 if space["type"] == "hasts" else -1]["dofs"]


@pytest.mark.parametrize("degrees", [(1, 2), (2, 3), (3, 2), (4, 4), (5, 3)])
@pytest.mark.parametrize("kind", ["tspline", "hasts"])
def test_any_degrees_and_knots(run, tmp_path, degrees, kind):
    p, q = degrees
    knots = [np.arange(1, 10) / 10, [0.13, 0.3, 0.4, 0.55, 0.6, 0.81, 0.9]]
    path = identity(tmp_path / "a.tmesh", degrees, knots,
                    [(1, q + 3, 0, p + 4), (1, q + 5, 0, p + 3)])
    case = {"geometry": path, "space": {"type": kind}, "solver": {"tolerance": 1e-12},
            "problem": {"type": "projection", "exact": f"(x + 0.2)^{p}*(1 - 0.5*y)^{q}"},
            "mesh": {"points": [{"at": [0.52, 0.42], "level": 2}]}, "adapt": cases.uniformly(1),
            "output": {"vtk": "none"}}
    assert max(cases.column(run(case).steps, "l2_error")) < cases.ROUND_OFF


@pytest.mark.parametrize("kind", ["tspline", "hasts"])
def test_optimal_order_on_any_ranks(run, kind):
    case = cases.poisson(SQUARE, cases.wave(2, 3), 2, space={"type": kind},
                         adapt=cases.uniformly(3))
    assert np.all(cases.orders(run(case).steps) > np.array([3.9, 2.9]))
    runs = [example(run, "three-peaks", {"geometry": LAYERS, "mesh.level": 0, "space.type": kind,
                                         "adapt.max_dofs": 600}, ranks).steps for ranks in (1, 4)]
    assert cases.column(runs[0], "dofs") == cases.column(runs[1], "dofs")
    assert runs[0][-1]["h1_error"] == pytest.approx(runs[1][-1]["h1_error"], rel=1e-5)


def test_hasts_on_a_tensor_mesh_is_hb(run):
    def functions(kind, ranks):
        case = cases.poisson("square", cases.CUBIC, space={"type": kind, "degree": 3},
                             mesh={"level": 3, "max_overlap": "none",
                                   "points": [{"at": [x, 0.45], "level": 6} for x in (0.02, 0.3)]},
                             output={"vtk": "none", "basis": True})
        directory = run(case, ranks=ranks).succeeded().directory
        basis = json.loads((directory / "basis.json").read_text())
        return sorted(function["knots"] for function in basis["functions"])
    assert len(functions("hb", 1)) > 121 and functions("hasts", 3) == functions("hb", 1)


def test_hasts_refines_only_the_marked_elements(run):
    case = {"geometry": "square", "space": {"type": "hasts"}, "output": {"vtk": "none"},
            "problem": {"source": "1/((x - 0.501)^2 + (y - 0.502)^2 + 1e-9)"},
            "adapt": {"steps": 5, "fraction": 0.999}}
    assert cases.column(run(case, ranks=2).steps, "cells") == list(range(64, 80, 3))


@pytest.mark.parametrize("kind", ["tspline", "hasts"])
def test_patch_test_on_rational_geometry_and_its_extraction(run, kind):
    case = cases.fitting("projection", cases.GEOMETRY / "plate-with-hole.txt", LINEAR, 2,
                         space={"type": kind}, mesh={"level": 2}, adapt={**SOME, "fraction": 0.3},
                         output={"vtk": "none", "iga": True})
    result = run(case, {"adapt.steps": 2}, ranks=2)
    assert_exact(result.steps)
    assert result.steps[-1]["dofs"] > result.steps[0]["dofs"]
    case.update(geometry=result.directory / "mesh.iga", space={}, mesh={}, adapt={"steps": 0})
    assert_exact(run(case).steps)


@pytest.mark.parametrize("kind", ["tspline", "hasts"])
def test_exported_extraction_gives_the_same_solution(run, kind):
    case = cases.poisson(LAYERS, cases.wave(2, 6), 2, space={"type": kind}, adapt={"steps": 2},
                         boundary=[{"part": "umax", "dirichlet": "u"}],
                         output={"vtk": "none", "iga": True})
    result = run(case, ranks=3)
    case.update(geometry=result.directory / "mesh.iga", space={}, adapt={"steps": 0})
    again = run(case, ranks=2).steps[0]
    assert again["dofs"] == result.steps[-1]["dofs"]
    assert again["l2_error"] == pytest.approx(result.steps[-1]["l2_error"], rel=1e-5)


@pytest.mark.parametrize("ranks", [1, 3])
def test_unstructured_extraction_passes_the_patch_test(run, corpus, ranks):
    case = cases.poisson(corpus / "iga/square_unstructured.iga", LINEAR, 2,
                         boundary=[{"part": "Top_side", "neumann": -2}][:ranks - 1])
    steps = run(case, ranks=ranks).steps
    assert_exact(steps)
    assert (steps[0]["dofs"], steps[0]["cells"]) == (187, 112)
    assert "no knots to refine" in run(case, {"adapt.steps": 1}, ranks=ranks).error()


@pytest.mark.parametrize("kind", ["tspline", "hasts"])
def test_remeshing_in_time_and_restart(run, tmp_path, kind):
    case = cases.evolving(SQUARE, "1 + t", "1", dimension=2, space={"type": kind},
                          time={"end": 0.3, "step": 0.1}, output={"checkpoint": 1},
                          adapt={"steps": 2, "indicator": "gradient", "max_dofs": 400})
    whole = run(case).steps
    assert_exact(whole)
    harness.run_case(tmp_path, case, {"time.end": 0.1}, 2).succeeded()
    steps = harness.run_case(tmp_path, case, flags=["--restart"]).steps
    assert_exact(steps)
    assert cases.column(steps, "dofs") == cases.column(whole, "dofs")


def test_unsuitable_mesh_is_named_and_repaired(run, tmp_path):
    """One face is cut in four. Only the edge extensions meet, which AS++ allows."""
    knots = [0.2, 0.4, 0.5, 0.6, 0.8]
    path = identity(tmp_path / "a.tmesh", (3, 3), [knots] * 2, [(0, 6, 5, 7), (1, 6, 5, 7)])
    case = cases.fitting("projection", path, LINEAR, 2, space={"type": "hasts"})
    assert ("not AS: the extensions of the junction (7, 6) at u = 0.5, v = 0.4 and the junction"
            in run(case, ranks=3).error())
    assert_exact(run(case, {"space.repair": True}).steps)
    assert_exact(run(case, {"space.type": "tspline"}).steps)
    text = tmesh(path, "--svg", tmp_path / "a.svg").succeeded().stdout
    assert "functions   69\n" in text and "as          no" in text and "as++        yes" in text
    layers = {element.get("id"): element.get("d") for element in
              ElementTree.parse(tmp_path / "a.svg").getroot()}
    assert layers["junctions"].count("M") == 4 and "M500 600L500 1000" in layers["face-extensions"]
    tmesh(path, "--repair", "as", "--output", tmp_path / "b.tmesh", ranks=2).succeeded()
    assert "as          yes" in tmesh(tmp_path / "b.tmesh").stdout
    assert harness.describe(tmp_path / "b.tmesh")["measure"] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("old, new, cause", [
    ("T-mesh 1", "T-mesh 2", ":1: the file has format 2"),
    ("v 5 1 13", "v 5 1 14", ":14: "),
    ("u 6 1 11", "u 6 1 6", "no line passes through the junction"),
    ("3 3 0/18 0/18 0 1", "4 3 0/18 0/18 0 1", ":19: the anchor (4, 3) has a point in line 18"),
    ("3 3 0/18 0/18 0 1", "8 6 0/18 0/18 0 1", "the anchor (3, 3) has no point"),
    ("3 3 0/18 0/18 0 1", "3 3 0/18 0/18 0 -1", ":18: the weight is -1"),
    ("3 3 0/18 0/18 0 1", "3 3 1 1 0 1", "the fold takes 8.9% of its area"), ("end\n", "", "end")])
def test_malformed_mesh_is_refused(tmp_path, old, new, cause):
    (tmp_path / "a.tmesh").write_text(SQUARE.read_text().replace(old, new))
    assert cause in harness.info(tmp_path / "a.tmesh").error()


@pytest.mark.parametrize("geometry, overrides, cause", [
    ("cube", {}, "T-splines are bivariate"), ("lshape", {}, "need one patch"),
    (SQUARE, {"space.type": "thb"}, "must be tspline or hasts"),
    (SQUARE, {"space.degree": 2}, "must be 3"),
    (SQUARE, {"space.type": "hasts", "problem.type": "biharmonic"}, "use tspline"),
    ("square", {"space.degree": 2, "space.refinement": "classic"}, "is for bicubic")])
def test_what_does_not_fit_is_refused(run, geometry, overrides, cause):
    case = {"geometry": geometry, "space": {"type": "tspline"}, "problem": {"source": 1}}
    assert cause in run(case, overrides).error()


def test_trials_favour_as_plus_plus_on_any_ranks():
    text = tmesh("--trials", "20").succeeded().stdout
    assert tmesh("--trials=20", ranks=3).stdout == text
    shares = [float(line.split()[2].rstrip("%")) for line in text.splitlines()[1:]]
    assert sum(shares) == pytest.approx(200) and shares[0] > 80 and shares[3] > 50


@pytest.mark.slow
def test_examples(run):
    elements = [example(run, "skew-as-plus-plus", {"space.refinement": name}).steps[-1]["elements"]
                for name in ("as++", "classic")]
    assert elements[0] < 0.6 * elements[1]
    hulls = [example(run, "hull", {"space.type": kind, "adapt.steps": 2}).steps
             for kind in ("hasts", "tspline")]
    assert all(steps[-1]["l2_error"] < steps[0]["l2_error"] / 5 for steps in hulls)
    assert hulls[0][-1]["dofs"] < hulls[1][-1]["dofs"]
    for name in ("biquadratic", "bicubic"):
        steps = example(run, "skew-hasts", {"geometry": f"geometry/layers-{name}.tmesh",
                                            "adapt.steps": 2}).steps
        assert steps[-1]["estimate"] < 0.6 * steps[0]["estimate"]
