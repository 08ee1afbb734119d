"""A linear map that is refitted as the outcomes of its own predictions arrive."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

MEMORY = 40.0  # s
PRIOR_STRENGTH = 0.3  # s^2: the prior counts as this over the square of the seconds seen
MANOEUVRE_STRENGTH = 0.2
MANOEUVRE_TIME = 4.0  # s over which an acceleration or a turn rate stays alike


class OnlineRidge:
    """Robust least squares from F features to K outputs, pulled toward `prior` (F, K).

    Features with `ages` are estimates of one rate at those times before now. On manoeuvres, the
    weights must then give what the prior gives, or a long noisy straight would teach that turns are noise.
    """

    def __init__(self, prior: np.ndarray, ages: Sequence[float] = ()) -> None:
        self.weights = self._prior = prior
        size = len(prior)
        self._manoeuvres = np.zeros((size, size))
        if ages:
            self._manoeuvres = MANOEUVRE_STRENGTH * np.exp(
                -np.abs(np.subtract.outer(ages, ages)) / MANOEUVRE_TIME
            )
        self._identity = np.eye(size)
        self._gram = np.zeros((size, size))
        self._moment = np.zeros(prior.shape)
        self._seconds = 0.0
        self._typical_miss = 0.0

    def learn(self, features: np.ndarray, outcomes: np.ndarray, scales: np.ndarray, seconds: float) -> None:
        """Add rows that cover `seconds`. `scales` turns each row's miss into metres."""
        misses = np.abs(outcomes[:, -1] - features.dot(self.weights[:, -1])) * scales
        mean_miss = sum(misses.tolist()) / len(misses)
        self._typical_miss += (mean_miss - self._typical_miss) * (0.03 if self._seconds else 1.0)
        # Dividing by the miss fits the mean error instead of its square, so a spin or a crash counts little.
        counts = scales * scales / (misses + (0.5 * self._typical_miss + 1e-6)) * (seconds / len(misses))
        weighted = features.T * counts
        fade = math.exp(-seconds / MEMORY)
        self._gram = fade * self._gram + weighted.dot(features)
        self._moment = fade * self._moment + weighted.dot(outcomes - features.dot(self._prior))
        self._seconds = fade * self._seconds + seconds

        diagonal = sorted(self._gram.diagonal().tolist())
        size = diagonal[len(diagonal) // 2] + 1e-6 * diagonal[-1] + 1e-9
        penalty = self._identity * (size * PRIOR_STRENGTH / self._seconds**2)
        penalty += self._manoeuvres * (size * (1 + 10 / self._seconds))
        self.weights = self._prior + np.linalg.solve(self._gram + penalty, self._moment)
