"""How well a scan's beams fit the map, at the believed pose and at others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...kernel import compiled
from ...maps.clearance import Clearance

RANGE_ERROR, YAW_ERROR = 0.25, 0.06  # m and rad that a healthy localiser and map are off by
COARSE_CAP = 0.8  # m; a beam that ends further than this from any wall counts no worse
SHORT_OF_END = 0.4  # m before its end at which a beam must still be in the open
SAMPLE_STEP, MOST_SAMPLES = 0.7, 400  # along one beam: cells apart, and at the most


class Fit(NamedTuple):
    """Shares of the beams."""

    true: float  # end on a mapped wall and cross none before
    phantom: float  # cross a mapped wall, and end on nothing that is mapped


def _is_wall(bits: np.ndarray, columns: int, shift: complex, turn: complex, points: np.ndarray) -> np.ndarray:
    cells = shift + points * turn
    is_on_map = (cells.imag >= 0) & (cells.real >= 0) & (cells.imag < len(bits)) & (cells.real < columns)
    row, column = (cells.imag * is_on_map).astype(int), (cells.real * is_on_map).astype(int)
    return is_on_map & (bits[row, column // 8] >> (7 - column % 8) & 1 > 0)


def are_mapped(clearance: Clearance, points: np.ndarray) -> np.ndarray:
    """Which points, x + iy on the map, are within a healthy localiser's error of a mapped wall."""
    steps = np.arange(-RANGE_ERROR, RANGE_ERROR, clearance.resolution)
    return _is_wall(*clearance.edges.wall_raster, points[:, None] + np.append(steps, 1j * steps)).max(axis=1)


def fit(clearance: Clearance, origin: complex, beams: np.ndarray, strictness: float = 1.0) -> Fit:
    """`beams` lead from `origin` to each return, as x + iy on the map."""
    return Fit(*_shares_that_fit(*clearance.edges.wall_raster, origin, beams, strictness))


@compiled
def _shares_that_fit(
    bits: np.ndarray,
    columns: int,
    shift: complex,
    turn: complex,
    origin: complex,
    beams: np.ndarray,
    strictness: float,
) -> tuple[float, float]:
    walls, ranges = (bits, columns, shift, turn), np.abs(beams)
    tolerances = (RANGE_ERROR + YAW_ERROR * ranges) / strictness
    furthest = (ranges + tolerances).max()
    step, directions = max(SAMPLE_STEP / abs(turn), furthest / MOST_SAMPLES), (beams / ranges)[:, None]
    along = np.arange(0, furthest, step)
    is_wall, beyond_end = _is_wall(*walls, origin + directions * along), along - ranges[:, None]
    crosses = (is_wall & (beyond_end < -tolerances[:, None])).any(axis=1)
    ends_on_wall = (is_wall & (np.abs(beyond_end) <= tolerances[:, None])).any(axis=1)
    # A beam that grazes a wall has it beside its end, not before or behind.
    aside = np.linspace(-1j, 1j, 2 * int(tolerances.max() / step) + 3) * tolerances[:, None]
    ends_on_wall |= _is_wall(*walls, origin + beams[:, None] + directions * aside).any(axis=1)
    return float(np.mean(ends_on_wall & ~crosses)), float(np.mean(crosses & ~ends_on_wall))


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
