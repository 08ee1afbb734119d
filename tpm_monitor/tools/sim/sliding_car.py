"""A 1:10 car whose tyres run out of grip, and whose brakes, delay and steering vary.

The tyres are CommonRoad's Pacejka curves. Its drift model spins each wheel, which at this scale needs steps
far below a millisecond; here drive and side force share a friction circle instead.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from vehiclemodels.utils.tire_model import formula_lateral

from ...core.geometry import Transform
from ...maps.clearance import Clearance
from ...shield.command import STOP, Command
from .car import FRICTION, MAX_STEERING, PARAMETERS, STEP, WHEELBASE, Car, speed_loop

GRAVITY = 9.81
STIFFNESSES = (4.718, 5.4562)  # per rad, front and rear: f1tenth_gym's
SUBSTEPS = 3
SLOWEST_ROLLING = 0.5  # m/s; slip angles are taken at no less, which keeps a slow car's equations stable


class CarFigures(NamedTuple):
    braking: float = 9.0  # m/s^2 that the motor asks of the tyres
    acceleration: float = 9.0  # likewise
    delay: float = 0.02  # s, of speed and steering commands alike
    friction: float = FRICTION
    steering_gain: float = 1.0
    steering_offset: float = 0.0  # rad


LOWEST = CarFigures(2.5, 2.5, 0.02, 0.6, 0.8, -0.03)
HIGHEST = CarFigures(9.0, 9.0, 0.2, 1.1, 1.1, 0.03)


def random_figures(random: np.random.Generator) -> CarFigures:
    figures = CarFigures(*random.uniform(LOWEST, HIGHEST).tolist())
    return figures._replace(delay=round(figures.delay / STEP) * STEP)


def _tyre(friction: float, stiffness: float) -> SimpleNamespace:
    """The library's own shape factors. The other terms are for camber, of which there is none."""
    camber = dict.fromkeys(("p_dy3", "p_hy1", "p_hy3", "p_vy1", "p_vy3"), 0.0)
    return SimpleNamespace(
        p_cy1=1.3507, p_ey1=-0.0074722, p_dy1=friction, p_ky1=-stiffness * friction, **camber
    )


def _limited(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))


class SlidingCar(Car):
    """All four wheels drive and brake. Vectors are forward + i left, in the car's frame."""

    def __init__(self, clearance: Clearance, start: Transform, figures: CarFigures) -> None:
        super().__init__(clearance, start)
        self.figures = figures
        self._front, self._rear = (_tyre(figures.friction, stiffness) for stiffness in STIFFNESSES)
        self._commands = deque([STOP] * round(figures.delay / STEP))
        self._velocity = self._acceleration = 0j

    def step(self, command: Command) -> None:
        if self.crashed:
            return
        self._commands.append(command)
        speed, steering = self._commands.popleft()
        figures = self.figures
        steering = figures.steering_gain * _limited(steering, MAX_STEERING) + figures.steering_offset
        for _ in range(SUBSTEPS):
            self._advance(speed, steering, STEP / SUBSTEPS)
        self._check_walls()

    def _advance(self, wanted_speed: float, wanted_steering: float, dt: float) -> None:
        x, y, steering, _, yaw, yaw_rate, _ = self._state
        car, velocity = PARAMETERS, self._velocity
        steering += _limited(wanted_steering - steering, car.steering.v_max * dt)
        push = speed_loop(wanted_speed, velocity.real)
        push = _limited(push, self.figures.braking if push * velocity.real < 0 else self.figures.acceleration)

        front_load = (GRAVITY * car.b - self._acceleration.real * car.h_s) / WHEELBASE  # per kg
        wheel = cmath.rect(1, steering)
        front = front_load * wheel * _force(self._front, (velocity + 1j * yaw_rate * car.a) / wheel, push)
        rear = (GRAVITY - front_load) * _force(self._rear, velocity - 1j * yaw_rate * car.b, push)

        self._acceleration = front + rear
        yaw_rate += dt * (car.a * front.imag - car.b * rear.imag) * car.m / car.I_z
        moved = (velocity + self._acceleration * dt / 2) * cmath.rect(dt, yaw)
        self._velocity = velocity = (velocity + self._acceleration * dt) * cmath.rect(1, -yaw_rate * dt)
        speed, slip = math.copysign(abs(velocity), velocity.real), cmath.phase(velocity)
        self._state = [x + moved.real, y + moved.imag, steering, speed, yaw + yaw_rate * dt, yaw_rate, slip]


def _force(tyre: SimpleNamespace, velocity: complex, push: float) -> complex:
    """As a share of the load, for the `velocity` over the floor; both in the wheel's frame."""
    slip_angle = math.atan(velocity.imag / max(abs(velocity.real), SLOWEST_ROLLING))
    sideways, friction = formula_lateral(slip_angle, 0.0, 1.0, tyre)
    force = complex(push / GRAVITY, sideways)
    return force if abs(force) <= friction else force * friction / abs(force)
