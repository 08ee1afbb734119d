"""The noise-tolerant predictor for states of any dimension."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, Sequence

import numpy as np

from .geometry import Transform
from .history import History
from .taylor import GRID_TOLERANCE

LONGEST = 64  # grid points
FITS = [(0, 16)] + [(degree, points) for degree in (1, 2, 3) for points in (degree + 1, 8, 16, 32, LONGEST)]
POWERS = np.arange(4)
ERROR_MEMORY = 2.0  # look-aheads
SHARPNESS = 8  # a fit's weight falls with the fourth power of its error
JERK_FADE = 1 / 8  # of the look-ahead
SCORED_SHARE = 1 / 10  # of the look-ahead: waiting for all of it would score a manoeuvre after its end


@dataclass(frozen=True)
class Auto:
    """Least-squares polynomials of several degrees and lengths, weighted per dimension by their errors."""

    default_coverage: ClassVar[float] = 0.9

    def track(self, tau: float, horizon: int) -> BlendTrack:
        return BlendTrack(tau, horizon)


@lru_cache(maxsize=LONGEST)
def _fit_weights(available: int) -> np.ndarray:
    """(fits, powers, available): from evenly spaced values, newest first, to polynomial coefficients."""
    weights = np.zeros((len(FITS), len(POWERS), available))
    for fit, (degree, points) in zip(weights, FITS):
        points = min(points, available)
        terms = min(degree + 1, points)
        fit[:terms, :points] = np.linalg.pinv((-np.arange(points, dtype=float))[:, None] ** POWERS[:terms])
    return weights


class BlendTrack:
    def __init__(self, tau: float, horizon: int) -> None:
        self._tau, self._lookahead = tau, tau * horizon
        self._path_terms = np.array([self._terms(tau * step) for step in range(horizon + 1)])
        self._history: History | None = None
        self._pending: deque[tuple[float, np.ndarray, np.ndarray]] = deque()
        self._misses: np.ndarray | None = None
        self.restart()

    def _terms(self, ahead: float) -> list[float]:
        """The powers of `ahead`, but for a third derivative that fades: no system keeps one up for long."""
        fade = JERK_FADE * self._lookahead
        x = ahead / fade
        return [1.0, ahead, ahead**2, 6 * fade**3 * (x * x / 2 - x - math.expm1(-x))]

    def restart(self) -> None:
        self._pending.clear()
        self._state: list[float] = []
        self._clock = 0.0
        self._added = self._changed = self._period = math.nan
        self._path: np.ndarray | None = None
        if self._history:
            self._history.clear()

    def predict(
        self, t: float, state: list[float], twist: Sequence[float] | None, to_map: Transform | None
    ) -> np.ndarray | None:
        # A state that is only republished would read as a stop and a jump.
        if state != self._state:
            self._changed = t
        elif t - self._changed < 3 * max(self._tau, self._period):
            return None if self._path is None else self._path.copy()
        if self._history is None:
            self._history = History(len(state), 2 * LONGEST * self._tau, self._tau / 4)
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
        self._path = self._blend(self._history, self._clock, np.array(state), elapsed)
        return None if self._path is None else self._path.copy()

    def _blend(self, history: History, t: float, state: np.ndarray, elapsed: float) -> np.ndarray | None:
        step = max(self._tau, self._period)
        available = min(int(t / step + 1.01), LONGEST)
        times = t - step * np.arange(available)
        window = np.array([history.at(times, channel) for channel in range(len(state))]).T
        polynomials = _fit_weights(available).dot(window - state) / (step**POWERS)[:, None]

        self._score(t, state, elapsed)
        if available >= len(POWERS) and not (self._pending and t - self._pending[-1][0] < self._tau / 2):
            self._pending.append((t, state, polynomials))
        if self._misses is None or available < len(POWERS):
            return None
        errors = self._misses + 1e-200
        weights = (errors.min(axis=0) / errors) ** SHARPNESS
        blend = np.einsum("fn,fpn->pn", weights / weights.sum(axis=0), polynomials)
        path = self._path_terms.dot(blend) + state
        path[0] = state
        return path

    def _score(self, t: float, state: np.ndarray, elapsed: float) -> None:
        pending = self._pending
        while len(pending) > 1 and t - pending[1][0] >= SCORED_SHARE * self._lookahead:
            pending.popleft()
        if not pending:
            return
        then, origin, polynomials = pending[0]
        # The root keeps one abrupt manoeuvre from outweighing long accuracy.
        misses = np.sqrt(np.abs(np.dot(self._terms(t - then), polynomials) + (origin - state)))
        if self._misses is None:
            self._misses = misses
        else:
            self._misses += min(elapsed / (ERROR_MEMORY * self._lookahead), 0.1) * (misses - self._misses)
