"""The surroundings in one frame of the report, in whole centimetres from the robot to keep the page small."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...explain.scene import View

MOST_SCAN_POINTS, MOST_HIT_POINTS = 150, 20
SHOWN_WITHIN = 10.0  # m


def view_data(view: View, robot: complex) -> dict[str, Any]:
    """Each line or cloud is its xs and its ys."""

    def centimetres(points: np.ndarray, most: float = math.inf) -> list[list[int]]:
        offsets = 100 * (points[:: int(len(points) / most) + 1] - robot)
        return np.rint([offsets.real, offsets.imag]).astype(int).tolist()

    return {
        "scan": centimetres(view.scan[np.abs(view.scan - robot) < SHOWN_WITHIN], MOST_SCAN_POINTS),
        "footprint": centimetres(view.footprint),
        "touch": centimetres(view.touch),
        "hit": centimetres(view.hit, MOST_HIT_POINTS),
        "objects": [centimetres(each.outline) for each in view.objects],
        "paths": [centimetres(each.path) for each in view.objects],
    }
