"""Whether the robot has hit something: it loses speed as no command explains, where no room is left."""

from __future__ import annotations

import cmath
import math
from collections import deque
from statistics import fmean
from typing import NamedTuple, Sequence

import numpy as np

from ..core.footprint import Sweep
from ..core.gate import BREAKS
from ..core.verdict import Cause
from ..sensing.front_end import FrontEnd
from ..sensing.sources import Kind

SPACING, KEPT = 0.018, 0.8  # s between the poses that are kept, and for how long
# The s over which speeds are averaged, the s between two such means, and the share of the speed that is lost.
JOLTS = ((0.1, 0.22, 0.35), (0.0, 0.05, 0.8))
LEAST_LOSS = 0.15  # m/s
USUAL_BRAKES, BEST_BRAKES = 7.0, 11.0  # m/s^2
DISOBEYED = 0.75  # of the lowest speed that was lately asked for
NO_ROOM, SURELY_NONE = 0.05, 0.02  # m
APART = 2.0  # s; jolts that are closer belong to one contact
SAME_PLACE = 0.4  # m between the poses before and after a break
ASIDE = 0.05  # m by which the footprint is shifted, to find the side that touches


class Place(NamedTuple):
    now: float
    t: float
    centre: complex
    heading: complex
    speed: float
    told: float  # m/s; NaN if unknown


class Contact(NamedTuple):
    t: float  # on the clock of the poses
    position: complex  # in the frame of the verdict
    speed: float  # just before
    kind: Kind
    side: int  # 1 on the left, -1 on the right, 0 head on
    is_probable: bool  # brakes could have done the same, or a little room was left


class Contacts:
    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._places: deque[Place] = deque()
        self._told, self._told_at, self._found_at = math.nan, -math.inf, -math.inf
        self._has_twist = False

    def on_command(self, now: float, speed: float) -> None:
        """What the robot is told."""
        self._told, self._told_at = abs(speed), now

    def follow(self, now: float, cause: Cause) -> Contact | None:
        """After each pose, with the front end's answer to it."""
        front, robot, places = self._front, self._front.robot, self._places
        # At a hit, f1tenth_gym leaves its car where it is and resets the heading.
        if (
            cause in BREAKS
            and places
            and abs(complex(*robot.pose[:2]) - self._position(places[-1])) > SAME_PLACE
        ):
            places.clear()
        if robot.heard != now or (places and now - places[-1].now < SPACING):
            return None
        reported = math.hypot(*robot.twist[:2]) if robot.twist else math.nan
        self._has_twist |= 0 < reported < math.inf
        motion = robot.feed.motion
        speed = reported if self._has_twist else motion.speed if motion else math.nan
        if not math.isfinite(speed):
            return None
        x, y, yaw = robot.pose
        heading, told = cmath.rect(1, yaw), self._told if now - self._told_at < KEPT else math.nan
        centre = complex(x, y) + heading * front.settings.centre_offset
        places.append(Place(now, robot.gate.t, centre, heading, speed, told))
        while now - places[0].now > KEPT:
            places.popleft()
        if now - self._found_at < APART or max(each.speed for each in places) - speed < LEAST_LOSS:
            return None
        contact = next(filter(None, (self._jolt(now, *each) for each in JOLTS)), None)
        self._found_at = now if contact else self._found_at
        return contact

    def room(self, now: float, seconds: float) -> float:
        """The least over the last `seconds`, in m. Infinite if nothing was within the footprint's sight."""
        places = [each for each in self._places if now - each.now <= seconds]
        room = _least_room(self._front, now, places)[0] if places else math.inf
        return room if room < self._front.footprint.sight - 1e-6 else math.inf

    def _position(self, place: Place) -> complex:
        return place.centre - place.heading * self._front.settings.centre_offset

    def _jolt(self, now: float, span: float, lapse: float, share: float) -> Contact | None:
        earlier = [each for each in self._places if now - each.now >= lapse]
        if not earlier:
            return None
        before = [each for each in earlier if earlier[-1].now - each.now <= span]
        after = [each for each in self._places if now - each.now <= span]
        fast, slow = (fmean(each.speed for each in some) for some in (before, after))
        if fast - slow < max(share * fast, LEAST_LOSS):
            return None
        slowing = (fast - slow) / (fmean(each.now for each in after) - fmean(each.now for each in before))
        told = [each.told for each in self._places]
        if any(map(math.isnan, told)):
            is_unexplained = slowing > USUAL_BRAKES
        else:
            is_unexplained = slowing > BEST_BRAKES or slow < DISOBEYED * min(told)
        since = [each for each in self._places if each.now >= before[0].now]
        room, kind = _least_room(self._front, now, since) if is_unexplained else (math.inf, None)
        if kind is None or room > NO_ROOM:
            return None
        left, right = (_least_room(self._front, now, since, aside)[0] for aside in (ASIDE, -ASIDE))
        drops = -np.diff([each.speed for each in since])
        hit = since[int(np.argmax(drops >= drops.max() / 2))]  # where the jolt begins
        position = self._position(hit)
        to_map = self._front.to_map
        return Contact(
            hit.t,
            to_map.place_point(position) if to_map else position,
            hit.speed,
            kind,
            int(np.sign(right - left)) * (abs(right - left) > ASIDE / 2),
            room > SURELY_NONE or slowing < USUAL_BRAKES,
        )


def _least_room(
    front: FrontEnd, now: float, places: Sequence[Place], aside: float = 0.0
) -> tuple[float, Kind | None]:
    """In m, at any of the places, and to what."""
    times, _, centres, headings, _, _ = (np.array(each) for each in zip(*places))
    sweep = Sweep(centres + 1j * aside * headings, headings, times, 0)
    obstacles = front.obstacles(now, with_map=not front.agreement.is_lost, is_wary=False)
    rooms = {each.kind: math.inf for each in obstacles}
    for kind, source, _ in obstacles:
        rooms[kind] = min(rooms[kind], float(source.room(front.footprint, sweep).min()))
    if not rooms:
        return math.inf, None
    # The scan shows the walls too.
    nearest = Kind.WALL if rooms.get(Kind.WALL, math.inf) <= NO_ROOM else min(rooms, key=rooms.__getitem__)
    return min(rooms.values()), nearest
