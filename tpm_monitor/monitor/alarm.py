"""When the predicted footprint touches something."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..core.footprint import Footprint, Sweep
from ..core.verdict import Status, Verdict
from ..sensing.front_end import FrontEnd
from ..sensing.sources import Kind, Obstacle

ALARM_TIME = 0.45  # s; further ahead, a prediction misses by more than the room that a race line leaves
# A graze that is slighter than the prediction's own error raises no alarm.
GRAZE_OF_RADIUS, GRAZE_OF_NOISE, GRAZE_OF_WIDTH = 0.7, 20.0, 0.3
LINGERS = 0.3  # s for which an alarm stays on, so that one hopeful prediction does not silence it
STEP = 0.02  # s between the places that are checked
MOST_PLACES = 60
CLEAR_FOR = 0.07  # s for which one check may stand in for later ones
STEEPEST = 1.42  # m of room that a metre's shift can cost, on a map's interpolated distances


class Collision(NamedTuple):
    """Positions are x + iy, in the frame of the verdict."""

    time: float  # seconds until the touch: infinite if there is none, NaN when the monitor is blind
    kind: Kind | None = None
    centre: complex = 0j  # of the footprint, at the touch
    heading: complex = 1 + 0j
    is_graze: bool = False
    is_lingering: bool = False  # an alarm was raised a moment ago

    @property
    def is_alarm(self) -> bool:
        return self.is_lingering or not (self.time > ALARM_TIME or self.is_graze)


class _Clear(NamedTuple):
    """A sweep that touched nothing."""

    scene: tuple[object, ...]
    sweep: Sweep
    room: float  # m, the least


class CollisionFinder:
    """A sweep is not checked while it has moved less than the room that the last one left."""

    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._clear: _Clear | None = None

    def find(self, now: float, verdict: Verdict, tau: float) -> Collision:
        front, to_map = self._front, self._front.to_map
        if verdict.status is Status.UNKNOWN or verdict.state is None or verdict.states is None or not to_map:
            return Collision(math.nan)
        steps, ahead = _steps(len(verdict.states), tau)
        poses = np.concatenate((verdict.state[None], verdict.states))[steps]
        headings = np.exp(1j * poses[:, 2])
        centres = poses[:, 0] + 1j * poses[:, 1] + headings * front.settings.centre_offset
        sweep = Sweep(centres, headings, front.robot.heard + ahead, 0).placed(to_map.inverse())
        front.gather()
        scene = front.revision, to_map, front.ground, front.trusts_scan(now), len(steps), tau
        if self._is_still_clear(scene, sweep):
            return Collision(math.inf)
        obstacles = front.obstacles(now, is_wary=False)
        first, kind, room = _first_touch(obstacles, front.footprint, sweep)
        if kind is None:
            self._clear = _Clear(scene, sweep, room)
            return Collision(math.inf)
        is_graze = False
        if ahead[first] <= ALARM_TIME:
            deep, _, _ = _first_touch(obstacles, _narrowed(front, verdict), sweep)
            is_graze = deep == len(ahead) or ahead.item(deep) > ALARM_TIME
        return Collision(ahead.item(first), kind, centres.item(first), headings.item(first), is_graze)

    def _is_still_clear(self, scene: tuple[object, ...], sweep: Sweep) -> bool:
        if self._clear is None or scene != self._clear.scene:
            return False
        front, (_, before, room) = self._front, self._clear
        age = sweep.times.item(0) - before.times.item(0)
        if not 0 <= age < CLEAR_FOR:
            return False
        turns = np.abs(sweep.headings - before.headings)
        shift = (np.abs(sweep.centres - before.centres) + front.footprint.reach * turns).max()
        return bool(STEEPEST * (shift + age * front.fastest_object) < room)


def find_collision(now: float, front: FrontEnd, verdict: Verdict, tau: float) -> Collision:
    return CollisionFinder(front).find(now, verdict, tau)


@lru_cache(maxsize=4)
def _steps(count: int, tau: float) -> tuple[np.ndarray, np.ndarray]:
    """Which states are checked, with the present as zero, and how many seconds ahead they are."""
    stride = max(round(STEP / tau), math.ceil(count / MOST_PLACES), 1)
    steps = np.append(0, np.arange(count, 0, -stride)[::-1])
    return steps, tau * steps


def _first_touch(
    obstacles: list[Obstacle], footprint: Footprint, sweep: Sweep
) -> tuple[int, Kind | None, float]:
    """Its place and kind, and the least room."""
    first, kind, least = len(sweep.centres), None, footprint.sight
    for obstacle in obstacles:
        room = obstacle.source.room(footprint, sweep)
        least, touch = min(least, room.item(room.argmin())), int((room <= 0).argmax())
        if room.item(touch) <= 0 and touch < first:
            first, kind = touch, obstacle.kind
    return first, kind, least


def _narrowed(front: FrontEnd, verdict: Verdict) -> Footprint:
    width = 2 * front.footprint.corner.imag
    graze = min(GRAZE_OF_WIDTH * width, GRAZE_OF_NOISE * front.robot.feed.estimator.noise)
    if verdict.radius is not None:
        graze = min(graze, GRAZE_OF_RADIUS * verdict.radius.item(-1))
    return front.settings.footprint(narrowed=graze)
