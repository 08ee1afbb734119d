"""What a cell's value means. It is the chance in percent that the cell is occupied, or else unknown."""

from __future__ import annotations

import numpy as np

from .grid import OCCUPIED, Grid

EVEN_ODDS = 50  # where a grid of probabilities starts, before anything is seen
FREE_UP_TO, OCCUPIED_FROM = EVEN_ODDS - 1, EVEN_ODDS + 1


def wall_cells(grid: Grid) -> np.ndarray:
    """Which cells are mapped as more likely occupied than free."""
    return (grid.cells >= OCCUPIED_FROM) & (grid.cells <= OCCUPIED)


def blocked_cells(grid: Grid, unknown_is_free: bool = False) -> np.ndarray:
    """Which cells the robot must keep away from."""
    if unknown_is_free:
        return wall_cells(grid)
    return (grid.cells < 0) | (grid.cells > FREE_UP_TO)


def map_warning(grid: Grid) -> str:
    """One line if the map cannot mean what it says, else ""."""
    if wall_cells(grid).any():
        return ""
    return (
        f"the map has no wall cell: its values run from {grid.cells.min()} to {grid.cells.max()}, and a wall "
        f"is {OCCUPIED_FROM} to {OCCUPIED}; any walls that it is meant to show are not seen"
    )
