"""The tyres' slip, from how far the body points inside its course in a turn."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, Sequence

import numpy as np

from ...settings.shield import ShieldSettings
from ..model.bicycle import load_shift
from .steering_response import KEPT, Turn
from .trail import Sample

LEAST_SPEED = 2.0  # m/s; slower, the angle shows where the pose sits on the car more than the tyres
LEAST_SPREAD = 30.0  # (m/s^2)^2, summed over windows, by which the turns must have differed
MOST_SLIP = 0.06  # rad per m/s^2; more is a pose whose yaw runs ahead of its position


class Drifts(NamedTuple):
    """Fading sums for the regression of drift on lateral acceleration, with a constant for a yaw offset.

    The course's own bend is noisy, so the yaw rate serves as its instrument.
    """

    sums: np.ndarray = np.zeros((2, 3))

    def with_turn(self, car: ShieldSettings, turn: Turn, window: Sequence[Sample]) -> Drifts:
        if turn.speed < LEAST_SPEED:
            return self
        first, last = window[0], window[-1]
        heading = (sum(sample.yaw for sample in window) - (first.yaw + last.yaw) / 2) / (len(window) - 1)
        drift = math.remainder(heading - cmath.phase(last.position - first.position), math.tau)
        at_rear_axle = drift + (car.wheelbase / 2 - car.centre_offset) * turn.yaw_rate / turn.speed
        lateral = turn.speed * turn.course_rate / (1 + 2 * load_shift(car, turn.acceleration))
        return Drifts(
            KEPT * self.sums + np.outer((1, turn.speed * turn.yaw_rate), (1, lateral, at_rear_axle))
        )

    @property
    def slip(self) -> float | None:
        plain, weighted = self.sums
        _, spread, drift = weighted - plain * weighted[0] / max(plain[0], 1e-9)
        return min(float(drift / spread), MOST_SLIP) if spread > LEAST_SPREAD else None
