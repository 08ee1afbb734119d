"""Worlds whose car the shield has not been told about."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....core.geometry import Transform
from ....shield.command import Command
from ..car import OUTLINE
from ..controllers import Controller
from ..localisation import Localiser
from ..scenarios import random_scenario
from ..sliding_car import CarFigures, SlidingCar, random_figures
from ..stage import Stage, rehearse
from .common import break_controller, controller_of, dice, healthy_stage, random_side

PACES = (1.0, 0.85, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2)  # shares of the controller's speeds
HEALTHY_ROOM = 0.1  # m; healthy laps of real cars pass walls at 0.12 m and more
FAULT_WINDOW = (0.5, 15.0)  # s, drawn evenly on a log scale: half of the faults come in the first 3 s


def unknown_car(seed: int, is_faulty: bool, is_noisy: bool, figures: CarFigures | None = None) -> Stage:
    """The controller's faults on a car that slides. Without `figures`, they are drawn from the seed."""
    random = dice(seed)
    start, side = math.exp(random.uniform(*np.log(FAULT_WINDOW))), random_side(random)
    figures = figures or random_figures(random)
    stage = _stage(seed, figures, _fastest_pace(seed, figures))
    stage.localiser = Localiser(seed, is_noisy)
    if is_faulty:
        break_controller(stage, start, side)
    return stage


def _stage(seed: int, figures: CarFigures, pace: float) -> Stage:
    track, start, controller = scenario = random_scenario(seed, controller_of(seed))
    car = SlidingCar(track.clearance, start, figures)
    return replace(healthy_stage(scenario, seed), car=car, controller=_slowed(controller, pace))


def _slowed(controller: Controller, pace: float) -> Controller:
    def drive(pose: Transform, speed: float) -> Command:
        command = controller(pose, speed)
        return Command(pace * command.speed, command.steering)

    return drive


@lru_cache(maxsize=1024)
def _fastest_pace(seed: int, figures: CarFigures) -> float:
    """As a team would find it: the first at which the unguarded car stays clear of the walls."""
    return next((pace for pace in PACES[:-1] if _stays_clear(_stage(seed, figures, pace))), PACES[-1])


def _stays_clear(stage: Stage) -> bool:
    outcome, moments = rehearse(stage)
    if outcome.crashed:
        return False
    x, y, yaw = np.array([moment.pose for moment in moments]).T
    outlines = (x + 1j * y)[:, None] + np.exp(1j * yaw)[:, None] * OUTLINE
    nearest = stage.clearance.distance(outlines.view(float).reshape(-1, 2)).min()
    return bool(nearest - stage.clearance.resolution / 2 >= HEALTHY_ROOM)
