"""The solution and the mesh, as image_STEP.png."""

from typing import Any

from octiga_pipelines import Picture, make_options, open_grid

options, grid = make_options(), open_grid()
picture = Picture("image", grid, grid, ("POINTS", "solution"))


def catalyst_execute(info: Any) -> None:
    picture.update(info.time)
