"""Which returns of one or two beams are a thin pole, and which are dust, sun or noise."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from scipy.special import gammainc

from ...kernel import compiled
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
        self._confirmed = NOWHERE  # the thin returns of the last scan
        self._before = 0j, np.empty(0), NOWHERE  # its origin, its ranges, and the points that were believed
        self._sightings: deque[np.ndarray] = deque(maxlen=SIGHTINGS_IN_SPECKLE)
        self._speckle = deque([NOWHERE], maxlen=SIGHTINGS_IN_SPECKLE)

    def drop(
        self,
        is_lone: np.ndarray,
        is_pair: np.ndarray,
        ranges: np.ndarray,
        points: np.ndarray,
        origin: complex,
        step: float,
    ) -> np.ndarray:
        """The strays' beams, whose ranges and points it sets to NaN. `step` is the angle between two."""
        thin = (is_lone | is_pair).nonzero()[0]
        if len(thin) > MOST_THIN:
            thin = thin[np.argpartition(ranges[thin], MOST_THIN)[:MOST_THIN]]
        earlier = *self._before, self._confirmed, np.concatenate(self._speckle), tuple(self._sightings)
        self._confirmed, strays, speckle = _sort_thin_returns(
            thin, is_pair, ranges, points, origin, step * len(ranges), *earlier
        )
        self._speckle.append(speckle if step < COARSE else NOWHERE)
        self._sightings.append(points[thin])
        self._before = origin, ranges.copy(), points
        ranges[strays] = points[strays] = np.nan
        return strays


@compiled
def _sort_thin_returns(
    thin: np.ndarray,
    is_pair: np.ndarray,
    ranges: np.ndarray,
    points: np.ndarray,
    origin: complex,
    field: float,
    last_origin: complex,
    last_ranges: np.ndarray,
    believed: np.ndarray,
    confirmed: np.ndarray,
    speckle: np.ndarray,
    sightings: tuple[np.ndarray, ...],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The places of the real ones, the beams of the strays, and the places of those that are speckle."""
    places, distances, are_pairs = points[thin], ranges[thin], is_pair[thin]
    tolerance = SAME_PLACE + distances * BEARING_ERROR
    is_real = is_near(places, confirmed, tolerance)
    is_real |= are_pairs & is_near(places, believed[believed == believed], tolerance + MOVED)
    were_seen = [is_near(places, each, tolerance) for each in (NOWHERE, *sightings)]
    has_recurred = are_pairs | ((distances > STRAY_ZONE) & np.any(were_seen[-SIGHTINGS:], axis=0))
    is_real |= has_recurred & _beats_chance(
        places - origin, tolerance, sum(were_seen), speckle - origin, field
    )
    with np.errstate(invalid="ignore"):
        if len(last_ranges) == len(ranges):
            advance = np.abs(((origin - last_origin) * (places - origin).conj()).real) / distances
            rides_along = (advance > LEAST_STEP) & (np.abs(distances - last_ranges[thin]) < advance / 4)
            is_real &= are_pairs | ~rides_along
        strays = thin[~is_real]
        neighbours = np.fmin(ranges.take(strays - 1, mode="clip"), ranges.take(strays + 1, mode="clip"))
        # A wall that is grazed gives lone returns too, but each has a nearer neighbour.
        return places[is_real], strays, points[strays[~(neighbours < ranges[strays])]]


def _beats_chance(
    places: np.ndarray, tolerance: np.ndarray, sightings: np.ndarray | int, speckle: np.ndarray, field: float
) -> np.ndarray:
    """All is as seen from the lidar."""
    gaps, distances = np.abs(places[:, None] - speckle), np.abs(places)
    is_other = gaps > tolerance[:, None]
    beside = (is_other & (gaps < AROUND)).sum(axis=1)
    in_ring = (is_other & (np.abs(np.abs(speckle) - distances[:, None]) < AROUND)).sum(axis=1)
    density = np.maximum(beside / (math.pi * AROUND**2), in_ring / (2 * AROUND * field * distances))
    # The tail of a Poisson distribution: that chance gives this many sightings or more.
    chance = gammainc(np.maximum(sightings, 1e-9), density * math.pi * tolerance**2)
    return (in_ring <= FEW_STRAYS) | (in_ring * chance < BY_CHANCE)
