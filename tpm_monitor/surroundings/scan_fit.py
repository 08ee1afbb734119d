"""How well a scan's beams fit the map, at the believed pose and at others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..maps.cells import OCCUPIED_FROM
from ..maps.clearance import Clearance

RANGE_ERROR, YAW_ERROR = 0.25, 0.06  # m and rad that a healthy localiser and map are off by
COARSE_CAP = 0.8  # m; a beam that ends further than this from any wall counts no worse
SHORT_OF_END = 0.4  # m before its end at which a beam must still be in the open
MOST_SAMPLES = 250  # along one beam


class Fit(NamedTuple):
    """Shares of the beams."""

    true: float  # end on a mapped wall and cross none before
    phantom: float  # cross a mapped wall, and end on nothing that is mapped


def _distances(clearance: Clearance, points: np.ndarray) -> np.ndarray:
    return clearance.distance(np.ascontiguousarray(points).view(float).reshape(-1, 2)).reshape(points.shape)


def fit(clearance: Clearance, origin: complex, beams: np.ndarray, strictness: float = 1.0) -> Fit:
    """`beams` lead from `origin` to each return, as x + iy on the map."""
    ranges = np.abs(beams)
    tolerances = (RANGE_ERROR + YAW_ERROR * ranges) / strictness
    furthest = (ranges + tolerances).max()
    along = np.arange(0, furthest, max(0.7 * clearance.resolution, furthest / MOST_SAMPLES))
    grid = clearance.grid
    places = grid.origin.inverse().place(origin + (beams / ranges)[:, None] * along) / grid.resolution
    rows, columns = places.imag.astype(int), places.real.astype(int)
    height, width = grid.cells.shape
    is_on_map = (places.imag >= 0) & (places.real >= 0) & (rows < height) & (columns < width)
    is_wall = is_on_map & (grid.cells.take(rows * width + columns, mode="clip") >= OCCUPIED_FROM)
    beyond_end = along - ranges[:, None]
    crosses = (is_wall & (beyond_end < -tolerances[:, None])).any(axis=1)
    gaps = _distances(clearance, origin + beams)
    # Unknown space has no clearance either, and is no wall to end on.
    ends_on_wall = (is_wall & (np.abs(beyond_end) <= tolerances[:, None])).any(axis=1)
    ends_on_wall |= (gaps > 0) & (gaps < tolerances)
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
