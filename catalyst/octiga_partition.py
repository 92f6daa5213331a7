"""The rank that owns each cell, as partition_STEP.png."""

from typing import Any

from octiga_pipelines import Picture, make_options, open_grid

options, grid = make_options(), open_grid()
picture = Picture("partition", grid, grid, ("CELLS", "rank"))


def catalyst_execute(info: Any) -> None:
    picture.update(info.time)
