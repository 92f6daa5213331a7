"""Draws the pictures of the manual from the examples' output.

    xvfb-run -a -s '-screen 0 1400x700x24 -noreset' pvpython examples/render.py OUT IMAGES [NAME]...

OUT is the folder that holds each example's output directory, and IMAGES gets a PNG for each NAME.
"""

import pathlib
import sys
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray
from paraview import servermanager, simple
from vtkmodules.util import numpy_support
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

Array = NDArray[Any]
Vector = tuple[float, float, float]


class Scene(NamedTuple):
    eye: Vector = (0, 0, 1)  # the direction from the domain to the camera
    cut: Optional[Vector] = None  # leaves out the elements beyond this point in x, y and z


SCENES = {
    "interpolation": Scene(), "three-peaks": Scene(), "wave-front": Scene(), "lshape": Scene(),
    "skew-advection": Scene(), "clamped-plate": Scene(), "plate-with-hole": Scene(),
    "mixed": Scene(), "surface": Scene((0.7, 0.6, 0.6)),
    "three-peaks-3d": Scene((1, 0.75, 0.6), (0.5, 0.5, 0.5)),
    "fichera": Scene((1, 0.75, 0.6)), "sphere-portion": Scene((-1, -0.75, -0.6)),
    "ball": Scene((1, 0.5, 0.6), (0, -2, 0)), "cahn-hilliard": Scene(),
    "moving-source": Scene((1, 0.75, 0.9), (-1, -1, 0.5)),
    "scan": Scene((0.5, -1, 0.75)), "outline": Scene(),
}
# Light throughout, so that the dark edges show.
PALETTE = ((0, (0.5, 0.72, 0.93)), (0.35, (0.96, 0.96, 0.85)), (0.7, (1, 0.8, 0.42)),
           (1, (0.97, 0.55, 0.35)))
# What `octiga fit --vtk` writes to OUT/NAME.vtu: the array to draw, its range, and the scene.
FITS = {"scan-fit": ("distance", (0, 2e-3), "scan"),
        "outline-fit": ("mean_ratio", (1, 0.3), "outline")}
HEADLINE = ("wave-front", "three-peaks-3d")


class Elements(NamedTuple):
    """Bézier elements, each with 4 points a direction and x running fastest."""
    values: Array  # [element, (z,) y, x, coordinates and solution]
    cell: Array  # a number for the forest's cell that holds each


def read(directory: pathlib.Path) -> Elements:
    reader = simple.OpenDataFile(str(max(directory.glob("solution_*.pvtu"))))
    grid = servermanager.Fetch(reader)
    drawn = "von_mises" if grid.GetPointData().HasArray("von_mises") else "solution"
    points, solution, indicator = (numpy_support.vtk_to_numpy(array) for array in (
        grid.GetPoints().GetData(), grid.GetPointData().GetArray(drawn),
        grid.GetCellData().GetArray("indicator")))
    shape = [len(indicator), *[4] * grid.GetCell(0).GetCellDimension(), 4]
    # A cell's elements follow each other and share its indicator, to the last bit. Those
    # that are 0, as on a mesh that has just changed, say nothing, and are drawn one by one.
    cell = np.cumsum((np.diff(indicator, prepend=np.nan) != 0) | (indicator == 0))
    return Elements(np.column_stack([points, solution]).reshape(shape), cell)


def read_fit(path: pathlib.Path, drawn: str) -> Elements:
    """The file has an even grid of points on each element, which is resampled."""
    grid = servermanager.Fetch(simple.OpenDataFile(str(path)))
    values = np.column_stack([numpy_support.vtk_to_numpy(array) for array in (
        grid.GetPoints().GetData(), grid.GetPointData().GetArray(drawn))])
    count = grid.GetCell(0).GetPointId(3)
    weights = np.maximum(0, 1 - abs(np.linspace(0, count - 1, 4)[:, None] - np.arange(count)))
    values = np.einsum("ai,bj,eijc->eabc", weights, weights, values.reshape(-1, count, count, 4))
    return Elements(values, np.arange(len(values)))


def unpaired(parts: Array, owners: Array) -> Array:
    """Flags the faces or edges that no other one of the same owner coincides with."""
    centres = parts[..., :3].reshape(len(parts), -1, 3).mean(axis=1)
    # The factor keeps dyadic coordinates away from where rounding could go either way.
    keys = np.column_stack([np.round(centres * np.pi * 1e9), owners]).astype(np.int64)
    _, inverse, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return np.asarray(counts[inverse.ravel()] == 1)


def visible_faces(elements: Elements) -> Elements:
    """The elements' faces that may be seen, numbered by the cell's face that they lie in."""
    if elements.values.ndim == 4:
        return elements
    faces = np.concatenate([elements.values.take(end, axis)
                            for axis in (1, 2, 3) for end in (0, 3)])
    owners = np.add.outer(np.arange(6), 6 * elements.cell).ravel()
    keep = unpaired(faces, np.zeros(len(faces)))
    return Elements(faces[keep], owners[keep])


