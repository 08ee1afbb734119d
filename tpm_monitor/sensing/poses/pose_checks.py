"""Poses that arrive on time and are finite, and still cannot be true."""

from __future__ import annotations

import math
from collections import deque
from typing import Sequence

from ...core.geometry import Transform
from ...core.predictors.poses.motion import MAX_TWIST
from ...core.predictors.poses.motion_feed import MotionFeed
from ...core.probation import LONG_WAIT, SHORT_WAIT, Probation, Risk

UNSEEN = Risk(is_unseen=True)


class FreezeCheck:
    """Spots a source that repeats its last pose while the robot drives on."""

    HARDEST_BRAKE = 20.0  # m/s^2; a stop from rolling leaves half of this times the period in its last step
    SPEED_NOISE = 0.3  # m/s
    STEPS = 4  # the motion must have lasted this long, or it was a localiser's hop
    LEAST_SPEED, LEAST_YAW_RATE = 0.1, 0.3  # m/s, rad/s; a standing robot's twist may show less
    LEAST_CLAIM = 0.25  # s at the least speed or yaw rate, and less at more

    def __init__(self) -> None:
        self._changes: deque[tuple[float, complex]] = deque(maxlen=self.STEPS + 1)
        self._last = self._claiming_since = math.nan
        self._claimed = self._pace_at_change = 0.0
        self.probation = Probation()

    @property
    def is_frozen(self) -> bool:
        return self.probation.is_faulty

    def restart(self) -> None:
        self._changes.clear()

    def thaw(self) -> None:
        self.probation.acquit()
        self._changes.clear()

    def add(
        self, now: float, t: float, position: complex, twist: Sequence[float] | None, feed: MotionFeed
    ) -> None:
        elapsed, self._last = t - self._last, t
        pace = 0.0 if twist is None else self._pace(twist)
        if feed.has_moved:
            self._changes.append((t, position))
            self._pace_at_change = max(pace, self._pace_at_change / 2)
        if feed.has_moved or pace < 1 or not elapsed > 0:
            self._claiming_since, self._claimed = t, 0.0
        else:
            self._claimed += pace * elapsed
        if feed.is_standing:
            has_lasted = t - self._claiming_since > feed.estimator.longest_repeat
            if has_lasted and self._claimed > self.LEAST_CLAIM:
                self.probation.accuse(now, LONG_WAIT, UNSEEN)
            elif self._has_stopped_dead():
                has_twist_stopped = pace < 1 <= self._pace_at_change
                self.probation.accuse(now, SHORT_WAIT if has_twist_stopped else LONG_WAIT, UNSEEN)
            self._changes.clear()

    def _pace(self, twist: Sequence[float]) -> float:
        """The reported motion, as a multiple of the least that counts. Garbage counts as none."""
        vx, vy, yaw_rate = (value if abs(value) < MAX_TWIST else 0.0 for value in twist)
        return max(math.hypot(vx, vy) / self.LEAST_SPEED, abs(yaw_rate) / self.LEAST_YAW_RATE)

    def _has_stopped_dead(self) -> bool:
        if len(self._changes) <= self.STEPS:
            return False
        times, places = zip(*self._changes)
        chord, period = places[-1] - places[0], (times[-1] - times[0]) / self.STEPS
        if not chord or period <= 0:
            return False
        # Along the chord, so that noise, which goes to and fro, shows no speed.
        slowest = min(((new - old) / chord).real for old, new in zip(places, places[1:])) * abs(chord)
        return slowest / period > self.SPEED_NOISE + self.HARDEST_BRAKE / 2 * period


class CancellingCheck:
    """Spots a transform that undoes the robot's own motion, so that its place on the map stands still."""

    FIRST_STRETCH, STRETCH = 0.1, 0.5  # m judged at once, before and after the transform has proved right
    LEAST_SHARE = 0.3  # of the motion, which must show on the map
    LEAST_CHANGES = 3  # of the transform; fewer are a localiser's correction

    def __init__(self) -> None:
        self.probation = Probation()
        self._stretch = self.FIRST_STRETCH
        self._to_map: Transform | None = None
        self.restart()

    def restart(self) -> None:
        self._start: tuple[complex, complex] | None = None
        self._furthest, self._changes = 0.0, 0

    @property
    def is_cancelled(self) -> bool:
        return self.probation.is_faulty

    def add(self, now: float, position: complex, to_map: Transform) -> None:
        x, y, _ = to_map.compose(Transform(position.real, position.imag))
        self._changes += to_map != self._to_map
        self._to_map = to_map
        if self._start is None:
            self._start = position, complex(x, y)
            return
        moved = abs(position - self._start[0])
        self._furthest = max(self._furthest, abs(complex(x, y) - self._start[1]))
        if moved < (self.FIRST_STRETCH if self.probation.is_on_trial else self._stretch):
            return
        if self._furthest >= self.LEAST_SHARE * moved:
            # Only a long stretch clears the doubt: a transform that lags lets a short one through.
            if moved < self.STRETCH and self.probation.convictions:
                return
            self.probation.acquit()
            self._stretch = self.STRETCH
        elif self._changes < self.LEAST_CHANGES:
            return
        else:
            self.probation.accuse(now, SHORT_WAIT, UNSEEN)
        self.restart()
