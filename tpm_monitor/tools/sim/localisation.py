"""What a car is told about where it is, right or wrong."""

from __future__ import annotations

import cmath
import math
from typing import Sequence, Tuple

import numpy as np

from ...core.geometry import Transform
from ...shield.command import Command
from .car import MAX_STEERING, PARAMETERS, STEP, WHEELBASE, Car

Sample = Tuple[Sequence[float], Sequence[float]]  # pose and twist
NOISY_EVERY = 4  # steps: 25 Hz
POSE_NOISE, SPEED_NOISE = (0.02, 0.02, 0.02), 0.05  # m, m, rad; m/s
POSE_FAULTS = ("freezes", "drifts", "jumps")
DRIFT_SPEED = 0.6  # m/s
JUMP_LENGTHS, JUMP_TURN = (0.5, 2.0), 0.3  # m, rad
ODOMETRY_EVERY = 2  # steps: 50 Hz
SPEED_ERROR, TURN_ERROR = 0.05, 0.1  # the most, as shares
STEERING_ERROR, GYRO_BIAS = 0.01, 0.02  # the most, in rad and rad/s
WHEEL_NOISE = 0.02  # m/s


def noisy_sample(random: np.random.Generator, pose: Transform, speed: float) -> Sample:
    return random.normal(pose, POSE_NOISE).tolist(), [random.normal(speed, SPEED_NOISE), 0.0, 0.0]


class Localiser:
    """Exact poses at every step, or with `is_noisy` a particle filter's: a step late, with no yaw rate."""

    def __init__(self, seed: int = 0, is_noisy: bool = False) -> None:
        self.is_noisy = is_noisy
        self._random = np.random.default_rng([seed, NOISY_EVERY])
        self._before: tuple[Transform, float] | None = None

    def believed(self, t: float, pose: Transform) -> Transform:
        """Where a controller that steers by poses takes the car to be."""
        return pose

    def sample(self, step: int, t: float, car: Car, command: Command) -> Sample | None:
        """Called once a step, with the command that the car last got."""
        now = self.believed(t, car.pose), car.speed
        before, self._before = self._before or now, now
        if not self.is_noisy:
            return now[0], car.twist
        return None if step % NOISY_EVERY else noisy_sample(self._random, *before)


class LostLocaliser(Localiser):
    """Goes wrong at `start` seconds, in one of the `POSE_FAULTS`. Its stamps stay fresh."""

    def __init__(self, kind: str, start: float, seed: int = 0, is_noisy: bool = False) -> None:
        super().__init__(seed, is_noisy)
        self.kind, self.start = kind, start
        random = self._random
        self._direction = cmath.rect(1, random.uniform(0, math.tau))
        self._jump, self._turn = random.uniform(*JUMP_LENGTHS), random.uniform(-JUMP_TURN, JUMP_TURN)
        self.twist_freezes = bool(random.integers(2))  # or it goes on, from the wheels
        self._last_pose = Transform()
        self._last_sample: Sample | None = None

    def believed(self, t: float, pose: Transform) -> Transform:
        if t < self.start:
            self._last_pose = pose
            return pose
        if self.kind == "freezes":
            return self._last_pose
        length, turn = (
            (self._jump, self._turn) if self.kind == "jumps" else (DRIFT_SPEED * (t - self.start), 0)
        )
        error = length * self._direction
        return Transform(pose.x + error.real, pose.y + error.imag, pose.yaw + turn)

    def sample(self, step: int, t: float, car: Car, command: Command) -> Sample | None:
        sample = super().sample(step, t, car, command)
        if sample and self._last_sample and self.kind == "freezes" and t >= self.start:
            return self._last_sample if self.twist_freezes else (self._last_sample[0], sample[1])
        self._last_sample = sample or self._last_sample
        return sample


class WheelOdometry(Localiser):
    """Dead reckoning in its own frame. Without a gyro it turns by the commanded steering, as on a VESC."""

    def __init__(self, seed: int = 0, has_gyro: bool = False) -> None:
        super().__init__(seed)
        self.has_gyro = has_gyro
        errors = self._random.uniform(-1, 1, 3).tolist()
        self._speed_scale, self._turn_scale = 1 + SPEED_ERROR * errors[0], 1 + TURN_ERROR * errors[1]
        self._bias = errors[2] * (GYRO_BIAS if has_gyro else STEERING_ERROR)
        self._rear_axle, self._yaw = 0j, 0.0

    def sample(self, step: int, t: float, car: Car, command: Command) -> Sample | None:
        speed = self._speed_scale * car.speed
        if abs(speed) > WHEEL_NOISE:
            speed += self._random.normal(0, WHEEL_NOISE)
        if self.has_gyro:
            yaw_rate = car.twist[2] + self._bias
        else:
            steering = max(-MAX_STEERING, min(MAX_STEERING, command.steering)) + self._bias
            yaw_rate = self._turn_scale * speed * math.tan(steering) / WHEELBASE
        self._rear_axle += cmath.rect(speed * STEP, self._yaw + yaw_rate * STEP / 2)
        self._yaw += yaw_rate * STEP
        if step % ODOMETRY_EVERY:
            return None
        middle = self._rear_axle + cmath.rect(PARAMETERS.b, self._yaw)
        return (middle.real, middle.imag, self._yaw), (speed, 0.0, yaw_rate)
