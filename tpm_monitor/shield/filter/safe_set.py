"""Where the robot may be: clear of walls, scan points and traffic, and only at a crawl on unseen floor.

There is one rule for every obstacle. A trajectory keeps its buffer, or else comes no closer than the robot
is now. Further ahead it also keeps what the model may be off by.
"""

from __future__ import annotations

import cmath
import math
import struct
from typing import Any, Callable, NamedTuple, Sequence, Tuple

import numpy as np

from ...sensing.objects import MovingObject
from ...sensing.objects.traffic import BEHIND, HARD_BRAKING, SAME_WAY, TRAILING, lingering
from ..decision import Reason
from ..model.bicycle import CarState
from ..trajectory.clearance import layer_slack, mover_slack
from ..trajectory.shapes import PLACE, Body, Layer, Margin, Mover

LEAST_GAP = 0.005  # m that stay free
GIVE, GIVEN_TO = 0.005, 0.015  # m by which a slow robot within its buffer may get closer; and down to
NO_CLOSER = 1e-4  # m of rounding
DOUBT, MOST_DOUBT = 0.004, 0.12  # m that the model may be off for each m ahead and m/s; and at the most
BERTH = 0.08  # m more for a way that is to be driven on, or it would only just be one
UNSEEN_CRAWL = 0.5  # m/s
AMPLE_ROOM = 0.3  # m; more makes no stop better
CONTACT = Margin()

Slack = Callable[[bytes, Body, Margin, float, Any], Tuple[float, int]]


class Caution(NamedTuple):
    """What a proposer asks of a preview, beyond what the verifier asks of a command."""

    spare: float = 0.0  # m of room, while the robot is fast
    grace: float = 0.0  # s at its start for which other cars are taken not to brake
    berth: float = 0.0  # m of room all the way, unless the robot is closer already
    crawl: float = UNSEEN_CRAWL  # m/s on unseen floor
    is_tight: bool = False  # it need only miss what stands
    shuns: bool = False  # it also misses the mapped walls that the lidar has seen through


PLAIN = Caution()


class Hazard(NamedTuple):
    reason: Reason
    shape: Any  # a Layer, or what its `slack` takes
    gap: float  # m to keep
    slack: Slack = layer_slack


class Breach(NamedTuple):
    rank: int  # the hazards that were cleared before this one
    reason: Reason
    place: int
    trajectory: bytes

    def __bool__(self) -> bool:
        """As an answer to whether a trajectory is clear."""
        return False


class Scene(NamedTuple):
    """The surroundings at one decision, in the frame of the poses."""

    standing: Sequence[Hazard]
    traffic: Sequence[MovingObject] = ()  # with times from the state on
    traffic_gap: float = 0.0
    first_unseen: Callable[[bytes, float], int] = lambda trajectory, crawl: 0
    behind: Callable[[], Sequence[Hazard]] = tuple  # what counts only for a robot that does not go forward
    shunned: Sequence[Layer] = ()  # what a guide keeps clear of, although it may be passed
    onward: float | None = None  # rad in which the robot has lately gone; no guide turns back on that


def standing_at(state: CarState) -> bytes:
    """A trajectory that stays there."""
    place = state.position.real, state.position.imag, math.cos(state.yaw), math.sin(state.yaw)
    return struct.pack("4d32x4d32x", *place, *place)


