"""Other projects' geometry files, against what their expected.json says."""

import json
import os
import pathlib

import pytest

import cases
import harness

FOLDER = os.environ.get("OCTIGA_CORPUS")
EXPECTED = json.loads(pathlib.Path(FOLDER, "expected.json").read_text()) if FOLDER else {}
MEASURED = [name for name, facts in EXPECTED.items() if "measure" in facts]
FEWER_DIGITS = {"geopdes/geo_tesla.txt": 5e-7, "gismo/egg.xml": 5e-3}
SINGULAR = ["geo_pacman", "geo_Lshaped_C1", "geo_plate_with_hole", "unitdisk", "egg"]
# Laplace-Beltrami needs the shape: these are cylinders, and u varies along the axis alone.
AXES = {"geo_roof": "z", "scordelis_lo_roof": "x"}


def manufactured(path, found):
    """A wave of about the domain's size."""
    size = max(b - a for a, b in zip(found["lower"], found["upper"]))
    case = cases.poisson(path, cases.wave(found["space_dimension"], 2 / size),
                         found["space_dimension"], solver={"tolerance": 1e-11})
    if path.stem in AXES:
        k, axis = 3 / size, AXES[path.stem]
        case["define"] = {"u": f"sin({k}*{axis})", "laplacian": f"-{k * k}*u"}
        del case["problem"]["exact_gradient"]
    elif found["space_dimension"] > found["dimension"]:
        case["problem"] = {"type": "projection", "exact": "u"}
    return case


@pytest.mark.slow
@pytest.mark.parametrize("name", MEASURED)
def test_measure(corpus, name):
    found, facts = harness.describe(corpus / name), EXPECTED[name]
    assert (found["dimension"], found["patches"]) == (facts["dimension"], facts["patches"])
    assert found["measure"] == pytest.approx(facts["measure"], rel=1e-8, abs=FEWER_DIGITS.get(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in MEASURED if "tesla" not in name])
def test_poisson_converges(run, corpus, name):
    found = harness.describe(corpus / name)
    level = max(level for level in range(2, 7) if level == 2
                or found["trees"] * 2**(found["dimension"] * level) <= 8000)
    case = manufactured(corpus / name, found)
    steps = run(case, {"mesh.level": level - 2, "adapt": cases.uniformly(2)}, ranks=3).steps
    alone = run(case, {"mesh.level": level - 1}, ranks=None).steps[0]
    assert alone["dofs"] == steps[1]["dofs"]
    assert alone["l2_error"] == pytest.approx(steps[1]["l2_error"], rel=1e-3)
    l2_order, h1_order = cases.orders(steps)
    if (corpus / name).stem in SINGULAR:
        assert min(cases.orders(steps[:2])[0], l2_order) > 1
    else:
        assert l2_order > 3.8 and h1_order > 2.8


@pytest.mark.slow
def test_gaps_cost_no_more_than_their_width(run, corpus):
    # The exact solution differs by up to 0.0025 between the points that are glued.
    case = cases.poisson(corpus / "geopdes/geo_tesla.txt", cases.wave(3), 3, mesh={"level": 0},
                         solver={})
    one, three = (run(case, ranks=ranks).steps[0]["l2_error"] for ranks in (1, 3))
    assert one == pytest.approx(three, rel=1e-3) and one / 0.031304**0.5 < 0.0025 / 10


@pytest.mark.parametrize("name, interfaces, poles, warning", [
    pytest.param("geopdes/geo_tesla.txt", 66, 0, "sides are up to", marks=pytest.mark.slow),
    ("gismo/cube.xml", 18, 0, "glued 18"), ("mfem/ball-nurbs.mesh", 18, 0, ""),
    ("gismo/hexagon_5p.xml", 6, 0, "do not coincide"), ("gismo/cylinder.xml", 1, 0, "glued 1"),
    ("gismo/egg.xml", 1, 2, ""), ("geopdes/geo_pacman.txt", 0, 1, ""),
    ("gismo/TUDflame.xml", 4, 0, "folds over")])
def test_topology(corpus, name, interfaces, poles, warning):
    found = harness.describe(corpus / name)
    assert (found["interfaces"], len(found["poles"])) == (interfaces, poles)
    assert warning in "".join(found["warnings"])


@pytest.mark.parametrize("name, cause", [("mfem/nc3-nurbs.mesh", "non-conforming")])
def test_refusals(corpus, name, cause):
    assert cause in harness.info(corpus / name).error()
