"""The shield's model of the car: a bicycle with linear tyres, whose load moves forward under braking."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from .command import Command
from .settings import ShieldSettings

GRAVITY = 9.81
KINEMATIC_BELOW = 0.5  # m/s
INERTIA = 0.5  # of what the mass would have if it sat on the axles
MAX_SLIP, MAX_YAW_RATE = 1.0, 20.0  # past a spin the model means nothing, and must only stay finite


class CarState(NamedTuple):
    position: complex  # of the footprint's centre
    yaw: float
    speed: float  # negative in reverse
    yaw_rate: float = 0.0
    slip: float = 0.0
    steering: float = 0.0


def _limited(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


class Bicycle:
    def __init__(self, settings: ShieldSettings) -> None:
        self._car = car = settings
        shift = self._load_shift(car.braking)
        # 1 / v^2, for the speed v above which full braking makes the car unstable.
        self._oversteer = car.slip * shift / (car.wheelbase * (0.25 - shift * shift))

    def _load_shift(self, acceleration: float) -> float:
        """The share of the weight that moves to the rear axle."""
        return _limited(acceleration * self._car.mass_height / (GRAVITY * self._car.wheelbase), 0.4)

    def step(self, state: CarState, command: Command, dt: float) -> CarState:
        car = self._car
        position, yaw, speed, yaw_rate, slip, steering = state
        swing = _limited(_limited(command.steering, car.max_steering) - steering, car.steering_rate * dt)
        steering += swing / 2
        wanted = command.speed - speed
        change = _limited(wanted, dt * (car.acceleration if wanted * speed >= 0 else car.braking))
        mean_speed = speed + change / 2
        if mean_speed < KINEMATIC_BELOW or not car.slip:
            slope = math.tan(steering)
            new_rate, new_slip = mean_speed * slope / car.wheelbase, math.atan(slope / 2)
        else:
            new_rate, new_slip = self._tyres(mean_speed, change / dt, steering, yaw_rate, slip, dt)
        turned = dt * (yaw_rate + new_rate) / 2
        position += cmath.rect(mean_speed * dt, yaw + (turned + slip + new_slip) / 2)
        return CarState(position, yaw + turned, speed + change, new_rate, new_slip, steering + swing / 2)

    def _tyres(
        self, speed: float, acceleration: float, steering: float, yaw_rate: float, slip: float, dt: float
    ) -> tuple[float, float]:
        """The next yaw rate and slip, by an implicit step, which stays stable however stiff the tyres."""
        car = self._car
        arm = car.wheelbase / 2
        shift = self._load_shift(acceleration)
        front, rear = dt * (0.5 - shift) / car.slip, dt * (0.5 + shift) / car.slip
        lever = 1 / (INERTIA * arm)
        a, b = 1 + (front + rear) / speed, dt + (front - rear) * arm / speed**2
        c, d = (front - rear) * lever, 1 + (front + rear) * arm * lever / speed
        pushed_slip, pushed_rate = slip + front * steering / speed, yaw_rate + front * steering * lever
        determinant = max(a * d - b * c, 0.5)
        return (
            _limited((a * pushed_rate - c * pushed_slip) / determinant, MAX_YAW_RATE),
            _limited((d * pushed_slip - b * pushed_rate) / determinant, MAX_SLIP),
        )

    def braking_turn(self, state: CarState, share: float) -> Command:
        """Brake, and turn with `share` (-1 to 1) of what grip and steering allow.

        The steering also works against any excess of yaw rate, and cancels the oversteer of braking.
        """
        car, speed = self._car, state.speed
        slope = share * min(car.grip * car.wheelbase / (speed * speed + 1e-9), math.tan(car.max_steering))
        if speed > KINEMATIC_BELOW and car.slip:
            oversteer, present = self._oversteer * speed * speed, state.yaw_rate * car.wheelbase / speed
            slope += (slope - present) - oversteer * present
        return Command(0.0, _limited(math.atan(slope), car.max_steering))
