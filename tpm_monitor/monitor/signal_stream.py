"""Signals that are sampled together, and predicted together."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, Collection, Mapping, Sequence

import numpy as np

from ..core.gate import BREAKS, SampleGate, StampGate
from ..core.monitor import MAX_HORIZON
from ..core.predictors.signals.batch import BatchTrack
from ..core.predictors.signals.fading import faded
from ..core.rules import Forecast
from ..core.verdict import Cause

AUTO_STEPS = 50
MAX_GAP = 0.25  # s
LEAST_PATIENCE, SILENT_PERIODS = 0.3, 3  # a signal is silent after both this many seconds and periods
PERIOD_FROM, PACE_FROM = 33, 10  # samples
SAME_PERIOD, CHANGED_PERIOD = 2e-4, 0.25  # shares by which it may differ: at first, and once it is known


class Stream:
    """Signals that hold their values until the next. Nothing is predicted, and they never fall silent.

    `rows` has, for each of `signals`, the newest value and then those predicted `tau` apart, or NaN. Between
    `add_many` and `keep_last`, each signal has such a row for each of those samples.
    """

    def __init__(self, signals: Sequence[str], forecast: Forecast) -> None:
        self.signals, self.forecast = list(signals), forecast
        self.tau = forecast.lookahead / AUTO_STEPS
        self.rows = np.full((len(signals), AUTO_STEPS + 1), math.nan)
        self.cause = Cause.NONE  # why there is no prediction
        self.refusal = Cause.NONE  # of the newest sample
        self.deadline = math.inf
        self._state = [0.0] * len(signals)

    @property
    def period(self) -> float:
        """Seconds between samples; 0 until two steps have shown it."""
        return 0.0

    def add(self, t: float, values: Mapping[str, float], now: float) -> None:
        self.rows = np.repeat(np.array(self._take(values))[:, None], AUTO_STEPS + 1, axis=1)

    def steady_count(self, times: np.ndarray) -> int:
        """How many samples at these next times `add_many` can take."""
        return len(times)

    def add_many(self, times: np.ndarray, values: Mapping[str, np.ndarray], arrivals: np.ndarray) -> None:
        self.rows = np.repeat(self._take_many(values, len(times))[:, :, None], AUTO_STEPS + 1, axis=2)

    def keep_last(self) -> None:
        self.rows = self.rows[:, -1].copy()

    def _take(self, values: Mapping[str, float]) -> list[float]:
        """Signals that `values` lacks have moved to another stream, and stand still here."""
        self._state = [values.get(signal, held) for signal, held in zip(self.signals, self._state)]
        return self._state

    def _take_many(self, values: Mapping[str, np.ndarray], count: int) -> np.ndarray:
        states = np.empty((len(self.signals), count))
        for row, signal, held in zip(states, self.signals, self._state):
            row[:] = values.get(signal, held)
        self._state = states[:, -1].tolist()
        return states


class SignalStream(Stream):
    """The paper's tau is the time between samples, which a rules file does not state.

    It is measured, and the predictor is built anew from the last samples when it turns out to be another.
    """

    def __init__(self, signals: Sequence[str], forecast: Forecast, angles: Collection[str]) -> None:
        super().__init__(signals, forecast)
        self._angles = [row for row, signal in enumerate(signals) if signal in angles]
        self._recent: deque[tuple[float, list[float]]] = deque(maxlen=PERIOD_FROM)
        self._count = 0
        self._period = self._pace = 0.0  # between stamps, and between arrivals
        self._build()
        self.cause = Cause.WARMING_UP
        self.heard = -math.inf
        self.stamps: Any = -math.inf  # of `rows`: a number, or a column of them
        self.arrivals: Any = -math.inf

    @property
    def period(self) -> float:
        return max(self._period, self._pace) if self._count > 2 else 0.0

    def add(self, t: float, values: Mapping[str, float], now: float) -> None:
        state = self._take(values)
        path = self._predict(t, state)
        if not self.refusal:
            self._recent.append((t, state))
            self._count += 1
            if self._has_new_period():
                self._build()
                for then, earlier in self._recent:
                    path = self._predict(then, earlier)
            self._hear(now)
            self.stamps, self.arrivals = t, now
            self.cause = self._waiting_for if path is None else Cause.NONE
            self.rows = np.empty((len(state), self._horizon + 1))
            self.rows[...] = math.nan if path is None else path.T
            for row in self._angles:
                _wrap(self.rows[row])
        self.rows[:, 0] = state  # a value beyond its limit counts, whatever its stamp

    def steady_count(self, times: np.ndarray) -> int:
        """Those up to the first gap, step back or change of period."""
        steps = np.diff(times, prepend=self._gate.t)
        count = leading((steps > 0) & (steps <= MAX_GAP))
        if not count or self.cause or self.refusal or self._count < PERIOD_FROM:
            return 0
        if isinstance(self._track, BatchTrack) and not self._track.is_settled(steps[:count].max()):
            return 0
        stamps = np.append([t for t, _ in self._recent], times[:count])
        if np.abs(np.diff(stamps) - self._period).max() < CHANGED_PERIOD * self._period:
            return count
        for end in range(PERIOD_FROM - self._count % PERIOD_FROM, count + 1, PERIOD_FROM):
            if self._other_period(stamps[end : end + PERIOD_FROM], CHANGED_PERIOD):
                return end - 1
        return count

    def add_many(self, times: np.ndarray, values: Mapping[str, np.ndarray], arrivals: np.ndarray) -> None:
        states = self._take_many(values, len(times))
        stamps = times.tolist()
        admitted = self._gate.admit_many(stamps, states).T.tolist()
        self._recent.extend(zip(stamps[-PERIOD_FROM:], states.T[-PERIOD_FROM:].tolist()))
        self._count += len(stamps)
        waits = np.diff(arrivals[:-1], prepend=self.heard)
        self._pace = faded(np.array(self._pace), waits / PACE_FROM, 1 - 1 / PACE_FROM).item(-1)
        self.heard = arrivals.item(-2)
        self._hear(arrivals.item(-1))
        self.stamps, self.arrivals = times[:, None], arrivals[:, None]
        if isinstance(self._track, BatchTrack):
            self.rows = self._track.predict_many(stamps, admitted)
        else:
            self.rows = np.empty((*states.shape, self._horizon + 1))
            for index, (t, state) in enumerate(zip(stamps, admitted)):
                path = self._track.predict(t, state, None, None)
                self.rows[:, index] = math.nan if path is None else path.T
        for row in self._angles:
            _wrap(self.rows[row])
        self.rows[:, :, 0] = states

    def keep_last(self) -> None:
        super().keep_last()
        self.stamps, self.arrivals = self._gate.t, self.heard
        self.cause = self.cause_of(self.rows)

    def cause_of(self, rows: np.ndarray) -> Cause:
        """Why one sample's rows have no prediction, if so."""
        return self._waiting_for if math.isnan(rows.item(-1)) else Cause.NONE

    def later(self, row: int, age: Any, tau: float, count: int) -> np.ndarray:
        """The measured value, and then predictions `tau` apart from `age` seconds after it."""
        values = measured = self.rows[row]
        if tau == self.tau and not np.count_nonzero(age):
            return values[..., :count]
        is_angle = row in self._angles
        values = np.unwrap(values) if is_angle else values
        steps = (age + tau * np.arange(count)) / self.tau
        before = np.minimum(steps.astype(int), self._horizon - 1)  # straight on past the end
        places = before if values.ndim == 1 else before + np.arange(0, values.size, values.shape[1])[:, None]
        first = values.take(places)
        result = first + (steps - before) * (values.take(places + 1) - first)
        if is_angle:
            _wrap(result)
        result[..., 0] = measured[..., 0]
        return result

    def _predict(self, t: float, state: list[float]) -> np.ndarray | None:
        cause = self._gate.admit(t, state)
        self.refusal = Cause.NONE if cause in BREAKS else cause
        if self.refusal:
            return None
        if cause:
            self._track.restart()
            self._waiting_for = cause
        return self._track.predict(self._gate.t, self._gate.state, None, None)

    def _hear(self, now: float) -> None:
        waited = now - self.heard
        if waited < 8 * MAX_GAP or waited < StampGate.GAP_PERIODS * self._period:
            self._pace += (waited - self._pace) / min(self._count - 1, PACE_FROM)
        self.heard = now
        self.deadline = now + max(LEAST_PATIENCE, SILENT_PERIODS * self._period, SILENT_PERIODS * self._pace)

    def _has_new_period(self) -> bool:
        is_early = self._count <= PERIOD_FROM
        if self._count < 2 or not (is_early or self._count % PERIOD_FROM == 0):
            return False
        period = self._other_period([t for t, _ in self._recent], SAME_PERIOD if is_early else CHANGED_PERIOD)
        if not period:
            return False
        before, self._period = self._spacing(), period
        return self._spacing() != before

    def _other_period(self, stamps: Any, tolerance: float) -> float:
        """That of `stamps`, or 0 if they have none or the known one."""
        steps = np.diff(stamps)
        usual = np.sort(steps)[(len(steps) - 1) // 2]
        if usual <= 0:
            return 0.0
        period = float(steps[np.abs(steps - usual) < 0.75 * usual].mean())  # so that rounded stamps cancel
        return period if abs(period - self._period) > tolerance * self._period else 0.0

    def _spacing(self) -> tuple[float, float]:
        """Tau, and the step of the stamps that is no gap."""
        lookahead = self.forecast.lookahead
        tau = lookahead / AUTO_STEPS
        if self.forecast.predictor != "auto" and self._period:
            tau = max(self._period, lookahead / MAX_HORIZON)
        is_slow = self._period > 4 * MAX_GAP  # then the gate would take the first step for a gap
        return tau, 2.0 ** math.ceil(math.log2(self._period)) if is_slow else MAX_GAP

    def _build(self) -> None:
        self.tau, max_gap = self._spacing()
        self._horizon = max(round(self.forecast.lookahead / self.tau), 1)
        self._gate = SampleGate(max_gap, self._angles)
        track = BatchTrack if self.forecast.predictor == "auto" else self.forecast.build_predictor().track
        self._track = track(self.tau, self._horizon)
        self._waiting_for = Cause.WARMING_UP


def leading(flags: np.ndarray) -> int:
    """How many are true before the first that is not."""
    return len(flags) if flags.all() else int(flags.argmin())


def _wrap(angles: np.ndarray) -> None:
    """A rule sees what the signal will read, and not how often it has turned."""
    angles -= math.tau * np.rint(angles / math.tau)
