"""The way out of a stop whose cause only motion can disprove: a short try, where that is safe either way."""

from __future__ import annotations

import math

import numpy as np

from ...core.footprint import Sweep
from ...core.probation import Probation, Risk
from ...sensing.front_end import FrontEnd
from ...settings.shield import ShieldSettings
from ..command import TwistCommand
from ..decision import Reason

NOTICED_IN = 0.3  # s after the robot's latency, by which a fault that is still there has stopped it again
STANDING_SPEED, STANDING_SPIN = 0.1, 0.2  # m/s, rad/s
PLACES = 24  # along a try, at which its room is checked
ROUGHNESS = 0.02  # m by which a robot that already touches something may seem to get closer
TRIED = (
    Reason.POSE_FROZEN,
    Reason.TRANSFORM_CANCELS,
    Reason.SCAN_CONTRADICTS,
    Reason.CONTRADICTION,
    Reason.STEERING_REVERSED,
    Reason.NO_SCAN,
    Reason.MONITOR_UNKNOWN,
)


class Retry:
    """While it `is_ready`, a try lacks nothing but perhaps a command."""

    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._moved_at = self._began = -math.inf
        self.is_under_way = self.is_ready = False

    def follow(
        self,
        now: float,
        probations: list[Probation],
        wanted: TwistCommand,
        car: ShieldSettings,
        is_held: bool,
    ) -> None:
        """At each pose. `wanted` is the controller's command. A robot that `is_held` cannot fail its try."""
        accused = [each for each in probations if each.is_faulty or each.is_on_trial]
        self.is_ready = False
        if not accused:
            self.is_under_way = False
            return
        front = self._front
        is_moving = _is_moving(front)
        if is_moving:
            self._moved_at = now
        is_due = all(each.is_on_trial or each.is_due(now, self._moved_at) for each in accused)
        if is_due and not is_moving:
            is_wanted = bool(wanted.velocity or wanted.yaw_rate)
            may_try = is_wanted and all(self._has_room(now, each, wanted, car) for each in accused)
            self.is_ready = may_try or not is_wanted
            for each in accused:
                each.release() if may_try else each.adjourn()
        was_under_way, self.is_under_way = self.is_under_way, all(each.is_on_trial for each in accused)
        if not (was_under_way and self.is_under_way) or is_held or front.testimony.shows_standing(now):
            self._began = now
        elif now - self._began > car.release_time + car.latency + NOTICED_IN:
            front.robot.fail_try(now)

    def _has_room(self, now: float, probation: Probation, wanted: TwistCommand, car: ShieldSettings) -> bool:
        """Whether the try ends clear of everything, also if the fault is real."""
        front, risk = self._front, probation.risk
        # Without a scan, only the pose tells of the room, and it has missed each try so far.
        tries = 1 + probation.convictions * (risk.is_unseen and not front.has_scan(now))
        sweep = _sweep(front.here(), wanted, risk, tries, car)
        rooms = (each.source.room(front.footprint, sweep) for each in front.obstacles(now))
        return all(room.min() > min(room.item(0) - ROUGHNESS, 0.0) for room in rooms)


def _is_moving(front: FrontEnd) -> bool:
    """By the poses, or by the twist of a source that repeats its pose."""
    feed, (vx, vy, spin) = front.robot.feed, front.robot.twist or (0.0, 0.0, 0.0)
    if feed.is_standing:
        return math.hypot(vx, vy) > STANDING_SPEED or abs(spin) > STANDING_SPIN
    return feed.motion is None or feed.motion.speed > STANDING_SPEED


def _sweep(here: Sweep, wanted: TwistCommand, risk: Risk, tries: int, car: ShieldSettings) -> Sweep:
    """Along the command's arc as the fault would bend it, from a stand to a stand."""
    velocity, seconds = wanted.velocity * risk.way * car.speed_gain, car.latency + NOTICED_IN
    if velocity:
        top = min(abs(velocity), car.acceleration * seconds)
        seconds = top * (seconds - top / car.acceleration / 2 + top / car.braking / 2) / abs(velocity)
    step, spin = tries * seconds / PLACES, -wanted.yaw_rate if risk.is_mirrored else wanted.yaw_rate
    headings = here.headings * np.exp(1j * spin * step * np.arange(PLACES + 1))
    centres = here.centres + velocity * step * (headings.cumsum() - headings)
    return Sweep(centres, headings, here.times.repeat(PLACES + 1), 0)
