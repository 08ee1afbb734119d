"""For how much of a recording a rule was checked."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from .episodes import MOST_LISTED


class Instant(NamedTuple):
    t: float  # for people, on the clock of the stamps
    heard: float  # for shares: seconds of the recording, in which a jump of the stamps has no weight


class Gap(NamedTuple):
    start: Instant
    end: Instant
    cause: str

    def described(self, first_stamp: float) -> dict[str, Any]:
        """Samples that came late may have no gap in their stamps."""
        start = self.start.t if self.start.heard else first_stamp
        return {"start": start, "end": start + self.end.heard - self.start.heard, "cause": self.cause}


class Coverage:
    def __init__(self, cause: str) -> None:
        """A rule is unknown at first, for that `cause`."""
        self._gaps: list[Gap] = []
        self._count, self._unknown = 0, 0.0
        self._since, self._cause = Instant(math.nan, 0.0), cause

    def add(self, now: Instant, cause: str, overdue: float = 0.0) -> None:
        """With no `cause` the rule is known. Silence shows late, so its gap began `overdue` seconds ago."""
        if bool(cause) == bool(self._cause):
            return
        back = min(max(overdue, 0.0), now.heard - self._since.heard)
        now = Instant(now.t - back, now.heard - back)
        if self._cause and now.heard > self._since.heard:
            self._count += 1
            self._unknown += now.heard - self._since.heard
            if len(self._gaps) < MOST_LISTED:
                self._gaps.append(Gap(self._since, now, self._cause))
        self._since, self._cause = now, cause

    def finish(self, start: float, end: Instant, warm_up: float) -> dict[str, Any]:
        """Gaps in the first `warm_up` seconds do not count, up to half of the recording."""
        was_known = not self._cause
        self.add(end, "")
        warm_up = min(warm_up, end.heard / 2)
        early = [gap for gap in self._gaps if gap.start.heard < warm_up]
        excused = sum(min(gap.end.heard, warm_up) - gap.start.heard for gap in early)
        gaps = [gap for gap in self._gaps if gap.end.heard > warm_up]
        share = (end.heard - self._unknown) / (end.heard - excused) if end.heard else float(was_known)
        return {
            "checked_share": min(max(0.0, round(share, 9)), 1.0),
            "warm_up": warm_up,
            "gap_count": self._count - len(self._gaps) + len(gaps),
            "gaps": [gap.described(start) for gap in gaps],
        }
