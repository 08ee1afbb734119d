"""Verdicts on many samples of a recording at once."""

from __future__ import annotations

import math
from typing import Iterator, Mapping, NamedTuple, Sequence

import numpy as np

from ..core.predictors.signals.auto import MOST_AT_ONCE
from ..core.rules import Rule
from ..core.verdict import Cause, Status, Verdict
from .debounce import Moment
from .signal_monitor import LARGEST, SignalMonitor
from .signal_stream import MAX_GAP, SignalStream, leading

SHORTEST_RUN, LONGEST_RUN = 6, MOST_AT_ONCE  # samples; fewer are quicker one by one
STATUSES = np.array([Status.SAFE, Status.UNKNOWN, Status.WARNING, Status.VIOLATION], dtype=object)


class Verdicts(NamedTuple):
    """The fields of `Verdict` that are no paths, for each sample of a run."""

    status: list[Status]
    cause: list[Cause]
    level: np.ndarray
    min_level: np.ndarray
    time_to_violation: np.ndarray

    def at(self, index: int) -> Verdict:
        level, lowest, time_left = (each.item(index) for each in self[2:])
        return Verdict(
            self.status[index], self.cause[index], None, None, None, level, None, lowest, time_left
        )

    def each(self) -> Iterator[Verdict]:
        for status, cause, level, lowest, time_left in zip(*self[:2], *(each.tolist() for each in self[2:])):
            yield Verdict(status, cause, None, None, None, level, None, lowest, time_left)


class RunMonitor(SignalMonitor):
    """Also takes a run: samples of the same signals, during which no signal fails, returns or breaks."""

    def run_length(self, times: np.ndarray, values: Mapping[str, np.ndarray], arrivals: np.ndarray) -> int:
        """How many of these next samples are a run."""
        valid = [signal for signal in values if signal not in self.faults]
        plan = self._plans.get(tuple(valid))
        if not plan or any(rule.name in self._timed for rule in self.rules_of(values)):
            return 0
        waits = np.diff(arrivals, prepend=self._arrived)
        is_steady = (waits >= 0) & (waits <= MAX_GAP)
        for signal, column in values.items():
            if signal in valid:
                is_steady &= np.hypot(times, column) < LARGEST
            else:
                is_steady &= np.isnan(column) & (self.faults[signal] is Cause.INVALID_SAMPLE)
        limit = min(self._dues.values(), default=math.inf)
        for signal, stream in self._streams():
            if signal not in self.faults and signal not in values:
                limit = min(limit, stream.deadline)
        count = leading(is_steady & (self._clock.now + waits.cumsum() < limit - 1e-6))
        for stream in plan.streams:
            count = count and stream.steady_count(times[:count])
        return count if count >= SHORTEST_RUN else 0

    def update_run(
        self, times: np.ndarray, values: Mapping[str, np.ndarray], arrivals: np.ndarray
    ) -> dict[str, Verdicts]:
        """What `update` gives for each sample in turn."""
        valid = {signal: column for signal, column in values.items() if signal not in self.faults}
        streams = self._plans[tuple(valid)].streams
        nows = np.array([self._clock.advance(arrival) for arrival in arrivals.tolist()])
        self._arrived = arrivals.item(-1)
        for stream in streams:
            stream.add_many(times, valid, nows)
            self._deadline = min(self._deadline, stream.deadline)
        with np.errstate(all="ignore"):
            renewed = {rule.name: self._judge_run(rule, len(times)) for rule in self.rules_of(values)}
        for stream in streams:
            stream.keep_last()
        for name, verdicts in renewed.items():
            if name in self._debounces:
                self._debounce_run(name, verdicts, times, nows, tuple(values))
            self.verdicts[name] = verdicts.at(-1)
        return renewed

    def _judge_run(self, rule: Rule, count: int) -> Verdicts:
        rows, tau, _ = self._rows(rule)
        levels = np.broadcast_to(rule.condition.levels(rows), (count, rows.shape[-1]))
        level, ahead = levels[:, 0].copy(), levels[:, 1:]
        lowest = ahead.min(axis=1)
        statuses, causes, time_left = [Status.SAFE] * count, [Cause.NONE] * count, np.full(count, math.inf)
        if not (level.min() >= 0 and lowest.min() >= 0):
            breaches = ahead < 0
            first = breaches.argmax(axis=1)
            is_warning, is_unknown = breaches[np.arange(count), first], np.isnan(level) | np.isnan(lowest)
            if is_unknown.any():
                lowest = np.where(is_warning, np.fmin.reduce(ahead, axis=1), lowest)
            kinds = np.where(level < 0, 3, np.where(is_warning, 2, is_unknown))
            time_left = np.choose(kinds, [math.inf, math.nan, (first + 1) * tau, 0.0])
            statuses, fault = STATUSES[kinds].tolist(), self.fault_of(rule)
            for index in np.flatnonzero(kinds == 1).tolist():
                causes[index] = fault or self._lack_at(rule, index) or Cause.INVALID_LEVEL
        return Verdicts(statuses, causes, level, lowest, time_left)

    def _lack_at(self, rule: Rule, index: int) -> Cause:
        for signal in rule.condition.signals:
            stream = self._places[rule.forecast][signal].stream
            if isinstance(stream, SignalStream):
                cause = stream.cause_of(stream.rows[:, index]) if stream.rows.ndim == 3 else stream.cause
                if cause:
                    return cause
        return Cause.NONE

    def _debounce_run(
        self, rule: str, verdicts: Verdicts, times: np.ndarray, nows: np.ndarray, signals: Sequence[str]
    ) -> None:
        debounce, statuses, time_left = self._debounces[rule], verdicts.status, verdicts.time_to_violation
        if debounce.is_at_rest and statuses.count(Status.SAFE) == len(statuses):
            return
        for index, (now, t, level) in enumerate(zip(nows.tolist(), times.tolist(), verdicts.level.tolist())):
            moment = Moment(now, t, signals)
            statuses[index], time_left[index] = debounce.apply(
                moment, statuses[index], level, time_left.item(index)
            )
