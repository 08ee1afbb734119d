"""The room that moving objects leave, with their footprints and the robot's compared at equal times."""

from __future__ import annotations

import math

import numpy as np

from ...core.footprint import Footprint, Sweep
from . import MovingObject

HARD_BRAKING = 9.5  # m/s², the most that a 1:10 car's tyres allow
NOTICED_AFTER = 0.05  # s of hard braking that an object's estimated speed may not show yet
BETWEEN = np.linspace(0, 1, 5)[:, None]  # places that are tried, from braking hard to keeping on
SAME_WAY = math.cos(math.radians(45))
# Shares of the distance between two centres at which nose and tail are level. A car that far back is
# expected to brake as the robot does, or does not count at all.
TRAILING, BEHIND = 0.5, 0.75
AFTERWARDS = np.linspace(0.1, 0.7, 7)  # s beyond a sweep's end in which crossing traffic still counts
LEAST_PACE = 2.5  # m/s; that time is stretched for slower traffic, up to twice, if the sweep ends in a stand
STANDING = 0.4  # m/s; a sweep whose last step is slower ends in a stand
LEAST_STEP = 1e-6  # m or s
# For each of two rectangles' four half sides, those of the other that its cosine and its sine multiply.
TURNED_HALVES = np.array([[2, 3], [3, 2], [0, 1], [1, 0]])


class Traffic:
    """One moving object, whose time is on the steady clock. `here` is the robot's footprint now.

    If it `is_wary`, the object may be anywhere between braking hard and keeping on. Otherwise it is
    on its predicted path. A car that follows the robot does not count: braking would not help.
    """

    def __init__(self, item: MovingObject, here: Sweep, is_wary: bool) -> None:
        self._item, self._is_wary = item, is_wary
        self._heading = here.headings.item()
        self._offset = here.centres.item() - item.at(here.times.item()).centre

    def room(self, footprint: Footprint, sweep: Sweep, grace: float = 0.0) -> np.ndarray:
        """For `grace` seconds the object is taken not to brake."""
        item, course = self._item, self._course(sweep)
        goes_along = (item.velocity / course).real > SAME_WAY * abs(item.velocity)
        behind = (self._offset / course).real / (footprint.corner.real + item.length / 2)
        if goes_along and behind > BEHIND:
            return np.full(sweep.centres.shape, footprint.sight)
        gaps = self._gaps(footprint, sweep, goes_along and behind > TRAILING, grace)
        if self._is_wary and item.velocity and not goes_along and len(sweep.times) > 1:
            # A stop in the path of a crossing car is no escape.
            gaps[..., -1] = np.minimum(
                gaps[..., -1], self._gaps(footprint, _continued(sweep, abs(item.velocity))).min(axis=-1)
            )
        return np.minimum(gaps, footprint.sight)

    def _course(self, sweep: Sweep) -> complex:
        """The way in which the robot sets off."""
        if sweep.leading:
            return sweep.leading * self._heading
        step = sweep.centres.item(min(1, len(sweep.times) - 1)) - sweep.centres.item(0)
        return step / abs(step) if abs(step) > LEAST_STEP else self._heading

    def _gaps(
        self, footprint: Footprint, sweep: Sweep, gives_way: bool = False, grace: float = 0.0
    ) -> np.ndarray:
        item = self._item
        seconds = np.maximum(sweep.times - item.t, 0.0)
        ways = item.way(seconds)[None]
        reach = footprint.reach + footprint.sight + math.hypot(item.length, item.width) / 2
        furthest = np.maximum(ways, abs(item.velocity) * seconds)
        if (np.abs(sweep.centres - item.centre) - furthest).min() > reach:
            return np.full(sweep.centres.shape, footprint.sight)
        if self._is_wary:
            calm = np.minimum(seconds, grace)
            shortest = item.way(calm) + _braking_hard(item).way(seconds - calm)
            ways = shortest[None] if gives_way else shortest + BETWEEN * (furthest - shortest)
        centres, headings = item.after(ways)
        own_centres, back = sweep.centres[..., None, :], sweep.headings[..., None, :].conj()
        corner = complex(item.length, item.width) / 2
        gaps = separation(footprint.corner, corner, (centres - own_centres) * back, headings * back)
        return gaps.min(axis=-2)


def lingering(pace: float) -> float:
    """The seconds for which a robot that stops must stay out of the way of traffic that crosses this fast."""
    return AFTERWARDS.item(-1) * min(max(LEAST_PACE / pace, 1.0), 2.0)


def _braking_hard(item: MovingObject) -> MovingObject:
    speed = max(abs(item.velocity) - HARD_BRAKING * NOTICED_AFTER, 0.0)
    return item._replace(velocity=complex(speed), acceleration=-HARD_BRAKING)


def _continued(sweep: Sweep, pace: float) -> Sweep:
    """What follows the sweep's end: standing there, or going straight on. `pace` is the other's."""
    end, times = sweep.centres[..., -1:], sweep.times
    velocity = (end - sweep.centres[..., -2:-1]) / max(times.item(-1) - times.item(-2), LEAST_STEP)
    goes_on = np.abs(velocity) > STANDING
    seconds = AFTERWARDS if goes_on.any() else AFTERWARDS * (lingering(pace) / AFTERWARDS[-1])
    headings = sweep.headings[..., -1:].repeat(len(AFTERWARDS), axis=-1)
    return Sweep(end + velocity * seconds * goes_on, headings, times[-1] + seconds, sweep.leading)


def separation(own: complex, other: complex, centres: np.ndarray, headings: np.ndarray) -> np.ndarray:
    """The widest gap between two rectangles along any of their sides; negative in an overlap.

    `own` and `other` are their front left corners. The first lies at the origin, along x.
    """
    from_other = centres * headings.conj()
    sizes = np.abs(
        (centres.real, centres.imag, from_other.real, from_other.imag, headings.real, headings.imag)
    )
    # Along each side: the distance between the centres, less half of each rectangle's extent.
    halves = np.array((own.real, own.imag, other.real, other.imag))
    offsets, cos_and_sin = sizes.reshape(6, -1)[:4], sizes.reshape(6, -1)[4:]
    gaps = offsets - halves[:, None] - halves[TURNED_HALVES].dot(cos_and_sin)
    return gaps.max(axis=0).reshape(centres.shape)
