"""ParaView reads the output of real runs, and finds the solution in it."""

import numpy as np
import pytest

import cases
from cases import CUBIC, ROUND_OFF

pytestmark = pytest.mark.slow

# For each file and time: the arrays, and VTK's own interpolation and Jacobian inside every cell.
READ = """
    import sys
    import numpy as np
    from paraview import servermanager, simple
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import reference

    def sample(grid, cell, parameters, solution):
        x, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(reference(0), parameters, x, weights)
        ids = [cell.GetPointId(i) for i in range(len(weights))]
        return np.array([*x, solution[ids] @ weights])

    def describe(grid):
        found = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).copy()
                 for data in (grid.GetPointData(), grid.GetCellData())
                 for i in range(data.GetNumberOfArrays())}
        found.update(points=vtk_to_numpy(grid.GetPoints().GetData()).copy(), inner=[], sizes=[])
        for number in range(grid.GetNumberOfCells()):
            cell = grid.GetCell(number)
            n, at = cell.GetCellDimension(), np.array([0.23, 0.58, 0.81])
            inner, *near = (sample(grid, cell, at + shift, found["solution"])
                            for shift in [0, *(1e-6 * np.eye(3)[:n])])
            found["inner"].append(inner)
            found["sizes"].append(np.linalg.det((near - inner)[:, :n] / 1e-6))
        return found

    result = []
    for path in sys.argv[1:]:
        reader = simple.OpenDataFile(path)
        for time in (list(reader.TimestepValues) if path.endswith(".pvd") else [0]):
            reader.UpdatePipeline(time)
            result.append({"time": time, **describe(servermanager.Fetch(reader))})
"""


def mirrored_box(dimension):
    """The unit square or cube as a left-handed patch: x falls as u grows."""
    corners = np.indices([2] * dimension).reshape(dimension, -1)[::-1]
    corners[0] = 1 - corners[0]
    rows = [[dimension, dimension, 1, 0, 0], ["PATCH 1"], [1] * dimension, [2] * dimension,
            *[[0, 0, 1, 1]] * dimension, *corners, [1] * 2**dimension]
    return "# nurbs mesh v.2.1\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("dimension", [2, 3])
def test_values_and_volumes_on_both_hands_of_patch(run, pvpython, tmp_path, dimension):
    shape = {2: "square", 3: "cube"}[dimension]
    (tmp_path / "mirrored.txt").write_text(mirrored_box(dimension))
    results = [run(cases.poisson(geometry, CUBIC, dimension, mesh=cases.graded(shape), output={}),
                   ranks=3).succeeded() for geometry in (shape, tmp_path / "mirrored.txt")]
    grids = pvpython(READ, results[0].directory / "solution.pvd",
                     results[1].directory / "solution_0000.pvtu")
    assert len(grids) == 2
    for grid, result in zip(grids, results):
        points, inner = np.transpose(grid["points"]), np.transpose(grid["inner"])
        assert grid["solution"] == pytest.approx(cases.cubic(*points), abs=ROUND_OFF)
        assert inner[3] == pytest.approx(cases.cubic(*inner[:3]), abs=ROUND_OFF)
        assert min(grid["sizes"]) > 0
        assert sum(grid["sizes"]) == pytest.approx(1)
        assert set(grid["rank"]) == {0, 1, 2}
        assert max(grid["level"]) == result.steps[0]["max_level"]


def test_every_step_of_curved_runs_with_empty_ranks(run, pvpython):
    names = {"sphere-portion": 3, "disc": 2}
    results = [run(cases.poisson(cases.GEOMETRY / f"{name}.txt", cases.wave(dimension), dimension,
                                 mesh={"level": 0}, adapt=cases.uniformly(2),
                                 output={"vtk": "all"}), ranks=3).succeeded()
               for name, dimension in names.items()]
    grids = pvpython(READ, *(result.directory / "solution.pvd" for result in results))
    assert [grid["time"] for grid in grids] == [0, 1, 2] * 2
    steps = [(step, dimension) for result, dimension in zip(results, names.values())
             for step in result.steps]
    for grid, (step, dimension) in zip(grids, steps):
        exact = np.sin(np.array(grid["points"])[:, :dimension] @ [1.1, 0.9, 0.7][:dimension] + 0.4)
        assert grid["error"] == pytest.approx(grid["solution"] - exact, abs=1e-13)
        assert step["l2_error"] / 2 < np.abs(grid["error"]).max() < 20 * step["l2_error"]
        assert len(grid["level"]) == step["cells"]
        assert np.linalg.norm(grid["indicator"]) == pytest.approx(step["estimate"])
        assert min(grid["sizes"]) > 0
