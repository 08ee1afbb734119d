"""What happened next on earlier passes through the same place, in the same way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....kernel import compiled

CAPACITY = 8192  # moments; five to eight minutes of driving
MOST_COMPARED = 256
SAME_PASS = 35  # the newest moments belong to the pass under way
# How far a moment may differ before its weight falls to 0.6. Lengths are seconds of travel.
ALONG, ACROSS, COURSE, SPEED_SHARE, TURN = 0.06, 0.15, 0.3, 0.25, 0.7
DOUBT = 0.3  # the weight of "no correction", which wins where passes are few or unlike


class Moment(NamedTuple):
    """In the map's frame, since odometry drifts from lap to lap."""

    position: complex
    course: complex
    speed: float
    turn: float


class RouteMemory:
    def __init__(self, knots: int) -> None:
        self._knots = knots
        self._places = np.full(CAPACITY, complex(np.inf))  # of the moments that may be recalled
        self._moments = np.zeros((CAPACITY, len(Moment._fields)), complex)
        self._outcomes = np.zeros((CAPACITY, 2 * knots), complex)
        self._count = 0

    def store(self, moment: Moment, predicted: np.ndarray, true: np.ndarray) -> None:
        """`predicted` and `true` are the displacements that followed the moment."""
        slot = self._count % CAPACITY
        self._places[slot] = np.inf
        self._moments[slot] = moment
        self._outcomes[slot, : self._knots] = true - predicted
        self._outcomes[slot, self._knots :] = true
        self._count += 1
        if self._count > SAME_PASS:
            ready = (slot - SAME_PASS) % CAPACITY
            self._places[ready] = self._moments[ready, 0]

    def recall(self, now: Moment, predicted: np.ndarray) -> np.ndarray | None:
        """Two corrections (2, knots): by the errors of like moments, and toward the paths that they took."""
        used = slice(self._count or 1)
        stored = self._places[used], self._moments[used], self._outcomes[used]
        total, sums = _recalled(*stored, (self._count - 1) % CAPACITY, now)
        if total < 1e-3:
            return None
        corrections = sums.reshape(2, -1)
        corrections[1] -= total * predicted
        return corrections / (total + DOUBT)


@compiled
def _recalled(
    places: np.ndarray, moments: np.ndarray, outcomes: np.ndarray, newest: int, now: Moment
) -> tuple[float, np.ndarray]:
    """The weight of all moments that are like this one, and the weighted sum of their outcomes."""
    pace, offsets = now.speed + 0.5, places - now.position
    near = np.flatnonzero(np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) < 3 * ACROSS * pace)
    near = near[np.argsort((newest - near) % len(places))[:MOST_COMPARED]]
    differences = moments[near] - np.array(now)
    differences[:, 0] /= now.course
    spreads = np.array([ALONG * pace, ACROSS * pace, COURSE, COURSE, SPEED_SHARE * pace, 1, TURN, 1])
    weights = np.exp(np.square(differences.view(float)).dot(-0.5 / (spreads * spreads)))
    return weights.sum(), weights.dot(outcomes[near])
