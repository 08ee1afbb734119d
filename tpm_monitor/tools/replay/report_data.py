"""What the report shows of a replay: a bounded selection that favours alarms, warnings and violations."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ...core.verdict import Status
from ...explain.scene import View, view_of
from ...monitor.alarm import Collision
from ...sensing.sources import Kind
from ...settings import MonitorSettings
from ...supervisor import Supervisor
from .replay import Step
from .report_view import view_data
from .thinning import Thinned

MOST_FRAMES, MOST_TRAIL_POINTS = 2000, 12_000
POINTS_PER_PATH = 20
SEVERITY = {Status.UNKNOWN: 0, Status.SAFE: 1, Status.WARNING: 2, Status.VIOLATION: 3}


class Scene(NamedTuple):
    view: View = View()
    collision: Collision = Collision(math.inf)

    @property
    def is_alarm(self) -> bool:
        """For something that is seen, and not for blindness, which the status shows."""
        return self.collision.is_alarm and self.collision.kind is not None


class ReportData:
    def __init__(self, settings: MonitorSettings, supervisor: Supervisor | None = None) -> None:
        """The alarm and the surroundings come from the replay's `supervisor`."""
        self._supervisor = supervisor
        self._scenes: deque[Scene] = deque()  # one for each waiting step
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
        supervisor = self._supervisor
        scene = Scene(view_of(supervisor), supervisor.collision) if supervisor else Scene()
        rank = scene.is_alarm, SEVERITY[verdict.status], 0 if math.isnan(verdict.level) else -verdict.level
        self._trail.offer(rank, lambda: self._trail_point(step, scene))
        while waiting and (
            waiting[0].piece != step.piece or waiting[-1].elapsed >= waiting[0].elapsed + self._lookahead
        ):
            self._release()
        waiting.append(step)
        self._scenes.append(scene)

    def _release(self) -> None:
        status, scene = self._waiting[0].verdict.status, self._scenes[0]
        is_warned_of = scene.collision.kind is Kind.WALL and status is not Status.SAFE
        self._frames.offer((scene.is_alarm and not is_warned_of, SEVERITY[status]), self._frame)
        self._waiting.popleft()
        self._scenes.popleft()

    def _trail_point(self, step: Step, scene: Scene) -> list[Any]:
        verdict = step.verdict
        clearances = verdict.level + self._margin, verdict.min_level + self._margin
        numbers = rounded([step.elapsed, *step.position, *clearances])
        return [
            *numbers,
            str(verdict.status),
            step.piece,
            rounded(scene.collision.time),
            int(scene.is_alarm),
        ]

    def _frame(self) -> dict[str, Any]:
        step, verdict = self._waiting[0], self._waiting[0].verdict
        future = np.array([(later.elapsed - step.elapsed, *later.sample[1:3]) for later in self._waiting])
        offsets = self._offsets[self._offsets <= future[-1, 0] + 1e-6]
        actual = np.column_stack([np.interp(offsets, future[:, 0], future[:, axis]) for axis in (1, 2)])
        if step.sample.to_map:
            actual = step.sample.to_map.apply(actual)
        predicted = np.empty((0, 2)) if verdict.states is None else verdict.states[self._steps, :2]
        view, collision = self._scenes[0]
        return {
            "t": round(step.elapsed, 3),
            "status": str(verdict.status),
            "cause": str(verdict.cause),
            "position": rounded(step.position),
            "actual": rounded(actual.T),
            "predicted": rounded(predicted.T),
            "radius": [] if verdict.radius is None else rounded(verdict.radius[self._steps]),
            "clearance": rounded(verdict.level + self._margin),
            "timeLeft": rounded(verdict.time_to_violation),
            "alarm": collision.is_alarm,
            "timeToCollision": rounded(collision.time),
            "hits": str(collision.kind or ""),
            **view_data(view, complex(*step.position)),
        }

    def finish(self) -> dict[str, Any]:
        while self._waiting:
            self._release()
        return {"trail": self._trail.items(), "frames": self._frames.items(), "margin": self._margin}


def rounded(values: Any) -> Any:
    """To millimetres, and with None for what JSON cannot hold."""
    return np.where(np.isfinite(values), np.round(values, 3), np.array(None)).tolist()
