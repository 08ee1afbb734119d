"""The reason to give for a breach, and the path that the controller's own command would take."""

from __future__ import annotations

import numpy as np

from ...sensing.front_end import FrontEnd
from ...settings.shield import ShieldSettings
from ..command import AnyCommand
from ..decision import Reason
from ..model.bicycle import CarState
from ..model.twists import as_modelled
from ..trajectory.rollout import roll
from ..trajectory.shapes import PLACE, Backup, Plan
from .safe_set import Breach, Scene
from .verifier import Verifier

LOOKED_ON = 0.6  # m beyond the stop in which the command's own path is searched for what blocks it
ON_WALL = 0.25  # m; a scan's point this near a mapped wall is that wall


def blame(breach: Breach, verifier: Verifier, front: FrontEnd, asked: AnyCommand) -> Reason:
    """What the scan shows is a wall, if the first of it on the command's own path is mapped."""
    if breach.reason is not Reason.OBSTACLE_AHEAD or not (front.clearance and front.to_map):
        return breach.reason
    safe_set = verifier.safe_set(verifier.sign(Plan(asked.speed)))
    own = safe_set.breach(_own_trajectory(verifier.car, verifier.state, asked))
    *_, place, trajectory = breach if own is None else own
    centre, heading, *_ = np.frombuffer(trajectory, PLACE).item(place)
    points = np.concatenate([each.points for each in front.lidars])
    if not len(points):
        return breach.reason
    point = front.to_map.place_point(points[front.footprint.gaps((points - centre) / heading).argmin()])
    is_mapped = front.clearance.distance(np.array([[point.real, point.imag]])).item() < ON_WALL
    return Reason.WALL_AHEAD if is_mapped else breach.reason


def own_path(car: ShieldSettings, state: CarState, command: AnyCommand) -> np.ndarray:
    """x + iy, a little further than a stop would take."""
    return np.frombuffer(_own_trajectory(car, state, command), PLACE)["centre"][1:].copy()


def _own_trajectory(car: ShieldSettings, state: CarState, command: AnyCommand) -> bytes:
    verifier = Verifier(car, CarState(state.position, state.yaw, 0.0, steering=state.steering), Scene(()))
    plan = verifier.plan(
        as_modelled(command, car), 0.0, overrun=state.speed**2 / (2 * car.braking) + LOOKED_ON
    )
    backup = Backup(bend=verifier.bend(plan), sign=verifier.sign(plan))
    return bytes(roll(verifier.model, verifier.state, plan, backup))
