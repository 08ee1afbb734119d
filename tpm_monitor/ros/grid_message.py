"""A map as a message."""

from __future__ import annotations

import array
import math

from nav_msgs.msg import OccupancyGrid

from ..maps.grid import Grid


def grid_message(grid: Grid, frame: str | None = None) -> OccupancyGrid:
    message = OccupancyGrid(data=array.array("b", grid.cells.tobytes()))
    message.header.frame_id = grid.frame if frame is None else frame
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution, origin = float(grid.resolution), message.info.origin
    origin.position.x, origin.position.y = float(grid.origin.x), float(grid.origin.y)
    origin.orientation.z, origin.orientation.w = math.sin(grid.origin.yaw / 2), math.cos(grid.origin.yaw / 2)
    return message
