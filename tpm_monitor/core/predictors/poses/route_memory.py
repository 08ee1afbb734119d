"""What happened next on earlier passes through the same place, in the same way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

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
        self._x = np.full(CAPACITY, np.inf)
        self._y = np.full(CAPACITY, np.inf)
        self._moments = np.zeros((CAPACITY, len(Moment._fields)), complex)
        self._outcomes = np.zeros((CAPACITY, 2 * knots), complex)
        self._count = 0

    def store(self, moment: Moment, predicted: np.ndarray, true: np.ndarray) -> None:
        """`predicted` and `true` are the displacements that followed the moment."""
        slot = self._count % CAPACITY
        self._x[slot] = np.inf
        self._moments[slot] = moment
        self._outcomes[slot, : self._knots] = true - predicted
        self._outcomes[slot, self._knots :] = true
        self._count += 1
        if self._count > SAME_PASS:
            ready = (slot - SAME_PASS) % CAPACITY
            position = self._moments[ready, 0]
            self._x[ready], self._y[ready] = position.real, position.imag

    def recall(self, now: Moment, predicted: np.ndarray) -> np.ndarray | None:
        """Two corrections (2, knots): by the errors of like moments, and toward the paths that they took."""
        pace = now.speed + 0.5
        reach = 3 * ACROSS * pace
        near = (np.abs(self._x - now.position.real) < reach).nonzero()[0]
        near = near[np.abs(self._y[near] - now.position.imag) < reach]
        if not len(near):
            return None
        if len(near) > MOST_COMPARED:
            near = near[np.argsort((near - self._count) % CAPACITY)[-MOST_COMPARED:]]
        differences = self._moments[near] - np.array(now)
        differences[:, 0] /= now.course
        spreads = np.array([ALONG * pace, ACROSS * pace, COURSE, COURSE, SPEED_SHARE * pace, 1, TURN, 1])
        weights = np.exp(np.square(differences.view(float)).dot(-0.5 / (spreads * spreads)))
        total = weights.sum()
        if total < 1e-3:
            return None
        corrections = weights.dot(self._outcomes[near]).reshape(2, -1)
        corrections[1] -= total * predicted
        return corrections / (total + DOUBT)
