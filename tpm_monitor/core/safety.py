"""Safety properties: functions from (k, n) states to (k,) levels, where below zero is unsafe.

A property may return booleans instead (True is safe). One that can be broken between two states
also has a method `along(paths)`, from (..., k, n) consecutive states to (..., k) levels as floats.
"""

from __future__ import annotations

import math
from typing import Any, Callable

import numpy as np

from ..errors import SettingError

Safety = Callable[[np.ndarray], Any]


def as_levels(result: Any, count: int) -> np.ndarray:
    """A property's result as `count` floats; True is 1 and False is -1."""
    levels = np.asarray(result)
    if levels.shape != (count,):
        raise SettingError(
            f"the safety property gave shape {levels.shape} for {count} states, not ({count},)"
        )
    if levels.dtype == bool:
        return np.where(levels, 1.0, -1.0)
    return levels.astype(float, copy=False)


def path_levels(safety: Safety, paths: np.ndarray) -> np.ndarray:
    """The (..., k) levels of (..., k, n) consecutive states."""
    along = getattr(safety, "along", None)
    if along:
        return along(paths)
    if paths.ndim > 2:
        return np.array([path_levels(safety, path) for path in paths])
    return as_levels(safety(paths), len(paths))


class Bounds:
    """Safe while `lower <= state[dimension] <= upper`. The level is the distance to the nearer bound."""

    def __init__(self, dimension: int, lower: float = -math.inf, upper: float = math.inf) -> None:
        if not lower <= upper:
            raise SettingError(f"the lower bound {lower} must not be above the upper bound {upper}")
        self.dimension, self.lower, self.upper = dimension, lower, upper

    def __call__(self, states: np.ndarray) -> np.ndarray:
        states = np.asarray(states)
        if not -states.shape[-1] <= self.dimension < states.shape[-1]:
            raise SettingError(f"bounds on dimension {self.dimension}, but states have {states.shape[-1]}")
        values = states[..., self.dimension]
        return np.minimum(values - self.lower, self.upper - values)


class AllOf:
    """The conjunction of properties: their lowest level."""

    def __init__(self, *parts: Safety) -> None:
        if not parts:
            raise SettingError("a conjunction needs at least one safety property")
        self.parts = parts

    def __call__(self, states: np.ndarray) -> np.ndarray:
        return np.min([as_levels(part(states), len(states)) for part in self.parts], axis=0)

    def along(self, paths: np.ndarray) -> np.ndarray:
        return np.min([path_levels(part, paths) for part in self.parts], axis=0)
