"""Whether the robot turns the way it is said to: by its commands, or by odometry that may only repeat them.

If not, every escape would lead into what it is to avoid.
"""

from __future__ import annotations

import math

from ...core.probation import Risk
from .opposition import Evidence, Opposition

STEP = 0.05  # s over which a turn is measured
LONGEST_STEP = 0.3  # s
EVIDENCE = Evidence(steps=3, amount=0.1, proof=0.3)  # rad, above the noise of a localiser's yaw
LEAST_SPEED = 0.15  # m/s
LEAST_CURVATURE = 0.15  # 1/m; a servo that is out of trim may go against less
LEAST_SPIN = 0.1  # rad/s
SETTLED = 0.55  # s after a command to turn the other way, by which the slowest servo has swung over
SLIDE = 0.15  # rad by which the nose points into a turn, from which on the steering has no say
LEAST_SHARE = 0.4  # of the commanded turn; a trim error gives less the more is commanded


class TurnCheck:
    """A robot that has once steered right is left alone: in a slide, a driver steers against the turn."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._tally = Opposition(EVIDENCE)
        self.probation = self._tally.probation
        self._told_at = {1: -math.inf, -1: -math.inf}  # when a turn to the left, and the right, was last sent
        self._spin_then = self._spin = 0.0
        self.on_jump()

    def on_jump(self) -> None:
        self._last = -math.inf, 0.0
        self._tally.restart()

    def add(
        self, now: float, yaw: float, velocity: complex, told_speed: float, told_spin: float, can_spin: bool
    ) -> None:
        """`yaw` is unwrapped, and `velocity` in the robot's frame. One that `can_spin` turns at any speed."""
        if self._tally.has_agreed:
            return
        speed, side = velocity.real, 1 if told_spin > 0 else -1
        is_told = abs(told_spin) > max(LEAST_SPIN, LEAST_CURVATURE * abs(told_speed))
        if is_told:
            if self._told_at[side] <= self._told_at[-side] or now - self._told_at[side] > SETTLED:
                self._spin_then = self._spin
            self._told_at[side] = now
        elapsed, turned = now - self._last[0], yaw - self._last[1]
        if elapsed < STEP:
            return
        self._last, self._spin = (now, yaw), turned / elapsed
        # Motion against the command is another fault, and turns a car the other way too.
        is_rolling = can_spin or (speed * told_speed > 0 and abs(speed) > LEAST_SPEED)
        is_sliding = not can_spin and velocity.imag * self._spin < -SLIDE * abs(speed * self._spin)
        if is_sliding or not (is_told and is_rolling and elapsed < LONGEST_STEP):
            self._tally.restart()
            return
        share = self._spin / told_spin * (1.0 if can_spin else max(told_speed / speed, 1.0))
        is_new = side * (self._spin_then - self._spin) > LEAST_SPIN
        if share > 0:
            self._tally.agree(abs(turned))
        elif share < -LEAST_SHARE and is_new and now - self._told_at[-side] > SETTLED:
            self._tally.oppose(now, abs(turned), Risk(is_mirrored=True))
