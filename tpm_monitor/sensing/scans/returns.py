"""From a raw scan to the returns that are really there: not the robot's own body, and not strays."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...core.footprint import Footprint
from ...core.geometry import IDENTITY, Transform, wrap
from ...core.scan import Mount, Scan
from ...kernel import compiled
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
        return self.bearings.item(1) - self.bearings.item(0) if len(self.bearings) > 1 else math.tau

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
        some = slice(max(round((offset - half) / spacing), 0), max(round((offset + half) / spacing), 0))
        return Returns(self.origin, *[each[some] for each in self[1:]])

    def beams_toward(self, points: np.ndarray) -> np.ndarray:
        """The fractional beam that points at each; above the last index where none does."""
        return (np.angle(points - self.origin) - self.bearings[0]) % math.tau / self.spacing


def limits(scan: Scan) -> tuple[float, float]:
    """The least and the greatest range that counts. Some drivers leave both at zero."""
    nearest = scan.range_min if scan.range_min > HOUSING else HOUSING
    return nearest, scan.range_max if nearest < scan.range_max < NO_RETURN_FROM else NO_RETURN_FROM


@compiled
def _placed_beams(
    readings: np.ndarray,
    nearest: float,
    furthest: float,
    rays: np.ndarray,
    step: float,
    origin: complex,
    heading: complex,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ranges and points, with NaN for each way of saying "no return"; and which share a surface."""
    with np.errstate(invalid="ignore"):
        ranges = np.where((readings >= nearest) & (readings < furthest), readings, np.nan)
        is_joined = np.abs(np.diff(ranges)) < SURFACE_NOISE + SURFACE_SLANT * step * ranges[1:]
    return ranges, origin + heading * (rays * ranges), is_joined


@compiled
def _thin_returns(ranges: np.ndarray, is_joined: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Which returns are alone on their surface, which are one of two, and the share of the first."""
    links = np.zeros(len(ranges) + 3, bool)  # a beam's own two are at its index plus one and two
    links[2:-2] = is_joined
    is_return, left, right = ranges == ranges, links[1:-2], links[2:-1]
    is_pair = is_return & (left ^ right) & ~(left & links[:-3]) & ~(right & links[3:])
    is_lone = is_return & ~left & ~right
    return is_lone, is_pair, float(is_lone.sum() / max(is_return.sum(), 1))


def _thin_across_dropouts(ranges: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The same for a sparse scan, in which a return's neighbour is the next one that came back."""
    beams, is_lone, is_pair = np.flatnonzero(ranges == ranges), *np.zeros((2, len(ranges)), bool)
    found, gaps = ranges[beams], np.diff(beams) * step
    is_level = np.abs(np.diff(found)) < SURFACE_NOISE + SURFACE_SLANT * step * found[1:]
    is_joined = is_level & (gaps < max(WIDEST_DROPOUT, 1.5 * step))
    is_lone[beams], is_pair[beams], _ = _thin_returns(found, is_joined)
    return is_lone, is_pair


class ReturnFilter:
    def __init__(self) -> None:
        self._layout: tuple[int, float, float] | None = None
        self.restart()

    def restart(self) -> None:
        self._body, self._strays = BodyFilter(), StrayFilter()

    def read(self, scan: Scan, mount: Mount, pose: Transform, footprint: Footprint, centre: float) -> Returns:
        """`pose` is the robot's at the scan, and `centre` how far ahead of it the footprint is."""
        readings, sign = np.asarray(scan.ranges, dtype=float), -1 if mount.is_upside_down else 1
        first, step = mount.yaw + sign * scan.angle_min, sign * scan.angle_increment
        if step < 0:
            readings, first, step = readings[::-1], first + step * (len(readings) - 1), -step
        if (len(readings), first, step) != self._layout:
            self._layout = len(readings), first, step
            self._angles = first + step * np.arange(len(readings))
            self._rays = np.exp(1j * self._angles)
        place, heading = complex(pose.x, pose.y), cmath.rect(1, pose.yaw)
        origin = place + heading * complex(mount.x, mount.y)
        ranges, points, is_joined = _placed_beams(readings, *limits(scan), self._rays, step, origin, heading)
        own = self._body.find(points, is_joined, place + heading * centre, heading, footprint, step)
        if len(own):
            ranges[own] = points[own] = np.nan
        is_lone, is_pair, lone_share = _thin_returns(ranges, is_joined)
        thin = _thin_across_dropouts(ranges, step) if lone_share > SPARSE else (is_lone, is_pair)
        is_lone[self._strays.drop(*thin, ranges, points, origin, step)] = False
        return Returns(origin, self._angles + wrap(pose.yaw), ranges, points, is_lone, readings)
