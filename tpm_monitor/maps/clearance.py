"""The distance to the nearest wall, as a safety property."""

from __future__ import annotations

import cmath
import copy
import math

import numpy as np
from scipy import ndimage

from ..core.footprint import Footprint, Sweep
from ..errors import SettingError
from ..kernel import compiled
from .cells import FREE_UP_TO, OCCUPIED_FROM, blocked_cells, wall_cells  # noqa: F401 (the limits are public here too)
from .edges import Edges
from .grid import Grid

# In cells. Interpolation gives at most 0.854 anywhere in a wall's cell, and less on any way through a wall.
WALL_CLEARANCE = 0.86
SWEEP_STEP = 0.25  # cells


def _distance_field(blocked: np.ndarray, resolution: float) -> np.ndarray:
    """Metres from each cell's centre to the nearest blocked one, with a blocked border all round."""
    free = np.pad(~blocked, 1)
    # SciPy's own distances take four times the memory of its indices.
    nearest = ndimage.distance_transform_edt(free, return_distances=False, return_indices=True)
    field = np.empty(free.shape, np.float32)
    columns = np.arange(free.shape[1], dtype=np.float32)
    for start in range(0, len(field), 64):
        band = slice(start, start + 64)
        rows = np.arange(start, start + len(field[band]), dtype=np.float32)[:, None]
        down, across = (
            nearest[0, band].astype(np.float32) - rows,
            nearest[1, band].astype(np.float32) - columns,
        )
        field[band] = np.sqrt(down * down + across * across) * resolution
    return field


class Clearance:
    """Safe while (x, y), the first two dimensions, is at least `margin` metres from any wall.

    Space off the map is a wall, and so is unknown space unless `unknown_is_free`.
    """

    def __init__(self, grid: Grid, margin: float = 0.5, unknown_is_free: bool = False) -> None:
        self.grid, self.unknown_is_free = grid, unknown_is_free
        self.margin = _checked(margin)
        # A message holds the resolution as float32; a file must give the same levels.
        self.resolution = float(np.float32(grid.resolution))
        blocked = blocked_cells(grid, unknown_is_free)
        self._field = _distance_field(blocked, self.resolution)
        self.edges = Edges(grid, blocked, wall_cells(grid))
        turn = cmath.rect(1 / self.resolution, -grid.origin.yaw)
        # Half a cell to the centres, and one more for the border.
        self._lattice = self._field, self._field.shape[1], 0.5 + 0.5j - complex(*grid.origin[:2]) * turn, turn

    def with_margin(self, margin: float) -> Clearance:
        """Another margin on the same distances, which are not computed again."""
        other = copy.copy(self)
        other.margin = _checked(margin)
        return other

    def distance(self, points: np.ndarray) -> np.ndarray:
        """Bilinear metres to the centre of the nearest wall cell, for (k, 2 or more) points; 0 in a wall."""
        points = np.asarray(points, dtype=float)
        return _sampled(*self._lattice, points, points.shape[1], 1)[0]

    def cell_distance(self, points: np.ndarray) -> np.ndarray:
        """As `distance` but quicker, from the nearest cell alone, for finite points x + iy of any shape."""
        cells = self.grid.origin.inverse().place(points) / self.resolution + (1 + 1j)
        height, width = self._field.shape
        rows, columns = cells.imag.clip(0, height - 1).astype(int), cells.real.clip(0, width - 1).astype(int)
        return self._field.take(rows * width + columns)

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        """Metres between the footprint and the nearest wall's face, at each place in the map's frame."""
        centres, radii = footprint.discs(sweep)
        distances = self.distance(centres.view(float).reshape(-1, 2)).reshape(centres.shape)
        return (distances - radii).min(axis=0).reshape(sweep.centres.shape) - self.resolution / 2

    def __call__(self, states: np.ndarray) -> np.ndarray:
        return self._levels(self.distance(states))

    def along(self, paths: np.ndarray) -> np.ndarray:
        """Levels of (..., k, n) finite, consecutive states. One that is reached through a wall is unsafe."""
        distances, nearest, longest = _sampled(*self._lattice, paths, paths.shape[-1], paths.shape[-2])
        if max(nearest, self.margin) < (longest / 2 + 1) * self.resolution:
            self._sweep(paths[..., :2], distances)
        return self._levels(distances).reshape(paths.shape[:-1])

    def _levels(self, distances: np.ndarray) -> np.ndarray:
        wall = WALL_CLEARANCE * self.resolution
        if self.margin >= wall:
            return distances - self.margin
        return distances - np.where(distances < wall, wall, self.margin)

    def _sweep(self, paths: np.ndarray, distances: np.ndarray) -> None:
        """Give each point whose step from the one before crosses a wall the least distance on that step."""
        steps = np.diff(paths, axis=-2, append=paths[..., -1:, :]).reshape(-1, 2)[:-1]
        lengths = np.hypot(*steps.T) / self.resolution
        room = distances / self.resolution
        # A step that starts in a wall follows an unsafe state already; one that ends in a wall is unsafe.
        is_open = np.minimum(np.minimum(room[1:], room[:-1]), lengths) > 0
        suspects = (is_open & (room[1:] + room[:-1] < lengths + 2)).nonzero()[0]
        if not len(suspects):
            return
        counts = (lengths[suspects] / SWEEP_STEP).astype(int) + 1
        firsts = np.cumsum(counts) - counts
        owners = np.repeat(suspects, counts)
        shares = (np.arange(len(owners)) - np.repeat(firsts, counts) + 1) / np.repeat(counts, counts)
        between = self.distance(paths.reshape(-1, 2)[owners] + shares[:, None] * steps[owners])
        closest = np.minimum.reduceat(between, firsts)
        crossed = closest < WALL_CLEARANCE * self.resolution
        distances[suspects[crossed] + 1] = closest[crossed]


@compiled
def _sampled(
    field: np.ndarray, width: int, shift: complex, turn: complex, states: np.ndarray, size: int, steps: int
) -> tuple[np.ndarray, float, float]:
    """At paths of `steps` states of `size` values: the field, its least, and the longest step in cells."""
    states = states.reshape(-1, size)
    with np.errstate(invalid="ignore"):
        cells = shift + (states[:, 0] + 1j * states[:, 1]) * turn
    cells[~np.isfinite(cells)] = -1.0
    distances = np.empty(len(cells))
    ndimage.map_coordinates(field.reshape(-1, width), [cells.imag, cells.real], distances, 1, prefilter=False)
    longest = np.abs(np.diff(cells.reshape(-1, steps))).max(initial=0.0)
    return distances, distances.min(initial=math.inf), longest


def _checked(margin: float) -> float:
    if not 0 <= margin < math.inf:
        raise SettingError(f"margin must be a distance of 0 m or more, not {margin}")
    return margin
