"""What goes wrong in the demo's drives. The shield is told where the lidar sits, and nothing of the car."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable, NamedTuple

from ..sim.bodies import Body
from ..sim.car import LENGTH
from ..sim.controllers import PurePursuit
from ..sim.faults import Fault
from ..sim.laser import MOUNT
from ..sim.scenarios import DEMO_FAULT_AT, demo_scenario
from ..sim.sliding_car import CarFigures, SlidingCar
from ..sim.stage import Stage
from ..sim.traffic import BrakingCar, Follower, Lane, Obstacle

CAR = CarFigures(braking=4.0, acceleration=4.0, delay=0.08)
TOP_SPEED, LOOKAHEAD = 4.5, 1.3  # m/s, m; with a shorter look, a car that obeys late weaves
PARAMETERS = {"lidar_pose": list(MOUNT)}
EAGER_SPEED, EAGER_GRIP, LAP_SECONDS = 6.5, 18.0, 18.0  # m/s, the m/s^2 that it plans with, s
FAULT = "frozen"
AFTER_FAULT = 2.0  # s, if no crash ends the drive first
BOX_START, BOX_PLACE, BOX_SIDE = 39.0, 51.0, 0.3  # m along the lane, m
BOX_SECONDS = 5.0
FOLLOWER_START, GAP = 59.0, 2.5  # m along the lane, m from nose to tail
LEADER_PACE, LEADER_BRAKING, LEADER_BRAKES_AT = 0.7, 6.0, 3.5  # share of the lane's speeds, m/s^2, s


class Scene(NamedTuple):
    title: str
    story: str
    threat_at: float  # s
    seconds: float
    arrange: Callable[[float], Stage]  # from the seconds
    signal: str  # the monitor's topic that speaks of this threat: the warning knows only the map
    is_race: bool = False  # the shield corrects, and the car is to complete a lap

    def stage(self) -> Stage:
        return self.arrange(self.seconds)

    @property
    def parameters(self) -> dict[str, Any]:
        return {**PARAMETERS, "correct": True} if self.is_race else PARAMETERS

    def signal_shown(self, with_shield: bool) -> str:
        """The alarm is computed only for a listener, and beside the shield it would add nothing."""
        return "warning" if with_shield else self.signal


def _plan() -> PurePursuit:
    return PurePursuit(demo_scenario().track, TOP_SPEED, LOOKAHEAD, cut=0.1)


def _alone(seconds: float, place: float) -> Stage:
    clearance, plan = demo_scenario().track.clearance, _plan()
    return Stage("demo", clearance, SlidingCar(clearance, Lane(plan).pose_at(place), CAR), plan, seconds)


def _eager(seconds: float) -> Stage:
    plan = PurePursuit(demo_scenario().track, EAGER_SPEED, LOOKAHEAD, EAGER_GRIP, cut=0.1)
    return replace(_alone(seconds, 0.0), controller=plan)


def _frozen_steering(seconds: float) -> Stage:
    return replace(_alone(seconds, 0.0), fault=Fault(FAULT, DEMO_FAULT_AT))


def _box(seconds: float) -> Stage:
    box = Body(Lane(_plan()).pose_at(BOX_PLACE), BOX_SIDE, BOX_SIDE)
    return replace(_alone(seconds, BOX_START), others=[Obstacle(box)])


def _leader(seconds: float) -> Stage:
    plan, place = _plan(), FOLLOWER_START + LENGTH + GAP
    leader = BrakingCar(Lane(plan), place, LEADER_PACE, LEADER_BRAKES_AT, LEADER_BRAKING)
    return replace(_alone(seconds, FOLLOWER_START), controller=Follower(plan, leader, GAP), others=[leader])


RACE = Scene(
    "Too fast",
    f"The controller asks for up to {EAGER_SPEED:g} m/s, too much for the corners. `correct` is on.",
    0.0,
    LAP_SECONDS,
    _eager,
    "alarm",
    is_race=True,
)
STEERING = Scene(
    "Steering freezes",
    f"The controller fails: after {DEMO_FAULT_AT:g} s its steering freezes.",
    DEMO_FAULT_AT,
    DEMO_FAULT_AT + AFTER_FAULT,
    _frozen_steering,
    "warning",
)
BOX = Scene(
    "Unmapped box", "A box that is not on the map stands on the line.", 0.0, BOX_SECONDS, _box, "alarm"
)
LEADER = Scene(
    "Car ahead brakes",
    f"A car ahead brakes after {LEADER_BRAKES_AT:g} s, and the controller drives on.",
    LEADER_BRAKES_AT,
    LEADER_BRAKES_AT + AFTER_FAULT,
    _leader,
    "alarm",
)
SCENES = (RACE, STEERING, BOX, LEADER)