def outlines(faces: Elements) -> Array:
    """The edges of the cells, without the knot lines that cross them."""
    edges = np.concatenate([faces.values.take(end, axis) for axis in (1, 2) for end in (0, 3)])
    return np.asarray(edges[unpaired(edges, np.tile(faces.cell, 4))])


def polydata(values: Array, cells: Array, are_lines: bool) -> Any:
    data, points, connectivity = vtkPolyData(), vtkPoints(), vtkCellArray()
    values = values.reshape(-1, 4)
    points.SetData(numpy_support.numpy_to_vtk(values[:, :3].copy(), deep=True))
    connectivity.SetData(4, numpy_support.numpy_to_vtkIdTypeArray(cells.ravel(), deep=True))
    data.SetPoints(points)
    (data.SetLines if are_lines else data.SetPolys)(connectivity)
    solution = numpy_support.numpy_to_vtk(values[:, 3].copy(), deep=True)
    solution.SetName("solution")
    data.GetPointData().AddArray(solution)
    source = simple.TrivialProducer()
    source.GetClientSideObject().SetOutput(data)
    return source


def build(elements: Elements, scene: Scene) -> tuple[Any, Any]:
    """The coloured faces and the edges of the cells that the cut leaves."""
    if scene.cut:
        centres = elements.values.reshape(len(elements.cell), -1, 4)[..., :3].mean(axis=1)
        keep = ~np.isin(elements.cell, elements.cell[np.all(centres > scene.cut, axis=1)])
        elements = Elements(elements.values[keep], elements.cell[keep])
    faces = visible_faces(elements)
    # Towards the camera, so that the faces do not hide their own edges.
    edges = outlines(faces) + 0.004 * np.array([*scene.eye, 0])
    corners = np.add.outer([0, 1, 2, 4, 5, 6, 8, 9, 10], [0, 1, 5, 4])
    return (polydata(faces.values, np.add.outer(16 * np.arange(len(faces.cell)), corners), False),
            polydata(edges, np.arange(4 * len(edges)), True))


def draw(out: pathlib.Path, name: str) -> Any:
    drawn, ends, shown = FITS.get(name, ("", None, name))
    scene = SCENES[shown]
    elements = read_fit(out / f"{name}.vtu", drawn) if drawn else read(out / name)
    faces, edges = build(elements, scene)
    is_flat = scene.eye == (0, 0, 1)
    view = simple.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0,
                                   Background=[1, 1, 1], CameraParallelProjection=1, UseFXAA=0)
    colours = simple.GetColorTransferFunction(name)
    values = elements.values.reshape(-1, 4)
    low, high = ends or (values[:, 3].min(), values[:, 3].max())
    colours.ColorSpace = "RGB"
    colours.RGBPoints = [number for stop in sorted((low + share * (high - low), *colour)
                                                   for share, colour in PALETTE) for number in stop]
    simple.Show(faces, view, ColorArrayName=["POINTS", "solution"], LookupTable=colours,
                Ambient=1.0 if is_flat else 0.55, Diffuse=0.0 if is_flat else 0.55)
    simple.Show(edges, view, ColorArrayName=["POINTS", ""], AmbientColor=[0.1, 0.1, 0.15],
                Ambient=1.0, Diffuse=0.0)

    eye = np.array(scene.eye) / np.linalg.norm(scene.eye)
    right = np.cross([0, 1, 0] if is_flat else [0, 0, 1], eye)
    right /= np.linalg.norm(right)
    axes = np.array([right, np.cross(eye, right), eye])
    seen = values[:, :3] @ axes.T
    centre, size = (seen.min(axis=0) + seen.max(axis=0)) / 2 @ axes, np.ptp(seen, axis=0)
    simple.Render(view)  # the first rendering resets the camera
    view.CameraFocalPoint, view.CameraPosition = list(centre), list(centre + 10 * eye)
    view.CameraViewUp, view.CameraParallelScale = list(axes[1]), 0.52 * size[:2].max()
    return view


def save(out: pathlib.Path, images: pathlib.Path, name: str) -> None:
    names, size = (HEADLINE, 640) if name == "headline" else ((name,), 420)
    layout = simple.CreateLayout(name)
    views = [draw(out, each) for each in names]
    for view in views:
        simple.AssignViewToLayout(view, layout)
    layout.SetSize(size * len(views), size)
    simple.SaveScreenshot(str(images / f"{name}.png"), layout, CompressionLevel=9)
    for view in views:
        simple.Delete(view)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for picture in sys.argv[3:] or [*SCENES, *FITS, "headline"]:
        save(pathlib.Path(sys.argv[1]), pathlib.Path(sys.argv[2]), picture)
