"""Problems in time: the scheme's order, and meshes that follow the solution."""

import numpy as np
import pytest

import cases
import fields
import harness


def settled(steps):
    """The last solve of each time step."""
    return list({step["time_step"]: step for step in steps}.values())


@pytest.mark.parametrize("geometry, velocity, ranks", [
    ("lshape", None, 3), ("cube", None, 1), ("square", ["1 + t", "-y"], 2),
    ("cube", ["1", "t", "x"], 1)])
def test_second_order(run, geometry, velocity, ranks):
    case = cases.evolving(geometry, "sin(3*t + 1)", "3*cos(3*t + 1)", velocity, mesh={"level": 0})
    errors = [run(case, {"time": {"end": 1, "step": step}}, ranks=ranks).steps[-1]["l2_error"]
              for step in (0.025, 0.0125)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


def test_last_step_is_short_and_pictures_have_their_times(run):
    case = cases.evolving("square", "1 + t", "1", mesh=cases.graded("square"),
                          time={"end": 0.25, "step": 0.1})
    case["problem"].update(reaction="t", source=case["problem"]["source"] + " + t*(1 + t)*u")
    result = run(case, {"output.vtk": "all"}, ranks=2)
    assert cases.column(result.steps, "time") == [0.1, 0.2, 0.25]
    assert max(cases.column(result.steps, "h1_error")) < cases.ROUND_OFF
    assert result.report["stopped_by"] == "time"
    assert fields.read_series(result.directory) == [0, 0.1, 0.2, 0.25]
    for index, time in ((0, 0), (3, 0.25)):
        field = fields.Field(result.directory, index)
        exact = (1 + time) * cases.cubic(*field.points.T).T
        assert field.solution == pytest.approx(exact, abs=1e-8)


def test_mesh_follows_a_source_alike_on_any_ranks(run):
    one, three = run(cases.circling()).steps, run(cases.circling(), {"time.end": 0.1}, 3).steps
    for name in ("dofs", "l2_error"):
        assert cases.column(three, name) == pytest.approx(cases.column(one[:len(three)], name),
                                                          abs=1e-7)
    dofs = cases.column(settled(one), "dofs")
    assert max(cases.column(settled(one), "estimate")) <= 0.3
    assert max(dofs[25:]) < 1.2 * max(dofs[:25])
    trail = run(cases.circling(), {"adapt.coarsen": 0}).steps[-1]
    assert trail["dofs"] > 2 * dofs[-1] and one[-1]["l2_error"] < 2 * trail["l2_error"]


@pytest.mark.parametrize("adapt", [{"steps": 4}, {"max_dofs": 300}, {"max_level": 5},
                                   {"max_dofs": 300, "marking": "doerfler"}], ids=str)
def test_each_stop_bounds_the_mesh(run, adapt):
    steps = settled(run(cases.circling(adapt=adapt)).steps)
    assert max(cases.column(steps, "dofs")) < 2 * steps[0]["dofs"]
    uniform = run(cases.circling(adapt=None, mesh={"level": 4})).steps
    assert np.mean(cases.column(steps, "h1_error")) < np.mean(cases.column(uniform, "h1_error")) / 2


@pytest.mark.parametrize("geometry, rational", [(cases.GEOMETRY / "disc.txt", True),
                                                ("cube", False)], ids=["disc", "cube"])
def test_insulated_body_keeps_its_heat_as_the_mesh_coarsens(run, geometry, rational):
    case = {"geometry": geometry, "space": {"rational": rational}, "mesh": {"level": 1},
            "problem": {"type": "heat", "initial": "exp(-40*((x - 0.2)^2 + (y - 0.1)^2 + z^2))"},
            "boundary": [{"neumann": 0}], "time": {"end": 0.4, "step": 0.02},
            "adapt": {"tolerance": 0.01}, "solver": {"tolerance": 1e-11},
            "output": {"vtk": "none", "integrals": ["domain"]}}
    steps = settled(run(case, ranks=2).steps)
    assert steps[-1]["cells"] < steps[0]["cells"] / 2
    heat = [step["integrals"][0]["solution"] for step in steps]
    # On a curved map, the form's quadrature is not that of the integral.
    assert heat == pytest.approx([heat[0]] * len(heat), rel=1e-6 if rational else 1e-9)


@pytest.mark.slow
def test_moving_source_example(run):
    steps = run(harness.EXAMPLES / "moving-source.yaml", {"time.end": 0.2, "output.vtk": "none"},
                ranks=2).steps
    dofs = cases.column(steps, "dofs")
    assert np.any(np.diff(dofs) < 0) and max(dofs) < 1.5 * settled(steps)[0]["dofs"]
    assert max(cases.column(settled(steps), "l2_error")) < 5e-4
