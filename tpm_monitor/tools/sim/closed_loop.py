"""One run of car, controller, fault and guard, faster than real time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.geometry import Transform
from ...shield.command import STOP
from .car import STEP, Car
from .controllers import Controller
from .faults import Fault
from .guards import Guard

COMMAND_EVERY = 2  # steps: 50 Hz
NOISY_EVERY = 4  # steps: 25 Hz
POSE_NOISE = (0.02, 0.02, 0.02)  # m, m, rad
SPEED_NOISE = 0.05  # m/s
STANDING_START = 0.6  # s in which every guard gets to know the car


class Result(NamedTuple):
    crashed: bool
    distance: float
    interventions: int
    violations: int = 0


def noisy_sample(
    random: np.random.Generator, pose: Transform, speed: float
) -> tuple[list[float], list[float]]:
    """Pose and twist as a particle filter gives them."""
    return random.normal(pose, POSE_NOISE).tolist(), [random.normal(speed, SPEED_NOISE), 0.0, 0.0]


def drive(
    car: Car,
    controller: Controller,
    guard: Guard,
    seconds: float,
    fault: Fault | None = None,
    noise_seed: int | None = None,
) -> Result:
    """With a `noise_seed` the guard gets a particle filter's poses: noisy, a step late, with no yaw rate.

    The controller always has the true pose, so that every guard faces the same driving.
    """
    random = np.random.default_rng(noise_seed)
    command, distance, interventions = STOP, 0.0, 0
    pose, speed = car.pose, car.speed
    for step in range(round((STANDING_START + seconds) / STEP)):
        t = step * STEP - STANDING_START
        if noise_seed is None:
            guard.on_pose(t, car.pose, car.twist)
        elif step % NOISY_EVERY == 0:
            guard.on_pose(t, *noisy_sample(random, pose, speed))
        pose, speed = car.pose, car.speed
        if step % COMMAND_EVERY == 0:
            wanted = controller(pose, speed) if t >= 0 else STOP
            was_intervening = guard.is_intervening
            command = guard.filter(t, fault.apply(t, wanted) if fault else wanted, car) or command
            interventions += guard.is_intervening and not was_intervening
        car.step(command)
        distance += math.hypot(car.pose.x - pose.x, car.pose.y - pose.y)
        if car.crashed:
            break
    return Result(car.crashed, distance, interventions, guard.violations)
