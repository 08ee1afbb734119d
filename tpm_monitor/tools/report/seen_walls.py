"""A stand-in for a missing map: the cells in which the lidar has often seen something stand."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...core.geometry import Transform
from ...maps.grid import Grid
from ..replay.replay import Sighted

CELL, WITHIN = 0.08, 6.0  # m
EVERY = 0.09  # s
SIGHTINGS = 3
MOST_CELLS, MOST_ACROSS = 400_000, 3000
BORDER = 40  # cells


class SeenWalls:
    def __init__(self) -> None:
        self._counts: Counter[complex] = Counter()
        self._added = -np.inf

    def add(self, sighted: Sighted) -> None:
        if 0 <= sighted.t - self._added < EVERY or len(self._counts) > MOST_CELLS:
            return
        self._added, returns = sighted.t, sighted.returns
        with np.errstate(invalid="ignore"):
            points = returns.points[returns.ranges < WITHIN]
        for item in sighted.objects:
            points = points[~item.covers(points, 2 * CELL)]
        self._counts.update(np.unique(np.round(points / CELL)).tolist())

    def grid(self) -> Grid | None:
        """None if there are none, or they are spread too far."""
        cells = np.array([cell for cell, count in self._counts.items() if count >= SIGHTINGS])
        if not len(cells) or max(np.ptp(cells.real), np.ptp(cells.imag)) > MOST_ACROSS:
            return None
        corner = complex(cells.real.min(), cells.imag.min()) - BORDER * (1 + 1j)
        rows, columns = (cells - corner).imag.astype(int), (cells - corner).real.astype(int)
        values = np.zeros((rows.max() + BORDER, columns.max() + BORDER), np.int8)
        values[rows, columns] = 100
        return Grid(values, CELL, Transform(CELL * (corner.real - 0.5), CELL * (corner.imag - 0.5)))
