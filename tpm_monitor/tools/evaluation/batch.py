"""The forecasts of `taylor` and `ttc` for a whole run at once, equal to those of the `Monitor`."""

from __future__ import annotations

import math

import numpy as np

from ...core.gate import TeleportGate
from ...core.monitor import MAX_VALUE
from ...core.predictors.taylor import GRID_TOLERANCE, Taylor
from ...core.safety import Safety
from ...maps.clearance import Clearance
from ...settings import MonitorSettings
from ..scoring.scoring import Forecast
from .recording import Recording

POINTS_PER_BLOCK = 32_768  # small enough to stay in the processor's cache


def batch_forecast(run: Recording, settings: MonitorSettings, probes: np.ndarray) -> Forecast | None:
    """None if the run needs the `Monitor`: for a radius, a transform, or bad or uneven samples."""
    predictor, tau = settings.build_predictor(), settings.tau
    if not isinstance(predictor, Taylor) or settings.coverage or settings.derivative_bounds or run.to_map:
        return None
    if not np.all(np.abs(run.t) + np.abs(run.states).sum(axis=1) < MAX_VALUE):
        return None
    if not np.all(np.abs(np.diff(run.t) - tau) <= GRID_TOLERANCE * tau):
        return None

    count, dimensions = run.position.shape
    ahead = np.full((count, len(probes), dimensions), math.nan)
    min_level, radius_end = np.full((2, count), math.nan)
    weights = predictor.weights(np.arange(settings.horizon + 1)).T
    ready = np.flatnonzero(_samples_since_restart(run, settings) >= predictor.degree)
    block = max(POINTS_PER_BLOCK // settings.horizon, 1)
    for start in range(0, len(ready), block):
        rows = ready[start : start + block]
        stencils = run.position.T[:, rows[:, None] - np.arange(predictor.degree + 1)]
        newest = stencils[..., :1]
        paths = (stencils - newest) @ weights + newest  # (dimensions, rows, horizon + 1)
        ahead[rows] = paths[..., probes].transpose(1, 2, 0)
        if run.safety:
            min_level[rows] = _lowest_levels(run.safety, paths)
    return Forecast(ahead, min_level, radius_end)


def _samples_since_restart(run: Recording, settings: MonitorSettings) -> np.ndarray:
    rows = np.arange(len(run.t))
    if not run.is_pose:
        return rows
    moves = np.diff(run.states, axis=0)
    turns = np.abs((moves[:, 2] + math.pi) % math.tau - math.pi)
    distance = settings.teleport_distance
    if np.all((np.hypot(moves[:, 0], moves[:, 1]) <= distance) & (turns <= TeleportGate.TURN_JUMP)):
        return rows
    jumps = list(map(TeleportGate(distance).has_jumped, run.t.tolist(), run.states.tolist()))
    return rows - np.maximum.accumulate(np.where(jumps, rows, 0))


def _lowest_levels(safety: Safety, paths: np.ndarray) -> np.ndarray:
    levels = safety(paths.reshape(len(paths), -1).T).reshape(paths.shape[1:])
    lowest = levels[:, 1:].min(axis=1)
    if isinstance(safety, Clearance):
        # Only a path whose steps are long against its clearance can pass through a wall unnoticed.
        longest = np.sqrt((np.diff(paths) ** 2).sum(axis=0).max(axis=1))
        room = safety.margin + np.maximum(levels.min(axis=1), 0)
        for row in np.flatnonzero(room < longest + safety.resolution):
            lowest[row] = safety.along(paths[:, row].T)[1:].min()
    return lowest
