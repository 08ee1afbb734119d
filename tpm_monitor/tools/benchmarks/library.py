"""The cost of the library's calls, each beside a baseline from the same run."""

from __future__ import annotations

import math
import time
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np
import psutil
from scipy import ndimage

from ...core.monitor import Monitor
from ...core.predictors.taylor import Taylor
from ...maps.clearance import Clearance, blocked_cells
from ...maps.grid import FREE, Grid
from ...settings import MonitorSettings
from ..sim.car import STEP
from ..sim.scenarios import random_run

SIDE, HORIZON, MARGIN = 2000, 50, 0.5
REPEATS = 3
TURN = 250  # samples that one contender takes before the next, so that all meet the same machine
Step = Callable[[float, np.ndarray, Sequence[float]], Any]


class Row(NamedTuple):
    what: str
    value: float
    unit: str
    baseline: float = math.nan


def laps(seconds: float, side: int = SIDE) -> tuple[Grid, np.ndarray]:
    """Samples of the embedded car, and its track in the corner of a square map."""
    grid, samples, _ = random_run(1, "pp", seconds)
    return padded(grid, side), samples


def padded(grid: Grid, side: int = SIDE) -> Grid:
    padding = [(0, side - size) for size in grid.cells.shape]
    return Grid(np.pad(grid.cells, padding, constant_values=FREE), grid.resolution, grid.origin)


def matrix_baseline(grid: Grid, field: np.ndarray) -> Step:
    """The least that any implementation does, with no stencil to keep and nothing checked."""
    weights = Taylor(2).weights(np.arange(1, HORIZON + 1))
    corner = np.array(grid.origin[:2]) + grid.resolution / 2

    def step(t: float, stencil: np.ndarray, twist: Sequence[float]) -> tuple[float, int]:
        cells = (weights @ stencil - corner) / grid.resolution
        levels = ndimage.map_coordinates(field, cells.T[::-1], order=1) - MARGIN
        return levels.min(), (levels < 0).argmax()

    return step


def plain_loops(grid: Grid, field: np.ndarray) -> Step:
    """The paper's formula as it is printed, one number at a time."""

    def step(t: float, stencil: np.ndarray, twist: Sequence[float]) -> float:
        derivatives = [
            [sum((-1) ** j * math.comb(i, j) * past[j] for j in range(i + 1)) / STEP**i for i in range(3)]
            for past in stencil.T.tolist()
        ]
        lowest = math.inf
        for m in range(1, HORIZON + 1):
            x, y = (
                sum(d * (m * STEP) ** i / math.factorial(i) for i, d in enumerate(each))
                for each in derivatives
            )
            row, column = (
                int((y - grid.origin.y) / grid.resolution),
                int((x - grid.origin.x) / grid.resolution),
            )
            lowest = min(lowest, field[row, column] - MARGIN)
        return lowest

    return step


def _timed(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _race(contenders: list[tuple[Step, np.ndarray]], samples: np.ndarray) -> np.ndarray:
    """(contenders, samples) of microseconds. Each contender comes with its input for every sample."""
    times, twists = samples[:, 0].tolist(), samples[:, 4:].tolist()
    spent = np.empty((len(contenders), len(samples)))
    for first in range(0, len(samples), TURN):
        for row, (step, inputs) in zip(spent, contenders):
            for i in range(first, min(first + TURN, len(samples))):
                arguments = times[i], inputs[i], twists[i]
                start = time.perf_counter()
                step(*arguments)
                row[i] = time.perf_counter() - start
    return 1e6 * spent


def update_rows(seconds: float) -> list[Row]:
    grid, samples = laps(seconds)
    clearance, field = Clearance(grid), ndimage.distance_transform_edt(~blocked_cells(grid)) * grid.resolution
    stencils = samples[np.maximum(np.arange(len(samples))[:, None] - np.arange(3), 0), 1:3]
    poses = samples[:, 1:4]
    contenders = [
        (matrix_baseline(grid, field), stencils),
        (plain_loops(grid, field), stencils),
        (Monitor(Taylor(2), clearance, STEP, HORIZON, angles=(2,)).update, poses),
        (MonitorSettings(tau=STEP / 10, horizon=10 * HORIZON).build_monitor(clearance).update, poses),
        (MonitorSettings(horizon=10 * HORIZON).build_monitor(clearance).update, poses),
        *((MonitorSettings().build_monitor(clearance).update, poses) for _ in range(REPEATS)),
    ]
    spent = _race(contenders, samples)
    matrix, loops, taylor, finer, further = spent[:-REPEATS].mean(axis=1)
    repeats = spent[-REPEATS:]
    auto = repeats.mean()
    # The loops do the same work every time, so their tail shows how often the machine stalls.
    tail, steady_tail = np.percentile(repeats, 99.9), np.percentile(spent[1], 99.9)
    return [
        Row("update, Taylor; baseline: matrix product", taylor, "us", matrix),
        Row("update, Taylor; baseline: plain loops", taylor, "us", loops),
        Row("update, default; baseline: matrix product", auto, "us", matrix),
        Row("update, default, p99.9; baseline: plain loops", tail, "us", steady_tail),
        # What is slow in every repeat is the monitor's doing; the rest is the machine's.
        Row(f"update, default, slowest sample, best of {REPEATS}", repeats.min(axis=0).max(), "us"),
        Row("update, h = 500 over 0.5 s; baseline: h = 50", finer, "us", auto),
        Row("update, h = 500 over 5 s; baseline: h = 50", further, "us", auto),
    ]


def map_rows(load: Callable[[], Grid]) -> list[Row]:
    """`load` reads the map of `laps` from its file."""
    grid, large = laps(STEP)[0], laps(STEP, round(SIDE * math.sqrt(10)))[0]
    free = ~blocked_cells(grid)
    pairs = [
        (_timed(lambda: Clearance(load())), _timed(lambda: ndimage.distance_transform_edt(free)))
        for _ in range(3)
    ]
    ours, scipys = 1e3 * np.min(pairs, axis=0)
    large_free = ~blocked_cells(large)
    large_ours = 1e3 * _timed(lambda: Clearance(large))
    large_scipys = 1e3 * _timed(lambda: ndimage.distance_transform_edt(large_free))
    return [
        Row("map from file; baseline: distance transform", ours, "ms", scipys),
        Row("map of 10 x the cells; baseline: the same", large_ours, "ms", large_scipys),
    ]


def endurance_rows(seconds: float) -> list[Row]:
    """The last tenth of a long drive beside the second tenth."""
    grid, samples = laps(seconds)
    monitor, process = MonitorSettings().build_monitor(Clearance(grid)), psutil.Process()
    costs, sizes = [], []
    for part in np.array_split(samples, 10):
        start = time.process_time()
        for row in part:
            monitor.update(row[0], row[1:4], row[4:].tolist())
        costs.append(1e6 * (time.process_time() - start) / len(part))
        sizes.append(process.memory_info().rss / 1e6)
    minutes = f"{samples[-1, 0] / 60:.3g} min"
    return [
        Row(f"update after {minutes}; baseline: second tenth", costs[-1], "us", costs[1]),
        Row(f"memory growth over {minutes}, after the first tenth", sizes[-1] - sizes[0], "MB"),
    ]
