"""Which samples continue the stream, which break it, and which are refused."""

from __future__ import annotations

import math
from typing import Any, Sequence

import numpy as np

from ..errors import SettingError
from .geometry import unwrap, wrap
from .verdict import Cause

MAX_VALUE = 1e15  # larger samples are garbage, and their powers would overflow
BREAKS = (Cause.CLOCK_JUMP, Cause.TELEPORT, Cause.WARMING_UP)  # the sample counts, but starts a new stream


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
        self.has_changed_place = False  # whether the last step was a jump in x and y, not in yaw alone
        self.restart()

    def restart(self) -> None:
        self._state: list[float] | None = None
        self._seen = self._changed = 0.0
        self._speed: float | None = None

    def has_jumped(self, t: float, state: list[float]) -> bool:
        previous, self.has_changed_place = self._state, False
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
        self.has_changed_place = step > self._distance + reach + self.ACCELERATION / 2 * elapsed**2
        if self.has_changed_place or (
            len(state) > 2 and abs(wrap(state[2] - previous[2])) > self.TURN_JUMP + self.TURN_RATE * elapsed
        ):
            self._speed = None
            return True
        speed = self._speed
        self._speed = step / elapsed if speed is None else speed + (step - speed * elapsed) / (elapsed + 0.1)
        return False


class SampleGate:
    """All the checks of one stream. `t` and `state` are its newest valid sample, with angles unwrapped."""

    def __init__(
        self, max_gap: float = 0.25, angles: Sequence[int] = (), teleport_distance: float | None = None
    ) -> None:
        self.max_gap, self.teleport_distance = max_gap, teleport_distance
        self._angles = tuple(angles)
        self._stamps = StampGate(max_gap)
        self._teleports = None if teleport_distance is None else TeleportGate(teleport_distance)
        self.t = math.nan
        self.state: list[float] = []
        self.has_changed_place = False  # also across a gap, which hides a teleport from the cause

    def restart(self) -> None:
        """The next sample may lie anywhere."""
        if self._teleports:
            self._teleports.restart()

    def admit_many(self, times: list[float], states: np.ndarray) -> np.ndarray:
        """The (n, k) `states` with angles unwrapped. The caller knows that all continue the stream."""
        for t in times:
            self._stamps.check(t)
        states = states.copy()
        for angle in self._angles:
            steps = np.diff(states[angle], prepend=self.state[angle])
            states[angle] -= math.tau * np.rint(steps / math.tau).cumsum()
        self.t, self.state = times[-1], states[:, -1].tolist()
        return states

    def admit(self, t: Any, state: Any, size: int = 0) -> Cause:
        """NONE for a sample that continues the stream, one of BREAKS, or else why it is refused."""
        try:
            t = float(t)
            sample = list(map(float, state.tolist() if type(state) is np.ndarray else state))
        except (TypeError, ValueError, OverflowError):
            return Cause.INVALID_SAMPLE
        previous = self.state
        size = size or len(previous) or len(sample)
        if not (sample and len(sample) == size and math.hypot(t, *sample) < MAX_VALUE):
            return Cause.INVALID_SAMPLE
        if not previous and not all(0 <= angle < size for angle in self._angles):
            raise SettingError(f"angles {self._angles} do not fit a state of {size} values")
        cause = self._stamps.check(t)
        if cause is not Cause.NONE and cause is not Cause.CLOCK_JUMP:
            return cause
        if previous:
            for angle in self._angles:
                sample[angle] = unwrap(sample[angle], previous[angle])
        is_forward, self.t, self.state = t > self.t, t, sample
        teleports = self._teleports
        if teleports is None:
            return cause
        if cause is Cause.CLOCK_JUMP:
            self.has_changed_place = (
                is_forward and teleports.has_jumped(t, sample) and teleports.has_changed_place
            )
            teleports.restart()
            teleports.has_jumped(t, sample)
            return cause
        has_jumped = teleports.has_jumped(t, sample)
        self.has_changed_place = teleports.has_changed_place
        return Cause.TELEPORT if has_jumped else Cause.NONE
