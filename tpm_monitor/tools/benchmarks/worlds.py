"""The worlds of `tpm shield-benchmark --world`, and the guards that are compared in each."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Callable, Mapping, NamedTuple

from ...supervisor import Supervisor
from ..sim.baselines import Approach, Oracle, ScanBrake
from ..sim.car import STEP
from ..sim.guards import Guard, Supervised
from ..sim.laser import MOUNT
from ..sim.sliding_car import GRAVITY, STIFFNESSES, CarFigures, SlidingCar
from ..sim.stage import Stage
from ..sim.worlds import other_cars, unmapped
from ..sim.worlds.unknown_cars import unknown_car

GUARDS = {
    "none": "no shield",
    "ittc": "lidar iTTC",
    "nav2": "Nav2 approach",
    "no-scan": "shield without a scan",
    "no-learning": "shield, learn: false",
    "told": "shield, told the truth",
    "shield": "shield",
}
LIDAR_GUARDS = ("none", "ittc", "nav2", "no-scan", "shield")
CAR_GUARDS = ("none", "no-learning", "told", "shield")


class World(NamedTuple):
    description: str
    stage: Callable[[int, bool], Stage]  # from the seed, and whether there is a fault
    guards: tuple[str, ...] = LIDAR_GUARDS
    has_lidar: bool = True
    has_map: bool = True
    has_faults: bool = True


def _car_world(description: str, is_noisy: bool, figures: CarFigures | None = None) -> World:
    stage = partial(unknown_car, is_noisy=is_noisy, figures=figures)
    return World(
        f"{description}; {'noisy' if is_noisy else 'clean'} poses", stage, CAR_GUARDS, has_lidar=False
    )


WORLDS = {
    "box": World("an unmapped box on the line", unmapped.box),
    "lost-pose": World("a pose that freezes, drifts or jumps", unmapped.lost_pose),
    "no-map": World(
        "controller faults, on wheel odometry and the scan alone",
        unmapped.wheel_odometry,
        ("none", "ittc", "nav2", "shield"),
        has_map=False,
    ),
    "random-car": _car_world("a car drawn at random", False),
    "random-car-noisy": _car_world("a car drawn at random", True),
    "random-car-lidar": _car_world("a car drawn at random, with a lidar", True)._replace(has_lidar=True),
    "quick-car": _car_world("9 m/s^2, 20 ms", False, CarFigures(9.0, 9.0, 0.02)),
    "slippery-car": _car_world("4 m/s^2, 60 ms, friction 0.7", True, CarFigures(4.0, 4.0, 0.06, 0.7)),
    "vesc-car": _car_world("5.4 m/s^2, 80 ms", True, CarFigures(5.4, 5.4, 0.08)),
    "sluggish-car": _car_world("3.2 m/s^2, 140 ms", True, CarFigures(3.2, 3.2, 0.14)),
    "leader": World("a leader brakes, stands or cuts in; following at 1.1 m", other_cars.leader),
    "crossing": World("a car crosses, in an open hall", other_cars.crossing),
    "overtaking": World("overtaking and being overtaken", other_cars.overtaking, has_faults=False),
    "tailgating": World("following at 1.1 m between centres", other_cars.tailgating, has_faults=False),
}


class Setting(NamedTuple):
    """A guard, with the tuning of a baseline."""

    guard: str  # one of GUARDS, or "oracle"
    seconds: float = 0.0  # the threshold of ittc, or the horizon of nav2
    degrees: int = 0  # the field of ittc

    @property
    def name(self) -> str:
        time = f" {self.seconds:g} s" if self.seconds else ""
        field = f", {self.degrees} deg" if self.degrees else ""
        return f"{GUARDS[self.guard]}{time}{field}"


ORACLE = Setting("oracle")
TUNINGS = {
    "ittc": [(0.45, 10), (0.6, 10), (0.3, 30), (0.4, 30), (0.5, 30), (0.15, 180)],
    "nav2": [(0.3, 0), (0.4, 0), (0.6, 0), (0.9, 0), (1.2, 0)],
}


def settings_of(guard: str) -> list[Setting]:
    return [Setting(guard, *tuning) for tuning in TUNINGS.get(guard, [(0.0, 0)])]


def build_guard(world: World, stage: Stage, setting: Setting, given: Mapping[str, Any]) -> Guard:
    """A shield gets the parameters that are `given`, what its row stands for, and nothing else."""
    guard = setting.guard
    if guard == "none":
        return Guard()
    if guard == "oracle":
        return Oracle(stage)
    if guard == "ittc":
        return ScanBrake(setting.seconds, math.radians(setting.degrees))
    if guard == "nav2":
        return Approach(setting.seconds)
    parameters, uses_scan = dict(given), world.has_lidar and guard != "no-scan"
    if uses_scan:
        parameters["lidar_pose"] = tuple(MOUNT)
    if not world.has_map:
        parameters["use_map"] = False
    if guard == "no-learning":
        parameters["learn"] = False
    if guard == "told" and isinstance(stage.car, SlidingCar):
        parameters.update(true_parameters(stage.car.figures))
    return Supervised(Supervisor(stage.clearance if world.has_map else None, **parameters), uses_scan)


def true_parameters(figures: CarFigures) -> dict[str, float]:
    """The shield's parameters for a car, as someone who had measured it exactly would set them."""
    traction = figures.friction * GRAVITY
    front_slip, rear_slip = (1 / (stiffness * traction) for stiffness in STIFFNESSES)
    return {
        "braking": min(figures.braking, traction),
        "acceleration": min(figures.acceleration, traction),
        "latency": figures.delay + STEP,  # poses are up to a step old
        "grip": traction,
        "traction": traction,
        "slip": rear_slip,
        "understeer": front_slip - rear_slip,
        "steering_gain": figures.steering_gain,
        "steering_offset": figures.steering_offset,
    }
