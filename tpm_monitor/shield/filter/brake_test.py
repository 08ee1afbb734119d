"""When the shield has to slow a car anyway, it does so harder than it counts on, to learn the brakes."""

from __future__ import annotations

import math

from ..model.braking import sideways_load, turn_braking
from .proposal import Situation

LASTS, REST = 0.35, 0.5  # s of one test, which the learner needs; and after it
NEEDED = 0.4  # share of the brakes that a correction must use
WORTH_TESTING, HARDEST = 1.3, 1.8  # times the brakes that are counted on
STARTS_ABOVE, ENDS_BELOW = 3.5, 1.5  # m/s
FRUITLESS = 2  # tests in a row after which there are no more


class BrakeTest:
    def __init__(self) -> None:
        self._began, self._braking, self._fruitless = -math.inf, 0.0, 0

    def is_on(self, situation: Situation) -> bool:
        return situation.now - self._began < LASTS and situation.applied.speed > ENDS_BELOW

    def offer(self, situation: Situation) -> None:
        """The car has to slow."""
        car, speed = situation.verifier.car, situation.verifier.state.speed
        if car.braking > self._braking:
            self._fruitless = 0
        is_due = situation.now - self._began > LASTS + REST and self._fruitless < FRUITLESS
        if is_due and car.learn and speed > STARTS_ABOVE and _stable(situation) > WORTH_TESTING * car.braking:
            self._began, self._braking, self._fruitless = situation.now, car.braking, self._fruitless + 1

    def slope(self, situation: Situation, needed: float) -> float:
        """The m/s^2 to ask for."""
        braking = situation.verifier.car.braking
        if needed < -NEEDED * braking:
            self.offer(situation)
        return min(needed, -min(_stable(situation), HARDEST * braking)) if self.is_on(situation) else needed


def _stable(situation: Situation) -> float:
    car, state = situation.verifier.car, situation.verifier.state
    return turn_braking(car, state.speed, sideways_load(car, state), False)
