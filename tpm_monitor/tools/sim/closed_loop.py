"""`stage.play` as the first release had it."""

from __future__ import annotations

from typing import NamedTuple

from .car import Car
from .controllers import Controller
from .faults import Fault
from .guards import Guard
from .localisation import Localiser
from .stage import Stage, play


class Result(NamedTuple):
    crashed: bool
    distance: float
    interventions: int
    violations: int = 0


def drive(
    car: Car,
    controller: Controller,
    guard: Guard,
    seconds: float,
    fault: Fault | None = None,
    noise_seed: int | None = None,
) -> Result:
    """With a `noise_seed` the guard gets a particle filter's poses."""
    localiser = Localiser(noise_seed or 0, noise_seed is not None)
    outcome = play(Stage("", car.clearance, car, controller, seconds, localiser, fault), guard)
    return Result(outcome.crashed, outcome.distance, outcome.interventions, outcome.violations)
