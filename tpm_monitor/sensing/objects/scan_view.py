"""What one scan saw, and which places it saw to be empty."""

from __future__ import annotations

import cmath
import math
from enum import Enum
from typing import NamedTuple

import numpy as np

FULL_CIRCLE_BEAMS = 2.5  # a sweep that leaves a gap of fewer beams goes all the way round
EDGE_ANGLE = 0.2  # rad


class Sight(Enum):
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

    def sight(self, place: complex, radius: float) -> Sight:
        """What the beams through a disc, and the next one on either side of it, say of that disc."""
        distance, bearing = cmath.polar(place - self.origin)
        beam = (bearing - self.first_bearing) % math.tau / self.increment
        count = len(self.ranges)
        straight = self.ranges.item(round(beam) % count)
        if distance <= radius or straight < distance + radius:
            return Sight.HIDDEN
        spread = radius / distance / self.increment
        first, last = math.floor(beam - spread), math.ceil(beam + spread)
        if first >= 0 and last < count:
            ranges = self.ranges[first : last + 1]
        elif self.is_full_circle:
            ranges = self.ranges.take(np.arange(first, last + 1), mode="wrap")
        else:
            return Sight.HIDDEN
        if np.fmin.reduce(ranges) < distance + radius:
            return Sight.HIDDEN
        return Sight.SILENT if math.isnan(straight) else Sight.EMPTY
