"""Sums that forget, for many steps at once."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from .products import product


@lru_cache(maxsize=256)
def fading_weights(keep: float, steps: int) -> np.ndarray:
    """(steps, 1 + steps): what is left after each step of the start, and of each step's addition."""
    ages = np.arange(1, steps + 1)[:, None] - np.arange(steps + 1)
    return np.where(ages < 0, 0.0, keep ** np.abs(ages))


def faded(start: np.ndarray, additions: np.ndarray, keep: float) -> np.ndarray:
    """The sum after each step of `sum = keep * sum + addition`."""
    terms = np.concatenate([start[None], additions]).reshape(len(additions) + 1, -1)
    return product(fading_weights(keep, len(additions)), terms).reshape(additions.shape)
