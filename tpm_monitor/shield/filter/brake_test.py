"""When the shield has to slow a car that runs straight, it brakes fully for a moment, to learn the brakes."""

from __future__ import annotations

import math

from ..model.braking import STRONGEST, is_full, sideways_load, turn_braking
from .proposal import Situation

LASTS, REST = 0.21, 0.5  # s of one test, which the learner needs beyond half the latency; and after it
NEEDED = 0.4  # share of the brakes that a correction must use
WORTH_TESTING = 0.8  # share of the strongest brakes, below which a car may have more than is counted on
STARTS_ABOVE = 3.5  # m/s
FRUITLESS = 2  # tests in a row after which there are no more


class BrakeTest:
    def __init__(self) -> None:
        self._ends, self._braking, self._fruitless = -math.inf, 0.0, 0

    def is_on(self, situation: Situation) -> bool:
        return situation.now < self._ends and _is_harmless(situation)

    def offer(self, situation: Situation, slowing: float) -> None:
        """The car has to slow by these m/s^2."""
        car, speed = situation.verifier.car, situation.verifier.state.speed
        if car.braking > self._braking:
            self._fruitless = 0
        is_due = situation.now > self._ends + REST and self._fruitless < FRUITLESS and car.learn
        is_worth = slowing > NEEDED * car.braking and car.braking < WORTH_TESTING * STRONGEST
        if is_due and is_worth and speed > STARTS_ABOVE and _is_harmless(situation):
            self._ends, self._braking = situation.now + LASTS + car.latency / 2, car.braking
            self._fruitless += 1


def _is_harmless(situation: Situation) -> bool:
    car, state = situation.verifier.car, situation.verifier.state
    return is_full(car, turn_braking(car, state.speed, sideways_load(car, state), True))
