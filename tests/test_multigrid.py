"""The multigrid beyond cubic Poisson: it agrees with other methods, in few iterations."""

import pytest

import cases
import harness

slow = pytest.mark.slow

SOURCE = "1 + sin(7*x)*cos(5*y + z)"
CLAMPED = [{"traction": 0}, {"part": "xmin", "dirichlet": 0}]


def solve(run, case, ranks=1, **overrides):
    step = run(case, {"output.vtk": "none", **overrides}, ranks).steps[-1]
    assert step["method"] == overrides.get("solver.preconditioner", "multigrid")
    return step


def splines(degree):
    return {"type": "thb", "degree": degree}


@pytest.mark.parametrize("geometry, degree, level, most", [
    ("square", 1, 6, 10), ("square", 2, 6, 10), ("square", 4, 6, 10), ("square", 5, 6, 15),
    ("cube", 1, 4, 12), ("cube", 2, 4, 10), ("cube", 4, 3, 15), ("cube", 5, 3, 30)])
def test_any_degree(run, geometry, degree, level, most):
    case = {"geometry": geometry, "space": splines(degree), "mesh": {"level": level},
            "problem": {"source": SOURCE}}
    one, three = (solve(run, case, ranks) for ranks in (1, 3))
    assert one["iterations"] == three["iterations"] <= most
    assert one["estimate"] == pytest.approx(three["estimate"], rel=1e-6)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_many_trees_of_any_degree(run, degree):
    case = {"geometry": "lshape", "space": splines(degree), "problem": {"source": SOURCE},
            "mesh": {"subdivisions": 20, "level": 1}}
    assert solve(run, case, 2)["iterations"] <= 25


@pytest.mark.parametrize("sides, size, ranks", [
    ([1, 1, 1], 1 / 8, 3), ([20, 1, 1], 1 / 4, 2), ([1, 1, 0.1], 0.05, 1), ([50, 1], 1 / 8, 3)])
def test_bending_costs_few_iterations(run, sides, size, ranks):
    case = {"geometry": {"box": sides}, "mesh": {"size": size}, "boundary": CLAMPED,
            "problem": {"type": "elasticity", "source": [0, 0, -1][-len(sides):]}}
    step = run(case, {"output.vtk": "none"}, ranks).steps[0]
    if harness.HAS_MUMPS or sides == [1, 1, 1]:
        assert step["method"] == "multigrid" and step["iterations"] <= 30
    assert step["residual"] <= 1e-8 or step["converged_to"] == "round-off"


def test_the_coupled_cycle_is_the_same_on_any_ranks(run):
    """With data on a part of a side, the coarsest block has the penalty from another rank."""
    case = {"geometry": "square", "mesh": cases.graded("square"),
            "problem": {"type": "elasticity", "young": "1 + 9*x*y", "source": [0, -1]},
            "boundary": [{"traction": 0}, {"part": "ymax", "where": "x > 0.5", "dirichlet": 0}]}
    one, five = (solve(run, case, ranks) for ranks in (1, 5))
    assert one["iterations"] == five["iterations"]
    assert one["estimate"] == pytest.approx(five["estimate"], rel=1e-7)


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_plates_take_as_many_iterations_at_any_size(run, degree):
    case = {"geometry": "square", "space": splines(degree), "output": {"probes": [[0.5, 0.5]]},
            "problem": {"type": "biharmonic", "source": 1}}
    small, large = (solve(run, case, 2, **{"mesh.level": level}) for level in (5, 7))
    assert large["iterations"] <= min(small["iterations"] + 6, 30)
    # The centre of a clamped square plate, from Taylor and Govindjee (2004).
    assert large["probes"][0]["solution"] == pytest.approx(1.265319087e-3, rel=1e-3 ** (degree - 1))


@pytest.mark.parametrize("diffusion, most", [(1, 15), (1e-2, 25), (1e-3, 70)])
def test_advection_agrees_with_the_assembled_matrix(run, diffusion, most):
    case = {"geometry": "square", "mesh": {"level": 5}, "output": {"probes": [[0.3, 0.6]]},
            "problem": {"type": "advection_diffusion", "diffusion": diffusion, "source": SOURCE,
                        "velocity": ["1.2 - y", "x"]}}
    step = solve(run, {**case, "solver": {"preconditioner": "multigrid"}}, 3)
    other = run(case).steps[0]
    assert step["iterations"] <= most and other["method"] == "boomeramg+ilu"
    assert step["probes"][0]["solution"] == pytest.approx(other["probes"][0]["solution"], rel=1e-6)


@slow
@pytest.mark.parametrize("degree, rational", [(2, False), (3, True), (4, False), (5, False)])
def test_the_rule_for_two_cells_keeps_the_errors(run, degree, rational):
    """The mesh is the least that gets this rule, so the one before it has Gauss's on each cell."""
    case = cases.poisson(cases.GEOMETRY / "curved.txt", cases.wave(2, 40), 2, variable=True,
                         space={**splines(degree), "rational": rational}, mesh={"level": 8},
                         solver={"tolerance": 1e-11})
    two, three = (solve(run, case, ranks) for ranks in (2, 3))
    gauss = solve(run, {**case, "mesh": {"level": 7}}, 2)
    for norm, order in (("l2_error", degree + 1), ("h1_error", degree)):
        assert two[norm] == pytest.approx(three[norm], rel=1e-4)
        assert two[norm] == pytest.approx(gauss[norm] / 2**order, rel=0.05)


def test_a_changed_coefficient_gets_a_new_cycle(run):
    """The cycle of a mass matrix would take hundreds of iterations once diffusion rules."""
    case = {"geometry": "square", "mesh": {"level": 6}, "time": {"end": 0.6, "step": 0.1},
            "problem": {"type": "heat", "diffusion": "t < 0.35 ? 1e-9 : 1", "source": SOURCE}}
    steps = run(case, {"output.vtk": "none"}, 3).steps
    assert all(step["method"] == "multigrid" and step["iterations"] <= 15 for step in steps)
