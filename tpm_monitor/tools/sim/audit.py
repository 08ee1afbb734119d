"""Holds each decision against the shield's invariant, from outside its filter.

The command that went out is rolled again in plain Python, and its room is asked of the monitor's own sources.
Of the filter it takes only the choice of backup, and the name of any exception.
"""

from __future__ import annotations

import math
from typing import Iterator

import numpy as np

from ...core.footprint import Source, Sweep
from ...core.geometry import IDENTITY, Transform
from ...kernel import plain
from ...sensing.objects.traffic import SAME_WAY, TRAILING, Traffic
from ...sensing.sources import Kind
from ...shield.command import AnyCommand, Command
from ...shield.decision import Decision, Mode
from ...shield.filter.commitment import Commitment, Exemption
from ...shield.model.bicycle import CarState
from ...shield.model.figures import Model, model_of
from ...shield.model.twists import as_modelled, as_twist
from ...shield.trajectory.shapes import PLACE, Plan
from ...supervisor import Supervisor

LEAST_HOLD = 0.04  # s
ROUNDING = 0.012  # m by which two measures of the room beside a wall of cells may differ
AT_REST = 1e-3  # m/s
LEFT_OUT = {Exemption.DRIVING_ON: Kind.CAR, Exemption.UNWARNED: Kind.WALL}


def violation(supervisor: Supervisor, decision: Decision) -> str:
    """What is wrong with the decision that the supervisor has just made, or nothing."""
    if decision.mode in (Mode.OFF, Mode.STOPPED):
        return ""
    shield, now = supervisor.shield, supervisor.now
    commitment, placed = shield.filter.commitment, shield.car_state(now)
    if commitment is None or placed is None:
        return "nothing is committed"
    if commitment.exemption is Exemption.USERS_FALLBACK:
        return ""
    from_map = (supervisor.front.to_map or IDENTITY).inverse()
    x, y, yaw = from_map.compose(Transform(placed.position.real, placed.position.imag, placed.yaw))
    state = placed._replace(position=complex(x, y), yaw=yaw)
    if commitment.exemption is Exemption.STANDING:
        return "it is not standing" if state.speed or any(as_twist(decision.command, shield.car)) else ""
    model, command, plan = model_of(shield.car), as_modelled(decision.command, shield.car), commitment.plan
    if plan.hold:
        sent = Plan(command.speed, command.velocity.imag, command[-1])
        if plan[:3] != sent[:3] or plan.hold < LEAST_HOLD or plan.slope < math.inf or not plan.stops:
            return "what was sent is not what was checked"
    elif not _follows_backup(model, state, commitment, decision.command):
        return "the stop does not follow the committed backup"
    if commitment.exemption is Exemption.LEAST_IMPACT:
        return ""
    places = np.frombuffer(plain.roll(model, state, plan._replace(overrun=0.0), commitment.backup), PLACE)
    if places["speed"][-1] > AT_REST:
        return "it does not come to rest"
    times, leading = now + shield.car.latency + places["t"], commitment.backup.sign * model.is_car
    sweep = Sweep(places["centre"].copy(), places["heading"].copy(), times, leading)
    for kind, source in _obstacles(supervisor, sweep):
        rooms = source.room(supervisor.front.footprint, sweep)
        if kind is not LEFT_OUT.get(commitment.exemption) and rooms.min() < min(rooms[0], 0.0) - ROUNDING:
            return f"it leads into {'an' if kind is Kind.OBSTACLE else 'a'} {kind}"
    return ""


def _obstacles(supervisor: Supervisor, sweep: Sweep) -> Iterator[tuple[Kind, Source]]:
    """The safe set leaves it to a car that trails the robot to keep its distance."""
    front, now = supervisor.front, supervisor.now
    yield from (each[:2] for each in front.obstacles(now, is_wary=False) if each.kind is not Kind.CAR)
    start = Sweep(sweep.centres[:1], sweep.headings[:1], sweep.times[:1], sweep.leading)
    course = start.headings.item() * (sweep.leading or 1)
    for item in front.traffic(now):
        behind = ((start.centres.item() - item.at(start.times.item()).centre) / course).real
        goes_along = (item.velocity / course).real > SAME_WAY * abs(item.velocity)
        if not (goes_along and behind > TRAILING * (front.footprint.corner.real + item.length / 2)):
            yield Kind.CAR, Traffic(item, start, is_wary=False)


def _follows_backup(model: Model, state: CarState, commitment: Commitment, command: AnyCommand) -> bool:
    is_slowing = (
        abs(command.velocity) * model.speed_gain <= abs(state.speed) and command.speed * state.speed >= 0
    )
    if not (isinstance(command, Command) and model.is_car):
        return is_slowing
    _, steering = plain.first_move(model, state, commitment.backup, math.inf)
    return is_slowing and math.isclose(command.steering, steering, abs_tol=1e-6)
