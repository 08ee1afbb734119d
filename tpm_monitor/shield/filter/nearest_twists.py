"""A base's corrections: along its arc first, which is the path that was planned for it; only then off it."""

from __future__ import annotations

import cmath
import math
from typing import Iterator

from ..command import TwistCommand
from ..decision import Mode
from ..trajectory.rollout import roll
from ..trajectory.shapes import Backup, Plan
from .commitment import Commitment
from .nearest_steering import STEERING_HOLD, STEERING_RESERVE
from .proposal import Leeway, Proposal, Situation
from .safe_set import Breach
from .verifier import Verifier

HOLD = STEERING_HOLD + STEERING_RESERVE
SLOWER = (0.85, 0.7, 0.55, 0.4, 0.25, 0.12)  # shares of the twist
ASKEW = [
    math.radians(degrees) for degrees in range(5, 90, 5)
]  # by which a holonomic base slides off its course
TURN, ASIDE = 0.6, 1.2  # rad/s by which a base turns away; and rad at which it looks for the roomier side
WAY_ON = 0.25  # m more that its arc must be free for, once it has left it


class NearestTwists:
    def __init__(self) -> None:
        self._side = 0  # to which it has left its arc

    def preview(self, situation: Situation, leeway: Leeway) -> Commitment | Breach:
        """Whether the controller's command is easy as it is."""
        return situation.verifier.find(situation.verifier.plan(situation.asked, HOLD, overrun=leeway.overrun))

    def propose(self, situation: Situation, leeway: Leeway) -> Iterator[Proposal]:
        verifier, asked = situation.verifier, situation.asked
        assert isinstance(asked, TwistCommand)
        size, car = math.hypot(*asked), verifier.car
        if situation.last.mode is not Mode.CORRECTING:
            self._side = 0
        if not size:
            yield Proposal(asked, Mode.CORRECTING)
            return
        held = 0.0 if self._side else min(math.hypot(*situation.applied) / size, 1.0)
        most = min(held + car.acceleration * STEERING_HOLD / 2 / size, 1.0)
        shares = sorted({most, held, 0.95 * held, *(share for share in SLOWER if share < most)}, reverse=True)
        for share in (share for share in shares if share >= min(SLOWER[-1], most)):
            twist = TwistCommand(*(share * value for value in asked))
            if verifier.find(verifier.plan(twist, HOLD, overrun=leeway.overrun + WAY_ON * abs(self._side))):
                self._side = 0
                yield Proposal(twist, Mode.CORRECTING)
        if (leeway.keeps_behind and verifier.scene.traffic) or not leeway.may_steer or not asked.velocity:
            return
        self._side = self._side or _roomier_side(verifier, asked)
        # What is left of a command that is turned by an angle is its part along that way.
        parts = [asked.velocity * cmath.rect(math.cos(angle), self._side * angle) for angle in ASKEW]
        slides = [TwistCommand(part.real, part.imag, asked.yaw_rate) for part in parts]
        for twist in [
            *(slides if car.kinematics == "holonomic" else ()),
            TwistCommand(yaw_rate=self._side * TURN),
        ]:
            if verifier.find(verifier.plan(twist, HOLD)):
                yield Proposal(twist, Mode.CORRECTING)


def _roomier_side(verifier: Verifier, asked: TwistCommand) -> int:
    """1 if the command would have more room after a turn to the left, else -1."""

    def room(turn: float) -> float:
        state = verifier.state._replace(yaw=verifier.state.yaw + turn, speed=0.0, yaw_rate=0.0)
        trajectory = roll(verifier.model, state, Plan(asked.speed, asked.lateral, overrun=0.6), Backup())
        return verifier.safe_set(1).merit(trajectory)

    return 1 if room(ASIDE) >= room(-ASIDE) else -1
