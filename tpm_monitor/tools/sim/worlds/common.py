"""What the worlds share. Kinds of fault and of sensor take turns, so that a few seeds cover them all."""

from __future__ import annotations

import numpy as np

from ..car import Car
from ..faults import FAULTS, Fault
from ..localisation import Localiser
from ..scenarios import CONTROLLERS, Scenario
from ..stage import Stage

HEALTHY = "healthy"
HEALTHY_SECONDS, AFTER_FAULT = 20.0, 4.0
FAULT_WINDOW = (1.5, 4.0)  # s


def dice(seed: int) -> np.random.Generator:
    """Independent of what `random_scenario` draws from the same seed."""
    return np.random.default_rng([seed, len(CONTROLLERS)])


def random_side(random: np.random.Generator) -> int:
    return int(random.choice([-1, 1]))


def controller_of(seed: int) -> str:
    return CONTROLLERS[seed % len(CONTROLLERS)]


def fault_of(seed: int) -> str:
    return FAULTS[seed // len(CONTROLLERS) % len(FAULTS)]


def healthy_stage(scenario: Scenario, seed: int) -> Stage:
    """The stock car alone on the track. Odd seeds have noisy poses."""
    track, start, controller = scenario
    car, localiser = Car(track.clearance, start), Localiser(seed, is_noisy=seed % 2 == 1)
    return Stage(HEALTHY, track.clearance, car, controller, HEALTHY_SECONDS, localiser, seed=seed)


def break_controller(stage: Stage, start: float, side: int) -> None:
    stage.fault = Fault(fault_of(stage.seed), start, side)
    stage.kind, stage.seconds = stage.fault.kind, start + AFTER_FAULT
