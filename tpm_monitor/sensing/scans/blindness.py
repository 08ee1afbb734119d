"""Scans that arrive on time and are well formed, and still show nothing of the present."""

from __future__ import annotations

import math

import numpy as np

from ...core.geometry import IDENTITY, Transform, wrap
from ...core.probation import LONG_WAIT, Probation
from .returns import Returns
from .scan_match import Walls


class VanishingCheck:
    """Spots a lidar that loses all walls at once, or all ahead. In an open hall they fade one by one."""

    LEFT = 0.05  # share of the returns; so few may be strays
    LEAST_SHARE, LEAST_WIDTH = 0.1, 1.5  # of the beams, and m; less may be one thing that was taken away
    NEAR, NEAR_SHARE = 8.0, 0.8  # m, and share of the greatest range, within which a wall must be seen again
    KEPT_SHARE, KEPT_FOR = 0.7, 0.5  # a scan that loses more returns replaces the last only after these s
    AHEAD, AHEAD_SHARE = 0.5, 0.5  # rad to either side of the heading, and the least share of those beams

    def __init__(self, is_ahead: bool = False) -> None:
        self.problem, self._is_ahead = "", is_ahead
        self._seen: tuple[np.ndarray, Transform] | None = None
        self._steadiness = 1.0  # the share of the returns in `_seen` that were usual
        self._usual, self._heard = (
            0.0,
            -math.inf,
        )  # returns of late; dark surfaces give them only at times
        self._count, self._seen_at, self._has_jumped = 0, -math.inf, False

    def restart(self) -> None:
        self._has_jumped = True

    def add(self, now: float, returns: Returns, pose: Transform, blind: float, furthest: float) -> None:
        """The lidar measures from `blind` to `furthest` metres."""
        if self._is_ahead:
            returns = returns.around(pose.yaw, self.AHEAD)
        count = int(np.count_nonzero(returns.ranges == returns.ranges))
        self._usual = count + (self._usual - count) * math.exp(-abs(now - self._heard) / self.KEPT_FOR)
        self._heard = now
        if self._seen and self._count and len(returns.ranges) > 1 and count <= self.LEFT * self._count:
            points, then = self._seen
            points = points[points == points]
            if self._has_jumped:
                points = pose.compose(then.inverse()).place(points)
            self.problem = self.problem or self._missed(points, returns, blind, furthest)
        else:
            self.problem = ""
        is_due = count >= self.KEPT_SHARE * self._count or not 0 <= now - self._seen_at < self.KEPT_FOR
        if is_due and not self.problem:
            self._seen, self._count, self._seen_at = (returns.points, pose), count, now
            self._steadiness = min(self._usual / max(count, 1), 1.0)
            self._has_jumped = False

    def _missed(self, points: np.ndarray, returns: Returns, blind: float, furthest: float) -> str:
        distances, beams = np.abs(points - returns.origin), len(returns.ranges)
        is_due = (distances > blind) & (distances < min(self.NEAR, self.NEAR_SHARE * furthest))
        due = points[is_due & (returns.beams_toward(points) < beams - 1)]
        share = self.AHEAD_SHARE if self._is_ahead else self.LEAST_SHARE
        if self._steadiness * len(due) < share * beams or np.abs(due - due[0]).max() < self.LEAST_WIDTH:
            return ""
        nearest, where = distances[is_due].min(), " ahead" * self._is_ahead
        return f"walls were {nearest:.1f} m away, and now next to no beam returns{where}: the lidar is blind"


class RepeatCheck:
    """Spots a lidar that repeats one scan while the robot moves.

    Simulators repeat each scan for a moment, and for good where the scene does not show the motion.
    """

    PROBLEM = "one scan is repeated while the robot moves: the lidar or its driver is stuck"
    STILL, MOVED = 0.03, 0.15  # m or rad since a scan first came: it is as good as new, and it cannot be
    LONGEST_REPEAT = 0.15  # s, of a simulator under load
    HOP, HOP_STEPS = 0.1, 3.0  # a step of these m or rad plus so many of the step before is a hop
    NOISY = 0.002  # m between neighbouring beams; a lidar with such noise never repeats itself

    def __init__(self) -> None:
        self.is_stale = False  # the scan shows an earlier place, and must not be put at this one
        self.probation = Probation()
        self._readings = self._earlier = np.empty(0)
        self._walls: Walls | None = None
        self._is_noisy = False
        self._first: Transform | None = None
        self._since, self._step, self._last = 0.0, math.inf, IDENTITY

    @property
    def probations(self) -> list[Probation]:
        """Without noise, wheels that spin look the same, and only another try can tell."""
        return [] if self._is_noisy else [self.probation]

    @property
    def problem(self) -> str:
        return self.PROBLEM if self.probation.is_faulty else ""

    def restart(self) -> None:
        self._first = None

    def add(self, now: float, returns: Returns, pose: Transform, is_at_rest: bool) -> None:
        """The poses of a robot that `is_at_rest` may still drift."""
        step = _size(self._last.inverse().compose(pose))
        has_hopped = step > self.HOP + self.HOP_STEPS * self._step
        self._last, self._step, self.is_stale = pose, step, False
        if returns.readings.tobytes() != self._readings.tobytes():
            self._earlier, self._readings, self._walls = self._readings, returns.readings, None
            self._first, self._since = pose, now
            self.probation.acquit()
            return
        if self._walls is None:
            self._walls = Walls(returns, pose)
            # The steps of a simulator's map are in the scan before too, if there was one.
            earlier = self._earlier if len(self._earlier) == len(self._readings) else 0.0
            with np.errstate(invalid="ignore"):
                self._is_noisy = _zigzag(self._readings - earlier) > self.NOISY
        if self.probation.is_faulty:
            self._first, self.is_stale = pose, True  # a try is measured from where the robot then stands
            return
        if self._first is None or has_hopped or is_at_rest:
            self._first = pose
        self.is_stale = self.probation.is_on_trial
        motion = self._first.inverse().compose(pose)
        size = _size(motion)
        if size > self.STILL and (self._is_noisy or self._walls.would_show(motion)):
            self.is_stale = True
            if size > self.MOVED and now - self._since > self.LONGEST_REPEAT:
                self.probation.accuse(now, LONG_WAIT)


def _size(motion: Transform) -> float:
    return max(math.hypot(motion.x, motion.y), abs(wrap(motion.yaw)))


def _zigzag(ranges: np.ndarray) -> float:
    """Noise bends the ranges one way and then back, which no wall does from beam to beam."""
    bends = np.diff(np.clip(ranges[np.isfinite(ranges)], -1e3, 1e3), 2)
    return math.sqrt(max(-np.median(bends[1:] * bends[:-1]), 0.0)) if len(bends) > 1 else 0.0
