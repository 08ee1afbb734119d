"""Which beams of a scan hit the robot itself."""

from __future__ import annotations

import numpy as np

from ...core.footprint import Footprint
from ...core.geometry import within

SLACK = 0.1  # m by which wheels, masts and cables may stick out of the footprint
ZONE = 0.8  # m around the footprint; a surface that goes further is a wall
SAME_PLACE = 0.06  # m between two sightings of one thing
VEIL, MOST_VEIL = 0.01, 10  # rad and beams beside the body, whose ranges mix it with the background
SHADOW_SCANS = 20  # for which a beam that has hit the body is doubted within the zone
MOST_COMPARED = 200


def is_near(points: np.ndarray, others: np.ndarray, tolerance: np.ndarray | float) -> np.ndarray:
    if not len(others):
        return np.zeros(len(points), bool)
    return np.abs(points[:, None] - others).min(axis=1) < tolerance


def _some(indices: np.ndarray) -> np.ndarray:
    return indices[:: len(indices) // MOST_COMPARED + 1]


class BodyFilter:
    """The body is a short surface that reaches into the footprint, and was not seen to come from outside."""

    def __init__(self) -> None:
        self._outside = np.empty(0, complex)  # near returns of the last scan that were not the body
        self._shadow = np.empty(0, int)  # scans left, for each beam

    def find(
        self,
        points: np.ndarray,
        is_joined: np.ndarray,
        centre: complex,
        heading: complex,
        footprint: Footprint,
        step: float,
    ) -> np.ndarray:
        """Beam indices. The footprint has this `centre` and `heading`."""
        if len(self._shadow) != len(points):
            self._shadow = np.zeros(len(points), int)
        near, close = (within(points, centre, footprint.reach + more) for more in (ZONE, 0.0))
        is_entered = len(close) and footprint.gaps((points[close] - centre) / heading).min() < 0
        if not (is_entered or np.count_nonzero(self._shadow)):
            self._outside = points[_some(near)]
            return near[:0]
        on_robot = (points[near] - centre) / heading
        gaps = footprint.gaps(on_robot)
        surfaces = np.concatenate([[0], np.cumsum(~is_joined)])

        def count(beams: np.ndarray) -> np.ndarray:
            return np.bincount(surfaces[beams], minlength=surfaces[-1] + 1)

        inside = _some(near[gaps < 0])
        came = inside[is_near(points[inside], self._outside, SAME_PLACE)]
        is_short = count(near) == np.bincount(surfaces)
        # A veil trails from the body's edge, but not from either end: what sticks out there is in the way.
        is_at_an_end = np.abs(on_robot.real) > footprint.corner.real - SLACK
        sticks_out = count(near[(gaps > SLACK) & is_at_an_end]) > 0
        is_body = is_short & ~sticks_out & (count(inside) > 2 * count(came))
        veil = min(int(VEIL / step), MOST_VEIL)
        beams = np.flatnonzero(is_body[surfaces])[:, None] + np.arange(-veil, veil + 1)
        self._shadow = np.maximum(self._shadow - 1, 0)
        self._shadow[beams.clip(0, len(points) - 1)] = SHADOW_SCANS
        # In the body's shadow, a surface that lies wholly there is its veil.
        is_veil = count(near[self._shadow[near] > 0]) == np.bincount(surfaces)
        is_dropped = (self._shadow[near] == SHADOW_SCANS) | (is_veil[surfaces[near]] & ~is_at_an_end)
        self._outside = points[_some(near[~is_dropped])]
        return near[is_dropped]
