"""The command that makes a robot follow a backup. It never asks for more speed than the robot has."""

from __future__ import annotations

import math

from ..command import AnyCommand, Command
from ..model.braking import HARMLESS, is_full
from ..model.twists import as_twist, braking_twist
from ..trajectory.rollout import first_move
from ..trajectory.shapes import Backup
from .verifier import Verifier

LEAD = 0.04  # s by which a ramp starts ahead, since a motor follows late


class StopCommand:
    """`prepare` starts each decision."""

    def __init__(self) -> None:
        self._ramp = 0.0  # m/s, signed: the most that a stop may still ask for
        self._now, self._is_ramping = -math.inf, False

    def prepare(self, now: float, applied: float, *limits: float) -> None:
        """`applied` is the speed that the robot was last told. The ramp stays below all `limits`."""
        self._elapsed, self._now = now - self._now, now
        if not self._is_ramping:
            self._ramp, self._elapsed = applied, LEAD
        for limit in limits:
            self._ramp = _slower(self._ramp, limit)
        self._is_ramping = False

    def along(self, verifier: Verifier, backup: Backup, as_twists: bool) -> AnyCommand:
        car, state = verifier.car, verifier.state
        braking, steering = math.inf, 0.0
        if verifier.model.is_car:
            braking, steering = first_move(verifier.model, state, backup, math.inf)
        ramp, is_eased = _slower(self._ramp, state.speed / car.speed_gain), not is_full(car, braking)
        # Under a zero the car may brake harder than it has shown, and the ramp must not overtake it.
        lost = (car.braking if as_twists and not is_eased else braking) * self._elapsed / car.speed_gain
        self._ramp, self._is_ramping = math.copysign(max(abs(ramp) - lost, 0.0), ramp) + 0.0, True
        if abs(state.speed) < HARMLESS and not as_twists:
            self._ramp = 0.0  # the brakes need no more easing, whatever the odometry may claim later
        told = Command(self._ramp if is_eased else 0.0, steering)
        if as_twists:
            return as_twist(told, car) if is_eased else braking_twist(steering, self._ramp, car)
        return told


def _slower(one: float, other: float) -> float:
    """Of two signed speeds; none if they are opposed."""
    return min(one, other, key=abs) if one * other > 0 else 0.0
