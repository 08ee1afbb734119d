"""Verdicts on rules, from signals that come at their own rates."""

from __future__ import annotations

import copy
import math
from typing import Any, Collection, Iterable, Mapping, NamedTuple

import numpy as np

from ..core.clock import SteadyClock
from ..core.gate import MAX_VALUE
from ..core.monitor import judge_levels
from ..core.rules import Forecast, Rule, Rules
from ..core.verdict import Cause, Status, TextEnum, Verdict
from .signal_stream import SignalStream

SAME_CLOCK = 0.25  # s by which the stamps of two topics may disagree with the order of their arrival
MOST_PLANS = 256


class SignalCause(TextEnum):
    """Why a rule is unknown, beside the causes of `Monitor`."""

    NO_SIGNAL = "no signal"
    SILENT_SIGNAL = "silent signal"


class Place(NamedTuple):
    stream: SignalStream
    row: int


class Plan(NamedTuple):
    """What a sample of certain signals concerns."""

    streams: list[SignalStream]
    rules: list[Rule]


class SignalMonitor:
    """Keeps a `Verdict` for each of `rules`. `angles` are the signals that wrap at 2 pi.

    Signals that arrive together share one `Monitor`, however many rules use them.
    """

    def __init__(self, rules: Rules, angles: Iterable[str] = ()) -> None:
        self.rules, self.angles = rules, set(angles)
        self._clock = SteadyClock()
        self._places: dict[Forecast, dict[str, Place]] = {rule.forecast: {} for rule in rules.rules.values()}
        self._users: dict[str, list[Rule]] = {signal: [] for signal in rules.signals}
        for rule in rules.rules.values():
            for signal in rule.condition.signals:
                self._users[signal].append(rule)
        self._plans: dict[tuple[str, ...], Plan] = {}
        self._inputs: dict[str, tuple[list[Place], np.ndarray | None]] = {}
        self._deadline = math.inf
        self.faults: dict[str, Any] = dict.fromkeys(rules.signals, SignalCause.NO_SIGNAL)  # causes by signal
        self.verdicts = {name: self._judge(rule) for name, rule in rules.rules.items()}

    @property
    def warning(self) -> bool:
        """False only while every rule is safe."""
        return any(verdict.status is not Status.SAFE for verdict in self.verdicts.values())

    def update(self, t: float, values: Mapping[str, Any], now: float | None = None) -> dict[str, Verdict]:
        """Take the values that some signals had at `t` seconds. Returns the verdicts that are new.

        `now` is the time of arrival, for signals whose stamps are not all on one clock.
        """
        renewed = self.check_silence(t if now is None else now)
        t = _as_float(t)
        given = {signal: _as_float(value) for signal, value in values.items() if signal in self._users}
        valid = {signal: value for signal, value in given.items() if math.hypot(t, value) < MAX_VALUE / 100}
        plan = self._plans.get(tuple(valid)) or self._plan(tuple(valid))
        for stream in plan.streams:
            stream.add(t, valid, self._clock.now)
            self._deadline = min(self._deadline, stream.deadline)
        if self.faults:
            self._clear_faults(valid)
        rules = plan.rules
        if len(valid) < len(given):
            self.faults.update(dict.fromkeys(given.keys() - valid.keys(), Cause.INVALID_SAMPLE))
            rules = self.rules_of(given)
        renewed.update(self._renew(rules))
        return renewed

    def check_silence(self, now: float) -> dict[str, Verdict]:
        """Call this while nothing arrives. Returns the verdicts that have turned unknown."""
        now = self._clock.advance(now)
        if now <= self._deadline:
            return {}
        self._deadline, silent = math.inf, []
        for places in self._places.values():
            for signal, (stream, _) in places.items():
                if now <= stream.deadline:
                    self._deadline = min(self._deadline, stream.deadline)
                elif signal not in self.faults:
                    self.faults[signal] = stream.refusal or SignalCause.SILENT_SIGNAL
                    silent.append(signal)
        return self._renew(self.rules_of(silent))

    def _clear_faults(self, signals: Collection[str]) -> None:
        for signal in self.faults.keys() & signals:
            streams = [places[signal].stream for places in self._places.values() if signal in places]
            refusals = [stream.refusal for stream in streams if stream.refusal]
            if refusals:
                self.faults[signal] = refusals[0]
            else:
                del self.faults[signal]

    def rules_of(self, signals: Iterable[str]) -> list[Rule]:
        return list({rule.name: rule for signal in signals for rule in self._users[signal]}.values())

    def _plan(self, signals: tuple[str, ...]) -> Plan:
        """Signals part ways the first time that one comes without the other. Each keeps its past."""
        streams, has_moved = [], False
        for forecast, places in self._places.items():
            groups: dict[SignalStream | None, list[str]] = {}
            for signal in signals:
                if any(rule.forecast == forecast for rule in self._users[signal]):
                    groups.setdefault(places[signal].stream if signal in places else None, []).append(signal)
            for stream, group in groups.items():
                if stream is None or len(group) < sum(place.stream is stream for place in places.values()):
                    stream = copy.deepcopy(stream) or SignalStream(group, forecast, self.angles)
                    places.update({signal: Place(stream, stream.signals.index(signal)) for signal in group})
                    has_moved = True
                streams.append(stream)
        if has_moved or len(self._plans) >= MOST_PLANS:
            self._plans.clear()
            self._inputs.clear()
        self._plans[signals] = Plan(streams, self.rules_of(signals))
        return self._plans[signals]

    def _renew(self, rules: Iterable[Rule]) -> dict[str, Verdict]:
        with np.errstate(all="ignore"):
            renewed = {rule.name: self._judge(rule) for rule in rules}
        self.verdicts.update(renewed)
        return renewed

    def _judge(self, rule: Rule) -> Verdict:
        for signal in rule.condition.signals if self.faults else ():
            if signal in self.faults:
                return Verdict(Status.UNKNOWN, self.faults[signal])
        places, shared_rows = self._inputs.get(rule.name) or self._find_inputs(rule)
        if shared_rows is None:
            rows, tau, cause = _aligned(places)
        else:
            stream = places[0].stream
            rows, tau, cause = stream.rows.take(shared_rows, 0), stream.tau, stream.cause
        return judge_levels(rows.T, rule.condition.levels(rows), tau, cause)

    def _find_inputs(self, rule: Rule) -> tuple[list[Place], np.ndarray | None]:
        places = [self._places[rule.forecast][signal] for signal in rule.condition.signals]
        is_shared = all(place.stream is places[0].stream for place in places)
        self._inputs[rule.name] = places, np.array([place.row for place in places]) if is_shared else None
        return self._inputs[rule.name]


def _aligned(places: list[Place]) -> tuple[np.ndarray, float, Cause]:
    """Signals of several streams, each predicted on to the time of the newest, on their finest grid."""
    streams = [place.stream for place in places]
    last = max(streams, key=lambda stream: stream.heard)
    ages = [_age(stream, last) for stream in streams]
    finest = min(streams, key=lambda stream: stream.tau)
    cause = next((stream.cause for stream in streams if stream.cause), Cause.NONE)
    count, newest = 1 if cause else finest.rows.shape[1], min(ages)
    rows = [stream.later(row, age - newest, finest.tau, count) for (stream, row), age in zip(places, ages)]
    return np.array(rows), finest.tau, cause


def _age(stream: SignalStream, last: SignalStream) -> float:
    by_stamp, by_arrival = last.t - stream.t, last.heard - stream.heard
    return by_stamp if abs(by_stamp - by_arrival) < SAME_CLOCK else by_arrival


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
