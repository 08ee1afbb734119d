"""Stretches of warnings and what came of them."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ...core.verdict import Status, TextEnum
from ..scoring.tally import ratio

FLICKER = 0.1  # s: a shorter pause does not end a warning or a violation
MOST_LISTED = 10_000


class Outcome(TextEnum):
    VIOLATION = "violation"
    FALSE_ALARM = "false alarm"
    UNDECIDED = "undecided"  # the log ends or breaks within a look-ahead
    MISSED = "missed violation"
    UNSAFE_AT_START = "unsafe at start"  # the monitor had no safe sample to warn at


@dataclass
class Episode:
    """Times are the log's stamps. `lead_time` runs from the first warning to the violation."""

    start: float
    end: float
    outcome: Outcome = Outcome.UNDECIDED
    lead_time: float = math.nan


class Episodes:
    def __init__(self, lookahead: float) -> None:
        self._lookahead = lookahead
        self.listed: list[Episode] = []
        self.violations: list[Episode] = []  # each from its first unsafe sample to its last
        self.depths: list[float] = []  # of each of those: how far its level fell below zero
        self._violation = Episode(math.nan, math.nan)
        self._open: list[Episode] = []
        self._outcomes: Counter[Outcome] = Counter()
        self._lead_sum, self._shortest_lead, self._foreseen = 0.0, math.inf, 0
        self._piece = -1
        self._last_violation = -math.inf
        self._was_safe = self._is_warning = False

    def add(self, t: float, piece: int, status: Status, level: float = 0.0) -> None:
        """Stamps must increase within a piece."""
        if piece != self._piece:
            self._close(len(self._open), Outcome.UNDECIDED)
            self._piece, self._last_violation, self._was_safe = piece, -math.inf, False
        while self._open and t - self._open[0].end > self._lookahead:
            self._close(1, Outcome.FALSE_ALARM)
        is_recovering = t - self._last_violation <= FLICKER
        if status is Status.VIOLATION:
            if self._was_safe or self._last_violation == -math.inf:
                self._begin_violation(t)
            self._last_violation, self._was_safe = t, False
            self._violation.end = t
            if self.violations[-1] is self._violation:
                self.depths[-1] = max(self.depths[-1], -level)
        elif status is not Status.UNKNOWN and not is_recovering:
            self._was_safe = True
            if status is Status.WARNING:
                self._warn(t)
            else:
                self._is_warning = False

    def _warn(self, t: float) -> None:
        if self._open and (self._is_warning or t - self._open[-1].end <= FLICKER):
            self._open[-1].end = t
        else:
            self._open.append(Episode(t, t))
        self._is_warning = True

    def _begin_violation(self, t: float) -> None:
        unwarned = Outcome.MISSED if self._was_safe else Outcome.UNSAFE_AT_START
        lead = t - self._open[0].start if self._open else math.nan
        self._violation = Episode(t, t, Outcome.VIOLATION if self._open else unwarned, lead)
        if len(self.violations) < MOST_LISTED:
            self.violations.append(self._violation)
            self.depths.append(0.0)
        if not self._open:
            self._list(Episode(t, t, unwarned))
            return
        self._foreseen += 1
        self._lead_sum, self._shortest_lead = self._lead_sum + lead, min(self._shortest_lead, lead)
        for episode in self._open:
            episode.lead_time = t - episode.start
        self._close(len(self._open), Outcome.VIOLATION)

    def _close(self, count: int, outcome: Outcome) -> None:
        for episode in self._open[:count]:
            episode.outcome = outcome
            self._list(episode)
        del self._open[:count]

    def _list(self, episode: Episode) -> None:
        self._outcomes[episode.outcome] += 1
        if len(self.listed) < MOST_LISTED:
            self.listed.append(episode)

    def finish(self) -> dict[str, Any]:
        self._close(len(self._open), Outcome.UNDECIDED)
        outcomes = self._outcomes
        unwarned = outcomes[Outcome.MISSED] + outcomes[Outcome.UNSAFE_AT_START]
        return {
            "episode_count": sum(outcomes.values()),
            "warnings": sum(outcomes.values()) - unwarned,
            "false_alarms": outcomes[Outcome.FALSE_ALARM],
            "violations": self._foreseen + unwarned,
            "foreseen": self._foreseen,
            "missed": outcomes[Outcome.MISSED],
            "mean_lead_time": ratio(self._lead_sum, self._foreseen),
            "shortest_lead_time": self._shortest_lead if self._foreseen else math.nan,
        }
