"""The car's present state, from its poses and the commands that it was given."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import Sequence

from ..core.gate import StampGate, TeleportGate
from ..core.geometry import Transform, unwrap
from ..core.monitor import MAX_VALUE
from ..core.motion import Motion, MotionEstimator
from ..core.verdict import Cause
from .bicycle import Bicycle, CarState
from .command import STOP, Command
from .settings import ShieldSettings

LONGEST_STEP = 0.02  # s
LONGEST_REPLAY = 2.0  # s


class CarTracker:
    """`now` is the shield's own steady clock; `stamp` is the source's, which need not agree with it."""

    def __init__(self, settings: ShieldSettings) -> None:
        self.configure(settings)
        self._estimator = MotionEstimator(0.0)
        self._stamps, self._teleports = StampGate(0.25), TeleportGate(0.5)
        self._pose = [math.nan] * 3
        self._measured: CarState | None = None
        self._measured_at = self._changed_stamp = -math.inf
        self._commands: deque[tuple[float, Command]] = deque([(-math.inf, STOP)], maxlen=1000)
        self.heard = -math.inf

    def configure(self, settings: ShieldSettings) -> None:
        self._settings, self._bicycle = settings, Bicycle(settings)

    def add_pose(
        self, now: float, stamp: float, pose: Sequence[float], twist: Sequence[float] | None
    ) -> None:
        if not math.hypot(stamp, *pose) < MAX_VALUE:
            return
        cause = self._stamps.check(stamp)
        if cause not in (Cause.NONE, Cause.CLOCK_JUMP):
            return
        x, y, yaw = pose
        if not math.isnan(self._pose[2]):
            yaw = unwrap(yaw, self._pose[2])
        if cause is Cause.CLOCK_JUMP:
            self._teleports.restart()
        self.heard = now
        if self._teleports.has_jumped(stamp, [x, y, yaw]) or cause is Cause.CLOCK_JUMP:
            self._estimator.restart()
        elif [x, y, yaw] == self._pose and stamp - self._changed_stamp < self._estimator.longest_repeat:
            return
        if [x, y, yaw] != self._pose or cause is Cause.CLOCK_JUMP:
            self._changed_stamp = stamp
        self._pose = [x, y, yaw]
        self._measure(now, complex(x, y), yaw, self._estimator.add(stamp, complex(x, y), yaw, twist))

    def _measure(self, now: float, position: complex, yaw: float, motion: Motion | None) -> None:
        """Slip and steering, which no message reports, come from the model."""
        before, elapsed = self._measured, now - self._measured_at
        modelled = self._replay(before, self._measured_at, now) if before else None
        self._measured, self._measured_at = None, now
        if motion is None:
            return
        heading = cmath.rect(1, yaw)
        speed = motion.signed_speed(yaw)
        turn, age = motion.latest_turn
        slip = steering = 0.0
        if before and modelled:
            # Yaw that the model did not foresee has not yet moved the course.
            slip, steering = modelled.slip - (yaw - modelled.yaw), modelled.steering
            turn += (modelled.yaw_rate - before.yaw_rate) * min(age / (elapsed + 1e-6), 1.0)
        self._measured = CarState(
            position + heading * self._settings.centre_offset, yaw, speed, turn, slip, steering
        )

    def add_command(self, now: float, command: Command) -> None:
        """Note what the car is told; it takes effect one latency later."""
        commands = self._commands
        if command != commands[-1][1]:
            commands.append((now + self._settings.latency, command))
        while len(commands) > 1 and commands[1][0] <= self._measured_at:
            commands.popleft()

    def state(self, now: float, to_map: Transform) -> CarState | None:
        """Where the car will be when a command sent `now` takes effect. None until its motion is known."""
        if self._measured is None:
            return None
        state = self._replay(self._measured, self._measured_at, now + self._settings.latency)
        x, y, yaw = to_map.compose(Transform(state.position.real, state.position.imag, state.yaw))
        return state._replace(position=complex(x, y), yaw=yaw)

    def _replay(self, state: CarState, start: float, end: float) -> CarState:
        t = max(start, end - LONGEST_REPLAY)
        changes = [time for time, _ in self._commands][1:]
        for (_, command), until in zip(self._commands, [*changes, end]):
            while t < min(until, end) - 1e-6:
                step = min(until - t, end - t, LONGEST_STEP)
                state, t = self._bicycle.step(state, command, step), t + step
        return state
