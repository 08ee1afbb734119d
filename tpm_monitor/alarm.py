"""When the predicted footprint touches something."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .core.footprint import Sweep
from .core.geometry import IDENTITY
from .core.verdict import Status, Verdict
from .front_end import FrontEnd
from .surroundings.sources import Kind

ALARM_TIME = 0.3  # s; further ahead, a prediction misses by more than the room that a race line leaves
STEP = 0.02  # s between the places that are checked
MOST_PLACES = 60


class Collision(NamedTuple):
    """Positions are x + iy, in the frame of the verdict."""

    time: float  # seconds until the touch: infinite if there is none, NaN when the monitor is blind
    kind: Kind | None = None
    centre: complex = 0j  # of the footprint, at the touch
    heading: complex = 1 + 0j

    @property
    def is_alarm(self) -> bool:
        return not self.time > ALARM_TIME


def find_collision(now: float, front: FrontEnd, verdict: Verdict, tau: float) -> Collision:
    to_map = front.to_map
    if verdict.status is Status.UNKNOWN or verdict.state is None or verdict.states is None or not to_map:
        return Collision(math.nan)
    count = len(verdict.states)
    stride = max(round(STEP / tau), math.ceil(count / MOST_PLACES), 1)
    steps = np.arange(count, 0, -stride)[::-1]
    poses = np.vstack([verdict.state, verdict.states[steps - 1]])
    ahead = tau * np.append(0, steps)
    headings = np.exp(1j * poses[:, 2])
    centres = poses[:, 0] + 1j * poses[:, 1] + headings * front.settings.centre_offset
    sweep = Sweep(centres, headings, front.robot.heard + ahead, 0)
    if to_map != IDENTITY:
        sweep = sweep.placed(to_map.inverse())
    first, kind = len(ahead), None
    for obstacle in front.obstacles(now, is_wary=False):
        touches = np.flatnonzero(obstacle.source.room(front.footprint, sweep) <= 0)
        if len(touches) and touches[0] < first:
            first, kind = touches[0], obstacle.kind
    if kind is None:
        return Collision(math.inf)
    return Collision(ahead.item(first), kind, centres.item(first), headings.item(first))
