"""The times of a check: the stamps of its first topic, and how long the recording has run."""

from __future__ import annotations

import math

from ..logs.bags.clock import PoseClock
from ..logs.signal_log import Reading
from .coverage import Instant

STEP_BACK = 1.0  # s; a shorter one is the jitter between topics, and a longer one a new clock


class Elapsed:
    """Seconds since the first time. They never fall."""

    def __init__(self) -> None:
        self.start = self.latest = math.nan
        self.seconds = 0.0

    def advance(self, t: float) -> float:
        step = t - self.latest
        if 0 < step < math.inf:
            self.seconds += step
            self.latest = t
        elif math.isfinite(t) and not -STEP_BACK < step <= 0:
            self.start, self.latest = t if math.isnan(self.start) else self.start, t
        return self.seconds


class CheckClock:
    def __init__(self) -> None:
        self.stamped, self.recorded = Elapsed(), Elapsed()
        self._clock: PoseClock | None = None
        self._first_topic = ""

    @property
    def now(self) -> Instant:
        return Instant(self.stamped.start + self.stamped.seconds, self.recorded.seconds)

    def time_of(self, reading: Reading) -> float:
        topic, stamp, received, _ = reading
        if not self._clock and stamp:
            self._clock, self._first_topic = PoseClock(stamp, received), topic
            stamped = self.stamped
            stamped.start += (
                self._clock.time_of("", 0.0, received) - received
            )  # what came before had no stamp
            stamped.latest = stamped.start + stamped.seconds
        if not self._clock:
            return received
        if stamp and topic == self._first_topic:
            self._clock.on_pose(stamp, received)
            return stamp
        return self._clock.time_of(topic, stamp, received)
