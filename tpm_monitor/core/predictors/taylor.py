"""The predictor of Henzinger et al., "Predictive Monitoring of Black-Box Dynamical Systems", L4DC 2025."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import ClassVar, Sequence

import numpy as np

from ...errors import SettingError
from ..geometry import Transform

MAX_DEGREE = 14
GRID_TOLERANCE = 1e-3  # of tau: stamps rounded in a log still count as evenly spaced
FINEST_SPACING = 1 / 32  # of tau: faster input is thinned, which bounds the stencil


@dataclass(frozen=True)
class Taylor:
    """A Taylor polynomial with backward differences for derivatives. Degree 1 is time-to-collision."""

    degree: int = 2
    default_coverage: ClassVar[float] = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.degree, (int, np.integer)) or not 1 <= self.degree <= MAX_DEGREE:
            raise SettingError(f"degree must be a whole number from 1 to {MAX_DEGREE}, not {self.degree!r}")

    def weights(self, steps: np.ndarray) -> np.ndarray:
        """(len(steps), degree + 1): the weight of each sample, newest first, for `steps` times tau ahead.

        x(m) = sum_i m^i / i! * sum_j (-1)^j C(i, j) x(-j); tau cancels.
        """
        orders = range(self.degree + 1)
        terms = np.array([np.asarray(steps, dtype=float) ** i / math.factorial(i) for i in orders])
        differences = np.array([[(-1) ** j * math.comb(i, j) for j in orders] for i in orders])
        return terms.T @ differences

    def track(self, tau: float, horizon: int) -> TaylorTrack:
        return TaylorTrack(self, tau, horizon)


class TaylorTrack:
    def __init__(self, predictor: Taylor, tau: float, horizon: int) -> None:
        self._degree = predictor.degree
        self._tau = tau
        self._weights = predictor.weights(np.arange(horizon + 1))
        # Both are newest first. `_latest` is the paper's stencil; `_timed` serves input off the grid.
        self._latest: deque[list[float]] = deque(maxlen=self._degree + 1)
        self._timed: deque[tuple[float, list[float]]] = deque(maxlen=int(self._degree / FINEST_SPACING) + 3)
        self._even_steps = 0

    def restart(self) -> None:
        self._timed.clear()
        self._even_steps = 0

    def predict(
        self, t: float, state: list[float], twist: Sequence[float] | None, to_map: Transform | None
    ) -> np.ndarray | None:
        timed, tau = self._timed, self._tau
        is_even = timed and abs(t - timed[0][0] - tau) <= GRID_TOLERANCE * tau
        self._even_steps = self._even_steps + 1 if is_even else 0
        if len(timed) > 1 and timed[0][0] - timed[1][0] < FINEST_SPACING * tau:
            timed.popleft()
        timed.appendleft((t, state))
        self._latest.appendleft(state)

        stencil = np.array(self._latest) if self._even_steps >= self._degree else self._resample(t)
        if stencil is None:
            return None
        # The weights sum to 1 and can be huge, so offsets keep digits that coordinates would lose.
        newest = stencil[0]
        path = self._weights.dot(stencil - newest)
        path += newest
        return path

    def _resample(self, now: float) -> np.ndarray | None:
        """The tau grid, read off the polynomial through the samples nearest to it.

        Straight lines between slow samples would zero every difference above the first.
        """
        ages: list[float] = []
        states: list[list[float]] = []
        for t, state in self._timed:
            age = (now - t) / self._tau
            wanted = len(ages) - 1
            if ages and abs(age - wanted) < abs(ages[-1] - wanted):
                ages[-1], states[-1] = age, state
            elif wanted == self._degree:
                break
            else:
                ages.append(age)
                states.append(state)
        if len(ages) <= self._degree or ages[-1] < self._degree - GRID_TOLERANCE - 0.5:
            return None
        grid = range(self._degree + 1)
        lagrange = [
            [math.prod((point - other) / (age - other) for other in ages if other != age) for age in ages]
            for point in grid
        ]
        values = np.array(states)
        return np.array(lagrange).dot(values - values[0]) + values[0]


def error_bound(
    degree: int, tau: float, lookahead: float | np.ndarray, bounds: Sequence[float]
) -> np.ndarray:
    """The most by which `Taylor(degree)` can miss, `lookahead` seconds ahead, on exact samples tau apart.

    `bounds[p - 1]` bounds the size of the p-th derivative from the oldest sample to the predicted
    time, for p = 1 ... degree + 1. The first derivative's bound does not enter the result.
    """
    Taylor(degree)
    if len(bounds) <= degree or not all(0 <= bound < math.inf for bound in bounds):
        raise SettingError(
            f"degree {degree} needs finite, non-negative bounds on derivatives 1 to {degree + 1}, "
            f"not {list(bounds)}"
        )
    s = np.asarray(lookahead, dtype=float)
    remainder = bounds[degree] * s ** (degree + 1) / math.factorial(degree + 1)
    differencing = sum(p * tau / 2 * bounds[p] * s**p / math.factorial(p) for p in range(1, degree + 1))
    return remainder + differencing
