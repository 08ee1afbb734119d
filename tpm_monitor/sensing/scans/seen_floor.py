"""The floor that a lidar has seen free, now and along the last metres of the robot's way."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...kernel import compiled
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
        spacing = self.returns.spacing
        lost = (_dropout_steps(self.returns.readings, self._furthest, spacing) ** 2 - 1) * spacing
        return min(self._furthest, SMALLEST / lost) if lost else self._furthest

    @cached_property
    def free_ranges(self) -> bytes:
        """How far the floor is free along each beam. What moves is accounted for apart, and hides nothing."""
        return _free_ranges(self._is_standing, self.returns.ranges, self.returns.spacing, self.reach)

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


@compiled
def _dropout_steps(readings: np.ndarray, furthest: float, spacing: float) -> float:
    """The mean number of beams from one return to the next, along surfaces."""
    with np.errstate(invalid="ignore"):
        beams = np.flatnonzero((readings > 0) & (readings < furthest))
    steps, ranges = np.diff(beams), readings[beams]
    is_level = np.abs(np.diff(ranges)) < SAME_SURFACE * ranges[1:]
    on_surfaces = steps[is_level & (steps * spacing < WIDEST_DROPOUT)]
    return float(on_surfaces.mean()) if len(on_surfaces) else 1.0


@compiled
def _free_ranges(is_standing: np.ndarray, ranges: np.ndarray, spacing: float, reach: float) -> bytes:
    ranges = np.where(is_standing, ranges, math.inf)
    beams, gaps = np.flatnonzero(is_standing), np.flatnonzero(~is_standing)
    if len(beams) > 1:
        after = np.searchsorted(beams, gaps)
        left, right = beams.take(after - 1, mode="clip"), beams.take(after, mode="clip")
        is_dropout = (right > left) & ((right - left) * spacing < WIDEST_DROPOUT)
        ranges[gaps[is_dropout]] = np.maximum(ranges[left], ranges[right])[is_dropout]
    return np.minimum(ranges, reach).tobytes()


def _is_beside(one: Sighting, other: Sighting, metres: float) -> bool:
    return abs(one.returns.origin - other.returns.origin) < metres
