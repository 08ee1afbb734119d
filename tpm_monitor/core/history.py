"""The recent past of a few signals, readable at any time."""

from __future__ import annotations

import math
from typing import Any, Sequence

import numpy as np


class History:
    """Keeps at least `span` seconds in fixed memory, by thinning samples closer than `spacing`."""

    def __init__(self, channels: int, span: float, spacing: float, dtype: type = float) -> None:
        self._keep = math.ceil(span / spacing) + 3
        self._spacing = spacing
        self._times = np.empty(2 * self._keep)
        self._values: np.ndarray = np.empty((channels, 2 * self._keep), dtype)
        self.clear()

    def clear(self) -> None:
        self._size = 0
        self._newest, self._previous = math.inf, -math.inf

    def add(self, t: float, values: Sequence[Any]) -> None:
        if self._size > 1 and self._newest - self._previous < self._spacing:
            self._size -= 1
        else:
            self._previous = self._newest
        if self._size == len(self._times):
            self._size = self._keep
            self._times[: self._keep] = self._times[self._keep :]
            self._values[:, : self._keep] = self._values[:, self._keep :]
        self._times[self._size] = self._newest = t
        self._values[:, self._size] = values
        self._size += 1

    def newest(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The times and (channels, k) values of up to `count` samples, until the next is added."""
        kept = slice(max(self._size - count, 0), self._size)
        return self._times[kept], self._values[:, kept]

    @property
    def kept(self) -> tuple[np.ndarray, np.ndarray]:
        """The k times, and (channels, k or more) values that begin with theirs. Neither is a copy."""
        return self._times[: self._size], self._values

    def all_at(self, times: np.ndarray) -> np.ndarray:
        """`at` for every channel. It is quicker only for a few times."""
        places = np.interp(times, self._times[: self._size], np.arange(float(self._size)))
        before = places.astype(int)
        first = self._values.take(before, 1)
        return first + (places - before) * (self._values.take(np.ceil(places).astype(int), 1) - first)

    def at(self, times: np.ndarray, channel: int) -> np.ndarray:
        """Linear between samples, and constant beyond them."""
        return np.interp(times, self._times[: self._size], self._values[channel, : self._size])
