"""The noise-tolerant predictor for states of any dimension."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Sequence

import numpy as np

from ...geometry import Transform
from ...history import History
from ..taylor import GRID_TOLERANCE
from .fit_blend import MOST_SCORED, POINTS, POWERS, FitBlend
from .habits import FEATURES, KNOTS, PAST, PAST_POINTS, slope_weights
from .hindsight import Hindsight, Outcomes, path_terms
from .reach import STRETCH, STRETCHES

STEP_TOLERANCE = 0.05  # share by which the input's period may differ from the grid's step
PAST_END = POINTS + PAST_POINTS
WINDOW = PAST_END + STRETCHES  # values that are read: for the trend, for the habits, and for the pace
MOST_AT_ONCE = 500  # samples that `BatchTrack` takes; more would outgrow the cache


@dataclass(frozen=True)
class Auto:
    """Each dimension finds its own smoothing and degree, down to holding its value."""

    default_coverage: ClassVar[float] = 0.9

    def track(self, tau: float, horizon: int) -> BlendTrack:
        return BlendTrack(tau, horizon)


class Revision(NamedTuple):
    """What is due at a sample."""

    available: int  # points of the grid
    fresh: int  # of them, since the fits were last weighed
    outcomes: list[np.ndarray] | None  # if the forecasts are reviewed too


class BlendTrack:
    """A prediction is two linear maps of the recent past. They are revised only every few samples."""

    def __init__(self, tau: float, horizon: int) -> None:
        self._tau, self._lookahead = tau, tau * horizon
        self._path_terms = path_terms(np.arange(horizon + 1) / horizon)
        self._blend = FitBlend()
        self._history: History | None = None
        self.restart()

    def _start(self, size: int) -> History:
        self._hindsight = Hindsight(size, self._lookahead)
        self._to_features = np.zeros((size, FEATURES + STRETCHES, WINDOW))
        self._to_features[:, len(POWERS) : FEATURES, POINTS:PAST_END] = slope_weights()
        self._window = np.empty((size, WINDOW))
        # Input slower than the grid fills fewer places, and so is kept for longer.
        span, spacing = max(2 * POINTS * self._tau, PAST * self._lookahead), self._tau / 4
        return History(size, span + MOST_AT_ONCE * spacing, spacing)

    def restart(self) -> None:
        self._state: list[float] = []
        self._clock = self._weighed = self._step = 0.0
        self._reviewed = -math.inf
        self._added = self._changed = self._period = math.nan
        self._path: np.ndarray | None = None
        self._outcomes = Outcomes(self._lookahead)
        if self._history:
            self._history.clear()
            self._hindsight.restart()

    def predict(
        self, t: float, state: list[float], twist: Sequence[float] | None, to_map: Transform | None
    ) -> np.ndarray | None:
        history = self._admit(t, state)
        if history:
            self._path = self._extrapolate(history, np.array(state))
        return None if self._path is None else self._path.copy()

    def _admit(self, t: float, state: list[float]) -> History | None:
        """The history with the sample in it, if that calls for a new prediction."""
        # A state that is only republished would read as a stop and a jump.
        if state != self._state:
            self._changed = t
        elif t - self._changed < 3 * max(self._tau, self._period):
            return None
        if self._history is None:
            self._history = self._start(len(state))
        elapsed, self._added, self._state = t - self._added, t, state
        if math.isnan(elapsed):
            self._history.add(self._clock, state)
            return None
        if math.isnan(self._period):
            self._period = elapsed
        # Stamps that were rounded in a log would pass for noise in the higher derivatives.
        if abs(elapsed - self._period) <= GRID_TOLERANCE * self._period:
            elapsed = self._period
        self._period += 0.1 * (elapsed - self._period)
        self._clock += elapsed
        self._history.add(self._clock, state)
        return self._history

    def _has_new_step(self) -> bool:
        step = max(self._tau, self._period)
        return abs(step - self._step) > STEP_TOLERANCE * step

    def _lay_grid(self) -> None:
        step = max(self._tau, self._period)
        self._step, self._stretch = step, max(STRETCH * self._lookahead, step)
        past = np.arange(PAST_POINTS) * (PAST * self._lookahead / PAST_POINTS)
        stretches = self._stretch * np.arange(1, STRETCHES + 1)
        self._ages = np.concatenate([step * np.arange(POINTS), past, stretches])
        differences = np.eye(STRETCHES, k=-1) - np.eye(STRETCHES)
        self._to_features[:, FEATURES:, PAST_END:] = differences * (self._lookahead / self._stretch)

    def _schedule(self, history: History, is_new_grid: bool) -> Revision | None:
        t, step = self._clock, self._step
        available, fresh = min(int(t / step + 1.01), POINTS), round((t - self._weighed) / step)
        outcomes = None
        if t - self._reviewed >= 0.99 * self._lookahead / KNOTS:
            self._reviewed, outcomes = t, self._outcomes.collect(t, history)
        elif not is_new_grid and fresh < MOST_SCORED and fresh < available // 4:
            return None
        self._weighed = t
        return Revision(available, max(fresh, 1), outcomes)

    def _extrapolate(self, history: History, state: np.ndarray) -> np.ndarray | None:
        is_new_grid = self._has_new_step()
        if is_new_grid:
            self._lay_grid()
        t, window = self._clock, self._window
        if int(t / self._step + 1.01) <= len(POWERS):
            return None
        times, present = t - self._ages, state[:, None]
        for channel in range(len(state)):
            window[channel] = history.at(times, channel)
        window -= present
        revision = self._schedule(history, is_new_grid)
        if revision:
            self._to_features[:, : len(POWERS), :POINTS] = self._blend.weigh(
                window[:, :POINTS], revision.available, self._step / self._lookahead, revision.fresh
            )
        read = np.matmul(self._to_features, window[:, :, None])[:, :, 0]
        features = read[:, :FEATURES]
        if revision and revision.outcomes is not None:
            self._to_terms = self._hindsight.review(t, state, features, revision.outcomes)
        moves = np.matmul(features[:, None], self._to_terms)[:, 0].dot(self._path_terms)
        if t >= STRETCHES * self._stretch:
            reach = np.array(self._hindsight.reach.limits(read[:, FEATURES:].tolist()))[:, None]
            moves = np.maximum(np.minimum(moves, reach), -reach)
        moves[:, 0] = 0
        return (moves + present).T
