"""How much too fast a recorded robot was: the top speed at which the shield would have let it be."""

from __future__ import annotations

import math

from ...core.geometry import IDENTITY, Transform
from ...shield.decision import Mode
from ...shield.filter.candidates import slowed
from ...shield.filter.safety_filter import SafetyFilter
from ...supervisor import Supervisor

HALVINGS = 6


def safe_speed(supervisor: Supervisor, is_warned: bool) -> float:
    """In m/s, for this place, heading and curve. It is at most what is driven or asked for; NaN if unknown.

    The shield's own command cannot tell: it only begins a ramp, which the recorded robot does not follow.
    """
    shield, front, now = supervisor.shield, supervisor.front, supervisor.now
    placed, asked = shield.car_state(now), shield.command
    if placed is None or not asked.is_finite:
        return math.nan
    from_map = (front.to_map or IDENTITY).inverse()
    x, y, yaw = from_map.compose(Transform(placed.position.real, placed.position.imag, placed.yaw))
    state = placed._replace(position=complex(x, y), yaw=yaw)

    def passes(top: float) -> bool:
        share, command = min(top / (abs(state.speed) or 1.0), 1.0), slowed(asked, top)
        slower = state._replace(speed=share * state.speed, yaw_rate=share * state.yaw_rate)
        fresh = SafetyFilter(front, shield.car)  # one with no past
        fresh.prepare(now, command, command)
        return fresh.decide(slower, is_warned, None).mode is Mode.PASSING

    low, high = 0.0, max(abs(state.speed), abs(asked.velocity))
    if passes(high):
        return high
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low
