"""The newest scan's points, and those that the lidar can no longer see."""

from __future__ import annotations

import cmath

import numpy as np

from ..core.footprint import Footprint
from ..core.geometry import Transform
from .returns import Returns

SPACING = 0.025  # m between the points that are kept of a surface
KEPT_WITHIN = 1.5  # m of the footprint
KEPT_FOR = 30.0  # s
POLE_KEPT_FOR = 0.3  # s; a thin pole slips between two beams now and then
DRIVEN_OVER = 0.01  # m; a remembered point this near was never there, or the pose has slipped
MOST_KEPT = 600


def _thinned(points: np.ndarray) -> np.ndarray:
    """Which of consecutive points to keep. Both sides of a jump stay."""
    steps = np.abs(np.diff(points))
    marks = (np.cumsum(steps) / SPACING).astype(int)
    keep = np.ones(len(points), bool)
    keep[1:-1] = (np.diff(marks, prepend=0)[:-1] > 0) | (steps[1:] > SPACING)
    return keep


class ScanMemory:
    """`points` holds both kinds and `newest` the first, x + iy in the frame of the poses."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.points = self.newest = np.empty(0, complex)
        self._seen = np.empty(0)
        self._is_pole = np.empty(0, bool)

    def add(
        self,
        now: float,
        returns: Returns,
        is_standing: np.ndarray,
        blind: float,
        body: Transform,
        footprint: Footprint,
    ) -> None:
        """Only beams that `is_standing` count. `body` is the footprint's place, `blind` the least range."""
        beams = np.flatnonzero(is_standing)
        if len(beams) > 2:
            beams = beams[_thinned(returns.points[beams])]
        kept = self._still_unseen(now, returns, blind, body, footprint)
        self.newest = returns.points[beams]
        self.points = np.concatenate([self.newest, self.points[kept]])
        self._seen = np.concatenate([np.full(len(beams), now), self._seen[kept]])
        self._is_pole = np.concatenate([returns.is_lone[beams], self._is_pole[kept]])

    @property
    def remembered(self) -> tuple[np.ndarray, np.ndarray]:
        """The points that are not of the newest scan, and when each was seen."""
        return self.points[len(self.newest) :], self._seen[len(self.newest) :]

    def forget(self, is_gone: np.ndarray) -> None:
        """`is_gone` has an entry for each of the `remembered`."""
        if is_gone.any():
            kept = np.append(np.ones(len(self.newest), bool), ~is_gone)
            self.points, self._seen, self._is_pole = self.points[kept], self._seen[kept], self._is_pole[kept]

    def remember(self, seen: float, points: np.ndarray) -> None:
        """The next scan drops those of them that are in its view."""
        self.points = np.append(self.points, points)
        self._seen = np.append(self._seen, np.full(len(points), seen))
        self._is_pole = np.append(self._is_pole, np.zeros(len(points), bool))

    def _still_unseen(
        self, now: float, returns: Returns, blind: float, body: Transform, footprint: Footprint
    ) -> np.ndarray:
        offsets = self.points - complex(body.x, body.y)
        near = np.flatnonzero(np.abs(offsets) < footprint.reach + KEPT_WITHIN)
        points, ages = self.points[near], now - self._seen[near]
        is_unseen = returns.beams_toward(points) > len(returns.ranges) - 1
        if len(returns.ranges) * returns.spacing > 2 * np.pi - returns.spacing / 2:
            is_unseen[:] = False
        is_unseen |= np.abs(points - returns.origin) < blind
        kept = near[(is_unseen & (ages < KEPT_FOR)) | (self._is_pole[near] & (ages < POLE_KEPT_FOR))]
        return kept[footprint.gaps(offsets[kept] * cmath.rect(1, -body.yaw)) > DRIVEN_OVER][:MOST_KEPT]
