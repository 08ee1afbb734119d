"""A 1:10 car on CommonRoad's single-track dynamics, with the F1TENTH car's figures."""

from __future__ import annotations

import cmath
import math
from collections import deque
from types import SimpleNamespace

import numpy as np
from vehiclemodels.utils.vehicle_dynamics_ks_cog import vehicle_dynamics_ks_cog
from vehiclemodels.vehicle_dynamics_st import vehicle_dynamics_st

from ...core.geometry import Transform
from ...maps.clearance import Clearance
from ...shield.command import Command

STEP = 0.01  # s
LENGTH, WIDTH, WHEELBASE = 0.58, 0.31, 0.3302
MAX_STEERING = 0.4189
STEERING_DELAY = 2  # steps
BRAKING_GAIN, DRIVING_GAIN = 19.0, 4.75  # 1/s
KINEMATIC_BELOW = 0.5  # m/s; slower, and in reverse, the tyre equations are too stiff for STEP
FRICTION, CORNERING_STIFFNESS = 1.0489, 5.09  # the library has one stiffness for both axles
PARAMETERS = SimpleNamespace(
    a=0.15875,
    b=0.17145,
    h_s=0.074,
    m=3.74,
    I_z=0.04712,
    tire=SimpleNamespace(p_dy1=FRICTION, p_ky1=-CORNERING_STIFFNESS * FRICTION),
    steering=SimpleNamespace(min=-MAX_STEERING, max=MAX_STEERING, v_min=-3.2, v_max=3.2),
    longitudinal=SimpleNamespace(v_min=-5.0, v_max=20.0, v_switch=7.319, a_max=9.51),
)
_ALONG, _ACROSS = np.linspace(-LENGTH / 2, LENGTH / 2, 13), np.linspace(-WIDTH / 2, WIDTH / 2, 7)
OUTLINE = np.concatenate(
    [_ALONG + 0.5j * WIDTH, _ALONG - 0.5j * WIDTH, LENGTH / 2 + 1j * _ACROSS, -LENGTH / 2 + 1j * _ACROSS]
)


class Car:
    """The pose is that of the centre of gravity. A car whose outline touches a wall stays there."""

    def __init__(self, clearance: Clearance, start: Transform) -> None:
        self.clearance = clearance
        # CommonRoad's order: x, y, steering, speed, yaw, yaw rate, slip.
        self._state = [start.x, start.y, 0.0, 0.0, start.yaw, 0.0, 0.0]
        self._steering_queue = deque([0.0] * STEERING_DELAY)
        self._free_travel = 0.0
        self.crashed = False

    @property
    def pose(self) -> Transform:
        return Transform(self._state[0], self._state[1], self._state[4])

    @property
    def speed(self) -> float:
        return self._state[3]

    @property
    def twist(self) -> tuple[float, float, float]:
        """As f1tenth_gym reports it: the speed, no lateral velocity, and the yaw rate."""
        return self._state[3], 0.0, self._state[5]

    def step(self, command: Command) -> None:
        if self.crashed:
            return
        self._steering_queue.append(max(-MAX_STEERING, min(MAX_STEERING, command.steering)))
        swing = (self._steering_queue.popleft() - self._state[2]) / STEP
        inputs = [swing, speed_loop(command.speed, self.speed)]
        self._state = _integrate(self._state, inputs)
        self._check_walls()

    def _check_walls(self) -> None:
        self._free_travel -= STEP * (abs(self.speed) + abs(self._state[5]) * LENGTH)
        if self._free_travel > 0:
            return
        x, y, yaw = self.pose
        outline = complex(x, y) + cmath.rect(1, yaw) * OUTLINE
        gap = (
            self.clearance.distance(outline.view(float).reshape(-1, 2)).min() - self.clearance.resolution / 2
        )
        self._free_travel = gap / 1.5
        if gap <= 0:
            self.crashed = True
            self._state[3] = self._state[5] = 0.0


def speed_loop(wanted: float, speed: float) -> float:
    """The acceleration that f1tenth_gym asks for: it brakes harder than it drives."""
    error = wanted - speed
    return (BRAKING_GAIN if error * speed < 0 else DRIVING_GAIN) * error


def _kinematic(state: list[float], inputs: list[float], parameters: SimpleNamespace) -> list[float]:
    return [*vehicle_dynamics_ks_cog(state[:5], inputs, parameters), 0.0, 0.0]


def _integrate(state: list[float], inputs: list[float]) -> list[float]:
    """One step of fourth-order Runge-Kutta."""
    is_slow = state[3] < KINEMATIC_BELOW
    dynamics = _kinematic if is_slow else vehicle_dynamics_st
    slopes = [dynamics(state, inputs, PARAMETERS)]
    for step in (STEP / 2, STEP / 2, STEP):
        slopes.append(dynamics([x + step * slope for x, slope in zip(state, slopes[-1])], inputs, PARAMETERS))
    state = [x + STEP / 6 * (a + 2 * b + 2 * c + d) for x, a, b, c, d in zip(state, *slopes)]
    if is_slow:
        state[5], state[6] = slopes[-1][4], math.atan(math.tan(state[2]) * PARAMETERS.b / WHEELBASE)
    return state
