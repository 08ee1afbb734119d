"""Which returns of one or two beams are a thin pole, and which are dust, sun or noise."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy.special import gammainc

from .body import SAME_PLACE, is_near

BEARING_ERROR = 0.02  # rad between two sightings of one thing
MOVED = 0.1  # m more, for a pair of returns, which may be of a moving object
STRAY_ZONE = 0.25  # m; this near, anything real is several beams wide
SIGHTINGS, SIGHTINGS_IN_SPECKLE = 4, 8  # earlier scans that may confirm a return
MOST_THIN = 96  # further thin returns than these are too far away to hold the robot
LEAST_STEP = 0.015  # m along a beam; a range that ignores such a step rides on the robot
AROUND = 0.5  # m from a return, or from its range, within which the density of strays is taken
FEW_STRAYS = 3  # around a return, in the scans that are kept; more are speckle
MANY_STRAYS = 4  # in a scan
BY_CHANCE = 1e-3  # of the strays around a return, so many may be confirmed by others
COARSE = 0.03  # rad between beams, from which real things are as thin as speckle
NOWHERE = np.empty(0, complex)


class StrayFilter:
    """A thin return is real if earlier scans had one at its place, more often than chance explains."""

    def __init__(self) -> None:
        self._confirmed = self._believed = NOWHERE  # of the last scan: the thin returns, and all
        self._sightings: deque[np.ndarray] = deque(maxlen=SIGHTINGS_IN_SPECKLE)
        self._speckle: deque[np.ndarray] = deque(maxlen=SIGHTINGS_IN_SPECKLE)
        self._before: tuple[complex, np.ndarray] | None = None

    def find(
        self,
        is_lone: np.ndarray,
        is_pair: np.ndarray,
        ranges: np.ndarray,
        points: np.ndarray,
        origin: complex,
        step: float,
    ) -> np.ndarray:
        """The beams to drop. `step` is the angle between two."""
        thin = (is_lone | is_pair).nonzero()[0]
        if len(thin) > MOST_THIN:
            thin = thin[np.argpartition(ranges[thin], MOST_THIN)[:MOST_THIN]]
        places, distances, are_pairs = points[thin], ranges[thin], is_pair[thin]
        tolerance = SAME_PLACE + distances * BEARING_ERROR
        is_real = is_near(places, self._confirmed, tolerance)
        if are_pairs.any():
            is_real[are_pairs] |= is_near(places[are_pairs], self._believed, tolerance[are_pairs] + MOVED)
        earlier = np.concatenate([NOWHERE, *list(self._sightings)[-SIGHTINGS:]])
        is_new = ~is_real & (are_pairs | ((distances > STRAY_ZONE) & is_near(places, earlier, tolerance)))
        if is_new.any():
            is_real[is_new] = self._beats_chance(
                places[is_new], tolerance[is_new], origin, step * len(ranges)
            )
        if is_real.any():
            is_real &= are_pairs | ~self._rides_along(thin, ranges, places, origin)
        strays = thin[~is_real]
        neighbours = np.fmin(ranges.take(strays - 1, mode="clip"), ranges.take(strays + 1, mode="clip"))
        # A wall that is grazed gives lone returns too, but each has a nearer neighbour.
        self._speckle.append(points[strays[~(neighbours < ranges[strays])]] if step < COARSE else NOWHERE)
        self._sightings.append(places)
        self._confirmed, self._before = places[is_real], (origin, ranges.copy())
        is_believed = ranges == ranges
        is_believed[strays] = False
        self._believed = points[is_believed]
        return strays

    def _beats_chance(
        self, places: np.ndarray, tolerance: np.ndarray, origin: complex, field: float
    ) -> np.ndarray:
        speckle = np.concatenate([NOWHERE, *self._speckle])
        if len(speckle) <= FEW_STRAYS or not len(places):
            return np.ones(len(places), bool)
        gaps, distances = np.abs(places[:, None] - speckle), np.abs(places - origin)
        is_other = gaps > tolerance[:, None]
        beside = (is_other & (gaps < AROUND)).sum(axis=1)
        in_ring = (is_other & (np.abs(np.abs(speckle - origin) - distances[:, None]) < AROUND)).sum(axis=1)
        density = np.maximum(beside / (math.pi * AROUND**2), in_ring / (2 * AROUND * field * distances))
        sightings = sum(is_near(places, each, tolerance).astype(int) for each in self._sightings)
        # The tail of a Poisson distribution: that chance gives this many sightings or more.
        chance = gammainc(np.maximum(sightings, 1e-9), density * math.pi * tolerance**2)
        return (in_ring <= FEW_STRAYS) | (in_ring * chance < BY_CHANCE)

    def _rides_along(
        self, beams: np.ndarray, ranges: np.ndarray, places: np.ndarray, origin: complex
    ) -> np.ndarray:
        if not self._before or len(self._before[1]) != len(ranges):
            return np.zeros(len(beams), bool)
        distances = ranges[beams]
        advance = np.abs(((origin - self._before[0]) * ((places - origin) / distances).conj()).real)
        return (advance > LEAST_STEP) & (np.abs(distances - self._before[1][beams]) < advance / 4)
