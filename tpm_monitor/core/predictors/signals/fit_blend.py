"""The present trend of each dimension: polynomial fits, weighted by how they did a moment ago."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from .products import product

LONGEST = 64  # grid points
FITS = [(0, 16)] + [(degree, points) for degree in (1, 2, 3) for points in (degree + 1, 8, 16, 32, LONGEST)]
POWERS = np.arange(4)
ERROR_MEMORY = 2.0  # look-aheads
SHARPNESS = 8  # a fit's weight falls with the fourth power of its error
JERK_FADE = 1 / 8  # of the look-ahead
SCORED_SHARE = 1 / 10  # of the look-ahead: waiting for all of it would score a manoeuvre after its end
MOST_SCORED = 10  # grid points that one scoring covers, and that a fit is scored ahead
POINTS = LONGEST + 2 * MOST_SCORED


def trend_terms(ahead: np.ndarray) -> np.ndarray:
    """(4, k): powers of shares of the look-ahead. The third derivative fades: no system keeps one up."""
    x = ahead / JERK_FADE
    return np.array([ahead**0, ahead, ahead**2, 6 * JERK_FADE**3 * (x * x / 2 - x - np.expm1(-x))])


@lru_cache(maxsize=LONGEST)
def _fit_weights(available: int) -> np.ndarray:
    """(fits, powers, available): from evenly spaced values, newest first, to polynomial coefficients."""
    weights = np.zeros((len(FITS), len(POWERS), available))
    for fit, (degree, points) in zip(weights, FITS):
        points = min(points, available)
        terms = min(degree + 1, points)
        fit[:terms, :points] = np.linalg.pinv((-np.arange(points, dtype=float))[:, None] ** POWERS[:terms])
    return weights


@lru_cache(maxsize=64)
def _fits(available: int, step: float) -> np.ndarray:
    """(fits, powers, POINTS), for a grid `step` that is a share of the look-ahead."""
    fits = np.zeros((len(FITS), len(POWERS), POINTS))
    used = min(available, LONGEST)
    fits[:, :, :used] = _fit_weights(used) / (step**POWERS)[:, None]
    return fits


@lru_cache(maxsize=64)
def _back_test(available: int, step: float, count: int) -> np.ndarray:
    """(count, fits, POINTS): from the values to what each fit missed the newest `count` of them by."""
    misses = []
    # Rounded up, but for jitter: over too short a time, a fit that follows the noise looks best.
    steps_ahead = min(math.ceil(0.95 * SCORED_SHARE / step), MOST_SCORED)
    for target in range(max(min(count, available - len(POWERS)), 1)):
        ahead = min(steps_ahead, available - len(POWERS) - target)
        origin = target + ahead
        predicted = trend_terms(np.array(ahead * step)).dot(_fits(min(available - origin, LONGEST), step))
        misses.append(np.roll(predicted, origin, axis=1))
        misses[-1][:, target] -= 1
    return np.array(misses)


class FitBlend:
    def __init__(self) -> None:
        self._misses: np.ndarray | None = None

    def weigh(self, window: np.ndarray, available: int, step: float, fresh: int) -> np.ndarray:
        """(n, powers, POINTS): from an (n, POINTS) window, newest first, to the blend's coefficients.

        `available` of its points are real, and `fresh` of them are new since the last call.
        """
        # The root keeps one abrupt manoeuvre from outweighing long accuracy.
        each = np.sqrt(np.abs(_back_test(available, step, min(fresh, MOST_SCORED)) @ window.T))
        weights = _weights(self._note(each.sum(axis=0) / len(each), step, fresh))
        fits = _fits(min(available, LONGEST), step)
        return weights.dot(fits.reshape(len(FITS), -1)).reshape(len(window), len(POWERS), POINTS)

    def weigh_many(self, windows: np.ndarray, step: float, fresh: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """For (n, k, POINTS) windows in turn, all of real points: (k, n, fits) weights, and their fits."""
        each = product(windows, _back_test(POINTS, step, MOST_SCORED).reshape(-1, POINTS).T)
        np.sqrt(np.abs(each, out=each), out=each)
        counts = np.minimum(fresh, MOST_SCORED)[:, None, None]
        shares = (np.arange(MOST_SCORED) < counts) / counts
        means = (shares @ each.reshape(*each.shape[:2], MOST_SCORED, len(FITS)))[:, :, 0].transpose(1, 2, 0)
        usual = [self._note(misses, step, count) for misses, count in zip(means, fresh)]
        return _weights(np.array(usual)), _fits(LONGEST, step)

    def _note(self, misses: np.ndarray, step: float, fresh: int) -> np.ndarray:
        if self._misses is not None:
            share = 1 - (1 - min(step / ERROR_MEMORY, 0.1)) ** fresh
            misses = self._misses + share * (misses - self._misses)
        self._misses = misses
        return misses


def _weights(misses: np.ndarray) -> np.ndarray:
    """(..., n, fits) from the (..., fits, n) usual misses."""
    errors = misses + 1e-200
    weights = (errors.min(axis=-2, keepdims=True) / errors) ** SHARPNESS
    return (weights / weights.sum(axis=-2, keepdims=True)).swapaxes(-1, -2)