class SafeSet:
    """For a robot in `state` that sets off along `course`, a unit vector."""

    def __init__(self, scene: Scene, body: Body, state: CarState, course: complex) -> None:
        self._scene, self._body, self._state = scene, body, state
        goes_forward = (course * cmath.rect(1, -state.yaw)).real > SAME_WAY
        self._standing = [*scene.standing, *(() if goes_forward else scene.behind())]
        self.layers = tuple(each.shape for each in self._standing if isinstance(each.shape, Layer))
        self.movers = tuple(filter(None, (self._mover(item, course) for item in scene.traffic)))
        here, sight = standing_at(state), MOST_DOUBT + AMPLE_ROOM
        margins = [
            self._margin(gap, slack(here, body, CONTACT, gap + sight, shape)[0])
            for _, shape, gap, slack in self._standing
        ]
        for mover in self.movers:
            gap, passing = scene.traffic_gap, mover._replace(lingering=0.0)
            margins.append(self._margin(gap, mover_slack(here, body, CONTACT, gap + sight, passing, 0.0)[0]))
        self._margins = {PLAIN: margins}

    def _mover(self, item: MovingObject, course: complex) -> Mover | None:
        """None for a car that follows the robot: braking would not help."""
        speed = abs(item.velocity)
        goes_along = (item.velocity / course).real > SAME_WAY * speed
        level = self._body.outer_corner.real + item.length / 2
        behind = ((self._state.position - item.at(0.0).centre) / course).real / level
        if goes_along and behind > BEHIND:
            return None
        return Mover(
            complex(item.centre),
            complex(item.velocity / speed if speed else item.heading),
            complex(item.heading),
            complex(item.length, item.width) / 2,
            speed,
            item.acceleration,
            item.curvature,
            -item.t,
            HARD_BRAKING,
            lingering(speed) if abs((item.velocity / course).real) < SAME_WAY * speed else 0.0,
            goes_along and behind > TRAILING,
        )

    def _margin(self, gap: float, room: float) -> Margin:
        speed = abs(self._state.speed)
        kept = room - max(min(GIVE * (speed < UNSEEN_CRAWL), room - GIVEN_TO), NO_CLOSER)
        return Margin(gap, kept, min(room - NO_CLOSER, LEAST_GAP), DOUBT * speed, MOST_DOUBT)

    def _margins_for(self, caution: Caution) -> list[Margin]:
        if caution not in self._margins:
            self._margins[caution] = [
                Margin(each.gap + caution.berth, *each[1:-1], caution.spare) for each in self._margins[PLAIN]
            ]
        return self._margins[caution]

    def breach(self, trajectory: bytes, caution: Caution = PLAIN) -> Breach | None:
        """Why the trajectory leaves the set, if it does. Traffic is looked at last."""
        margins = self._margins_for(caution)
        if caution.is_tight:
            margins = [Margin(kept=min(each.least, 0.0), least=min(each.least, 0.0)) for each in margins]
        for rank, (reason, shape, _, slack) in enumerate(self._standing):
            _, place = slack(trajectory, self._body, margins[rank], 0.0, shape)
            if place:
                return Breach(rank, reason, place, trajectory)
        for walls in self._scene.shunned if caution.shuns else ():
            _, place = layer_slack(trajectory, self._body, CONTACT, 0.0, walls)
            if place:
                return Breach(0, Reason.WALL_AHEAD, place, trajectory)
        place = self._scene.first_unseen(trajectory, caution.crawl)
        if place:
            return Breach(len(self._standing), Reason.UNSEEN_AHEAD, place, trajectory)
        return self.traffic_breach(trajectory, caution) if self.movers else None

    def traffic_breach(self, trajectory: bytes, caution: Caution) -> Breach | None:
        for mover, margin in zip(self.movers, self._margins_for(caution)[len(self._standing) :]):
            _, place = mover_slack(trajectory, self._body, margin, 0.0, mover, caution.grace)
            if place:
                return Breach(len(self._standing) + 1, Reason.CAR_AHEAD, place, trajectory)
        return None

    def merit(self, trajectory: bytes) -> float:
        """The least room, or else less the impact: its speed, times the share of the robot that hits."""
        touching = trajectory, self._body, CONTACT, AMPLE_ROOM
        slacks = [each.slack(*touching, each.shape) for each in self._standing]
        slacks += [mover_slack(*touching, mover, 0.0) for mover in self.movers]
        least = min((room for room, _ in slacks), default=AMPLE_ROOM)
        first = min((place for _, place in slacks if place), default=0)
        if not first:
            return least
        speed = np.frombuffer(trajectory, PLACE)["speed"].item(first - 1)
        share = min(-least / (2 * self._body.outer_corner.imag), 1.0)
        return -share * (speed + 1e-3) if math.isfinite(speed) else -math.inf
