"""A fault that only motion can disprove, while the stop that follows allows none."""

from __future__ import annotations

import math
from typing import NamedTuple

SHORT_WAIT = 1.0  # s of standing before another try, after what may have been a mishap
LONG_WAIT = 5.0  # and after what looks like a lasting fault
LONGER_BY, LONGEST_WAIT = 2.0, 10.0  # each failed try stretches the wait, up to these s


class Risk(NamedTuple):
    """What the robot does when it is told to move, if the fault is real."""

    way: complex = 1 + 0j  # its velocity, for each m/s that is asked for
    is_mirrored: bool = False  # it turns the other way
    is_unseen: bool = False  # its pose does not show it


class Probation:
    """Whoever finds the fault calls `accuse` and `acquit`. Whoever can guard a try calls `release`."""

    def __init__(self) -> None:
        self.risk = Risk()
        self.acquit()

    def acquit(self) -> None:
        """Motion has shown that the fault is not there."""
        self.is_faulty = self.is_on_trial = False
        self.convictions, self._wait, self._accused_at = 0, 0.0, -math.inf

    def accuse(self, now: float, wait: float, risk: Risk | None = None) -> None:
        if not self.is_faulty:
            self.is_faulty, self.is_on_trial, self.risk = True, False, risk or self.risk
            self.convictions, self._wait, self._accused_at = self.convictions + 1, wait, now

    def excuse(self) -> None:
        """It has turned out to be more likely a mishap."""
        self._wait = SHORT_WAIT

    def is_due(self, now: float, moved_at: float) -> bool:
        """Whether a robot that has stood since `moved_at` may try again."""
        wait = self._wait * LONGER_BY ** min(self.convictions - 1, LONGEST_WAIT)
        return self.is_faulty and now - max(moved_at, self._accused_at) >= min(wait, LONGEST_WAIT)

    def release(self) -> None:
        self.is_faulty, self.is_on_trial = False, True

    def adjourn(self) -> None:
        """The try has not begun, and can no longer be guarded."""
        self.is_faulty, self.is_on_trial = True, False
