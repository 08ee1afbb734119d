"""From a raw scan to the returns that are really there: not the robot's own body, and not strays."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..core.footprint import Footprint
from ..core.geometry import IDENTITY, Transform, wrap
from ..core.scan import Mount, Scan
from .body import SAME_PLACE, BodyFilter, is_near

HOUSING = 0.05  # m; a nearer return is dirt on the lidar's own window
NO_RETURN_FROM = 60.0  # m; drivers write 65.533 and the like, whatever `range_max` says
SURFACE_NOISE, SURFACE_SLANT = 0.05, 4.0  # neighbours this close (m, and beam spacings) share a surface
BEARING_ERROR = 0.02  # rad between two sightings of one thing
STRAY_ZONE = 0.25  # m; this near, anything real is several beams wide
SIGHTINGS = 4  # earlier scans that may confirm a lone return
MOST_LONE = 48  # further lone returns than these are too far away to hold the robot
LEAST_STEP = 0.015  # m along a beam; a range that ignores such a step rides on the robot


class Returns(NamedTuple):
    """One entry a beam, in the frame of the poses. No return is NaN."""

    origin: complex
    bearings: np.ndarray  # rising
    ranges: np.ndarray
    points: np.ndarray  # x + iy
    is_lone: np.ndarray  # no neighbouring beam hit the same surface

    @property
    def spacing(self) -> float:
        return float(self.bearings[1] - self.bearings[0]) if len(self.bearings) > 1 else math.tau

    def placed(self, transform: Transform) -> Returns:
        """In the outer frame of `transform`."""
        if transform == IDENTITY:
            return self
        origin = transform.place_point(self.origin)
        return Returns(
            origin, self.bearings + transform.yaw, self.ranges, transform.place(self.points), self.is_lone
        )

    def beams_toward(self, points: np.ndarray) -> np.ndarray:
        """The fractional beam that points at each; above the last index where none does."""
        return (np.angle(points - self.origin) - self.bearings[0]) % math.tau / self.spacing


def valid_ranges(scan: Scan) -> np.ndarray:
    """Metres, with NaN for every way of saying "no return"."""
    ranges = np.array(scan.ranges, dtype=float)
    # Some drivers leave the limits at zero.
    nearest = scan.range_min if scan.range_min > HOUSING else HOUSING
    furthest = scan.range_max if nearest < scan.range_max < NO_RETURN_FROM else NO_RETURN_FROM
    with np.errstate(invalid="ignore"):
        ranges[~((ranges >= nearest) & (ranges < furthest))] = np.nan
    return ranges


class ReturnFilter:
    def __init__(self) -> None:
        self._layout: tuple[int, float, float] | None = None
        self.restart()

    def restart(self) -> None:
        self._body = BodyFilter()
        self._confirmed = np.empty(0, complex)
        self._sightings: deque[np.ndarray] = deque(maxlen=SIGHTINGS)
        self._before: tuple[complex, np.ndarray] | None = None

    def read(self, scan: Scan, mount: Mount, pose: Transform, footprint: Footprint, centre: float) -> Returns:
        """`pose` is the robot's at the scan, and `centre` how far ahead of it the footprint is."""
        ranges, sign = valid_ranges(scan), -1 if mount.is_upside_down else 1
        first, step = mount.yaw + sign * scan.angle_min, sign * scan.angle_increment
        if step < 0:
            ranges, first, step = ranges[::-1], first + step * (len(ranges) - 1), -step
        if (len(ranges), first, step) != self._layout:
            self._layout, self._before = (len(ranges), first, step), None
            self._angles = first + step * np.arange(len(ranges))
            self._rays = np.exp(1j * self._angles)
        heading, lidar = cmath.rect(1, pose.yaw), complex(mount.x, mount.y)
        origin = complex(pose.x, pose.y) + heading * lidar
        with np.errstate(invalid="ignore"):
            offsets = self._rays * ranges
            points = origin + heading * offsets
            is_joined = np.abs(ranges[1:] - ranges[:-1]) < SURFACE_NOISE + SURFACE_SLANT * step * ranges[1:]
            on_robot = offsets + (lidar - centre)
            ranges[self._body.find(on_robot, points, is_joined, footprint, step)] = np.nan
            is_lone = ~np.isnan(ranges)
            is_lone[1:] &= ~is_joined
            is_lone[:-1] &= ~is_joined
            strays = self._strays(is_lone.nonzero()[0], ranges, points, origin)
        self._before = origin, ranges.copy()
        ranges[strays], is_lone[strays] = np.nan, False
        points[np.isnan(ranges)] = np.nan
        return Returns(origin, self._angles + wrap(pose.yaw), ranges, points, is_lone)

    def _strays(
        self, lone: np.ndarray, ranges: np.ndarray, points: np.ndarray, origin: complex
    ) -> np.ndarray:
        """A lone return is a thin pole only if an earlier scan had one in the same place."""
        if len(lone) > MOST_LONE:
            lone = lone[np.argpartition(ranges[lone], MOST_LONE)[:MOST_LONE]]
        places, distances = points[lone], ranges[lone]
        earlier = np.concatenate([self._confirmed, *self._sightings])
        self._sightings.append(places)
        if not len(lone):
            return lone
        tolerance = SAME_PLACE + distances * BEARING_ERROR
        is_real = is_near(places, earlier, tolerance)
        if np.count_nonzero(distances <= STRAY_ZONE):
            is_real &= (distances > STRAY_ZONE) | is_near(places, self._confirmed, tolerance)
        if self._before and np.count_nonzero(is_real):
            advance = np.abs(((origin - self._before[0]) * ((places - origin) / distances).conj()).real)
            is_real &= ~((advance > LEAST_STEP) & (np.abs(distances - self._before[1][lone]) < advance / 4))
        self._confirmed = places[is_real]
        return lone[~is_real]
