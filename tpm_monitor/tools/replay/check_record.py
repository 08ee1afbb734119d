"""What became of one rule in a check."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import asdict
from itertools import groupby
from typing import Any, Sequence

import numpy as np

from ...core.rules import Rule
from ...core.rules.rule_set import DELAY_KEYS
from ...core.verdict import Cause, Status, Verdict
from ...monitor.signal_monitor import SignalCause
from ...monitor.signal_runs import Verdicts
from .coverage import Coverage, Instant
from .episodes import Episodes, Outcome

BREAKS = (Cause.CLOCK_JUMP, SignalCause.SILENT_SIGNAL)


class RuleRecord:
    """`is_held` if all its signals are, so that a verdict stands until the next."""

    def __init__(self, rule: Rule, is_held: bool) -> None:
        self._rule, self._is_held = rule, is_held
        self._episodes = Episodes(rule.forecast.lookahead)
        self._statuses: Counter[Status] = Counter()
        self._causes: Counter[str] = Counter()
        self._lowest, self._piece = math.inf, 0
        self._status = Status.UNKNOWN
        self.coverage = Coverage(str(SignalCause.NO_SIGNAL))

    def add(self, now: Instant, verdict: Verdict, fault: str) -> None:
        """`fault` is that of one of its signals, if any has one."""
        self._count(verdict.status, verdict.cause, 1)
        if verdict.level < self._lowest:
            self._lowest = verdict.level
        self._cover(now, math.isnan(verdict.level), fault)
        self._follow(now.t, verdict.status, verdict.time_to_violation, verdict.level)

    def add_run(self, times: Sequence[float], heard: Sequence[float], run: Verdicts, fault: str) -> None:
        """As `add` for each sample. Within a stretch of one kind, only those of a warning tell more."""
        self._lowest = float(np.fmin.reduce(run.level, initial=self._lowest))
        stretches: Any = [((Status.SAFE, Cause.NONE, False), len(times))]
        if run.status.count(Status.SAFE) < len(times):
            kinds = groupby(zip(run.status, run.cause, np.isnan(run.level).tolist()))
            stretches = ((kind, len(list(samples))) for kind, samples in kinds)
        start = 0
        for (status, cause, is_unknown), count in stretches:
            end = start + count
            self._count(status, cause, count)
            self._cover(Instant(times[start], heard[start]), is_unknown, fault)
            lowest = float(run.level[start:end].min()) if status is Status.VIOLATION else 0.0
            for index in range(start, end) if status is Status.WARNING else (start, end - 1)[:count]:
                self._follow(times[index], status, run.time_to_violation.item(index), lowest)
            start = end

    def _count(self, status: Status, cause: Cause, count: int) -> None:
        self._statuses[status] += count
        if cause:
            self._causes[str(cause)] += count
            self._piece += cause in BREAKS

    def _cover(self, now: Instant, is_unknown: bool, fault: str) -> None:
        self.coverage.add(now, str(fault or Cause.INVALID_LEVEL) if is_unknown else "")

    def _follow(self, t: float, status: Status, time_left: float, level: float) -> None:
        if self._is_held:
            self._episodes.add(t, self._piece, self._status)
        # What `clear_after` adds to a violation is no new warning.
        if status is Status.WARNING and time_left == math.inf and self._status is not Status.WARNING:
            status = Status.SAFE
        self._episodes.add(t, self._piece, status, level)
        self._status = status

    def summary(self, start: float, end: Instant, warm_up: float) -> dict[str, Any]:
        if self._is_held:
            self._episodes.add(end.t, self._piece, self._status)
        counts, episodes = self._episodes.finish(), self._episodes
        in_vain = (Outcome.FALSE_ALARM, Outcome.UNDECIDED)
        events = [
            {**asdict(each), "depth": depth} for each, depth in zip(episodes.violations, episodes.depths)
        ]
        events += [{**asdict(each), "depth": math.nan} for each in episodes.listed if each.outcome in in_vain]
        return {
            "rule": self._rule.condition.text,
            **asdict(self._rule.forecast),
            "statuses": {str(status): self._statuses[status] for status in Status},
            "unknown_causes": dict(self._causes),
            "lowest_level": self._lowest,
            **{key: count for key, count in counts.items() if key != "episode_count"},
            "episodes": sorted(events, key=lambda event: event["start"]),
            **dict(zip(DELAY_KEYS, self._rule.delays)),
            **self.coverage.finish(start, end, warm_up),
        }
