"""What one scan saw, and which places it saw to be empty."""

from __future__ import annotations

import cmath
import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...kernel import compiled

FULL_CIRCLE_BEAMS = 2.5  # a sweep that leaves a gap of fewer beams goes all the way round
EDGE_ANGLE = 0.2  # rad


class Sight(IntEnum):
    HIDDEN = 0  # occupied, behind something, or out of view
    EMPTY = 1  # beams went through and came back from farther away
    SILENT = 2  # nothing came back: open space, or a surface that the lidar misses


class View(NamedTuple):
    t: float
    origin: complex
    first_bearing: float
    increment: float
    points: np.ndarray  # NaN without a return, as are the ranges
    ranges: np.ndarray

    @property
    def spacing(self) -> float:
        return self.increment

    @property
    def is_full_circle(self) -> bool:
        return (len(self.ranges) - 1 + FULL_CIRCLE_BEAMS) * self.increment > math.tau

    def is_at_edge(self, beams: np.ndarray) -> bool:
        """At the ends of its field a lidar grazes its own robot, which makes ghosts that travel along."""
        edge = EDGE_ANGLE / self.increment
        return not self.is_full_circle and (beams[0] < edge or beams[-1] > len(self.ranges) - 1 - edge)

    def moved(self, turn: complex, shift: complex) -> View:
        if turn == 1 and not shift:
            return self
        bearing = self.first_bearing + cmath.phase(turn)
        points = self.points * turn + shift
        return View(self.t, self.origin * turn + shift, bearing, self.increment, points, self.ranges)

    def sights(self, places: list[complex], radius: float) -> list[int]:
        """A `Sight` for the disc round each place, by the beams through it and the next on either side."""
        layout = self.origin, self.first_bearing, self.increment, self.is_full_circle
        return _sights(self.ranges, *layout, places, radius)


@compiled
def _sights(
    ranges: np.ndarray,
    origin: complex,
    first: float,
    increment: float,
    is_full_circle: bool,
    places: list[complex],
    radius: float,
) -> list[int]:
    def sight(distance: float, bearing: float) -> Sight:
        if distance <= radius:
            return Sight.HIDDEN
        beam, spread = (bearing - first) % math.tau / increment, radius / distance / increment
        beams = np.arange(math.floor(beam - spread), math.ceil(beam + spread) + 1)
        is_in_view = is_full_circle or (beams[0] >= 0 and beams[-1] < len(ranges))
        if not is_in_view or np.fmin.reduce(ranges.take(beams, mode="wrap")) < distance + radius:
            return Sight.HIDDEN
        return Sight.SILENT if math.isnan(ranges[round(beam) % len(ranges)]) else Sight.EMPTY

    return [sight(*cmath.polar(place - origin)) for place in places]
