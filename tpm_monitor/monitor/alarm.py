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


def find_collision(now: float, front: FrontEnd, verdict: Verdict, tau: float) -> Collision:
    to_map = front.to_map
    if verdict.status is Status.UNKNOWN or verdict.state is None or verdict.states is None or not to_map:
        return Collision(math.nan)
    steps, ahead = _steps(len(verdict.states), tau)
    poses = np.concatenate((verdict.state[None], verdict.states))[steps]
    headings = np.exp(1j * poses[:, 2])
    centres = poses[:, 0] + 1j * poses[:, 1] + headings * front.settings.centre_offset
    sweep = Sweep(centres, headings, front.robot.heard + ahead, 0).placed(to_map.inverse())
    obstacles = front.obstacles(now, is_wary=False)
    first, kind = _first_touch(obstacles, front.footprint, sweep)
    if kind is None:
        return Collision(math.inf)
    is_graze = False
    if ahead[first] <= ALARM_TIME:
        deep, _ = _first_touch(obstacles, _narrowed(front, verdict), sweep)
        is_graze = deep == len(ahead) or ahead.item(deep) > ALARM_TIME
    return Collision(ahead.item(first), kind, centres.item(first), headings.item(first), is_graze)


@lru_cache(maxsize=4)
def _steps(count: int, tau: float) -> tuple[np.ndarray, np.ndarray]:
    """Which states are checked, with the present as zero, and how many seconds ahead they are."""
    stride = max(round(STEP / tau), math.ceil(count / MOST_PLACES), 1)
    steps = np.append(0, np.arange(count, 0, -stride)[::-1])
    return steps, tau * steps


def _first_touch(obstacles: list[Obstacle], footprint: Footprint, sweep: Sweep) -> tuple[int, Kind | None]:
    first, kind = len(sweep.centres), None
    for obstacle in obstacles:
        room = obstacle.source.room(footprint, sweep)
        touch = int((room <= 0).argmax())
        if room.item(touch) <= 0 and touch < first:
            first, kind = touch, obstacle.kind
    return first, kind


def _narrowed(front: FrontEnd, verdict: Verdict) -> Footprint:
    width = 2 * front.footprint.corner.imag
    graze = min(GRAZE_OF_WIDTH * width, GRAZE_OF_NOISE * front.robot.feed.estimator.noise)
    if verdict.radius is not None:
        graze = min(graze, GRAZE_OF_RADIUS * verdict.radius.item(-1))
    return front.settings.footprint(narrowed=graze)
