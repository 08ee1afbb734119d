"""What the scans of all lidars say of the body's motion."""

from __future__ import annotations

import math
from typing import Callable

from ...core.probation import LONG_WAIT
from ..poses.pose_checks import UNSEEN
from ..poses.robot import Robot
from .scan_witness import ScanWitness, Stride

LEAST_SLOWING = 0.25  # m/s that the poses must lose over some strides, for the scans to be held against it
STANDING, ROLLING = 0.1, 0.2  # m/s below which a scan shows standing, and above which it shows motion
STRIDES_WITHOUT_POSE = 3  # over which the scans must show driving, for a pose that stands to be frozen
STILL_SLIDING = 0.9  # share of its speed; a body that keeps less is sliding to a stop on locked wheels


class Testimony:
    """Where the lidars differ, the worse counts."""

    def __init__(self, witnesses: Callable[[], list[ScanWitness]]) -> None:
        self._witnesses = witnesses
        self._slid_at = -math.inf  # when the body last moved under a frozen pose
        self.told = 0j  # the velocity that the robot is told, in its own frame, where that is known
        self._moves_under_stop = False

    @property
    def ratio(self) -> float:
        """True metres for each of the poses'; exactly one unless they clearly differ."""
        return max((each.ratio for each in self._witnesses() if each.ratio != 1), default=1.0)

    @property
    def scale(self) -> float:
        """The factor on speeds that is counted on."""
        return max(self.ratio, 1.0)

    @property
    def objector(self) -> ScanWitness | None:
        """One that sees the robot go or turn another way than its poses."""
        return next((each for each in self._witnesses() if each.is_opposed), None)

    @property
    def has_confirmed_way(self) -> bool:
        return any(each.way.has_agreed for each in self._witnesses())

    def true_speed(self, now: float, speed: float) -> float:
        """The worse of a claimed speed and what the scans make of it."""
        worst = speed * self.scale
        for before, last in self._latest(now, 2):
            if min(before.slip, last.slip) > 0 and self._may_be_ours(last):
                # The body goes on slowing as it was seen to, and keeps its lead if the wheels gain speed.
                sign = math.copysign(1, (last.seen or 0j).real)
                slowing = max(before.speed - last.speed, 0.0) / (last.end - before.start) * 2
                seen = last.speed - slowing * (now - last.end + last.seconds / 2)
                least = max(seen, sign * speed + last.slip) - last.doubt / last.seconds
                worst = max(worst, sign * max(least, 0.0), key=abs)
        return worst

    def hold_against(self, now: float, robot: Robot) -> None:
        """A pose that stands is frozen if the scans show driving. If they show none, the stop was real."""
        frozen = robot.freeze_probation
        if not robot.feed.is_standing:
            return
        if frozen.is_faulty:
            self._slid_at = max(self._slid_at, self._last_motion())
            self._moves_under_stop = bool(self._driving(now, robot.changed_at, STRIDES_WITHOUT_POSE))
            if self._slid_at <= robot.changed_at and self.shows_standing(now):
                frozen.excuse()
            return
        for witness in self._driving(
            now, robot.changed_at, 1 if frozen.is_on_trial else STRIDES_WITHOUT_POSE
        ):
            # What moves through a stop is more likely to be other cars.
            if self._may_be_ours(witness.strides[-1]) and not (frozen.is_on_trial and self._moves_under_stop):
                frozen.accuse(now, LONG_WAIT, UNSEEN)
            else:
                witness.dismiss()

    def _may_be_ours(self, stride: Stride) -> bool:
        """A scene that recedes from a robot which has no reason to reverse is other cars driving off."""
        seen = stride.seen or 0j
        is_expected = any((seen * way.conjugate()).real > 0 for way in (self.told, stride.claimed))
        return is_expected or seen.real > abs(seen.imag)

    def shows_standing(self, now: float) -> bool:
        return any(max(each.speed for each in strides) < STANDING for strides in self._latest(now, 2))

    def _driving(self, now: float, since: float, count: int) -> list[ScanWitness]:
        """Those whose last `count` strides, all after `since`, show motion that is not dying away."""
        return [
            witness
            for witness in self._witnesses()
            if (strides := witness.latest(now, count))
            and strides[0].start >= since
            and min(each.speed for each in strides) > ROLLING
            and strides[-1].speed >= STILL_SLIDING * strides[0].speed
        ]

    def _last_motion(self) -> float:
        """When the newest stride began that showed any."""
        strides = (stride for each in self._witnesses() for stride in each.strides)
        return max((each.start for each in strides if each.speed > ROLLING), default=-math.inf)

    def slowing(self, start: float) -> tuple[float, bool] | None:
        """The body's share of the slowing that the poses claim since `start`, and whether wheels slip.

        None if the scene hides it.
        """
        found = []
        for witness in self._witnesses():
            strides = [each for each in witness.strides if each.end > start and each.seen is not None]
            if len(strides) > 1:
                first, last = strides[0], strides[-1]
                claimed = first.claimed_speed - last.claimed_speed
                if claimed > LEAST_SLOWING:
                    share = min(max((first.speed - last.speed) / claimed, 0.0), 1.0)
                    found.append((share, any(each.slip for each in strides)))
        return min(found, default=None)

    def _latest(self, now: float, count: int) -> list[list[Stride]]:
        return [strides for strides in (each.latest(now, count) for each in self._witnesses()) if strides]
