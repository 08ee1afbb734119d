"""Cuts a recording into short stretches in which the car obeyed, and lets the learner watch it."""

from __future__ import annotations

import math
from collections import deque
from typing import Iterable, NamedTuple

import numpy as np

from ...core.gate import StampGate, TeleportGate
from ...core.geometry import unwrap
from ...core.monitor import MAX_VALUE
from ...core.predictors.poses.motion import MAX_TWIST, MotionEstimator
from ...core.verdict import Cause
from ...settings.shield import ShieldSettings
from ...shield.command import Command
from ...shield.learning import Learner
from ...shield.learning.learner import LONGEST_GAP, UNDONE
from ...shield.learning.speed_response import FLAT_OUT, MOVING
from ..logs.log import CommandSample, Event, Sample

HORIZON = 0.5  # s for which predictions are judged, and the least that a stretch lasts
LENGTH = 1.0  # s; over a shorter time, slow steering is hard to tell from weak steering
LONGEST_STOP = 1.5  # s; a stretch that begins with a stop goes on until the car stands
LEAD_IN = 0.7  # s of earlier commands, which may still be on their way
EVERY = 0.1  # s between the starts of stretches
MOST_STRETCHES = {"": 160, "braking": 30, "acceleration": 30}  # a longer log is thinned evenly
JUMP = 0.5  # m


class Pose(NamedTuple):
    t: float
    position: complex
    yaw: float
    speed: float
    yaw_rate: float


class Stretch(NamedTuple):
    poses: list[Pose]
    commands: np.ndarray  # rows of time since the first pose, speed and steering
    demand: str  # "braking" or "acceleration" if the motor was asked for all that it can do


class EvenSample:
    """Keeps every item, then every second one, and so on, so that memory stays flat."""

    def __init__(self, most: int) -> None:
        self._most = most
        self.items: list[Stretch] = []
        self._stride, self._seen = 1, 0

    def add(self, item: Stretch) -> None:
        if self._seen % self._stride == 0:
            self.items.append(item)
        self._seen += 1
        if len(self.items) > self._most:
            self.items, self._stride = self.items[::2], 2 * self._stride


class Recording:
    def __init__(self, settings: ShieldSettings, events: Iterable[Event]) -> None:
        self.learner = Learner(settings.changed({"learn": True}))
        self._wheelbase = settings.wheelbase
        self._stamps, self._teleports = StampGate(LONGEST_GAP), TeleportGate(JUMP)
        self._estimator = MotionEstimator(0.0)
        self._last, self._changed = [math.nan, math.nan, 0.0], -math.inf
        self._poses: deque[Pose] = deque()
        self._commands: deque[tuple[float, float, float]] = deque()
        self._kept = {demand: EvenSample(most) for demand, most in MOST_STRETCHES.items()}
        self._started = -math.inf
        for event in events:
            if isinstance(event, Sample):
                self._on_pose(event)
            elif isinstance(event, CommandSample):
                self._on_command(event)
        self._cut_until(math.inf)

    @property
    def stretches(self) -> list[Stretch]:
        return [stretch for kept in self._kept.values() for stretch in kept.items]

    def _on_command(self, sample: CommandSample) -> None:
        t, speed, steering, twist = sample
        if twist:
            steering = math.atan(twist[2] * self._wheelbase / speed) if speed else 0.0
        if abs(t) < MAX_VALUE and math.hypot(speed, steering) < MAX_TWIST:
            t = max(t, self._commands[-1][0]) if self._commands else t
            self._commands.append((t, speed, steering))
            self.learner.on_command(t, Command(speed, steering))

    def _on_pose(self, sample: Sample) -> None:
        t, x, y, yaw = sample[:4]
        if not math.hypot(t, x, y, yaw) < MAX_VALUE:
            return
        cause = self._stamps.check(t)
        if cause not in (Cause.NONE, Cause.CLOCK_JUMP):
            return
        pose = [x, y, unwrap(yaw, self._last[2])]
        if cause is Cause.CLOCK_JUMP:
            self._teleports.restart()
        if self._teleports.has_jumped(t, pose) or cause is Cause.CLOCK_JUMP:
            self._restart(t)
        elif pose == self._last and t - self._changed < self._estimator.longest_repeat:
            return
        if pose != self._last:
            self._last, self._changed = pose, t
        position, yaw, twist = complex(x, y), pose[2], (sample.vx, sample.vy, sample.yaw_rate)
        motion = self._estimator.add(t, position, yaw, twist)
        if motion is None:
            return
        upsets = self.learner.upsets
        self.learner.on_motion(t, position, yaw, twist, motion)
        if self.learner.upsets != upsets:
            while self._poses and t - self._poses[-1].t < UNDONE:
                self._poses.pop()
            self._cut_until(math.inf)
        self._poses.append(Pose(t, position, yaw, motion.signed_speed(yaw), motion.latest_turn[0]))
        self._cut_until(t - LONGEST_STOP - UNDONE)

    def _restart(self, t: float) -> None:
        self._cut_until(math.inf)
        self._estimator.restart()
        self.learner.restart()
        if t < self._changed:  # the recording starts again
            self._commands.clear()
            self._started = self._changed = -math.inf

    def _cut_until(self, t: float) -> None:
        while self._poses and self._poses[0].t <= t:
            start = self._poses[0]
            while len(self._commands) > 1 and self._commands[1][0] < start.t - LEAD_IN:
                self._commands.popleft()
            is_commanded = bool(self._commands) and self._commands[0][0] <= start.t
            if is_commanded and start.speed > MOVING and start.t - self._started >= EVERY:
                self._started = start.t
                self._cut(start)
            self._poses.popleft()

    def _cut(self, start: Pose) -> None:
        commands = np.array([row for row in self._commands if row[0] <= start.t + LONGEST_STOP])
        commands[:, 0] -= start.t
        times, speeds = commands[:, 0], commands[:, 1]
        soon = speeds[max(np.searchsorted(times, EVERY) - 1, 0) : np.searchsorted(times, HORIZON / 2) or 1]
        demand = ""
        if soon.max() <= max(start.speed - FLAT_OUT, 0.0):
            demand = "braking"
        elif soon.min() >= start.speed + FLAT_OUT:
            demand = "acceleration"
        poses: list[Pose] = []
        for pose in self._poses:
            age = pose.t - start.t
            poses.append(pose)
            is_stopping = demand == "braking" and pose.speed and not speeds[times <= age][-1]
            if age >= (LONGEST_STOP if is_stopping else LENGTH):
                break
        if poses[-1].t - start.t >= HORIZON:
            self._kept[demand].add(Stretch(poses, commands, demand))
