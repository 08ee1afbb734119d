"""An occupancy grid, as nav_msgs/OccupancyGrid defines it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.geometry import Transform, frame_name, quaternion_yaw
from ..errors import MapError

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
MAX_CELLS = 16_384 * 16_384


def check_size(width: int, height: int) -> None:
    """Refuse a map before any memory is spent on it."""
    if width < 1 or height < 1:
        raise MapError(f"the map is empty ({width} x {height} cells)")
    if width * height > MAX_CELLS:
        raise MapError(f"the map has {width} x {height} cells; the limit is {MAX_CELLS:,} cells")


def check_placement(resolution: float, origin: Transform) -> None:
    if not 1e-6 <= resolution <= 1e6:
        raise MapError(f"the map's resolution must be a positive length in m, not {resolution}")
    if not all(abs(value) < 1e12 for value in origin):
        raise MapError(f"the map's origin must be finite, not {list(origin)}")


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells` is (rows, columns) of int8, bottom row first; `origin` is the outer corner of cell (0, 0)."""

    cells: np.ndarray
    resolution: float
    origin: Transform = Transform()
    frame: str = "map"

    def __post_init__(self) -> None:
        check_size(self.cells.shape[1], self.cells.shape[0])
        check_placement(self.resolution, self.origin)


def grid_from_message(message: Any) -> Grid:
    """The grid of an OccupancyGrid message, from rclpy or from a bag."""
    info = message.info
    check_size(info.width, info.height)
    cells = np.asarray(message.data, dtype=np.int8)
    if cells.size != info.width * info.height:
        raise MapError(f"the map says {info.width} x {info.height} cells but holds {cells.size}")
    position, turn = info.origin.position, info.origin.orientation
    # Map servers pass on a YAML's `-nan` yaw, and some publishers leave the quaternion at zero.
    yaw = quaternion_yaw(turn.x, turn.y, turn.z, turn.w)
    return Grid(
        cells.reshape(info.height, info.width),
        float(info.resolution),
        Transform(position.x, position.y, 0.0 if math.isnan(yaw) else yaw),
        frame_name(message.header.frame_id),
    )
