"""What the ready pipelines share."""

import math
import os
from typing import Any, Sequence

from paraview import catalyst, servermanager, simple
from vtkmodules.vtkCommonCore import vtkDoubleArray
from vtkmodules.vtkParallelCore import vtkCommunicator


def make_options() -> Any:
    options = catalyst.Options()
    options.ExtractsOutputDirectory = os.environ["OCTIGA_OUTPUT_DIRECTORY"]
    return options


def open_grid() -> Any:
    grid = simple.TrivialProducer(registrationName="grid")
    grid.UpdatePipeline()
    return grid


def widen(ends: Sequence[float]) -> tuple[float, float]:
    """The range that holds those of all ranks. Each rank's proxies know only its own data."""
    own, widest = vtkDoubleArray(), vtkDoubleArray()
    for end in (-ends[0], ends[1]):
        own.InsertNextValue(end if ends[0] <= ends[1] else -math.inf)
    controller = servermanager.vtkProcessModule.GetProcessModule().GetGlobalController()
    controller.AllReduce(own, widest, vtkCommunicator.MAX_OP)
    return -widest.GetValue(0), widest.GetValue(1)


def own_piece(source: Any) -> Any:
    return source.GetClientSideObject().GetOutputDataObject(0)


def measure(source: Any) -> tuple[list[float], list[float]]:
    """The centre and the widths of the box round the data."""
    bounds = own_piece(source).GetBounds()
    ends = [widen(bounds[j:j + 2]) for j in (0, 2, 4)]
    return [(a + b) / 2 for a, b in ends], [b - a for a, b in ends]


def value_range(source: Any, name: str) -> tuple[float, float]:
    """Of a vector, that of its length."""
    piece = own_piece(source)
    array = piece.GetPointData().GetArray(name) or piece.GetCellData().GetArray(name)
    if not array:
        return widen((1, 0))
    return widen(array.GetFiniteRange(-1 if array.GetNumberOfComponents() > 1 else 0))


def is_solid(grid: Any) -> bool:
    piece = own_piece(grid)
    dimension = piece.GetCell(0).GetCellDimension() if piece.GetNumberOfCells() > 0 else 0
    return widen((0, dimension))[1] == 3


def magnitude(grid: Any) -> Any:
    """The grid, with the solution or else its length as the array `value`."""
    components = own_piece(grid).GetPointData().GetArray("solution").GetNumberOfComponents()
    return simple.Calculator(Input=grid, ResultArrayName="value",
                             Function="mag(solution)" if components > 1 else "solution")


class Picture:
    """Writes `name`_STEP.png at every step, with colours that span that step's values."""

    def __init__(self, name: str, grid: Any, shown: Any, array: tuple[str, str],
                 representation: str = "Surface With Edges", is_flat: bool = False) -> None:
        self.shown, self.array = shown, array[1]
        self.view = simple.CreateView("RenderView", ViewSize=[1024, 768],
                                      OrientationAxesVisibility=0)
        self.display = simple.Show(shown, self.view, Representation=representation,
                                   EdgeColor=[0.1, 0.1, 0.1], LineWidth=2, Ambient=0.3)
        self.colours = simple.GetColorTransferFunction(self.array, self.display, separate=True)
        self.display.ColorArrayName, self.display.LookupTable = list(array), self.colours
        self.display.SetScalarBarVisibility(self.view, True)
        simple.GetScalarBar(self.colours, self.view).ComponentTitle = ""
        centre, widths = measure(grid)
        is_flat = is_flat or widths[2] == 0
        eye = (0, 0, 1) if is_flat else (1, 0.75, 0.6)
        self.view.CameraParallelProjection = 1
        self.view.CameraFocalPoint = centre
        self.view.CameraPosition = [at + 3 * max(widths) * way for at, way in zip(centre, eye)]
        self.view.CameraViewUp = [0, 1, 0] if is_flat else [0, 0, 1]
        self.view.CameraParallelScale = max(widths) * (0.55 if is_flat else 0.9)
        extractor = simple.CreateExtractor("PNG", self.view, registrationName=name)
        extractor.Writer.FileName = name + "_{timestep:04d}.png"
        extractor.Writer.ImageResolution = self.view.ViewSize

    def update(self, time: float) -> None:
        self.shown.UpdatePipeline(time)
        low, high = value_range(self.shown, self.array)
        if low < high:
            self.colours.RescaleTransferFunction(low, high)
