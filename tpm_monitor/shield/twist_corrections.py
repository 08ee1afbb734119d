"""A base's nearest twist that leaves a way to stop."""

from __future__ import annotations

import cmath
import math

from ..settings.shield import ShieldSettings
from .command import AnyCommand, TwistCommand
from .corrections import HOLD, RESERVE
from .planner import Planner

SLOWER = (0.85, 0.7, 0.55, 0.4, 0.25, 0.12)  # shares of the twist
TURN = 0.6  # rad/s by which a base turns away
SIDESTEPS = (0.5, 1.0, 1.5)  # rad by which a holonomic one slides away
WAY_ON = 0.25  # m more that its arc must be free for, once it has left it


class TwistCorrector:
    """Along its arc first, which is the path that was planned for it; only then off it."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self.begin()

    def begin(self) -> None:
        self._side = 0  # to which it has left its arc

    def correct(
        self, car: ShieldSettings, asked: TwistCommand, last: TwistCommand, overrun: float, keeps_line: bool
    ) -> AnyCommand | None:
        planner, size = self._planner, math.hypot(*asked)
        if not size:
            return None
        held = 0.0 if self._side else min(math.hypot(*last) / size, 1.0)
        most = min(held + car.acceleration * HOLD / 2 / size, 1.0)
        shares = sorted({most, held, 0.95 * held, *(share for share in SLOWER if share < most)}, reverse=True)
        twists = [_scaled(asked, share) for share in shares if share >= min(SLOWER[-1], most)]
        found = planner.first_twist(twists, HOLD + RESERVE, overrun + WAY_ON * abs(self._side))
        if found or keeps_line or not asked.velocity:
            self._side = 0
            return found
        self._side = self._side or planner.roomier_side(asked)
        slowest = _scaled(asked, SLOWER[-1])
        ways = [slowest.velocity * cmath.rect(1, self._side * angle) for angle in SIDESTEPS]
        twists = [
            TwistCommand(way.real, way.imag, slowest.yaw_rate)
            for way in ways
            if car.kinematics == "holonomic"
        ]
        twists.append(TwistCommand(yaw_rate=self._side * TURN))
        return planner.first_twist(twists, HOLD + RESERVE, car.buffer)


def _scaled(twist: TwistCommand, share: float) -> TwistCommand:
    return twist if share == 1 else TwistCommand(*(share * value for value in twist))
