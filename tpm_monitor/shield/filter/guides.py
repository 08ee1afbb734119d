"""Lines through the free space ahead, for a car to steer along."""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import NamedTuple, Sequence

import numpy as np

from ...core.geometry import Transform
from ...settings.shield import ShieldSettings
from ..model.bicycle import INERTIA, CarState
from ..model.braking import LEAST_IN_TURN, safe_braking
from ..model.tyres import braking_left, grip_left
from ..trajectory.search import cheapest_line
from ..trajectory.shapes import WAYPOINT, Bend, Layer, Mover, Piece, Search, body_of

BENDS = (0.0, 0.15, -0.15, 0.4, -0.4, 0.7, -0.7, 1.0, -1.0)  # shares of the sharpest
KEPT = 5  # lines that are continued after each piece
PIECE_TIME, SHORTEST_PIECE, MOST_PIECES = 0.4, 0.4, 13  # s and m of one bend; and their number
SLOWEST = 0.25  # of the first speed; the car that follows the guide a moment later is still that fast
SPARE_TIME = 0.7  # s of driving for which a guide stays long enough
SHORTEST = 3.6  # m; less does not tell a way on from a niche
USED_GRIP = 0.95  # the rest steers back onto the guide
BRAKING_SHARE = 0.25  # of the grip, by which a car is taken to slow in a bend


class Aim(NamedTuple):
    course: float = 0.0
    price: float = 0.0  # of a metre at right angles to it; one that touches a wall costs 1


class Guide(NamedTuple):
    waypoints: bytes
    free: float  # m before it is blocked

    @property
    def places(self) -> np.ndarray:
        return np.frombuffer(self.waypoints, WAYPOINT)["centre"]

    def course_after(self, metres: float) -> float:
        waypoints = np.frombuffer(self.waypoints, WAYPOINT)
        return float(
            waypoints["course"][
                np.abs(np.abs(waypoints["centre"] - waypoints["centre"][0]) - metres).argmin()
            ]
        )

    @property
    def is_free(self) -> bool:
        return self.free > SHORTEST - SHORTEST_PIECE


def sharpest(car: ShieldSettings) -> float:
    """The curvature at full lock."""
    return math.tan(min(car.steering_gain * car.max_steering, 1.5)) / car.wheelbase


def find_guide(
    car: ShieldSettings,
    state: CarState,
    sign: int,
    layers: Sequence[Layer],
    movers: Sequence[Mover],
    aim: Aim,
    onward: float,
    daring: float = 1.0,
) -> Guide:
    """The line with the most room that the car can follow while it stops, on `daring` times its grip."""
    speed, corner = abs(state.speed), body_of(car).outer_corner
    radius, lateral = min(corner.real, corner.imag), USED_GRIP * grip_left(car, car.grip, LEAST_IN_TURN)
    search = Search(
        complex(state.position),
        state.yaw + state.slip + (sign < 0) * math.pi,
        state.yaw_rate / max(speed, 0.5),
        speed,
        SLOWEST * speed,
        daring * lateral,
        sharpest(car),
        corner.real - radius,
        radius,
        *aim,
        onward,
        KEPT,
    )
    bends = _bends(car, lateral)
    return Guide(*cheapest_line(search, _pieces(car, speed, sign), bends, tuple(layers), tuple(movers)))


def carried(waypoints: bytes, move: Transform) -> bytes:
    """The same line among the walls, which have moved by this in the frame of the poses."""
    moved = np.frombuffer(waypoints, WAYPOINT).copy()
    moved["centre"], moved["course"] = move.place(moved["centre"]), moved["course"] + move.yaw
    moved["tangent"] *= cmath.rect(1, move.yaw)
    return moved.tobytes()


@lru_cache(maxsize=4)
def _bends(car: ShieldSettings, lateral: float) -> tuple[Bend, ...]:
    return tuple(Bend(each, max(braking_left(car, lateral * abs(each)), LEAST_IN_TURN)) for each in BENDS)


def _pieces(car: ShieldSettings, speed: float, sign: int) -> tuple[Piece, ...]:
    slowest = max(SLOWEST * speed, SHORTEST_PIECE / PIECE_TIME)
    usual = min(car.braking, BRAKING_SHARE * max(car.grip, car.braking))
    stop = speed * speed / (2 * min(usual, safe_braking(car, 0.8 * speed)))
    left = max(stop + speed * SPARE_TIME + 2 * car.length, SHORTEST)
    pieces: list[Piece] = []
    while left > 0 and len(pieces) < MOST_PIECES:
        speed = max(speed, slowest)
        braking = min(car.braking, safe_braking(car, speed))
        # The body has to turn, and then its slip to build up.
        lag = (sign > 0) * (1 + INERTIA) * car.slip * speed * speed + 1e-9
        pieces.append(Piece(speed * PIECE_TIME, speed, lag, braking))
        left -= speed * PIECE_TIME
        speed -= min(usual, braking) * PIECE_TIME * (0.5 if len(pieces) == 1 else 1)
    return tuple(pieces)
