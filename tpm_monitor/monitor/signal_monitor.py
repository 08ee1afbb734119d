"""Verdicts on rules, from signals that come at their own rates."""

from __future__ import annotations

import copy
import math
from typing import Any, Collection, Iterable, Iterator, Mapping, NamedTuple

import numpy as np

from ..core.clock import SteadyClock
from ..core.gate import MAX_VALUE
from ..core.rules import Forecast, Rule, Rules
from ..core.rules.lists import Picker
from ..core.verdict import Cause, Status, TextEnum, Verdict
from ..errors import SettingError
from .debounce import Debounce, Moment
from .signal_rows import Place, aligned
from .signal_stream import SignalStream, Stream

LARGEST = MAX_VALUE / 100  # of a value that is predicted
MOST_PLANS = 256


class SignalCause(TextEnum):
    """Why a rule is unknown, beside the causes of `Monitor`."""

    NO_SIGNAL = "no signal"
    SILENT_SIGNAL = "silent signal"


class Plan(NamedTuple):
    """What a sample of certain signals concerns."""

    streams: list[Stream]
    rules: list[Rule]


class SignalMonitor:
    """Keeps a `Verdict` for each of `rules`. `angles` are the signals that wrap at 2 pi.

    Signals that arrive together share one predictor, however many rules use them.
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
        self._shared: dict[str, tuple[Stream, np.ndarray]] = {}  # by rule, if one stream has it all
        self._picker = Picker(rules.references)
        self._debounces = {
            name: Debounce(rule.delays) for name, rule in rules.rules.items() if any(rule.delays)
        }
        # A held signal sends nothing when a delay runs out, so these rules go by the clock too.
        self._timed = {
            name for name in self._debounces if rules.held & {*rules.rules[name].condition.signals}
        }
        self._dues: dict[str, float] = {}
        self._deadline, self._arrived = math.inf, math.nan
        self.faults: dict[str, Any] = dict.fromkeys(rules.signals, SignalCause.NO_SIGNAL)  # causes by signal
        self.verdicts = {
            name: Verdict(Status.UNKNOWN, self.fault_of(rule)) for name, rule in rules.rules.items()
        }

    @property
    def warning(self) -> bool:
        """False only while every rule is safe."""
        return any(verdict.status is not Status.SAFE for verdict in self.verdicts.values())

    @property
    def next_due(self) -> float:
        """The time of arrival at which a delay runs out with no sample to tell of it."""
        return self._arrived + min(self._dues.values()) - self._clock.now + 1e-6 if self._dues else math.inf

    def update(self, t: float, values: Mapping[str, Any], now: float | None = None) -> dict[str, Verdict]:
        """Take the values that some signals had at `t` seconds. Returns the verdicts that are new.

        `now` is the time of arrival, for signals whose stamps are not all on one clock.
        """
        for name in self.rules.doubtful:
            if name in values:
                raise SettingError(self.rules.ambiguity(name))
        renewed = self.check_silence(t if now is None else now)
        t, values = _as_float(t), self._picker.with_parts(values)
        given = {signal: _as_float(value) for signal, value in values.items() if signal in self._users}
        valid = {signal: value for signal, value in given.items() if math.hypot(t, value) < LARGEST}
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
        renewed.update(self._renew(rules, Moment(self._clock.now, t, given), given))
        return renewed

    def check_silence(self, now: float) -> dict[str, Verdict]:
        """Call this while nothing arrives. Returns the verdicts that time alone has changed."""
        before, arrived = self._clock.now, _as_float(now)
        now = self._clock.advance(now)
        if now > before:
            self._arrived = arrived
        if now <= self._deadline and not self._dues:
            return {}
        self._deadline, silent = math.inf, []
        for signal, stream in self._streams():
            if now <= stream.deadline:
                self._deadline = min(self._deadline, stream.deadline)
            elif signal not in self.faults:
                self.faults[signal] = stream.refusal or SignalCause.SILENT_SIGNAL
                silent.append(signal)
        due = {name: self.rules.rules[name] for name, time in self._dues.items() if time <= now}
        rules = {**{rule.name: rule for rule in self.rules_of(silent)}, **due}
        return self._renew(rules.values(), Moment(now), {}) if rules else {}

    def fault_of(self, rule: Rule) -> Any:
        """That of the first of its signals that has one."""
        return next((self.faults[each] for each in rule.condition.signals if each in self.faults), Cause.NONE)

    def period(self, signal: str) -> float:
        """Seconds between its samples, or 0."""
        places = (places[signal] for places in self._places.values() if signal in places)
        return max((place.stream.period for place in places), default=0.0)

    def _streams(self) -> Iterator[tuple[str, Stream]]:
        return (
            (signal, place.stream) for places in self._places.values() for signal, place in places.items()
        )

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
            groups: dict[Stream | bool, list[str]] = {}  # by its stream, or else by whether it is held
            for signal in signals:
                if any(rule.forecast == forecast for rule in self._users[signal]):
                    key = places[signal].stream if signal in places else signal in self.rules.held
                    groups.setdefault(key, []).append(signal)
            for key, group in groups.items():
                if isinstance(key, bool):
                    stream = Stream(group, forecast) if key else SignalStream(group, forecast, self.angles)
                else:
                    is_whole = len(group) == sum(place.stream is key for place in places.values())
                    stream = key if is_whole else copy.deepcopy(key)
                if stream is not key:
                    places.update({signal: Place(stream, stream.signals.index(signal)) for signal in group})
                    has_moved = True
                streams.append(stream)
        if has_moved or len(self._plans) >= MOST_PLANS:
            self._plans.clear()
            self._shared.clear()
        self._plans[signals] = Plan(streams, self.rules_of(signals))
        return self._plans[signals]

    def _renew(self, rules: Iterable[Rule], moment: Moment, given: Mapping[str, float]) -> dict[str, Verdict]:
        with np.errstate(all="ignore"):
            renewed = {rule.name: self._judge(rule, given) for rule in rules}
        for name in self._debounces.keys() & renewed if self._debounces else ():
            renewed[name] = self._debounced(name, renewed[name], moment)
        self.verdicts.update(renewed)
        return renewed

    def _debounced(self, name: str, verdict: Verdict, moment: Moment) -> Verdict:
        debounce, signals = self._debounces[name], self.rules.rules[name].condition.signals
        status, time_left = debounce.apply(moment, verdict.status, verdict.level, verdict.time_to_violation)
        self._dues.pop(name, None)
        if debounce.due < math.inf and all(
            each in self.rules.held or each in self.faults for each in signals
        ):
            self._dues[name] = debounce.due
        return verdict._replace(status=status, time_to_violation=time_left)

    def _judge(self, rule: Rule, given: Mapping[str, float]) -> Verdict:
        rows, tau, lack = self._rows(rule)
        if lack and any(math.isfinite(given.get(signal, math.nan)) for signal in self.faults):
            # A value that is huge, or whose stamp stands still, can break a rule but not keep it.
            state = np.array([given.get(each, row) for each, row in zip(rule.condition.signals, rows[:, 0])])
            level = rule.condition(np.where(np.isinf(state), math.nan, state)[None]).item()
            if level < 0:
                return Verdict(Status.VIOLATION, state=state, level=level, time_to_violation=0.0)
        return _verdict(rows, rule.condition.levels(rows), tau, lack)

    def _rows(self, rule: Rule) -> tuple[np.ndarray, float, Any]:
        """With their tau, and why some of them are NaN, if so."""
        fault = self.faults and self.fault_of(rule)
        shared = None if fault else self._shared.get(rule.name)
        if shared:
            stream, rows = shared
            return stream.rows.take(rows, 0), stream.tau, stream.cause
        by_signal = self._places[rule.forecast]
        places = [None if signal in self.faults else by_signal[signal] for signal in rule.condition.signals]
        known = [place for place in places if place]
        if not fault and all(place.stream is known[0].stream for place in known):
            self._shared[rule.name] = known[0].stream, np.array([place.row for place in known])
        lack = fault or next((place.stream.cause for place in known if place.stream.cause), Cause.NONE)
        return (*aligned(places, rule.forecast), lack)


def _verdict(rows: np.ndarray, levels: np.ndarray, tau: float, lack: Any) -> Verdict:
    """Only the measured level makes a violation."""
    level, ahead = levels.item(0), levels[1:]
    lowest = ahead.item(ahead.argmin())  # NaN if any is; quicker than min() on a short array
    if math.isnan(lowest) and (ahead < 0).any():
        lowest = float(np.nanmin(ahead))
    status, cause, time_left = Status.SAFE, Cause.NONE, math.inf
    if level < 0:
        status, time_left = Status.VIOLATION, 0.0
    elif lowest < 0:
        status, time_left = Status.WARNING, (int((ahead < 0).argmax()) + 1) * tau
    elif math.isnan(level) or math.isnan(lowest):
        status, cause, time_left = Status.UNKNOWN, lack or Cause.INVALID_LEVEL, math.nan
    states = None if lack else rows[:, 1:].T
    predicted = None if lack and math.isnan(lowest) else ahead
    return Verdict(status, cause, rows[:, 0], states, None, level, predicted, lowest, time_left)


def _as_float(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
