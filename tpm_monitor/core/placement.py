"""The place of one frame in another, in space: a 4 by 4 matrix."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .scan import Mount


def placement_of(transform: Any) -> np.ndarray:
    """From a geometry_msgs/Transform whose quaternion is a rotation, of any length."""
    shift, turn = transform.translation, transform.rotation
    x, y, z, w = turn.x, turn.y, turn.z, turn.w
    s = 2.0 / (x * x + y * y + z * z + w * w)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), shift.x],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), shift.y],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), shift.z],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def mount_of(placement: np.ndarray) -> Mount:
    yaw = math.atan2(placement[1, 0], placement[0, 0])
    return Mount(placement.item(0, 3), placement.item(1, 3), yaw, placement.item(2, 2) < 0)
