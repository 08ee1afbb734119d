"""The shield's model of a differential or holonomic base: each velocity ramps to the one asked for."""

from __future__ import annotations

import cmath
import math

from ..settings.shield import ShieldSettings
from .bicycle import CarState
from .command import TwistCommand

LEAST_ARM = 0.5  # m; bases limit their turning to about what their speed's limit gives at this radius
PROBE_SPEED, PROBE_YAW_RATE = 0.2, 0.5  # slower commands are judged at these, or a robot could creep


def _toward(value: complex, wanted: complex, gaining: float, losing: float) -> complex:
    change = wanted - value
    most = gaining if (change * value.conjugate()).real >= 0 else losing
    return wanted if abs(change) <= most else value + change * (most / abs(change))


class TwistBase:
    """In a `CarState`, the slip is the direction of travel in the robot's own frame."""

    def __init__(self, settings: ShieldSettings) -> None:
        self._robot = settings
        self._arm = max(LEAST_ARM, math.hypot(settings.length, settings.width) / 2)

    def step(self, state: CarState, command: TwistCommand, dt: float) -> CarState:
        gaining, losing = self._robot.acceleration * dt, self._robot.braking * dt
        before = cmath.rect(state.speed, state.slip)
        velocity = _toward(before, command.velocity, gaining, losing)
        yaw_rate = _toward(state.yaw_rate, command.yaw_rate, gaining / self._arm, losing / self._arm).real
        turned = dt * (state.yaw_rate + yaw_rate) / 2
        # The base turns about its pose, which need not be the footprint's centre.
        swing = self._robot.centre_offset * (cmath.rect(1, state.yaw + turned) - cmath.rect(1, state.yaw))
        moved = dt * (before + velocity) / 2 * cmath.rect(1, state.yaw + turned / 2)
        return _moving(state.position + moved + swing, state.yaw + turned, velocity, yaw_rate)

    def stopping_time(self, state: CarState) -> float:
        return max(abs(state.speed), abs(state.yaw_rate) * self._arm) / self._robot.braking

    def probe(self, state: CarState, command: TwistCommand) -> tuple[CarState, TwistCommand]:
        pace = max(abs(command.velocity) / PROBE_SPEED, abs(command.yaw_rate) / PROBE_YAW_RATE)
        if pace < 1e-9:
            return state, command
        probing = TwistCommand(*(value / pace for value in command))
        if abs(state.speed) < PROBE_SPEED and abs(state.yaw_rate) < PROBE_YAW_RATE:
            state = _moving(state.position, state.yaw, probing.velocity, probing.yaw_rate)
        return state, probing if pace < 1 else command


def _moving(position: complex, yaw: float, velocity: complex, yaw_rate: float) -> CarState:
    speed = math.copysign(abs(velocity), velocity.real)
    return CarState(position, yaw, speed, yaw_rate, cmath.phase(velocity / speed) if speed else 0.0)
