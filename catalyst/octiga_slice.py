"""The solution on the plane of constant z through the middle of a solid, as slice_STEP.png."""

from typing import Any

from paraview import simple

from octiga_pipelines import Picture, is_solid, make_options, measure, open_grid

options, grid = make_options(), open_grid()
shown = grid
if is_solid(grid):
    centre, widths = measure(grid)
    shown = simple.Slice(Input=grid)
    shown.SliceType.Normal = [0, 0, 1]
    # Just off the middle, where cells have their faces.
    shown.SliceType.Origin = [*centre[:2], centre[2] + 1e-6 * widths[2]]
picture = Picture("slice", grid, shown, ("POINTS", "solution"), "Surface", is_solid(grid))


def catalyst_execute(info: Any) -> None:
    picture.update(info.time)
