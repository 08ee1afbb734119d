"""The room that moving objects leave, with their footprints and the robot's compared at equal times."""

from __future__ import annotations

import math

import numpy as np

from ..core.footprint import Footprint, Sweep
from .objects import MovingObject

HARD_BRAKING = 9.5  # m/s², the most that a 1:10 car's tyres allow
NOTICED_AFTER = 0.05  # s of hard braking that an object's estimated speed may not show yet
BETWEEN = np.linspace(0, 1, 5)[:, None]  # places that are tried, from braking hard to keeping on
SAME_WAY = math.cos(math.radians(45))
# Shares of the distance between two centres at which nose and tail are level. A car that far back is
# expected to brake as the robot does, or does not count at all.
TRAILING, BEHIND = 0.5, 0.75
AFTERWARDS = np.linspace(0.1, 0.7, 7)  # s beyond a sweep's end in which crossing traffic still counts
STANDING = 0.4  # m/s; a sweep whose last step is slower ends in a stand
LEAST_STEP = 1e-6  # m or s


class Traffic:
    """One moving object, whose time is on the steady clock. `here` is the robot's footprint now.

    If it `is_wary`, the object may be anywhere between braking hard and keeping on. Otherwise it is
    on its predicted path. A car that follows the robot does not count: braking would not help.
    """

    def __init__(self, item: MovingObject, here: Sweep, is_wary: bool) -> None:
        self._item, self._is_wary = item, is_wary
        self._heading = here.headings.item()
        self._offset = here.centres.item() - item.at(here.times.item()).centre

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        item, course = self._item, self._course(sweep)
        goes_along = (item.velocity / course).real > SAME_WAY * abs(item.velocity)
        behind = (self._offset / course).real / (footprint.corner.real + item.length / 2)
        if goes_along and behind > BEHIND:
            return np.full(len(sweep.centres), footprint.sight)
        gaps = self._gaps(footprint, sweep, gives_way=goes_along and behind > TRAILING)
        if self._is_wary and item.velocity and not goes_along and len(gaps) > 1:
            # A stop in the path of a crossing car is no escape.
            gaps[-1] = min(gaps[-1], self._gaps(footprint, _continued(sweep)).min())
        return np.minimum(gaps, footprint.sight)

    def _course(self, sweep: Sweep) -> complex:
        """The way in which the robot sets off."""
        if sweep.leading:
            return sweep.leading * self._heading
        step = sweep.centres.item(min(1, len(sweep.centres) - 1)) - sweep.centres.item(0)
        return step / abs(step) if abs(step) > LEAST_STEP else self._heading

    def _gaps(self, footprint: Footprint, sweep: Sweep, gives_way: bool = False) -> np.ndarray:
        item = self._item
        seconds = np.maximum(sweep.times - item.t, 0.0)
        ways = item.way(seconds)[None]
        reach = footprint.reach + footprint.sight + math.hypot(item.length, item.width) / 2
        furthest = np.maximum(ways, abs(item.velocity) * seconds)
        if (np.abs(sweep.centres - item.centre) - furthest).min() > reach:
            return np.full(len(seconds), footprint.sight)
        if self._is_wary:
            shortest = _braking_hard(item).way(seconds)
            ways = shortest[None] if gives_way else shortest + BETWEEN * (furthest - shortest)
        centres, headings = item.after(ways)
        back = sweep.headings.conj()
        corner = complex(item.length, item.width) / 2
        gaps = separation(footprint.corner, corner, (centres - sweep.centres) * back, headings * back)
        return gaps.min(axis=0)


def _braking_hard(item: MovingObject) -> MovingObject:
    speed = max(abs(item.velocity) - HARD_BRAKING * NOTICED_AFTER, 0.0)
    return item._replace(velocity=complex(speed), acceleration=-HARD_BRAKING)


def _continued(sweep: Sweep) -> Sweep:
    """What follows the sweep's end: standing there, or going straight on."""
    centres, times = sweep.centres, sweep.times
    velocity = (centres.item(-1) - centres.item(-2)) / max(times.item(-1) - times.item(-2), LEAST_STEP)
    onward = velocity * AFTERWARDS * (abs(velocity) > STANDING)
    return Sweep(centres[-1] + onward, sweep.headings[-1:], times[-1] + AFTERWARDS, sweep.leading)


def separation(own: complex, other: complex, centres: np.ndarray, headings: np.ndarray) -> np.ndarray:
    """The widest gap between two rectangles along any of their sides; negative in an overlap.

    `own` and `other` are their front left corners. The first lies at the origin, along x.
    """
    cos, sin = np.abs(headings.real), np.abs(headings.imag)

    def seen_from(corner: complex, far_corner: complex, offsets: np.ndarray) -> np.ndarray:
        along = np.abs(offsets.real) - corner.real - (far_corner.real * cos + far_corner.imag * sin)
        across = np.abs(offsets.imag) - corner.imag - (far_corner.real * sin + far_corner.imag * cos)
        return np.maximum(along, across)

    return np.maximum(seen_from(own, other, centres), seen_from(other, own, centres * headings.conj()))
