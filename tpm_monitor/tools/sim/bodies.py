"""Rectangles on the floor: boxes and cars."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from ...core.geometry import Transform
from .car import LENGTH, WIDTH


class Body(NamedTuple):
    pose: Transform  # of the centre
    length: float = LENGTH
    width: float = WIDTH

    @property
    def centre(self) -> complex:
        return complex(self.pose.x, self.pose.y)

    @property
    def radius(self) -> float:
        return math.hypot(self.length, self.width) / 2

    def corners(self) -> list[complex]:
        """Anticlockwise."""
        heading, corner = cmath.rect(1, self.pose.yaw), complex(self.length, self.width) / 2
        offsets = (corner, -corner.conjugate(), -corner, corner.conjugate())
        return [self.centre + heading * offset for offset in offsets]

    def touches(self, other: Body) -> bool:
        if abs(self.centre - other.centre) > self.radius + other.radius:
            return False
        return not (self._has_side_between(other) or other._has_side_between(self))

    def _has_side_between(self, other: Body) -> bool:
        """Whether all of the other lies beyond one of this body's sides."""
        turn = cmath.rect(1, -self.pose.yaw)
        corners = [(corner - self.centre) * turn for corner in other.corners()]
        along, across = [corner.real for corner in corners], [corner.imag for corner in corners]
        return (
            max(min(along), -max(along)) > self.length / 2 or max(min(across), -max(across)) > self.width / 2
        )
