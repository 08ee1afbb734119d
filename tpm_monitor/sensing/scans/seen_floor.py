"""The floor that a lidar has seen free, now and along the last metres of the robot's way."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .returns import WIDEST_DROPOUT, Returns

APART, MOST_KEPT = 0.5, 16  # m between the scans that are kept, and their number
SAME_SURFACE = 0.15  # share by which the ranges on both sides of a dropout may differ
SMALLEST = 0.3  # m across, of what a lidar that drops returns must not miss


class Sighting:
    """One scan, in the frame of the poses. `furthest` is the range that the lidar states."""

    def __init__(self, returns: Returns, is_standing: np.ndarray, furthest: float) -> None:
        self.returns, self._is_standing, self._furthest = returns, is_standing, furthest

    @cached_property
    def reach(self) -> float:
        """The m within which it shows what is there. That takes several returns; one alone is a stray."""
        readings = self.returns.readings
        with np.errstate(invalid="ignore"):
            beams = np.flatnonzero((readings > 0) & (readings < self._furthest))
        steps, ranges = np.diff(beams), readings[beams]
        is_level = np.abs(np.diff(ranges)) < SAME_SURFACE * ranges[1:]
        on_surfaces = steps[is_level & (steps * self.returns.spacing < WIDEST_DROPOUT)]
        lost = (on_surfaces.mean() ** 2 - 1) * self.returns.spacing if len(on_surfaces) else 0.0
        return min(self._furthest, SMALLEST / lost) if lost else self._furthest

    @cached_property
    def free_ranges(self) -> bytes:
        """How far the floor is free along each beam. What moves is accounted for apart, and hides nothing."""
        ranges = np.where(self._is_standing, self.returns.ranges, math.inf)
        beams, gaps = np.flatnonzero(self._is_standing), np.flatnonzero(~self._is_standing)
        if len(beams) > 1:
            after = np.searchsorted(beams, gaps)
            left, right = beams.take(after - 1, mode="clip"), beams.take(after, mode="clip")
            is_dropout = (right > left) & ((right - left) * self.returns.spacing < WIDEST_DROPOUT)
            ranges[gaps[is_dropout]] = np.maximum(ranges[left], ranges[right])[is_dropout]
        return np.minimum(ranges, self.reach).tobytes()

    @cached_property
    def points(self) -> np.ndarray:
        """What stood near enough for the robot to back into."""
        with np.errstate(invalid="ignore"):
            return self.returns.points[self._is_standing & (self.returns.ranges < 4 * APART)]


class SeenFloor:
    """`sightings` begin with the newest."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.sightings: list[Sighting] = []

    def add(self, sighting: Sighting) -> None:
        kept = self.sightings[1:]
        if self.sightings and not (kept and _is_beside(self.sightings[0], kept[0], APART)):
            last = self.sightings[0]
            kept = [last, *(each for each in kept if not _is_beside(last, each, APART / 2))][:MOST_KEPT]
        self.sightings = [sighting, *kept]

    def left_behind(self) -> np.ndarray:
        """The points of earlier scans that are outside the lidar's field now."""
        if len(self.sightings) < 2:
            return np.empty(0, complex)
        newest, points = (
            self.sightings[0].returns,
            np.concatenate([each.points for each in self.sightings[1:]]),
        )
        return points[newest.beams_toward(points) > len(newest.ranges)]


def _is_beside(one: Sighting, other: Sighting, metres: float) -> bool:
    return abs(one.returns.origin - other.returns.origin) < metres
