"""What the kernel is given. Its trajectory.h has each as a struct, with the fields in the same order."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...core.footprint import Body
from ...settings.shield import ShieldSettings

# A trajectory and a guide are bytes, with one of these for each place. A trajectory begins with the present.
PLACE = np.dtype(
    [
        ("centre", complex),
        ("heading", complex),
        ("t", float),  # s from the present; it stands still in the overrun
        ("speed", float),  # never negative
        ("metres", float),  # travelled
        ("steering", float),  # a car's servo, in the command's terms
    ]
)
WAYPOINT = np.dtype(
    [
        ("centre", complex),
        ("tangent", complex),
        ("course", float),
        ("curvature", float),
        ("bend", float),  # the curvature to steer for, which the car takes on late
    ]
)


class Plan(NamedTuple):
    """A command that holds for a moment, before the backup takes over."""

    speed: float = 0.0
    lateral: float = 0.0
    turn: float = 0.0  # a car's steering, or a base's yaw rate
    hold: float = 0.0  # s
    reserve: float = 0.0  # s more in which the speed holds, while a car already steers as the backup does
    slope: float = math.inf  # m/s^2 at the most by which a car's speed rises in both; negative if it falls
    overrun: float = 0.0  # m beyond the stop, which are driven in no time and at no speed
    ceiling: float = math.inf  # m/s above which the controller brakes by itself, as hard as the car can
    held_grip: float = math.inf  # m/s^2 at which the tyres slide during the hold
    grip: float = math.inf  # and after it
    stops: bool = True


class Backup(NamedTuple):
    """A way to brake to rest. Only a car has a choice."""

    guide: bytes = b""  # the line to steer along
    bend: float = 0.0  # 1/m, where there is no guide
    sign: int = 1  # -1 in reverse
    is_firm: bool = False  # full brakes where it runs straight
    daring: float = 1.0  # times the grip that the steering asks for


class Margin(NamedTuple):
    """The room that a place needs, in m. See `clearance.needed`."""

    gap: float = 0.0
    kept: float = math.inf  # what does in place of `gap`, for a robot that is closer already
    least: float = 0.0
    doubt: float = 0.0  # more for each m ahead
    most_doubt: float = 0.0
    spare: float = 0.0  # more again while the robot is fast


class Mover(NamedTuple):
    """Another car, which may be anywhere on its arc between braking hard and keeping on."""

    centre: complex
    course: complex
    heading: complex
    corner: complex
    speed: float
    acceleration: float
    curvature: float
    age: float  # s by which the present is later than all this
    hardest: float  # m/s^2 by which it may brake
    lingering: float  # s for which the trajectory's end must stay out of its way
    gives_way: bool  # it is so far back that it is taken to brake


class Layer(NamedTuple):
    """Standing discs."""

    centres: Any  # from `index`
    radius: float


class View(NamedTuple):
    """How far one scan saw free floor along each beam."""

    ranges: bytes
    origin: complex
    first: float  # rad
    spacing: float


class Floor(NamedTuple):
    """The map's free cells, within a lidar's reach. A place is in the cell `shift + place * turn`."""

    blocked: bytes  # a bit for each cell, in rows of whole bytes
    columns: int
    shift: complex
    turn: complex
    lidar: complex
    reach: float


class Piece(NamedTuple):
    """A stretch of a guide, along which the steering stays the same."""

    length: float
    speed: float
    lag: float  # m over which a change of steering takes effect
    braking: float  # m/s^2 at the most


class Search(NamedTuple):
    """Where a guide begins, how it may bend, and where it should lead."""

    centre: complex
    course: float
    curvature: float
    speed: float
    slowest: float  # m/s
    lateral: float  # m/s^2 at the most
    lock: float  # 1/m at the most
    nose: float  # m from the centre to the disc that is kept clear
    radius: float
    aim: float  # rad
    aim_price: float  # of a metre at right angles to the aim
    onward: float  # rad; to go against this is to turn round
    kept: int  # lines that are continued after each piece


class Bend(NamedTuple):
    share: float  # of the sharpest
    braking: float  # m/s^2 that the grip leaves beside it


@lru_cache(maxsize=8)
def body_of(robot: ShieldSettings) -> Body:
    return robot.footprint().body
