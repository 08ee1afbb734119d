"""The robot's motion, estimated once for all who need it."""

from __future__ import annotations

import cmath
import math
from typing import Sequence

import numpy as np

from ...geometry import Transform
from .motion import Motion, MotionEstimator

SHORTEST_SPAN = 1.0  # s of poses that stay readable
LONGEST_GUESS = 0.3  # s by which a pose is extrapolated


class MotionFeed:
    """Takes gated (x, y) or (x, y, yaw) samples, and tells a repeated pose from a robot that stands.

    After `add`, the sample either `has_moved`, or `is_standing`, or is a mere repeat that says nothing new.
    """

    def __init__(self) -> None:
        self._span = SHORTEST_SPAN
        self.estimator = MotionEstimator(self._span)
        self.restart()

    def keep(self, span: float) -> None:
        """Make at least `span` seconds of poses readable."""
        if max(span, SHORTEST_SPAN) != self._span:
            self._span = max(span, SHORTEST_SPAN)
            self.estimator = MotionEstimator(self._span)
            self.restart()

    def restart(self) -> None:
        self.estimator.restart()
        self.motion: Motion | None = None
        self.has_moved = self.is_standing = False
        self._state: list[float] = []
        self._changed = self._added = -math.inf

    def add(self, t: float, state: list[float], twist: Sequence[float] | None) -> None:
        self.has_moved = state != self._state
        self.is_standing = not self.has_moved and t - self._changed > self.estimator.longest_repeat
        if self.has_moved:
            self._state, self._changed = state, t
        if self.has_moved or self.is_standing:
            self.motion = self.estimator.add(t, complex(*state[:2]), sum(state[2:]), twist)
            self._added = t

    def pose_at(self, t: float) -> Transform | None:
        """Between the samples, or a little beyond the newest."""
        if not self._state:
            return None
        if t < self._added:
            times = np.array([t])
            position, yaw = self.estimator.positions_at(times).item(), self.estimator.yaws_at(times).item()
            return Transform(position.real, position.imag, yaw)
        position, yaw = complex(*self._state[:2]), sum(self._state[2:])
        if self.motion and not self.is_standing:
            ahead = min(t - self._added, LONGEST_GUESS)
            turn = self.motion.latest_turn[0] * ahead
            position += cmath.rect(self.motion.signed_speed(yaw) * ahead, yaw + turn / 2)
            yaw += turn
        return Transform(position.real, position.imag, yaw)
