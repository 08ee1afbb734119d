"""The faces of a map's walls as points, for questions that one field of distances cannot answer."""

from __future__ import annotations

import cmath
from functools import cached_property

import numpy as np

from ..core.geometry import within
from .grid import Grid


def _faces(solid: np.ndarray) -> np.ndarray:
    """Of a mask with a solid border all round, the cells that have an open neighbour."""
    around = np.pad(solid, 1, constant_values=True)
    return solid & ~(around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:])


def _framed(mask: np.ndarray) -> np.ndarray:
    return np.pad(mask[1:-1, 1:-1], 1)


class Edges:
    """`points` are centres of cells, x + iy. One `is_wall` unless it only borders unknown space."""

    def __init__(self, grid: Grid, blocked: np.ndarray, walls: np.ndarray) -> None:
        self._grid, self._to_grid = grid, grid.origin.inverse()
        blocked, walls = (np.pad(mask, 1, constant_values=True) for mask in (blocked, walls & blocked))
        wall_faces = _faces(walls)
        cells = np.flatnonzero(_faces(blocked) | wall_faces)
        rows, columns = np.divmod(cells, blocked.shape[1])
        self.points = grid.origin.place((columns - 0.5 + 1j * (rows - 0.5)) * grid.resolution)
        self.is_wall = wall_faces.ravel()[cells]
        self._heights = (rows - 0.5) * grid.resolution  # in the grid's frame, and in rising order
        self._blocked, self._walls = (np.packbits(each, axis=1) for each in (blocked, _framed(walls)))

    def near(self, place: complex, radius: float) -> np.ndarray:
        """The indices of the points within `radius`."""
        height = self._to_grid.place_point(place).imag
        first, last = np.searchsorted(self._heights, [height - radius, height + radius])
        return first + within(self.points[first:last], place, radius)

    @cached_property
    def raster(self) -> tuple[bytes, int, complex, complex]:
        """A bit for each blocked cell, the columns, `shift` and `turn`: a cell is `shift + place * turn`."""
        turn = cmath.rect(1 / self._grid.resolution, self._to_grid.yaw)
        shift = complex(self._to_grid.x, self._to_grid.y) / self._grid.resolution + (1 + 1j)
        return self._blocked.tobytes(), self._grid.cells.shape[1] + 2, shift, turn

    @property
    def wall_raster(self) -> tuple[np.ndarray, int, complex, complex]:
        """The same for the walls."""
        return (self._walls, *self.raster[1:])

    def is_on_map(self, place: complex) -> bool:
        return self._cell(place) is not None

    def is_blocked(self, place: complex) -> bool:
        return self._look_up(self._blocked, place)

    def is_in_wall(self, place: complex) -> bool:
        return self._look_up(self._walls, place)

    def _look_up(self, bits: np.ndarray, place: complex) -> bool:
        cell = self._cell(place)
        if cell is None:
            return True
        byte, bit = divmod(cell[1] + 1, 8)
        return bool(bits.item(cell[0] + 1, byte) >> (7 - bit) & 1)

    def _cell(self, place: complex) -> tuple[int, int] | None:
        rows, columns = self._grid.cells.shape
        cell = self._to_grid.place_point(place) / self._grid.resolution
        return (
            (int(cell.imag), int(cell.real)) if 0 <= cell.imag < rows and 0 <= cell.real < columns else None
        )
