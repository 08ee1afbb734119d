"""Shares each scan out between moving objects and standing points, so that no return is left out."""

from __future__ import annotations

import itertools
from typing import Iterator, NamedTuple, Sequence

import numpy as np

from ..scans.returns import Returns
from ..scans.scan_memory import ScanMemory
from .moving_object import MovingObject
from .steady_frame import SteadyFrame
from .tracker import ObjectTracker

NOTHING = np.empty(0, complex)
TRAIL_TIME, TRAIL_MARGIN = 1.0, 0.15  # s back and m aside in which remembered points were an object's
CREEP = 0.3  # m/s below which an object stands
LEAVING = 0.4  # s for which a standing one may seem to move while it leaves the field of view


class Seen(NamedTuple):
    item: MovingObject  # at the time of the scan
    points: np.ndarray  # its returns


class Movers:
    """Every `t` is on the clock of the poses, and `lag` is how far the steady clock is ahead of that."""

    def __init__(self, ids: Iterator[int] | None = None) -> None:
        self.ids = ids or itertools.count(1)  # shared between the robot's lidars
        self._tracker = ObjectTracker(self.ids)
        self.restart()

    def restart(self) -> None:
        self._tracker.restart()
        self.points = NOTHING  # the newest scan's returns that are on objects
        self._newest: dict[int, Seen] = {}
        self._last_seen: dict[int, Seen] = {}
        self.at_scan: list[MovingObject] = []  # all, at the time of that scan
        self._bodies: list[MovingObject] | None = None

    @property
    def frame(self) -> SteadyFrame:
        """A new one whenever tracking starts afresh."""
        return self._tracker.frame

    def report(self, name: str, t: float, pose: Sequence[float]) -> None:
        self._tracker.report(name, t, pose)
        self._bodies = None

    def see(self, t: float, returns: Returns) -> np.ndarray:
        """Which beams hit something that stands."""
        tracker = self._tracker
        tracker.update(t, returns.origin, returns.points, returns.bearings, returns.ranges)
        objects = [item.at(t) for item in tracker.objects]
        self._bodies, self.at_scan = None, objects
        is_return = ~np.isnan(returns.ranges)
        if not objects:
            self.points, self._newest = NOTHING, {}
            return is_return
        self.points = points = returns.points[tracker.moving]
        self._newest = {seen.item.id: seen for seen in _shared_out(points, objects) if len(seen.points)}
        for identity, seen in self._newest.items():
            before = self._last_seen.get(identity, seen).item
            if abs(seen.item.velocity) < CREEP or not (
                abs(before.velocity) < CREEP and t - before.t < LEAVING
            ):
                self._last_seen[identity] = seen
        return is_return & ~tracker.moving

    def correct(self, memory: ScanMemory, lag: float) -> None:
        """Take out what an object left before it was known to move; put in one that stopped out of sight."""
        for item in self.at_scan:
            points, times = memory.remembered
            if abs(item.velocity) >= CREEP and len(points):
                ages = item.t + lag - times
                memory.forget((ages < TRAIL_TIME) & item.covers(points + item.velocity * ages, TRAIL_MARGIN))
        for identity in self._last_seen.keys() - {item.id for item in self.at_scan}:
            item, points = self._last_seen.pop(identity)
            if abs(item.velocity) < CREEP:
                memory.remember(item.t + lag, np.append(points, item.outline))

    def objects(self, t: float) -> list[MovingObject]:
        """Those that are known at `t`, each as it was last estimated."""
        self._tracker.expire(t)
        return self._tracker.objects

    def bodies(self, t: float) -> list[MovingObject]:
        """The objects, each grown to cover its returns. One that has expired counts until the next scan."""
        if self._bodies is None or self._tracker.has_reports:
            objects = {identity: seen.item for identity, seen in self._newest.items()}
            objects.update((item.id, item) for item in self.objects(t))
            self._bodies = [_covering(item, self._newest.get(item.id)) for item in objects.values()]
        return self._bodies


def _shared_out(points: np.ndarray, objects: list[MovingObject]) -> list[Seen]:
    if len(objects) == 1:
        return [Seen(objects[0], points)]
    owners = np.abs(points[:, None] - np.array([item.centre for item in objects])).argmin(axis=1)
    return [Seen(item, points[owners == index]) for index, item in enumerate(objects)]


def _covering(item: MovingObject, seen: Seen | None) -> MovingObject:
    if seen is None:
        return item
    own = (seen.points - seen.item.centre) / seen.item.heading
    along = [-item.length / 2, item.length / 2, *own.real.tolist()]
    across = [-item.width / 2, item.width / 2, *own.imag.tolist()]
    back, front, right, left = min(along), max(along), min(across), max(across)
    centre = item.centre + item.heading * complex(back + front, right + left) / 2
    return item._replace(centre=centre, length=float(front - back), width=float(left - right))
