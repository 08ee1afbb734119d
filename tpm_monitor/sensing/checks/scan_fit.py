"""How well a scan's beams fit the map, at the believed pose and at others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...maps.cells import OCCUPIED_FROM
from ...maps.clearance import Clearance
from ...maps.grid import Grid

RANGE_ERROR, YAW_ERROR = 0.25, 0.06  # m and rad that a healthy localiser and map are off by
COARSE_CAP = 0.8  # m; a beam that ends further than this from any wall counts no worse
SHORT_OF_END = 0.4  # m before its end at which a beam must still be in the open
SAMPLE_STEP, MOST_SAMPLES = 0.7, 400  # along one beam: cells apart, and at the most


class Fit(NamedTuple):
    """Shares of the beams."""

    true: float  # end on a mapped wall and cross none before
    phantom: float  # cross a mapped wall, and end on nothing that is mapped


def _is_wall(grid: Grid, points: np.ndarray) -> np.ndarray:
    places = grid.origin.inverse().place(points) / grid.resolution
    rows, columns = places.imag.astype(int), places.real.astype(int)
    height, width = grid.cells.shape
    is_on_map = (places.imag >= 0) & (places.real >= 0) & (rows < height) & (columns < width)
    return is_on_map & (grid.cells[rows * is_on_map, columns * is_on_map] >= OCCUPIED_FROM)


def are_mapped(clearance: Clearance, points: np.ndarray) -> np.ndarray:
    """Which points, x + iy on the map, are within a healthy localiser's error of a mapped wall."""
    steps = np.arange(-RANGE_ERROR, RANGE_ERROR, clearance.resolution)
    return _is_wall(clearance.grid, points[:, None] + np.append(steps, 1j * steps)).max(axis=1)


def fit(clearance: Clearance, origin: complex, beams: np.ndarray, strictness: float = 1.0) -> Fit:
    """`beams` lead from `origin` to each return, as x + iy on the map."""
    ranges = np.abs(beams)
    tolerances = (RANGE_ERROR + YAW_ERROR * ranges) / strictness
    furthest = (ranges + tolerances).max()
    step, directions = (
        max(SAMPLE_STEP * clearance.resolution, furthest / MOST_SAMPLES),
        (beams / ranges)[:, None],
    )
    along = np.arange(0, furthest, step)
    is_wall, beyond_end = _is_wall(clearance.grid, origin + directions * along), along - ranges[:, None]
    crosses = (is_wall & (beyond_end < -tolerances[:, None])).any(axis=1)
    ends_on_wall = (is_wall & (np.abs(beyond_end) <= tolerances[:, None])).any(axis=1)
    # A beam that grazes a wall has it beside its end, not before or behind.
    aside = np.linspace(-1j, 1j, 2 * int(tolerances.max() / step) + 3) * tolerances[:, None]
    ends_on_wall |= _is_wall(clearance.grid, origin + beams[:, None] + directions * aside).any(axis=1)
    return Fit(float(np.mean(ends_on_wall & ~crosses)), float(np.mean(crosses & ~ends_on_wall)))


def coarse_costs(
    clearance: Clearance, origins: np.ndarray, turns: np.ndarray, beams: np.ndarray
) -> np.ndarray:
    """A cheap misfit for many poses: the lidar at each of `origins`, with its beams turned by `turns` rad."""
    turned = np.exp(1j * turns)[:, None] * beams
    shortened = np.maximum(1 - SHORT_OF_END / np.abs(beams), 0.5)
    gaps = clearance.cell_distance(origins[:, None] + turned)
    is_blocked = clearance.cell_distance(origins[:, None] + turned * shortened) == 0
    costs = np.where(is_blocked, COARSE_CAP, np.minimum(gaps, COARSE_CAP)).mean(axis=1)
    return np.where(clearance.cell_distance(origins) > 0, costs, COARSE_CAP)
