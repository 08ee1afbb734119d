"""How late decisions have lately come. The robot follows each command for that much longer."""

from __future__ import annotations

import math
from collections import deque

from ..filter.verifier import HOLD

REMEMBERED_FOR = 10.0  # s
LONGEST = 0.2  # s; by then the watchdog has taken over, even if it is late itself
WORTH_A_WORD = 0.07  # s between two decisions


class Stalls:
    def __init__(self) -> None:
        self._gaps: deque[tuple[float, float]] = deque()  # when each ended, and its length; longest first
        self._moved_at, self._period = math.nan, 0.0

    def expect(self, period: float) -> None:
        """Decisions are known to come no more often than this."""
        self._period = period

    def excuse(self) -> None:
        """The next decision does not come late, whenever it comes."""
        self._moved_at = math.nan

    def on_decision(self, now: float, is_moving: bool) -> None:
        """A robot that stands is decided on less often, on purpose."""
        gaps, gap = self._gaps, now - self._moved_at
        self._moved_at = now if is_moving else math.nan
        while gaps and not 0 <= now - gaps[0][0] < REMEMBERED_FOR:
            gaps.popleft()
        if HOLD + 1e-6 < gap < REMEMBERED_FOR:  # a longer one is a pause, or a simulator's reset
            while gaps and gaps[-1][1] <= gap:
                gaps.pop()
            gaps.append((now, gap))

    @property
    def longest(self) -> float:
        """Seconds between two decisions; zero if all were in time."""
        return self._gaps[0][1] if self._gaps else 0.0

    @property
    def allowance(self) -> float:
        return max(min(max(self.longest, self._period), LONGEST) - HOLD, 0.0)

    @property
    def caution(self) -> str:
        if self.longest < WORTH_A_WORD:
            return ""
        return (
            f"the computer is slow: decisions have stalled for up to {self.longest:.2f} s, so the shield "
            "keeps the robot slower"
        )
