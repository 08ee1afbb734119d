"""A car's state, from its model's forecast and a pose that is noisy and says nothing of slip."""

from __future__ import annotations

import cmath
import math

from ...settings.shield import ShieldSettings
from .bicycle import INERTIA, KINEMATIC_BELOW, CarState, limited

NOISE_WEIGHT = 280.0  # s/m^2 or s/rad^2: at 25 Hz, model and pose count alike under a noise of 0.012
NOISE_RATE = 0.03  # the share of each pose in the estimate of the yaw's noise
WILDEST_NOISE = 0.08  # m or rad; the rest of a larger miss is the localiser's correction, and taken as it is
COURSE_TIME = 0.1  # s of positions, at the least, that show the course
PULL_TIME, PULL_KEPT, MOST_PULL = 0.35, 1.0, 0.04  # s in which it is found, and fades; rad
COURSE_SPEED = 3.0  # m/s, below which they show less and less of it


class Observer:
    def __init__(self) -> None:
        self._yaw_miss = self._unforeseen = self._yaw_variance = 0.0

    def blend(
        self, car: ShieldSettings, modelled: CarState, measured: CarState, elapsed: float, noise: float
    ) -> CarState:
        """`noise` is the positions', in m. The measured yaw rate is the slope of the yaw."""
        position, yaw, speed, yaw_rate, *_ = measured
        self._hear_noise(yaw - modelled.yaw)
        course, pull = modelled.yaw + modelled.slip, modelled.pull * math.exp(-elapsed / PULL_KEPT)
        if speed > KINEMATIC_BELOW:
            trust = _trust(max(self._yaw_variance, 0.0), elapsed)
            yaw_rate = modelled.yaw_rate + trust * (yaw_rate - modelled.yaw_rate)
            yaw -= (1 - math.sqrt(trust)) * limited(yaw - modelled.yaw, WILDEST_NOISE)
            # The steering that would have made the turn which the model did not foresee.
            lag = max(INERTIA * car.slip * speed, elapsed)
            steering_per_rate = (car.wheelbase + car.understeer * speed**2) / max(speed, COURSE_SPEED)
            pull += (yaw_rate - modelled.yaw_rate) * steering_per_rate * lag / PULL_TIME
            left, share = cmath.rect(1, course + math.pi / 2), math.sqrt(_trust(noise * noise, elapsed))
            aside = limited(((position - modelled.position) / left).real, WILDEST_NOISE)
            position -= (1 - share) * aside * left
            rate = min(share * share / (2 - share) / (elapsed + 1e-9), 1 / COURSE_TIME)
            course += rate * aside * speed / max(speed, COURSE_SPEED) ** 2
        self._yaw_miss = measured.yaw - yaw
        # Yaw that the model did not foresee has not yet moved the course.
        return CarState(
            position, yaw, speed, yaw_rate, course - yaw, modelled.steering, limited(pull, MOST_PULL)
        )

    def _hear_noise(self, miss: float) -> None:
        """Noise turns the yaw one way and then back, whereas an error of the model keeps its sign."""
        unforeseen = limited(miss - self._yaw_miss, WILDEST_NOISE)
        self._yaw_variance += NOISE_RATE * (-unforeseen * self._unforeseen - self._yaw_variance)
        self._unforeseen = unforeseen


def _trust(variance: float, elapsed: float) -> float:
    return elapsed / (elapsed + NOISE_WEIGHT * variance + 1e-9)
