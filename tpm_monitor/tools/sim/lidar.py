"""A planar lidar on an occupancy grid."""

from __future__ import annotations

import cmath

import numpy as np

from ...core.geometry import Transform
from ...maps.clearance import blocked_cells
from ...maps.grid import Grid


class Lidar:
    def __init__(self, grid: Grid, beams: int = 73, field: float = np.pi, reach: float = 7.0) -> None:
        self.angles = np.linspace(-field / 2, field / 2, beams)
        self._grid = grid
        self._blocked = np.pad(blocked_cells(grid), 1, constant_values=True)
        self._ranges = np.arange(grid.resolution, reach, grid.resolution)
        self._rays = (np.exp(1j * self.angles)[:, None] * self._ranges / grid.resolution).astype(np.complex64)

    def scan(self, pose: Transform) -> np.ndarray:
        """Metres to the first wall along each beam, at most the reach."""
        x, y, yaw = self._grid.origin.inverse().compose(pose)
        cells = self._rays * cmath.rect(1, yaw) + (complex(x, y) / self._grid.resolution + 1 + 1j)
        rows = cells.imag.astype(np.int32).clip(0, self._blocked.shape[0] - 1)
        columns = cells.real.astype(np.int32).clip(0, self._blocked.shape[1] - 1)
        hits = self._blocked.take(rows * self._blocked.shape[1] + columns)
        hits[:, -1] = True
        return self._ranges[hits.argmax(axis=1)]
