"""The distance to what the lidar sees, as the safety property of a robot without a map."""

from __future__ import annotations

import numpy as np

FAR = 3.0  # m beyond the margin, at which levels are cut off
THINNEST = 0.05  # m; with less of a margin a path could slip between two points of a wall
BLOCK = 256  # states compared at once, so that a long horizon needs little memory


class ScanClearance:
    """Safe while (x, y), the first two dimensions, is at least `margin` metres from all `points`."""

    def __init__(self, points: np.ndarray, margin: float) -> None:
        self._points, self._margin = points, max(margin, THINNEST)

    def __call__(self, states: np.ndarray) -> np.ndarray:
        places = states[:, 0] + 1j * states[:, 1]
        return np.concatenate([self._levels(places[i : i + BLOCK]) for i in range(0, len(places), BLOCK)])

    def _levels(self, places: np.ndarray) -> np.ndarray:
        middle = places[len(places) // 2]
        distances = np.abs(self._points - middle)
        if not len(distances):
            return np.full(len(places), FAR)
        # By the triangle inequality, no other point is the nearest to any of the places.
        near = self._points[distances <= distances.min() + 2 * np.abs(places - middle).max()]
        offsets = near - places[:, None]
        nearest = np.sqrt((offsets.real**2 + offsets.imag**2).min(axis=1, initial=np.inf))
        return np.minimum(nearest - self._margin, FAR)
