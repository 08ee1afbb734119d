"""One run of car, controller, fault and guard, among boxes and other cars, faster than real time."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Callable, NamedTuple, Sequence

from ...core.geometry import Transform, wrap
from ...maps.clearance import Clearance
from ...shield.command import STOP, Command
from .bodies import Body
from .car import LENGTH, STEP, Car
from .controllers import Controller, FollowTheGap
from .faults import Fault
from .guards import Guard
from .laser import RATE, Laser
from .localisation import Localiser
from .traffic import Obstacle

COMMAND_EVERY = 2  # steps: 50 Hz
STANDING_START = 0.6  # s in which every guard gets to know the car
WALL, OBSTACLE, REAR_ENDED = "wall", "obstacle", "rear-ended"
SAME_WAY = math.pi / 4  # rad between two cars' headings


@dataclass
class Stage:
    """Everything in a run but the guard. A run uses it up."""

    kind: str
    clearance: Clearance
    car: Car
    controller: Controller
    seconds: float
    localiser: Localiser = field(default_factory=Localiser)
    fault: Fault | None = None
    others: Sequence[Obstacle] = ()
    seed: int = 0  # of the lidar's noise


class Outcome(NamedTuple):
    kind: str
    contact: str  # WALL, OBSTACLE, REAR_ENDED, or empty
    seconds: float
    distance: float
    interventions: int
    violations: int = 0

    @property
    def crashed(self) -> bool:
        """Being run into from behind, by a car that never brakes for others, is counted apart."""
        return self.contact in (WALL, OBSTACLE)


class Moment(NamedTuple):
    """The truth at one decision."""

    t: float
    pose: Transform
    speed: float
    wanted: Command | None
    command: Command
    state: str  # the guard's
    others: list[Body]


def play(stage: Stage, guard: Guard, watch: Callable[[Moment], None] | None = None) -> Outcome:
    """Until the time is up or the car touches something. Scans are a step older than their stamps."""
    car, localiser = stage.car, stage.localiser
    laser = Laser(stage.clearance.grid, car.pose, stage.seed) if guard.uses_scan else None
    command, contact, distance, interventions = STOP, "", 0.0, 0
    pose, bodies = car.pose, [other.body for other in stage.others]
    first_step = -round(STANDING_START / STEP)
    for step in range(first_step, round(stage.seconds / STEP)):
        t = step * STEP
        sample = localiser.sample(step, t, car, command)
        if sample:
            guard.on_pose(t, *sample)
        if laser and _is_scan_due(step):
            guard.on_scan(t, laser.scan(pose, bodies))
        pose, bodies = car.pose, [other.body for other in stage.others]
        if step % COMMAND_EVERY == 0:
            wanted, was_intervening = _wanted(stage, t), guard.is_intervening
            command = guard.filter(t, wanted, car) or command
            interventions += guard.is_intervening and not was_intervening
            if watch:
                watch(Moment(t, pose, car.speed, wanted, command, guard.state, bodies))
        car.step(command)
        for other in stage.others if t >= 0 else ():
            other.step(t, car)
        distance += math.hypot(car.pose.x - pose.x, car.pose.y - pose.y)
        contact = _contact(car, stage.others)
        if contact:
            break
    return Outcome(stage.kind, contact, t + STEP, distance, interventions, guard.violations)


def rehearse(stage: Stage) -> tuple[Outcome, list[Moment]]:
    """An unguarded run, with its moments from the start on."""
    moments: list[Moment] = []
    outcome = play(stage, Guard(), moments.append)
    return outcome, [moment for moment in moments if moment.t >= 0]


def _is_scan_due(step: int) -> bool:
    return step * RATE % round(1 / STEP) < RATE


def _wanted(stage: Stage, t: float) -> Command | None:
    car, command = stage.car, STOP
    if t >= 0:
        # Follow-the-gap takes the pose only to cast its own beams from.
        steers_by_lidar = isinstance(stage.controller, FollowTheGap)
        command = stage.controller(
            car.pose if steers_by_lidar else stage.localiser.believed(t, car.pose), car.speed
        )
    return stage.fault.apply(t, command) if stage.fault else command


def _contact(car: Car, others: Sequence[Obstacle]) -> str:
    if car.crashed:
        return WALL
    for other in others:
        if other.body.touches(Body(car.pose)):
            ahead, _, turned = car.pose.inverse().compose(other.body.pose)
            is_chasing = abs(wrap(turned)) < SAME_WAY and other.speed > max(car.speed, 0.0)
            return REAR_ENDED if is_chasing and ahead < -LENGTH * math.cos(SAME_WAY) else OBSTACLE
    return ""
