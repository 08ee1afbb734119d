"""What the signal node would have said on a recording."""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import chain
from typing import Any, Callable, Iterable, Iterator, NamedTuple, Sequence

import numpy as np

from ...core.verdict import Verdict
from ...errors import LogError
from ...monitor.signal_runs import LONGEST_RUN, SHORTEST_RUN, RunMonitor
from ...monitor.signal_stream import LEAST_PATIENCE
from ..logs.signal_log import Reading, SignalLog
from .check_clock import CheckClock
from .check_record import RuleRecord
from .check_text import unchecked_reason
from .coverage import Instant

MAX_UNKNOWN = 0.1  # share of the time
WARM_UP_PERIODS = 2  # until then a slow signal may not have shown how slow it is


class CheckStep(NamedTuple):
    t: float  # on the clock of the first topic
    elapsed: float  # since the log began; it never falls
    renewed: dict[str, Verdict]
    verdicts: dict[str, Verdict]  # of all rules, until the next step


class OpenStep(NamedTuple):
    """One that is not recorded yet, since other signals may have samples of the same instant."""

    step: CheckStep
    now: Instant
    reading: Reading
    faults: dict[str, str]  # by rule


class Check:
    """Each of `listeners` is told every step."""

    def __init__(self, log: SignalLog, listeners: Sequence[Callable[[CheckStep], None]] = ()) -> None:
        self._log, self._listeners, rules = log, listeners, log.rules
        self._monitor = RunMonitor(rules)
        self._monitor.angles = log.angles
        self._records = {
            name: RuleRecord(rule, rules.held.issuperset(rule.condition.signals))
            for name, rule in rules.rules.items()
        }
        self._clock = CheckClock()
        self._heard: dict[str, float] = defaultdict(float)  # by signal, in seconds of the recording
        self._open: list[OpenStep] = []
        self._count = 0

    def run(self, on_progress: Callable[[float], None] = lambda share: None) -> None:
        last = None
        for readings in _alike(self._log.readings()):
            self._take_alike(readings)
            last = readings[-1]
            on_progress(self._log.progress)
        self._record()
        if not last or not self._count or math.isnan(self._clock.stamped.start):
            raise LogError(f"{self._log.path}: no signal of the rules has a sample")
        if not last.values:
            self._clock.stamped.advance(self._clock.time_of(last))

    def _take_alike(self, readings: list[Reading]) -> None:
        done, signals = 0, list(readings[0].values)
        if signals and len(readings) >= SHORTEST_RUN:
            times = np.array([stamp or received for _, stamp, received, _ in readings])
            arrivals = np.array([reading.received for reading in readings])
            cells = chain.from_iterable(reading.values.values() for reading in readings)
            table = np.fromiter(cells, float).reshape(len(readings), -1).T.copy()
            singly = 1
            while len(readings) - done >= SHORTEST_RUN:
                rest = slice(done, None)
                with np.errstate(all="ignore"):
                    count = self._monitor.run_length(
                        times[rest], dict(zip(signals, table[:, rest])), arrivals[rest]
                    )
                part = slice(done, done + (count or singly))
                if count:
                    self._take_run(
                        readings[part], times[part], dict(zip(signals, table[:, part])), arrivals[part]
                    )
                else:
                    for reading in readings[part]:
                        self._take(reading)
                done, singly = part.stop, 1 if count else 2 * singly  # asking is dear, too
        for reading in readings[done:]:
            self._take(reading)

    def _take(self, reading: Reading) -> None:
        monitor, (_, stamp, received, values) = self._monitor, reading
        due = -math.inf
        while due < monitor.next_due < received:
            due = monitor.next_due
            self._note(Reading.of_time(due), self._wait(due))
        renewed = self._wait(received)
        if values:
            renewed.update(monitor.update(stamp or received, values, received))
            self._heard.update(dict.fromkeys(values, self._clock.recorded.seconds))
            self._count += 1
        if renewed or math.isnan(self._clock.stamped.start):
            self._note(reading, renewed)

    def _wait(self, until: float) -> dict[str, Verdict]:
        """A silence is noted here, since the sample that ends it renews the same verdicts."""
        monitor, clock = self._monitor, self._clock
        heard = clock.recorded.advance(until)
        renewed = monitor.check_silence(until)
        for name, verdict in renewed.items():
            if math.isnan(verdict.level):
                self._record()
                rule = monitor.rules.rules[name]
                silent = [signal for signal in rule.condition.signals if signal in monitor.faults]
                due = max((self._heard[signal] + monitor.period(signal) for signal in silent), default=heard)
                t = clock.now.t + max(clock.time_of(Reading.of_time(until)) - clock.stamped.latest, 0)
                self._records[name].coverage.add(Instant(t, heard), str(monitor.fault_of(rule)), heard - due)
        return renewed

    def _note(self, reading: Reading, renewed: dict[str, Verdict]) -> None:
        """Signals of one instant count together: a mix of new and old values never was."""
        for each in self._open:
            values = each.reading.values
            if each.reading.received != reading.received or not values or values.keys() & reading.values:
                self._record()
                break
        for each in self._open:
            for name in renewed:
                each.step.renewed.pop(name, None)
        monitor, t = self._monitor, self._clock.time_of(reading)
        step = CheckStep(t, self._clock.stamped.advance(t), renewed, monitor.verdicts)
        rules = monitor.rules.rules
        faults = {name: monitor.fault_of(rules[name]) for name in renewed} if monitor.faults else {}
        if renewed:
            self._open.append(
                OpenStep(step._replace(verdicts=dict(step.verdicts)), self._clock.now, reading, faults)
            )

    def _record(self) -> None:
        for step, now, _, faults in self._open:
            for name, verdict in step.renewed.items():
                self._records[name].add(now, verdict, faults.get(name, ""))
            for listener in self._listeners:
                listener(step)
        self._open.clear()

    def _take_run(
        self, readings: list[Reading], stamps: np.ndarray, values: dict[str, np.ndarray], arrivals: np.ndarray
    ) -> None:
        self._record()
        monitor, clock = self._monitor, self._clock
        verdicts = dict(monitor.verdicts)
        renewed = monitor.update_run(stamps, values, arrivals)
        times = list(map(clock.time_of, readings))
        elapsed = list(map(clock.stamped.advance, times))
        heard = list(map(clock.recorded.advance, arrivals.tolist()))
        self._heard.update(dict.fromkeys(values, heard[-1]))
        self._count += len(readings)
        shown = [clock.stamped.start + seconds for seconds in elapsed]
        for name, run in renewed.items():
            self._records[name].add_run(shown, heard, run, monitor.fault_of(monitor.rules.rules[name]))
        if self._listeners:
            for t, seconds, *each in zip(times, elapsed, *(run.each() for run in renewed.values())):
                step = CheckStep(t, seconds, dict(zip(renewed, each)), verdicts)
                verdicts.update(step.renewed)
                for listener in self._listeners:
                    listener(step)

    def summary(self, max_unknown: float = MAX_UNKNOWN) -> dict[str, Any]:
        start, rules = self._clock.stamped.start, {}
        for name, rule in self._log.rules.rules.items():
            warm_up = max(
                LEAST_PATIENCE, WARM_UP_PERIODS * max(map(self._monitor.period, rule.condition.signals))
            )
            rules[name] = self._records[name].summary(start, self._clock.now, warm_up)
        reasons = {name: unchecked_reason(rule, max_unknown) for name, rule in rules.items()}
        return {
            "log": str(self._log.path),
            "samples": self._count,
            "start": start,
            "duration": self._clock.stamped.seconds,
            "violations": sum(rule["violations"] for rule in rules.values()),
            "unchecked": [name for name, reason in reasons.items() if reason],
            "rules": rules,
            "notes": [
                *(f"warning: {line}" for line in self._log.warnings),
                *(f"rule '{name}' {reason}" for name, reason in reasons.items() if reason),
            ],
            "max_unknown": max_unknown,
        }


def _alike(readings: Iterable[Reading]) -> Iterator[list[Reading]]:
    """Those in a row that have the same signals."""
    alike: list[Reading] = []
    signals: list[str] = []
    for reading in readings:
        its_own = [*reading.values]
        if alike and (its_own != signals or len(alike) == LONGEST_RUN):
            yield alike
            alike = []
        signals = its_own
        alike.append(reading)
    if alike:
        yield alike
