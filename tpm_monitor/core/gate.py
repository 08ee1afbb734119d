"""Which samples continue the stream, which break it, and which are refused."""

from __future__ import annotations

import math

from .geometry import wrap
from .verdict import Cause


class StampGate:
    """Tells steps of the clock from gaps, jumps and samples out of order."""

    GAP_PERIODS = 5
    BACKWARD_RUN = 3  # one stray old sample is dropped; this many in a row are the new clock

    def __init__(self, max_gap: float) -> None:
        self._max_gap = max_gap
        self._last = math.nan
        self._period = math.nan
        self._backward = 0

    def check(self, t: float) -> Cause:
        step = t - self._last
        if step == 0:
            return Cause.REPEATED_STAMP
        if -self._max_gap <= step < 0:
            self._backward += 1
            if self._backward < self.BACKWARD_RUN:
                return Cause.OUT_OF_ORDER
        self._last, self._backward = t, 0
        if step < 0 or (step > self._max_gap and step > self.GAP_PERIODS * self._period):
            self._period = math.nan
            return Cause.CLOCK_JUMP
        if self._period > 0:
            self._period += 0.1 * (step - self._period)
            return Cause.NONE
        # The first step has no period to be judged by, so slow sources get through.
        if step > 8 * self._max_gap:
            return Cause.CLOCK_JUMP
        self._period = step
        return Cause.NONE


class TeleportGate:
    """Spots a step in (x, y, yaw) that the motion so far cannot explain."""

    TOP_SPEED = 100.0  # m/s, assumed until the first step shows the real one
    ACCELERATION = 20.0  # m/s^2
    TURN_RATE = 20.0  # rad/s
    TURN_JUMP = 1.0  # rad
    LONGEST_REPEAT = 0.1  # s: a pose repeated for longer is a robot that stands

    def __init__(self, distance: float) -> None:
        self._distance = distance
        self.restart()

    def restart(self) -> None:
        self._state: list[float] | None = None
        self._seen = self._changed = 0.0
        self._speed: float | None = None

    def has_jumped(self, t: float, state: list[float]) -> bool:
        previous = self._state
        elapsed = max(t - self._seen, min(t - self._changed, self.LONGEST_REPEAT))
        self._state, self._seen = state, t
        if previous == state:
            if t - self._changed > 2 * self.LONGEST_REPEAT:
                self._speed = 0.0
            return False
        self._changed = t
        if previous is None:
            return False
        step = math.hypot(state[0] - previous[0], state[1] - previous[1])
        # Stamps jitter, so a step may hold far more travel than its own interval explains.
        reach = self.TOP_SPEED * elapsed if self._speed is None else self._speed * (2 * elapsed + 0.05)
        if step > self._distance + reach + self.ACCELERATION / 2 * elapsed**2 or (
            len(state) > 2 and abs(wrap(state[2] - previous[2])) > self.TURN_JUMP + self.TURN_RATE * elapsed
        ):
            self._speed = None
            return True
        speed = self._speed
        self._speed = step / elapsed if speed is None else speed + (step - speed * elapsed) / (elapsed + 0.1)
        return False
