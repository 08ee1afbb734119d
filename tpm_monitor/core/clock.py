"""A steady clock made of a caller's times, which a reset or a looping bag may turn back."""

from __future__ import annotations

import math
from typing import Any

JITTER = 0.25  # s by which calls may be out of order
LONGEST_STEP = 1e4  # s; above every timeout, and small enough to leave the clock its precision


class SteadyClock:
    def __init__(self) -> None:
        self.now = 0.0
        self._t = math.nan

    def advance(self, t: Any) -> float:
        """Time that goes back, or is no number, counts as a long wait: nothing from before stays fresh."""
        t = _as_float(t)
        step = t - self._t
        if -JITTER <= step <= 0:
            return self.now
        self.now += step if 0 < step < LONGEST_STEP else LONGEST_STEP
        if math.isfinite(t):
            self._t = t
        return self.now

    def glance(self, t: Any) -> float:
        """For a source that may have a clock of its own, and then moves this one no further."""
        return self.advance(t) if 0 < _as_float(t) - self._t < 1 else self.now


def _as_float(t: Any) -> float:
    try:
        return float(t)
    except (TypeError, ValueError, OverflowError):
        return math.nan
