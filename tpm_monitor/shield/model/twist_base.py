"""The shield's model of a differential or holonomic base: each velocity ramps to the one asked for."""

from __future__ import annotations

import cmath
import math
from typing import Any, Tuple

import numpy as np

from ...settings.shield import ShieldSettings
from ..command import TwistCommand
from .bicycle import CarState

LEAST_ARM = 0.5  # m; bases limit their turning to about what their speed's limit gives at this radius
PROBE_SPEED, PROBE_YAW_RATE = 0.2, 0.5  # slower commands are judged at these, or a robot could creep

Motion = Tuple[Any, Any]  # the velocity in the robot's own frame, and the yaw rate


class TwistBase:
    """In a `CarState`, the slip is the direction of travel in the robot's own frame."""

    def __init__(self, settings: ShieldSettings) -> None:
        self._robot = settings
        self._arm = max(LEAST_ARM, settings.footprint().reach)

    def step(self, state: CarState, command: TwistCommand, dt: float, load: float | None = None) -> CarState:
        before = cmath.rect(state.speed, state.slip)
        velocity = complex(self._toward(before, self._robot.speed_gain * command.velocity, dt))
        yaw_rate = float(self._toward(state.yaw_rate, command.yaw_rate, dt / self._arm))
        turned = dt * (state.yaw_rate + yaw_rate) / 2
        moved = self._moved(state.yaw, dt * (before + velocity) / 2, turned)
        speed = math.copysign(abs(velocity), velocity.real)
        slip = cmath.phase(velocity / speed) if speed else 0.0
        return CarState(state.position + moved, state.yaw + turned, speed, yaw_rate, slip)

    def ramp(self, start: Motion, wanted: Motion, seconds: Any) -> Motion:
        """The motion after so many `seconds`."""
        (velocity, yaw_rate), (to_velocity, to_yaw_rate) = start, wanted
        return self._toward(velocity, to_velocity, seconds), self._toward(
            yaw_rate, to_yaw_rate, seconds / self._arm
        )

    def _toward(self, value: Any, wanted: Any, seconds: Any) -> Any:
        """In operators alone, which serve arrays and are quick on single numbers."""
        robot, change = self._robot, wanted - value
        is_gaining = (change * value.conjugate()).real >= 0
        rate = robot.braking + is_gaining * (robot.acceleration - robot.braking)
        share = rate * seconds / (abs(change) + 1e-12)
        return wanted - change * (share < 1) * (1 - share)

    def places(self, state: CarState, moves: np.ndarray, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centres and headings after rows of steps, each in the robot's own frame."""
        yaws = state.yaw + turns.cumsum(axis=1)
        return state.position + self._moved(yaws - turns, moves, turns).cumsum(axis=1), np.exp(1j * yaws)

    def _moved(self, yaw: Any, move: Any, turn: Any) -> Any:
        # The base turns about its pose, which need not be the footprint's centre.
        half = math.e ** (0.5j * turn)
        return (move + 2j * self._robot.centre_offset * half.imag) * math.e ** (1j * yaw) * half

    def stopping_time(self, velocity: Any, yaw_rate: Any) -> Any:
        return np.maximum(abs(velocity), abs(yaw_rate) * self._arm) / self._robot.braking

    def probe(self, state: CarState, commands: np.ndarray) -> tuple[Motion, Motion]:
        """Columns of the motion to start from and the one to go to, for rows of commands."""
        velocity, yaw_rate = (
            self._robot.speed_gain * (commands[:, :1] + 1j * commands[:, 1:2]),
            commands[:, 2:],
        )
        pace = np.maximum(np.abs(velocity) / PROBE_SPEED, np.abs(yaw_rate) / PROBE_YAW_RATE)
        probing = np.where(pace > 1e-9, 1 / np.maximum(pace, 1e-9), 0.0)
        is_probed = (probing > 0) & (abs(state.speed) < PROBE_SPEED and abs(state.yaw_rate) < PROBE_YAW_RATE)
        start = (
            np.where(is_probed, velocity * probing, cmath.rect(state.speed, state.slip)),
            np.where(is_probed, yaw_rate * probing, state.yaw_rate),
        )
        return start, (velocity * np.maximum(probing, 1.0), yaw_rate * np.maximum(probing, 1.0))
