"""The car's present state, from its poses and the commands that it was given."""

from __future__ import annotations

import cmath
import math
from typing import Sequence

from ..core.gate import StampGate, TeleportGate
from ..core.geometry import Transform, wrap
from ..core.monitor import MAX_VALUE
from ..core.motion import Motion, MotionEstimator
from ..core.verdict import Cause
from .rollout import CarState
from .settings import ShieldSettings


class CarTracker:
    """`now` is the shield's own steady clock; `stamp` is the source's, which need not agree with it."""

    def __init__(self) -> None:
        self._estimator = MotionEstimator(0.0)
        self._stamps, self._teleports = StampGate(0.25), TeleportGate(0.5)
        self._pose = [math.nan] * 3
        self._motion: Motion | None = None
        self._changed = self._changed_stamp = self._steered = -math.inf
        self._steering = self._wanted_steering = 0.0
        self.heard = -math.inf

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
            yaw += math.tau * round((self._pose[2] - yaw) / math.tau)
        if cause is Cause.CLOCK_JUMP:
            self._teleports.restart()
        self.heard = now
        if self._teleports.has_jumped(stamp, [x, y, yaw]) or cause is Cause.CLOCK_JUMP:
            self._estimator.restart()
        elif [x, y, yaw] == self._pose and stamp - self._changed_stamp < self._estimator.longest_repeat:
            return
        if [x, y, yaw] != self._pose or cause is Cause.CLOCK_JUMP:
            self._changed_stamp = stamp
        self._pose, self._changed = [x, y, yaw], now
        self._motion = self._estimator.add(stamp, complex(x, y), yaw, twist)

    def steer(self, now: float, wanted: float, car: ShieldSettings) -> None:
        """Note the steering that the car is told from `now` on."""
        self._steering = self._steering_at(now, car)
        self._steered, self._wanted_steering = now, max(-car.max_steering, min(car.max_steering, wanted))

    def _steering_at(self, now: float, car: ShieldSettings) -> float:
        reach = car.steering_rate * (now - self._steered)
        return self._steering + max(-reach, min(reach, self._wanted_steering - self._steering))

    def state(self, now: float, to_map: Transform, car: ShieldSettings) -> CarState | None:
        """The last pose, carried forward to `now`. None until the motion is known."""
        motion = self._motion
        if motion is None:
            return None
        x, y, yaw = self._pose
        speed = motion.present_speed
        if abs(wrap(cmath.phase(motion.course) - yaw)) > math.pi / 2:
            speed = -speed
        age, turn = now - self._changed, motion.present_turn
        travel = cmath.rect(speed * age, yaw + turn * (age / 2 - car.slip * abs(speed)))
        x, y, yaw = to_map.compose(Transform(x + travel.real, y + travel.imag, yaw + turn * age))
        return CarState(complex(x, y), yaw, speed, turn, self._steering_at(now, car))
