"""What the signal node would have said on a recording."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import asdict
from typing import Any, Iterator, NamedTuple

from ...core.rules import Rule
from ...core.verdict import Cause, Status, Verdict
from ...errors import LogError
from ...monitor.signal_monitor import SignalCause, SignalMonitor
from ..logs.bags.clock import PoseClock
from ..logs.signal_log import Reading, SignalLog
from .episodes import Episodes, Outcome

STEP_BACK = 1.0  # s; a shorter one is the jitter between topics, and a longer one a new clock
BREAKS = (Cause.CLOCK_JUMP, SignalCause.SILENT_SIGNAL)


class CheckStep(NamedTuple):
    t: float  # on the clock of the first topic
    elapsed: float  # since the first sample; it never falls
    renewed: dict[str, Verdict]
    verdicts: dict[str, Verdict]  # of all rules, until the next step


class RuleRecord:
    """What became of one rule."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._episodes = Episodes(rule.forecast.lookahead)
        self._statuses: Counter[Status] = Counter()
        self._causes: Counter[str] = Counter()
        self._lowest, self._piece = math.inf, 0

    def add(self, t: float, verdict: Verdict) -> None:
        self._statuses[verdict.status] += 1
        if verdict.cause:
            self._causes[str(verdict.cause)] += 1
            self._piece += verdict.cause in BREAKS
        if verdict.level < self._lowest:
            self._lowest = verdict.level
        self._episodes.add(t, self._piece, verdict.status)

    def summary(self) -> dict[str, Any]:
        counts, episodes = self._episodes.finish(), self._episodes
        in_vain = (Outcome.FALSE_ALARM, Outcome.UNDECIDED)
        events = [*episodes.violations, *(each for each in episodes.listed if each.outcome in in_vain)]
        return {
            "rule": self._rule.condition.text,
            **asdict(self._rule.forecast),
            "statuses": {str(status): self._statuses[status] for status in Status},
            "unknown_causes": dict(self._causes),
            "lowest_level": self._lowest,
            **{key: count for key, count in counts.items() if key != "episode_count"},
            "episodes": [asdict(event) for event in sorted(events, key=lambda event: event.start)],
        }


class Check:
    def __init__(self, log: SignalLog) -> None:
        self._log = log
        self._records = {name: RuleRecord(rule) for name, rule in log.rules.rules.items()}
        self._clock: PoseClock | None = None
        self._first_topic = ""
        self._start = self._latest = math.nan
        self._elapsed, self._count = 0.0, 0

    def steps(self) -> Iterator[CheckStep]:
        monitor = SignalMonitor(self._log.rules)
        monitor.angles = self._log.angles
        for reading in self._log.readings():
            t = self._time_of(reading)
            renewed = monitor.update(reading.stamp or reading.received, reading.values, reading.received)
            self._advance(t)
            for name, verdict in renewed.items():
                self._records[name].add(self._start + self._elapsed, verdict)
            yield CheckStep(t, self._elapsed, renewed, monitor.verdicts)
        if math.isnan(self._start):
            raise LogError(f"{self._log.path}: no signal of the rules has a sample")

    def _time_of(self, reading: Reading) -> float:
        topic, stamp, received, _ = reading
        if not self._clock and stamp:
            self._clock, self._first_topic = PoseClock(stamp, received), topic
            self._start += (
                self._clock.time_of("", 0.0, received) - received
            )  # the samples before had no stamp
            self._latest = self._start + self._elapsed
        if not self._clock:
            return received
        if stamp and topic == self._first_topic:
            self._clock.on_pose(stamp, received)
            return stamp
        return self._clock.time_of(topic, stamp, received)

    def _advance(self, t: float) -> None:
        self._count += 1
        if not math.isfinite(t):
            return
        if math.isnan(self._start):
            self._start = self._latest = t
        if t > self._latest:
            self._elapsed += t - self._latest
        if not 0 < self._latest - t < STEP_BACK:
            self._latest = t

    def summary(self) -> dict[str, Any]:
        rules = {name: record.summary() for name, record in self._records.items()}
        blind = [
            name
            for name, rule in rules.items()
            if sum(rule["statuses"].values()) == rule["statuses"]["unknown"]
        ]
        return {
            "log": str(self._log.path),
            "samples": self._count,
            "start": self._start,
            "duration": self._elapsed,
            "violations": sum(rule["violations"] for rule in rules.values()),
            "unchecked": blind,
            "rules": rules,
            "notes": [
                *(f"warning: {line}" for line in self._log.warnings),
                *(f"rule '{name}' was unknown throughout, so it is not checked" for name in blind),
            ],
        }
