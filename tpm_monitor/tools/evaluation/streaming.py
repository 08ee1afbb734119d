"""Forecasts from the `Monitor` itself, one sample at a time, as the node makes them."""

from __future__ import annotations

import math
from itertools import repeat
from typing import Iterator

import numpy as np

from ...core.monitor import Monitor
from ...core.predictors.signals.auto import Auto
from ...core.predictors.taylor import Taylor
from ...core.verdict import Verdict
from ...settings import MonitorSettings
from ..scoring.scoring import Forecast
from ..scoring.timeline import LONGEST_BRIDGED_GAP
from .recording import Recording
from .stepwise import StepwiseTaylor


def verdicts(run: Recording, settings: MonitorSettings, stepwise: bool = False) -> Iterator[Verdict]:
    arguments = settings.monitor_arguments()
    if not run.is_pose:
        arguments.update(angles=(), teleport_distance=None)
    if isinstance(arguments["predictor"], Taylor):
        if stepwise:
            period = max(settings.tau, run.median_period())
            arguments["predictor"] = StepwiseTaylor(arguments["predictor"], period)
            arguments["max_gap"] = max(arguments["max_gap"], LONGEST_BRIDGED_GAP)
    elif not run.is_pose:
        arguments["predictor"] = Auto()
    monitor = Monitor(safety=run.safety, **arguments)
    twists = repeat(None) if run.twist is None else run.twist.tolist()
    for t, state, twist, to_map in zip(
        run.t.tolist(), run.states.tolist(), twists, run.to_map or repeat(None)
    ):
        if run.to_map:
            monitor.safety = run.safety if to_map else None
        yield monitor.update(t, state, twist, to_map)


def streamed_forecast(
    run: Recording, settings: MonitorSettings, probes: np.ndarray, stepwise: bool = False
) -> Forecast:
    count, dimensions = run.position.shape
    ahead = np.full((count, len(probes), dimensions), math.nan)
    min_level, radius_end = np.full((2, count), math.nan)
    steps = probes - 1
    for row, verdict in enumerate(verdicts(run, settings, stepwise)):
        if verdict.states is None:
            continue
        to_map = run.to_map[row] if run.to_map else None
        states = verdict.states[steps, :dimensions]
        ahead[row] = to_map.inverse().apply(states) if to_map else states
        min_level[row] = verdict.min_level
        if verdict.radius is not None:
            radius_end[row] = verdict.radius[-1]
    return Forecast(ahead, min_level, radius_end)
