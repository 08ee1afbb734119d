"""What the report shows of a replay: a bounded selection that favours warnings and violations."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np

from ..core.verdict import Status
from ..settings import MonitorSettings
from .replay import Step
from .thinning import Thinned

MOST_FRAMES, MOST_TRAIL_POINTS = 2000, 12_000
POINTS_PER_PATH = 20
SEVERITY = {Status.UNKNOWN: 0, Status.SAFE: 1, Status.WARNING: 2, Status.VIOLATION: 3}


class ReportData:
    def __init__(self, settings: MonitorSettings) -> None:
        self._margin, self._lookahead = settings.margin, settings.tau * settings.horizon
        self._steps = np.unique(np.linspace(0, settings.horizon - 1, POINTS_PER_PATH).round().astype(int))
        self._offsets = settings.tau * (self._steps + 1)
        self._trail: Thinned[list[Any]] = Thinned(MOST_TRAIL_POINTS)
        self._frames: Thinned[dict[str, Any]] = Thinned(MOST_FRAMES)
        self._waiting: deque[Step] = deque()  # for their true future

    def add(self, step: Step) -> None:
        if step.piece is None or math.isnan(step.position[0]):
            return
        verdict, waiting = step.verdict, self._waiting
        rank = SEVERITY[verdict.status], 0 if math.isnan(verdict.level) else -verdict.level
        self._trail.offer(rank, lambda: self._trail_point(step))
        while waiting and (
            waiting[0].piece != step.piece or waiting[-1].elapsed >= waiting[0].elapsed + self._lookahead
        ):
            self._release()
        waiting.append(step)

    def _release(self) -> None:
        self._frames.offer(SEVERITY[self._waiting[0].verdict.status], self._frame)
        self._waiting.popleft()

    def _trail_point(self, step: Step) -> list[Any]:
        verdict = step.verdict
        clearances = verdict.level + self._margin, verdict.min_level + self._margin
        return [*_rounded([step.elapsed, *step.position, *clearances]), str(verdict.status), step.piece]

    def _frame(self) -> dict[str, Any]:
        step, verdict = self._waiting[0], self._waiting[0].verdict
        future = np.array([(later.elapsed - step.elapsed, *later.sample[1:3]) for later in self._waiting])
        offsets = self._offsets[self._offsets <= future[-1, 0] + 1e-6]
        actual = np.column_stack([np.interp(offsets, future[:, 0], future[:, axis]) for axis in (1, 2)])
        if step.sample.to_map:
            actual = step.sample.to_map.apply(actual)
        predicted = np.empty((0, 2)) if verdict.states is None else verdict.states[self._steps, :2]
        return {
            "t": round(step.elapsed, 3),
            "status": str(verdict.status),
            "cause": str(verdict.cause),
            "position": _rounded(step.position),
            "actual": _rounded(actual.T),
            "predicted": _rounded(predicted.T),
            "radius": [] if verdict.radius is None else _rounded(verdict.radius[self._steps]),
            "clearance": _rounded(verdict.level + self._margin),
            "timeLeft": _rounded(verdict.time_to_violation),
        }

    def finish(self) -> dict[str, Any]:
        while self._waiting:
            self._release()
        return {"trail": self._trail.items(), "frames": self._frames.items(), "margin": self._margin}


def _rounded(values: Any) -> Any:
    """To millimetres, and with None for what JSON cannot hold."""
    return np.where(np.isfinite(values), np.round(values, 3), np.array(None)).tolist()
