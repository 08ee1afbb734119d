"""Beams that say -inf: something is too close to measure (REP 117), unless it is the robot's body."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ...core.footprint import Footprint
from ...core.geometry import Transform
from .returns import Returns

FEWEST_BEAMS, THINNEST = 2, 0.03  # beams and rad; this near, anything real is wider
WIDE = 0.15  # rad; a sector that hides more leaves the lidar blind
MAST = 0.3  # rad; what is narrower and there from the start is part of the robot
VEIL = 0.05  # rad by which the body's edge flickers
RIDDEN = 0.3  # m of driving, after which what has been there from the start is part of the robot too
OUTSIDE = 0.02  # m from the footprint at which a thing is put, if nothing tells how near it is
BEYOND = 0.1  # m past the least range, within which a return continues a surface out of the blind zone
DEPTHS = np.linspace(0, 1, 16)[:, None]  # shares of the least range that are tried
BESIDE = np.arange(1, 4)  # beams next to a sector, in which such a return is sought
NOWHERE = np.empty(0, complex)


class TooClose:
    """`points` are the things outside the footprint, in the poses' frame. One inside covers the lidar."""

    def __init__(self) -> None:
        self.points, self.problem = NOWHERE, ""
        self._from_start = np.empty(0, bool)  # beams that have never seen past the least range
        self._start: complex | None = None
        self._has_ridden = False

    def restart(self) -> None:
        self.points, self._start = NOWHERE, None

    def add(
        self, returns: Returns, blind: float, body: Transform, footprint: Footprint, is_alone: bool
    ) -> None:
        """`blind` is the least range, `body` the footprint's place. One that `is_alone` must see ahead."""
        is_close = returns.readings == -math.inf
        if len(is_close) != len(self._from_start):
            self._from_start, self._start, self._has_ridden = is_close.copy(), None, False
        self._start = returns.origin if self._start is None else self._start
        self._has_ridden |= abs(returns.origin - self._start) > RIDDEN
        self.points, self.problem = NOWHERE, ""
        if not (np.count_nonzero(is_close) or np.count_nonzero(self._from_start)):
            return
        with np.errstate(invalid="ignore"):
            self._from_start &= ~(returns.ranges > blind + BEYOND)
        rays, step = np.exp(1j * returns.bearings), returns.spacing
        gaps = footprint.gaps(body.inverse().place(returns.origin + rays * (DEPTHS * blind)))
        has_room, least = gaps[-1] > OUTSIDE, blind * DEPTHS[(gaps > OUTSIDE).argmax(axis=0), 0]
        is_own = np.zeros(len(rays), bool)
        for run in _runs(self._from_start):
            is_ahead = is_alone and np.cos(returns.bearings[run] - body.yaw).max() > math.cos(WIDE)
            is_part = self._has_ridden or len(run) * step < MAST or not has_room[run].any()
            is_own[run] = is_part and not is_ahead
        is_own = ndimage.maximum_filter1d(is_own, 2 * math.ceil(VEIL / step) + 1)
        for run in _runs(is_close & ~is_own):
            if np.count_nonzero(~has_room[run]) * step > WIDE:
                middle = math.remainder(returns.bearings[run].mean() - body.yaw, math.tau)
                self.problem = (
                    f"a sector of {math.degrees(len(run) * step):.0f} degrees, {round(math.degrees(middle))} "
                    "from ahead, reads -inf (too close): something covers the lidar"
                )
            elif len(run) >= max(FEWEST_BEAMS, THINNEST / step):
                ranges = np.maximum(least[run], _chord(returns, run, blind))
                self.points = np.append(self.points, (returns.origin + rays[run] * ranges)[has_room[run]])


def _runs(mask: np.ndarray) -> list[np.ndarray]:
    beams = np.flatnonzero(mask)
    return np.split(beams, np.flatnonzero(np.diff(beams) > 1) + 1) if len(beams) else []


def _chord(returns: Returns, run: np.ndarray, blind: float) -> np.ndarray:
    """The ranges of a wall that leaves the blind zone on both sides of the run, or zeros."""
    sides = [returns.ranges.take(beams, mode="clip") for beams in (run[0] - BESIDE, run[-1] + BESIDE)]
    half = len(run) * returns.spacing / 2
    if half >= math.pi / 2 or not all(np.fmin.reduce(side) < blind + BEYOND for side in sides):
        return np.zeros(len(run))
    return blind * math.cos(half) / np.cos((run - run.mean()) * returns.spacing)
