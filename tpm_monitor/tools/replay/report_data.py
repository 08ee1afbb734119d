"""What the report shows of a replay: a bounded selection that favours alarms, warnings and violations."""

from __future__ import annotations

import math
from collections import deque
from functools import partial
from typing import Any, Callable, Mapping, NamedTuple

import numpy as np

from ...core.verdict import Status
from ...explain.scene import NOTHING, View, view_of
from ...monitor.alarm import Collision
from ...sensing.sources import Kind
from ...settings import MonitorSettings
from ...supervisor import Supervisor
from .replay import Step
from .report_view import centimetres, view_data
from .thinning import Thinned

MOST_FRAMES, MOST_TRAIL_POINTS = 2000, 12_000
PINNED_BEFORE, PINNED_AFTER, PINNED_EVERY = 2.5, 1.5, 0.075  # s round an event, and between its frames
MOST_PINNED = 1.0, 2.0  # times MOST_FRAMES: for any event, and for an urgent one
POINTS_PER_PATH = 20
SEVERITY = {Status.UNKNOWN: 0, Status.SAFE: 1, Status.WARNING: 2, Status.VIOLATION: 3}


class Scene(NamedTuple):
    view: View = View()
    collision: Collision = Collision(math.inf)
    shield: str = ""  # its state
    paths: Mapping[str, np.ndarray | None] = {}  # asked and committed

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
        self._recent: deque[tuple[float, Callable[[], dict[str, Any]]]] = deque()
        self._pinned: dict[float, dict[str, Any]] = {}
        self._pinned_until, self._released_at = -math.inf, -1.0

    def pin(self, is_urgent: bool) -> None:
        """Keeps enough frames round the newest step to play it, however long the log is."""
        needed = len(self._pinned) + (PINNED_BEFORE + PINNED_AFTER) / PINNED_EVERY
        if self._waiting and needed <= MOST_PINNED[is_urgent] * MOST_FRAMES:
            self._pinned_until = self._waiting[-1].elapsed + PINNED_AFTER

    def add(self, step: Step, shield: str = "", paths: Mapping[str, np.ndarray | None] | None = None) -> None:
        if step.piece is None or math.isnan(step.position[0]):
            return
        verdict, waiting = step.verdict, self._waiting
        supervisor = self._supervisor
        scene = (
            Scene(view_of(supervisor), supervisor.collision, shield, paths or {}) if supervisor else Scene()
        )
        rank = scene.is_alarm, SEVERITY[verdict.status], 0 if math.isnan(verdict.level) else -verdict.level
        self._trail.offer(rank, lambda: rounded([step.elapsed, *step.position]))
        while waiting and (
            waiting[0].piece != step.piece or waiting[-1].elapsed >= waiting[0].elapsed + self._lookahead
        ):
            self._release()
        waiting.append(step)
        self._scenes.append(scene)

    def _release(self) -> None:
        status, scene = self._waiting[0].verdict.status, self._scenes[0]
        is_warned_of = scene.collision.kind is Kind.WALL and status is not Status.SAFE
        time, recent = self._waiting[0].elapsed, self._recent
        frame = partial(self._frame, list(self._waiting), scene)
        self._frames.offer((scene.is_alarm and not is_warned_of, SEVERITY[status]), frame)
        if time // PINNED_EVERY != self._released_at // PINNED_EVERY:
            recent.append((time, frame))
        while recent and (time <= self._pinned_until or time - recent[0][0] > PINNED_BEFORE):
            then, make = recent.popleft()
            if time <= self._pinned_until:
                self._pinned[round(then, 3)] = make()
        self._released_at = time
        self._waiting.popleft()
        self._scenes.popleft()

    def _frame(self, steps: list[Step], scene: Scene) -> dict[str, Any]:
        """Of the first of the `steps`."""
        step, verdict = steps[0], steps[0].verdict
        future = np.array([(later.elapsed - step.elapsed, *later.sample[1:3]) for later in steps])
        offsets = self._offsets[self._offsets <= future[-1, 0] + 1e-6]
        actual = np.column_stack([np.interp(offsets, future[:, 0], future[:, axis]) for axis in (1, 2)])
        if step.sample.to_map:
            actual = step.sample.to_map.apply(actual)
        predicted = np.empty((0, 2)) if verdict.states is None else verdict.states[self._steps, :2]
        view, collision, shield, paths = scene
        robot = complex(*step.position)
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
            **view_data(view, robot),
            "shield": shield,
            **{
                name: centimetres(NOTHING if paths.get(name) is None else paths[name], robot, POINTS_PER_PATH)
                for name in ("asked", "committed")
            },
        }

    def finish(self) -> dict[str, Any]:
        while self._waiting:
            self._release()
        frames = {**self._pinned, **{each["t"]: each for each in self._frames.items()}}
        return {"trail": self._trail.items(), "frames": [frames[t] for t in sorted(frames)]}


def rounded(values: Any) -> Any:
    """To millimetres, and with None for what JSON cannot hold."""
    return np.where(np.isfinite(values), np.round(values, 3), np.array(None)).tolist()
