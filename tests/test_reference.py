"""The product, and the tests' own oracle, against an independent implementation."""

import json

import numpy
import pytest

import bases
import harness
import paper_oracle

NAMES = ["square-a", "square-b", "cube-a", "cube-b"]


def load(name):
    return json.loads((harness.SOURCE_DIR / f"tests/reference/{name}.json").read_bytes())


@pytest.mark.parametrize("ranks", [1, 2, 3, pytest.param(7, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", NAMES)
def test_knots_and_errors(run, name, ranks):
    reference = load(name)
    variables = "xyz"[:len(reference["knots"][0])]
    exact = "*".join(f"sin(pi*{x})" for x in variables)
    result = run({"geometry": reference["geometry"], "mesh": reference["mesh"],
                  "problem": {"exact": exact, "source": f"{len(variables)}*pi^2*{exact}"},
                  "boundary": [{"dirichlet": 0}], "output": {"basis": True, "vtk": "none"}},
                 ranks=ranks)
    knots = numpy.array([entry["knots"] for entry in bases.read(result)]) * reference["knot_unit"]
    assert sorted(knots.tolist()) == sorted(reference["knots"])
    step, = result.steps
    assert (step["cells"], step["dofs"]) == (reference["cells"], reference["dofs"])
    assert step["l2_error"] == pytest.approx(reference["sine_l2_error"], rel=0.01)
    assert step["h1_error"] == pytest.approx(reference["sine_h1_error"], rel=0.01)


@pytest.mark.parametrize("name", NAMES)
def test_the_oracle_finds_the_same_knots(name):
    reference = load(name)
    mesh = paper_oracle.Mesh([1] * len(reference["knots"][0]), reference["mesh"]["level"])
    for point in reference["mesh"]["points"]:
        mesh.refine_at(tuple(int(x * paper_oracle.TREE) for x in point["at"]), point["level"])
    assert len(mesh.leaves) == reference["cells"]
    knots = numpy.array(paper_oracle.functions(mesh)) * reference["knot_unit"] / paper_oracle.TREE
    assert knots.tolist() == sorted(reference["knots"])
