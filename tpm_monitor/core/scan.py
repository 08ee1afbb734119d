"""One sweep of a planar lidar, and where the lidar sits."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

MAX_BEAMS = 20_000  # above the finest planar lidars


class Scan(NamedTuple):
    """The fields of sensor_msgs/LaserScan, in m and rad. Any way of writing "no return" is understood."""

    ranges: Sequence[float] | np.ndarray
    angle_min: float
    angle_increment: float
    range_min: float = 0.0
    range_max: float = math.inf


class Mount(NamedTuple):
    """The lidar's place in the frame of the robot's pose. Upside down, its beams run the other way round."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    is_upside_down: bool = False
