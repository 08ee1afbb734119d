"""The shield's model of a differential or holonomic base: each velocity ramps to the one asked for.

In a `CarState`, the slip is the direction of travel in the robot's own frame.
"""

from __future__ import annotations

import cmath
import math
from typing import Any

from ...settings.shield import ShieldSettings
from ..command import TwistCommand
from .bicycle import CarState

LEAST_ARM = 0.5  # m; bases limit their turning to about what their speed's limit gives at this radius


def turning_arm(base: ShieldSettings) -> float:
    return max(LEAST_ARM, base.robot_radius or math.hypot(base.length, base.width) / 2)


def step_base(base: Any, arm: float, state: CarState, command: TwistCommand, dt: float) -> CarState:
    before = cmath.rect(state.speed, state.slip)
    velocity = _toward(base, before, base.speed_gain * command.velocity, dt)
    yaw_rate = _toward(base, state.yaw_rate, command.yaw_rate, dt / arm).real
    turn = dt * (state.yaw_rate + yaw_rate) / 2
    # The base turns about its pose, which need not be the footprint's centre.
    move = dt * (before + velocity) / 2 + 2j * base.centre_offset * math.sin(turn / 2)
    position = state.position + move * cmath.rect(1, state.yaw + turn / 2)
    speed = math.copysign(abs(velocity), velocity.real)
    return CarState(
        position, state.yaw + turn, speed, yaw_rate, cmath.phase(velocity / speed) if speed else 0.0
    )


def _toward(base: Any, value: complex, wanted: complex, seconds: float) -> complex:
    change = wanted - value
    most = seconds * (base.acceleration if (change * value.conjugate()).real >= 0 else base.braking)
    return wanted if abs(change) <= most else value + change * (most / abs(change))


class TwistBase:
    def __init__(self, settings: ShieldSettings) -> None:
        self._base, self._arm = settings, turning_arm(settings)

    def step(self, state: CarState, command: TwistCommand, dt: float, load: float | None = None) -> CarState:
        return step_base(self._base, self._arm, state, command, dt)
