"""The robot's figures as the kernel takes them."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from ...settings.shield import ShieldSettings
from .twist_base import turning_arm


class Model(NamedTuple):
    """The robot's figures, by their parameters' names."""

    is_car: bool
    stride: float  # m between places, so that nothing slips between two footprints
    arm: float  # m at which a base's turning is limited as its speed is
    wheelbase: float
    max_steering: float
    steering_rate: float
    acceleration: float
    braking: float
    grip: float
    slip: float
    mass_height: float
    steering_gain: float
    steering_offset: float
    understeer: float
    speed_gain: float
    centre_offset: float


@lru_cache(maxsize=8)
def model_of(robot: ShieldSettings) -> Model:
    is_car, corner = robot.kinematics == "ackermann", robot.footprint().corner
    stride = 1.4 * corner.real if is_car else min(corner.real, corner.imag) / 2
    return Model(is_car, stride, turning_arm(robot), *(getattr(robot, name) for name in Model._fields[3:]))
