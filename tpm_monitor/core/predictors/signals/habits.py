"""What each dimension's own past says about its future: that it swings, settles, or is just noise."""

from __future__ import annotations

import numpy as np

from .fading import faded, fading_weights
from .fit_blend import POWERS, trend_terms

KNOTS = 5  # times ahead that are learned, and lessons in one look-ahead
KNOT_SHARES = np.arange(1, KNOTS + 1) / KNOTS
PAST, PAST_POINTS = 2.0, 100  # look-aheads, and the points at which they are read
EDGES = (0, 1, 2, 3, 5, 8, 12, 17, 24, 34, 48, 69, PAST_POINTS)  # of the stretches whose means are compared
FEATURES = len(POWERS) + len(EDGES) - 2  # the trend's coefficients, then the slopes between stretches
MEMORY = 400  # lessons
FIRST_FIT = 3 * FEATURES  # lessons; with fewer, a fit follows chance
MISS_MEMORY, SLOPE_MEMORY = 20, 100  # lessons over which the usual miss and the usual slope are taken
CAUTION = 6.0  # lessons' worth of unexplained motion that a feature has to outweigh
ODD_SLOPE = 3.0  # times the usual; a lesson with steeper slopes, as around a glitch, counts less
FIT_EVERY = 3  # lessons; fitting is the dearest step, and one lesson changes little

DIAGONAL = np.eye(FEATURES)
TREND_AT_KNOTS = np.zeros((FEATURES, KNOTS))
TREND_AT_KNOTS[: len(POWERS)] = trend_terms(KNOT_SHARES)


def slope_weights() -> np.ndarray:
    """(slopes, PAST_POINTS): from past values, newest first, to slopes between the means of stretches."""
    points = np.arange(PAST_POINTS)
    means = np.array([((points >= a) & (points < b)) / (b - a) for a, b in zip(EDGES, EDGES[1:])])
    return np.diff(means, axis=0) / np.diff(means.dot(points * (-PAST / PAST_POINTS)))[:, None]


class Habits:
    """Robust least squares for each dimension, from its features to the moves that followed."""

    def __init__(self, size: int) -> None:
        self._products = np.zeros((size, FEATURES, FEATURES + KNOTS))
        self._unexplained, self._usual_miss, self._usual_slope = np.zeros((3, size))
        self._lessons = 0

    def learn(self, features: np.ndarray, moves: np.ndarray, miss: np.ndarray) -> bool:
        """From (n, FEATURES), (n, KNOTS), and what the prediction missed by. True if a fit is due."""
        self._lessons += 1
        slope = np.abs(features[:, len(POWERS) :]).max(axis=1)
        self._usual_miss += (miss - self._usual_miss) / min(self._lessons, MISS_MEMORY)
        self._usual_slope += (slope - self._usual_slope) / min(self._lessons, SLOPE_MEMORY)
        oddness = np.maximum(slope / (ODD_SLOPE * self._usual_slope + 1e-30), 1)
        # Dividing by the miss fits the mean error instead of its square.
        counts = 1 / ((miss + 0.5 * self._usual_miss + 1e-30) * oddness * oddness)
        row = np.concatenate([features, moves], axis=1)
        self._products *= 1 - 1 / MEMORY
        self._products += (features * counts[:, None])[:, :, None] * row[:, None]
        self._unexplained += (counts * miss * miss - self._unexplained) / min(self._lessons, MEMORY)
        return self._lessons >= FIRST_FIT and self._lessons % FIT_EVERY == 0

    def fit(self) -> np.ndarray:
        return _fitted(self._products, self._unexplained)

    @property
    def is_seasoned(self) -> bool:
        """From now on it forgets at a steady rate."""
        return self._lessons >= MEMORY

    def oddness_of_many(self, features: np.ndarray) -> np.ndarray:
        """The part of `learn_many` that needs no misses, for (k, n, FEATURES) of the next lessons."""
        slopes = np.abs(features[:, :, len(POWERS) :]).max(axis=2)
        usual = faded(self._usual_slope, slopes / SLOPE_MEMORY, 1 - 1 / SLOPE_MEMORY)
        self._usual_slope = usual[-1]
        return np.maximum(slopes / (ODD_SLOPE * usual + 1e-30), 1)

    def learn_many(self, rows: np.ndarray, misses: np.ndarray, oddness: np.ndarray) -> dict[int, np.ndarray]:
        """`learn` for each of (k, n, FEATURES + KNOTS) rows, once it `is_seasoned`. The fits, by lesson."""
        usual = faded(self._usual_miss, misses / MISS_MEMORY, 1 - 1 / MISS_MEMORY)
        counts = 1 / ((misses + 0.5 * usual + 1e-30) * oddness * oddness)
        unexplained = faded(self._unexplained, counts * misses * misses / MEMORY, 1 - 1 / MEMORY)
        due = slice(-(self._lessons + 1) % FIT_EVERY, None, FIT_EVERY)
        lessons = range(len(rows))[due]
        left = fading_weights(1 - 1 / MEMORY, len(rows))[[*lessons, -1], None, None]
        counted = (rows[:, :, :FEATURES] * counts[:, :, None]).transpose(1, 2, 0)
        products = (counted * left[..., 1:]) @ rows.swapaxes(0, 1) + left[..., :1] * self._products
        self._products, self._usual_miss, self._unexplained = products[-1], usual[-1], unexplained[-1]
        self._lessons += len(rows)
        return dict(zip(lessons, _fitted(products[:-1], unexplained[due]).swapaxes(0, 1))) if lessons else {}


def _fitted(products: np.ndarray, unexplained: np.ndarray) -> np.ndarray:
    """(2, ..., FEATURES, KNOTS): to the moves, and to what the trend misses of them. Both shrink to 0."""
    gram, moments = products[..., :FEATURES], products[..., FEATURES:]
    penalty = CAUTION * unexplained[..., None] + 1e-9 * gram.diagonal(0, -2, -1) + 1e-100
    sides = np.concatenate([moments, moments - gram @ TREND_AT_KNOTS], axis=-1)
    solved = np.linalg.solve(gram + penalty[..., None] * DIAGONAL, sides)
    return np.array([solved[..., :KNOTS], solved[..., KNOTS:]])
