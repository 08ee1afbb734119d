"""The surroundings in one frame of the report, in whole centimetres from the robot to keep the page small."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...explain.scene import View

MOST_SCAN_POINTS, MOST_HIT_POINTS = 150, 20
SHOWN_WITHIN = 10.0  # m


def centimetres(points: Any, robot: complex, most: float = math.inf) -> list[list[int]]:
    """A line or a cloud, as its xs and its ys."""
    offsets = 100 * (points[:: int(len(points) / most) + 1] - robot)
    return np.rint([offsets.real, offsets.imag]).astype(int).tolist()


def view_data(view: View, robot: complex) -> dict[str, Any]:
    return {
        "scan": centimetres(view.scan[np.abs(view.scan - robot) < SHOWN_WITHIN], robot, MOST_SCAN_POINTS),
        "footprint": centimetres(view.footprint, robot),
        "touch": centimetres(view.touch, robot),
        "hit": centimetres(view.hit, robot, MOST_HIT_POINTS),
        "objects": [centimetres(each.outline, robot) for each in view.objects],
        "paths": [centimetres(each.path, robot) for each in view.objects],
    }
