"""Where the shield's model takes a car under recorded commands, against where it went."""

from __future__ import annotations

import cmath
import math
from typing import Sequence

import numpy as np

from ...settings.shield import ShieldSettings
from ...shield.command import Command
from ...shield.model.bicycle import Bicycle, CarState
from .stretches import HORIZON, LEAD_IN, LONGEST_STOP, Stretch

STEP = 0.025  # s
SERVO_MEMORY = 0.05  # s of commands that tell where the servo is at the start


class Course:
    """A stretch, made ready for many models."""

    def __init__(self, stretch: Stretch, centre_offset: float) -> None:
        self.demand = stretch.demand
        self._start = start = stretch.poses[0]
        ages = [pose.t - start.t for pose in stretch.poses]
        steps = int(min(ages[-1], LONGEST_STOP) / STEP + 1e-6)
        self._edges = np.concatenate([[-SERVO_MEMORY], STEP * np.arange(steps + 1)])
        self._checks = [round(HORIZON / STEP / 2), round(HORIZON / STEP), steps]
        centres = np.array([pose.position + cmath.rect(centre_offset, pose.yaw) for pose in stretch.poses])
        self._centre = complex(centres[0])
        self._positions = np.interp(STEP * np.array(self._checks), ages, centres)
        self._yaws = np.interp(STEP * np.array(self._checks), ages, [pose.yaw for pose in stretch.poses])
        # Integrals give each step its mean command, which changes smoothly with the latency.
        self._times = np.concatenate([[-2 * LEAD_IN], stretch.commands[1:, 0], [2 * LONGEST_STOP]])
        commands = stretch.commands[:, 1] + 1j * stretch.commands[:, 2]
        self._integrals = np.concatenate([[0], np.cumsum(np.diff(self._times) * commands)])

    def misses(self, car: ShieldSettings, bicycle: Bicycle) -> tuple[np.ndarray, np.ndarray]:
        """In position and in yaw: half-way to the horizon, at it, and at the stretch's end."""
        integrals = np.interp(self._edges - car.latency, self._times, self._integrals)
        before, *commands = (np.diff(integrals) / np.diff(self._edges)).tolist()
        _, _, yaw, speed, yaw_rate = self._start
        steady_slip = math.atan(yaw_rate * (car.wheelbase / 2 / speed - car.slip * speed))
        servo = max(-car.max_steering, min(before.imag, car.max_steering))
        states = [CarState(self._centre, yaw, speed, yaw_rate, steady_slip, servo)]
        for command in commands:
            states.append(bicycle.step(states[-1], Command(command.real, command.imag), STEP))
        checked = [states[index] for index in self._checks]
        return self._positions - [each.position for each in checked], self._yaws - [
            each.yaw for each in checked
        ]


def mean_error(courses: Sequence[Course], car: ShieldSettings) -> float:
    """Of the position at the horizon, in m."""
    bicycle = Bicycle(car)
    return float(np.mean([abs(course.misses(car, bicycle)[0][1]) for course in courses]))
