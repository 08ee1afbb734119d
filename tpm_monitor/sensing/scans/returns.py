"""From a raw scan to the returns that are really there: not the robot's own body, and not strays."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...core.footprint import Footprint
from ...core.geometry import IDENTITY, Transform, wrap
from ...core.scan import Mount, Scan
from .body import BodyFilter
from .strays import StrayFilter

HOUSING = 0.05  # m; a nearer return is dirt on the lidar's own window
NO_RETURN_FROM = 60.0  # m; drivers write 65.533 and the like, whatever `range_max` says
SURFACE_NOISE, SURFACE_SLANT = 0.05, 4.0  # neighbours this close (m, and beam spacings) share a surface
SPARSE = 0.4  # share of the returns that have no neighbour
WIDEST_DROPOUT = 0.25  # rad of beams without a return that the returns on both sides speak for


class Returns(NamedTuple):
    """One entry a beam, in the frame of the poses. No return is NaN."""

    origin: complex
    bearings: np.ndarray  # rising
    ranges: np.ndarray
    points: np.ndarray  # x + iy
    is_lone: np.ndarray  # no neighbouring beam hit the same surface
    readings: np.ndarray = np.empty(0)  # the ranges as the lidar wrote them

    @property
    def first_bearing(self) -> float:
        return float(self.bearings.item(0))

    @property
    def spacing(self) -> float:
        return float(self.bearings[1] - self.bearings[0]) if len(self.bearings) > 1 else math.tau

    def placed(self, transform: Transform) -> Returns:
        """In the outer frame of `transform`."""
        if transform == IDENTITY:
            return self
        origin = transform.place_point(self.origin)
        return self._replace(
            origin=origin, bearings=self.bearings + transform.yaw, points=transform.place(self.points)
        )

    def around(self, bearing: float, half: float) -> Returns:
        """The beams within `half` of a bearing, without the seam of the sweep."""
        offset, spacing = (bearing - self.bearings.item(0)) % math.tau, self.spacing
        if offset - half > len(self.bearings) * spacing:
            offset -= math.tau
        some = slice(*(max(round((offset + side) / spacing), 0) for side in (-half, half)))
        return Returns(self.origin, *(each[some] for each in self[1:]))

    def beams_toward(self, points: np.ndarray) -> np.ndarray:
        """The fractional beam that points at each; above the last index where none does."""
        return (np.angle(points - self.origin) - self.bearings[0]) % math.tau / self.spacing


def limits(scan: Scan) -> tuple[float, float]:
    """The least and the greatest range that counts. Some drivers leave both at zero."""
    nearest = scan.range_min if scan.range_min > HOUSING else HOUSING
    return nearest, scan.range_max if nearest < scan.range_max < NO_RETURN_FROM else NO_RETURN_FROM


def valid_ranges(scan: Scan) -> np.ndarray:
    """Metres, with NaN for every way of saying "no return"."""
    ranges, (nearest, furthest) = np.array(scan.ranges, dtype=float), limits(scan)
    with np.errstate(invalid="ignore"):
        ranges[~((ranges >= nearest) & (ranges < furthest))] = np.nan
    return ranges


def _thin(is_return: np.ndarray, is_joined: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which returns are alone on their surface, and which are one of two."""
    links = np.zeros(len(is_return) + 3, bool)  # a beam's own two are at its index plus one and two
    links[2:-2] = is_joined
    left, right = links[1:-2], links[2:-1]
    is_pair = is_return & (left ^ right) & ~(left & links[:-3]) & ~(right & links[3:])
    return is_return & ~left & ~right, is_pair


def _thin_across_dropouts(ranges: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The same for a sparse scan, in which a return's neighbour is the next one that came back."""
    beams, is_lone, is_pair = np.flatnonzero(ranges == ranges), *np.zeros((2, len(ranges)), bool)
    found, gaps = ranges[beams], np.diff(beams) * step
    is_level = np.abs(np.diff(found)) < SURFACE_NOISE + SURFACE_SLANT * step * found[1:]
    is_joined = is_level & (gaps < max(WIDEST_DROPOUT, 1.5 * step))
    is_lone[beams], is_pair[beams] = _thin(np.ones(len(beams), bool), is_joined)
    return is_lone, is_pair


class ReturnFilter:
    def __init__(self) -> None:
        self._layout: tuple[int, float, float] | None = None
        self.restart()

    def restart(self) -> None:
        self._body, self._strays = BodyFilter(), StrayFilter()

    def read(self, scan: Scan, mount: Mount, pose: Transform, footprint: Footprint, centre: float) -> Returns:
        """`pose` is the robot's at the scan, and `centre` how far ahead of it the footprint is."""
        ranges, sign = valid_ranges(scan), -1 if mount.is_upside_down else 1
        first, step = mount.yaw + sign * scan.angle_min, sign * scan.angle_increment
        readings = np.asarray(scan.ranges, dtype=float)
        if step < 0:
            ranges, readings = ranges[::-1], readings[::-1]
            first, step = first + step * (len(ranges) - 1), -step
        if (len(ranges), first, step) != self._layout:
            self._layout = len(ranges), first, step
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
            is_return = ranges == ranges
            thin = _thin(is_return, is_joined)
            is_lone = thin[0]
            if np.count_nonzero(is_lone) > SPARSE * np.count_nonzero(is_return):
                thin = _thin_across_dropouts(ranges, step)
            strays = self._strays.find(*thin, ranges, points, origin, step)
        ranges[strays], is_lone[strays] = np.nan, False
        points[np.isnan(ranges)] = np.nan
        return Returns(origin, self._angles + wrap(pose.yaw), ranges, points, is_lone, readings)
