"""Signals that are sampled together, predicted by one `Monitor`."""

from __future__ import annotations

import math
from collections import deque
from typing import Collection, Mapping, Sequence

import numpy as np

from ..core.gate import StampGate
from ..core.monitor import MAX_HORIZON, Monitor
from ..core.rules import Forecast
from ..core.verdict import Cause

AUTO_STEPS = 50
MAX_GAP = 0.25  # s
LEAST_PATIENCE, SILENT_PERIODS = 0.3, 3  # a signal is silent after both this many seconds and periods
PERIOD_FROM = 33  # samples
SAME_PERIOD, CHANGED_PERIOD = 2e-4, 0.25  # shares by which it may differ: at first, and once it is known
REFUSALS = (Cause.REPEATED_STAMP, Cause.OUT_OF_ORDER, Cause.INVALID_SAMPLE)


class SignalStream:
    """`rows` has, for each of `signals`, the newest value and then those predicted `tau` apart, if any are.

    The paper's tau is the time between samples, which a rules file does not state. It is measured, and the
    monitor is built anew from the last samples when it turns out to be another.
    """

    def __init__(self, signals: Sequence[str], forecast: Forecast, angles: Collection[str]) -> None:
        self.signals, self.forecast = list(signals), forecast
        self._angles = [row for row, signal in enumerate(signals) if signal in angles]
        self._state = [0.0] * len(signals)
        self._recent: deque[tuple[float, list[float]]] = deque(maxlen=PERIOD_FROM)
        self._count = 0
        self._period = self._pace = 0.0  # between stamps, and between arrivals
        self._monitor = self._build()
        self.rows = np.full((len(signals), 1), math.nan)
        self.cause = Cause.WARMING_UP  # why there is no prediction
        self.refusal = Cause.NONE  # of the newest sample
        self.t = self.heard = -math.inf
        self.deadline = math.inf

    @property
    def tau(self) -> float:
        return self._monitor.tau

    def add(self, t: float, values: Mapping[str, float], now: float) -> None:
        """Signals that `values` lacks have moved to another stream, and stand still here."""
        self._state = state = [values.get(signal, held) for signal, held in zip(self.signals, self._state)]
        verdict = self._monitor.update(t, state)
        self.refusal = verdict.cause if verdict.cause in REFUSALS else Cause.NONE
        if not self.refusal:
            self._recent.append((t, state))
            self._count += 1
            if self._has_new_period():
                self._monitor = self._build()
                for then, earlier in self._recent:
                    verdict = self._monitor.update(then, earlier)
            self._hear(t, now)
            self.cause = self._monitor.waiting_for if verdict.states is None else Cause.NONE
            self.rows = np.empty((len(state), 1 if verdict.states is None else len(verdict.states) + 1))
            if verdict.states is not None:
                self.rows[:, 1:] = verdict.states.T
        self.rows[:, 0] = state  # a value beyond its limit counts, whatever its stamp
        for row in self._angles:
            self._wrap(self.rows[row, 1:])

    def later(self, row: int, age: float, tau: float, count: int) -> np.ndarray:
        """`count` values, `tau` apart, from `age` seconds after the sample; straight on past the end."""
        values = self.rows[row]
        if len(values) == 1:
            return np.full(count, values[0])
        if not age and tau == self.tau:
            return values[:count]
        is_angle = row in self._angles
        values = np.unwrap(values) if is_angle else values
        steps, last = (age + tau * np.arange(count)) / self.tau, len(values) - 1
        before = np.minimum(steps.astype(int), last - 1)
        first = values[before]
        result = first + (steps - before) * (values[before + 1] - first)
        if is_angle:
            self._wrap(result)
        return result

    @staticmethod
    def _wrap(angles: np.ndarray) -> None:
        """A rule sees what the signal will read, and not how often it has turned."""
        angles -= math.tau * np.rint(angles / math.tau)

    def _hear(self, t: float, now: float) -> None:
        waited = now - self.heard
        if waited < max(8 * MAX_GAP, StampGate.GAP_PERIODS * self._period):
            self._pace += (waited - self._pace) / min(self._count - 1, 10)
        self.t, self.heard = t, now
        self.deadline = now + max(LEAST_PATIENCE, SILENT_PERIODS * max(self._period, self._pace))

    def _has_new_period(self) -> bool:
        is_early = self._count <= PERIOD_FROM
        if self._count < 2 or not (is_early or self._count % PERIOD_FROM == 0):
            return False
        steps = np.diff([t for t, _ in self._recent])
        usual = np.sort(steps)[(len(steps) - 1) // 2]
        if usual <= 0:
            return False
        period = float(steps[np.abs(steps - usual) < 0.75 * usual].mean())  # so that rounded stamps cancel
        if abs(period - self._period) <= (SAME_PERIOD if is_early else CHANGED_PERIOD) * self._period:
            return False
        before, self._period = self._spacing(), period
        return self._spacing() != before

    def _spacing(self) -> tuple[float, float]:
        """Tau, and the step of the stamps that is no gap."""
        lookahead = self.forecast.lookahead
        tau = lookahead / AUTO_STEPS
        if self.forecast.predictor != "auto" and self._period:
            tau = max(self._period, lookahead / MAX_HORIZON)
        is_slow = self._period > 4 * MAX_GAP  # then a monitor would take the first step for a gap
        return tau, 2.0 ** math.ceil(math.log2(self._period)) if is_slow else MAX_GAP

    def _build(self) -> Monitor:
        tau, max_gap = self._spacing()
        horizon = max(round(self.forecast.lookahead / tau), 1)
        predictor = self.forecast.build_predictor()
        return Monitor(predictor, None, tau, horizon, angles=self._angles, coverage=0, max_gap=max_gap)
