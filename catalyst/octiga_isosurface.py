"""Five level sets of the solution, or of its length, as isosurface_STEP.png."""

from typing import Any

from paraview import simple

from octiga_pipelines import Picture, magnitude, make_options, open_grid, value_range

options, grid = make_options(), open_grid()
scalar = magnitude(grid)
contours = simple.Contour(Input=scalar, ContourBy=["POINTS", "value"], ComputeScalars=1)


def place_contours() -> None:
    low, high = value_range(scalar, "value")
    contours.Isosurfaces = [low + (high - low) * k / 6 for k in range(1, 6)]


scalar.UpdatePipeline()
place_contours()
picture = Picture("isosurface", grid, contours, ("POINTS", "value"), "Surface")


def catalyst_execute(info: Any) -> None:
    scalar.UpdatePipeline(info.time)
    place_contours()
    picture.update(info.time)
