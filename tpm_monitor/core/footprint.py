"""The robot's outline, the places through which it is swept, and who can say how much room it has there."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, Protocol

import numpy as np

from ..kernel import compiled
from .geometry import IDENTITY, Transform

MOST_DISCS = 15
LEAST_SIGHT = 0.4  # m


class Sweep(NamedTuple):
    """Consecutive places of the footprint. Several ways with the same times are rows of one sweep."""

    centres: np.ndarray  # x + iy
    headings: np.ndarray  # unit vectors
    times: np.ndarray  # on the steady clock
    leading: int = 1  # the end that goes first: 1 the front, -1 the back, 0 any side

    def placed(self, transform: Transform) -> Sweep:
        """In the outer frame of `transform`."""
        if transform == IDENTITY:
            return self
        turn = cmath.rect(1, transform.yaw)
        return Sweep(transform.place(self.centres), self.headings * turn, self.times, self.leading)


class Body(NamedTuple):
    """A rectangle with this front left corner, grown by `radius`."""

    corner: complex
    radius: float = 0.0

    @property
    def outer_corner(self) -> complex:
        return self.corner + self.radius * (1 + 1j)

    def gaps(self, points: np.ndarray) -> np.ndarray:
        """How far outside it each point of its own frame is; negative inside."""
        along, across = np.abs(points.real) - self.corner.real, np.abs(points.imag) - self.corner.imag
        outer, inner = np.maximum(along, across), np.minimum(along, across)
        return np.copysign(np.sqrt(outer * outer + np.maximum(inner, 0.0) ** 2), outer) - self.radius


class Footprint:
    """A rectangle. Discs down its middle cannot step over a thin wall; its corners stick out of them."""

    is_round = False

    def __init__(self, length: float, width: float, sight: float = LEAST_SIGHT) -> None:
        self.sight = sight  # a source need not tell of more room than this
        self.corner = corner = complex(length, width) / 2
        self.body, self.reach = Body(corner), abs(corner)
        radius = min(length, width) / 2
        spine = corner - complex(radius, radius)
        count = min(math.ceil(2 * abs(spine) / radius) + 1, MOST_DISCS)
        front, back = [corner, corner.conjugate()], [-corner, -corner.conjugate()]
        self._discs = {
            leading: (
                np.array([*np.linspace(-spine, spine, count), *corners])[:, None],
                np.array([radius] * count + [0.0] * len(corners))[:, None],
            )
            for leading, corners in ((1, front), (-1, back), (0, front + back))
        }

    @staticmethod
    def round(radius: float, sight: float = LEAST_SIGHT) -> Footprint:
        return RoundFootprint(radius, sight)

    def discs(self, sweep: Sweep) -> tuple[np.ndarray, np.ndarray]:
        """The (discs, all places) centres and (discs, 1) radii. The leading corners are discs of no size."""
        offsets, radii = self._discs[sweep.leading]
        return offsets * sweep.headings.ravel() + sweep.centres.ravel(), radii

    def gaps(self, points: np.ndarray) -> np.ndarray:
        return self.body.gaps(points)

    def least_gaps(
        self, points: np.ndarray, centres: np.ndarray, headings: np.ndarray, sight: float = math.inf
    ) -> np.ndarray:
        """The least of `gaps` at each place, up to `sight`."""
        return _least_gaps(points, centres, headings, self.body, sight)


class RoundFootprint(Footprint):
    is_round = True

    def __init__(self, radius: float, sight: float = LEAST_SIGHT) -> None:
        self.sight, self.corner, self.reach = sight, complex(radius, radius), radius
        self.body = Body(0j, radius)

    def discs(self, sweep: Sweep) -> tuple[np.ndarray, np.ndarray]:
        return sweep.centres.flatten()[None], np.array([[self.reach]])


@compiled
def _least_gaps(
    points: np.ndarray, centres: np.ndarray, headings: np.ndarray, body: Body, sight: float
) -> np.ndarray:
    return body.gaps((points - centres[:, None]) * headings[:, None].conj()).min(axis=1, initial=sight)


class Source(Protocol):
    """Anything that takes up space: the map's walls, a scan's points, other cars."""

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        """Metres between the footprint and the nearest obstacle at each place; negative in an overlap."""
