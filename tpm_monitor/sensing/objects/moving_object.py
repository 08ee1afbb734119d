"""One moving object at one time, and where it is heading."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...core.geometry import Transform

STRAIGHT = 1e-9  # 1/m

# A rectangle's corners and the middles of its sides, anticlockwise, in lengths and widths from its centre.
_ALONG = np.array([0.5, 0.5, 0.0, -0.5, -0.5, -0.5, 0.0, 0.5], complex)
_ACROSS = 1j * np.array([0.0, 0.5, 0.5, 0.5, 0.0, -0.5, -0.5, -0.5])


class MovingObject(NamedTuple):
    """Places and directions are complex numbers, x + iy."""

    id: int
    t: float
    centre: complex
    velocity: complex
    heading: complex  # unit vector along its length
    length: float
    width: float
    acceleration: float = 0.0  # m/s², along the velocity
    curvature: float = 0.0  # 1/m, positive to the left

    @property
    def outline(self) -> np.ndarray:
        """Eight points round the footprint at time `t`, anticlockwise."""
        return self.centre + self.heading * (self.length * _ALONG + self.width * _ACROSS)

    def path(self, seconds: np.ndarray) -> np.ndarray:
        """The centres that many seconds after `t`: along an arc, on which braking ends in a stand."""
        return self.after(self.way(seconds))[0]

    def way(self, seconds: np.ndarray) -> np.ndarray:
        """The metres that it has gone that many seconds after `t`."""
        if not self.acceleration:
            return seconds * abs(self.velocity)
        seconds = np.minimum(seconds, self._time_to_stand())
        return seconds * (abs(self.velocity) + self.acceleration / 2 * seconds)

    def after(self, metres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centres and headings that far along its arc."""
        course = self.velocity / abs(self.velocity) if self.velocity else self.heading
        half_turn = np.exp(0.5j * self.curvature * metres)
        chords = 2 / self.curvature * half_turn.imag if abs(self.curvature) > STRAIGHT else metres
        return self.centre + course * chords * half_turn, self.heading * half_turn * half_turn

    def at(self, t: float) -> MovingObject:
        """The same object, moved along its path to time `t`."""
        speed = abs(self.velocity)
        if not speed or t == self.t:
            return self._replace(t=t)
        seconds = min(t - self.t, self._time_to_stand())
        distance = seconds * (speed + self.acceleration / 2 * seconds)
        half_turn = self.curvature / 2 * distance
        chord = distance * math.sin(half_turn) / half_turn if half_turn else distance
        course, turn = self.velocity / speed, cmath.rect(1, 2 * half_turn)
        has_stopped = seconds < t - self.t
        return self._replace(
            t=t,
            centre=self.centre + course * cmath.rect(chord, half_turn),
            velocity=0j if has_stopped else course * turn * max(0.0, speed + self.acceleration * seconds),
            heading=self.heading * turn,
            acceleration=0.0 if has_stopped else self.acceleration,
        )

    def placed(self, transform: Transform) -> MovingObject:
        """In the outer frame of `transform`."""
        turn = cmath.rect(1, transform.yaw)
        centre = complex(transform.x, transform.y) + turn * self.centre
        return self._replace(centre=centre, velocity=turn * self.velocity, heading=turn * self.heading)

    def distance_to(self, point: complex) -> float:
        """From the footprint; zero inside it."""
        own = (point - self.centre) / self.heading
        return math.hypot(max(0.0, abs(own.real) - self.length / 2), max(0.0, abs(own.imag) - self.width / 2))

    def covers(self, points: np.ndarray, margin: float) -> np.ndarray:
        own = (points - self.centre) / self.heading
        return (np.abs(own.real) < self.length / 2 + margin) & (np.abs(own.imag) < self.width / 2 + margin)

    def _time_to_stand(self) -> float:
        return abs(self.velocity) / -self.acceleration if self.acceleration < 0 else math.inf
