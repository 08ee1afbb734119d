"""The robot's outline, the places through which it is swept, and who can say how much room it has there."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, Protocol

import numpy as np

from .geometry import IDENTITY, Transform

MOST_DISCS = 15
LEAST_SIGHT = 0.4  # m
FEW_PAIRS = 4000  # of points and places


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


class Footprint:
    """A rectangle. Discs down its middle cannot step over a thin wall; its corners stick out of them."""

    is_round = False

    def __init__(self, length: float, width: float, sight: float = LEAST_SIGHT) -> None:
        self.sight = sight  # a source need not tell of more room than this
        self.corner = corner = complex(length, width) / 2
        self.reach = abs(corner)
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
        """How far outside the rectangle each point of its own frame is; negative inside."""
        along, across = np.abs(points.real) - self.corner.real, np.abs(points.imag) - self.corner.imag
        outer, inner = np.maximum(along, across), np.minimum(along, across)
        return np.copysign(np.sqrt(outer * outer + np.maximum(inner, 0.0) ** 2), outer)

    def least_gaps(self, points: np.ndarray, centres: np.ndarray, headings: np.ndarray) -> np.ndarray:
        """The least of `gaps` at each place, up to `sight`. All lie near the origin."""
        if len(points) * len(centres) < FEW_PAIRS:
            return self._least_gaps(points, centres, headings)
        # Most pairs are out of each other's sight, which one cheap product shows.
        squares = _squared_distances(points, centres)
        is_near = squares < (self.reach + self.sight) ** 2
        gaps, places = np.full(len(centres), self.sight), is_near.any(axis=1)
        if places.any():
            gaps[places] = self._least_gaps(points[is_near.any(axis=0)], centres[places], headings[places])
        return gaps

    def _least_gaps(self, points: np.ndarray, centres: np.ndarray, headings: np.ndarray) -> np.ndarray:
        count = len(centres)
        # One product takes every point onto both axes of every place.
        axes = np.concatenate((headings, headings * 1j))
        shifts = (np.concatenate((centres, centres)) * axes.conj()).real
        rows = np.array((axes.real, axes.imag, -shifts), np.float32).T
        beyond = rows @ np.array((points.real, points.imag, np.ones(len(points))), np.float32)
        np.abs(beyond, out=beyond)
        along, across = beyond[:count], beyond[count:]
        along -= np.float32(self.corner.real)
        across -= np.float32(self.corner.imag)
        deepest = np.maximum(along, across).min(axis=1)
        np.maximum(beyond, 0, out=beyond)
        beyond *= beyond
        along += across
        return np.where(deepest < 0, deepest, np.sqrt(along.min(axis=1))).astype(float)


class RoundFootprint(Footprint):
    is_round = True

    def __init__(self, radius: float, sight: float = LEAST_SIGHT) -> None:
        self.sight, self.corner, self.reach = sight, complex(radius, radius), radius

    def discs(self, sweep: Sweep) -> tuple[np.ndarray, np.ndarray]:
        return sweep.centres.flatten()[None], np.array([[self.reach]])

    def gaps(self, points: np.ndarray) -> np.ndarray:
        return np.abs(points) - self.reach

    def least_gaps(self, points: np.ndarray, centres: np.ndarray, headings: np.ndarray) -> np.ndarray:
        return np.abs(points[_squared_distances(points, centres).argmin(axis=1)] - centres) - self.reach


def _squared_distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """A row for each centre, in single precision."""
    rows = np.array(
        (-2 * centres.real, -2 * centres.imag, np.abs(centres) ** 2, np.ones(len(centres))), np.float32
    )
    return rows.T @ np.array(
        (points.real, points.imag, np.ones(len(points)), np.abs(points) ** 2), np.float32
    )


class Source(Protocol):
    """Anything that takes up space: the map's walls, a scan's points, other cars."""

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        """Metres between the footprint and the nearest obstacle at each place; negative in an overlap."""
