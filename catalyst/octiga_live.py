"""Offers the grid to a ParaView that listens at OCTIGA_LIVE, or at localhost:22222."""

import os
from typing import Any

from octiga_pipelines import make_options, open_grid

options, grid = make_options(), open_grid()
options.EnableCatalystLive = 1
options.CatalystLiveURL = os.environ.get("OCTIGA_LIVE", "localhost:22222")


def catalyst_execute(info: Any) -> None:
    # What has not been updated arrives empty.
    grid.UpdatePipeline(info.time)
