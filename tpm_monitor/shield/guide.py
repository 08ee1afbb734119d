"""A line through the free space ahead, which a car can follow while it stops."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from ..core.footprint import Footprint, Source, Sweep
from ..core.geometry import Transform, wrap
from ..settings.shield import ShieldSettings
from .model.bicycle import INERTIA, Bicycle, CarState
from .model.braking import LEAST_IN_TURN, safe_braking
from .model.tyres import braking_left, grip_left

ROWS = 48  # of a guide's table
BENDS = np.array([0.0, 0.15, -0.15, 0.4, -0.4, 0.7, -0.7, 1.0, -1.0])  # shares of the sharpest
KEPT = 5  # lines that are continued after each piece
PIECE_TIME, SHORTEST_PIECE, MOST_PIECES = 0.4, 0.4, 13  # s and m of one bend; and their number
PLACES = 5  # at which a piece is checked; as many again look on along its arc
LOOKING_ON = 0.5  # the weight of those
SLOWEST = 0.25  # of the first speed; the car that follows the guide a moment later is still that fast
SPARE_TIME = 0.7  # s of driving for which a guide stays long enough
USED_GRIP = 0.95  # the rest steers back onto the guide
BRAKING_SHARE = 0.25  # of the grip, by which a car is taken to slow in a bend
NEARNESS, SIGHT = 0.18, 0.7  # m in which the wish for more room falls by 1/e, and at which it ends
BLOCKED, BENDING = 3.0, 0.01  # costs of a metre behind an obstacle and of one at the sharpest bend
RETURN_TIME, SHORTEST_RETURN = 0.33, 0.45  # s and m over which a car steers back onto its guide
DAMPING = 1.6  # of that return; 2 would be critical
_SHARES = np.arange(1, 2 * PLACES + 1) / PLACES
_WEIGHTS = np.where(_SHARES <= 1, 1.0, LOOKING_ON)


class Guide:
    """`table` has a row each `spacing` m: place, turn to +x, direction, curvature, and that to ask for."""

    def __init__(
        self, state: CarState, sign: int, lengths: Sequence[float], bends: Sequence[float], lag: float
    ) -> None:
        """Pieces of `lengths` m each ask for one of `bends`, which the way takes on over `lag` seconds."""
        self.sign, self.spacing = sign, sum(lengths) / (ROWS - 1)
        middles = self.spacing * (np.arange(ROWS) + 0.5)
        asked = np.append(bends, 0.0)[np.searchsorted(np.cumsum(lengths), middles)]
        kept = math.exp(-self.spacing / (lag * abs(state.speed) + 1e-9))
        curvature, curvatures = _curvature(state), []
        for bend in asked.tolist():
            before, curvature = curvature, bend + kept * (curvature - bend)
            curvatures.append((before + curvature) / 2)
        turns = np.array(curvatures) * self.spacing
        directions = _course(state, sign) + turns.cumsum() - turns
        steps = self.spacing * np.exp(1j * (directions + turns / 2))
        self._bends = turns / self.spacing, asked
        self._lay(state.position + steps.cumsum() - steps, directions)

    def carry(self, move: Transform) -> None:
        self._lay(move.place(self.places), self._directions + wrap(move.yaw))

    def _lay(self, places: np.ndarray, directions: np.ndarray) -> None:
        self.places, self._directions = places, directions
        columns = places, np.exp(-1j * directions), directions, *self._bends
        self.table = list(zip(*(column.tolist() for column in columns)))

    def metres_to(self, place: complex) -> float:
        row = int(np.abs(self.places - place).argmin())
        start, back, *_ = self.table[row]
        return row * self.spacing + ((place - start) * back).real


class Follower:
    """Steers one car along a guide, from `place` on."""

    def __init__(self, car: ShieldSettings, guide: Guide, place: complex) -> None:
        self._car, self._guide, self._metres = car, guide, guide.metres_to(place)
        self._place, self.bicycle = place, Bicycle(car, car.grip)

    def bend(self, state: CarState) -> float:
        """The curvature to steer for. Each state must follow on the one before."""
        guide, speed = self._guide, abs(state.speed)
        row = int((self._metres + abs(state.position - self._place)) / guide.spacing)
        row = 0 if row < 0 else row if row < ROWS else ROWS - 1
        place, back, direction, curvature, asked = guide.table[row]
        offset = (state.position - place) * back
        along = offset.real
        self._metres, self._place = row * guide.spacing + along, state.position
        aside = offset.imag - curvature * along * along / 2
        askew = math.remainder(_course(state, guide.sign) - direction - curvature * along, math.tau)
        if guide.sign > 0:  # the course has yet to follow the body's turn
            askew += self._car.slip * speed * (state.yaw_rate - speed * curvature)
        reach = max(speed * RETURN_TIME, SHORTEST_RETURN)
        return guide.sign * (asked - (aside / reach + DAMPING * askew) / reach)


def course_lag(car: ShieldSettings, speed: float) -> float:
    """Seconds from steering to a bend in the way: the body has to turn, and then its slip to build up."""
    return (1 + INERTIA) * car.slip * max(speed, 0.0)


def straight_guide(car: ShieldSettings, state: CarState, sign: int) -> Guide:
    return Guide(state, sign, [max(abs(state.speed), 1.0)], [0.0], course_lag(car, state.speed))


def find_guide(
    car: ShieldSettings, room: Source, state: CarState, sign: int, start: float, beyond: float, daring: float
) -> Guide:
    """A beam search for the most room, from the time `start` to `beyond` metres past the stop.

    It bends by `daring` times what the grip allows.
    """
    corner = car.footprint().corner
    radius = min(corner.real, corner.imag)
    nose, probe = corner.real - radius, Footprint.round(radius, SIGHT)
    places, courses = np.array([state.position]), np.array([_course(state, sign)])
    curvatures, costs, is_blocked = np.array([_curvature(state)]), np.zeros(1), np.zeros(1, bool)
    histories, pieces = np.zeros((1, 0)), _pieces(car, abs(state.speed), beyond)
    lock = math.tan(min(car.steering_gain * car.max_steering, 1.5)) / car.wheelbase
    lateral = USED_GRIP * grip_left(car, car.grip, LEAST_IN_TURN)
    brakings = np.array(
        [max(braking_left(car, lateral * abs(share)), LEAST_IN_TURN) for share in BENDS.tolist()]
    )
    squares = np.array([state.speed**2])  # of each line's speed: one that bends less slows more
    for length, speed in pieces:
        squares = np.maximum(squares, (SLOWEST * state.speed) ** 2 + 1e-9)
        along, sharpest = length * _SHARES, np.minimum(daring * lateral / squares, lock)
        bends = sharpest[:, None, None] * BENDS[:, None]
        lag = course_lag(car, sign * speed) * speed + 1e-9
        left = np.exp(-along / lag)
        excess = curvatures[:, None, None] - bends
        angles = (courses[:, None, None] + bends * along + excess * (lag * (1 - left))).reshape(
            -1, 2 * PLACES
        )
        headings, step = np.exp(1j * angles), length / PLACES
        first = np.exp(1j * courses).repeat(len(BENDS))[:, None]
        ends = places.repeat(len(BENDS))[:, None] + step * (headings.cumsum(axis=1) + (first - headings) / 2)
        rooms = room.room(probe, Sweep(ends + nose * headings, sign * headings, start + along / speed, sign))
        # A thin wall may lie between two places, and all behind it is blocked.
        behind = np.logical_or.accumulate(rooms < max(step / 2 - radius, 0.0), axis=1)
        behind |= is_blocked.repeat(len(BENDS))[:, None]
        prices = step * np.where(behind, BLOCKED, np.exp(-np.maximum(rooms, 0.0) / NEARNESS))
        before = (costs[:, None] + BENDING * length * BENDS**2).ravel()
        best = np.argsort(before + prices.dot(_WEIGHTS), kind="stable")[:KEPT]
        parents, chosen = np.divmod(best, len(BENDS))
        costs, is_blocked = before[best] + prices[best, :PLACES].sum(axis=1), behind[best, PLACES - 1]
        places, courses = ends[best, PLACES - 1], angles[best, PLACES - 1]
        bends = bends[parents, chosen]
        slowing = np.minimum(brakings[chosen], min(car.braking, safe_braking(car, speed)))
        squares = squares[parents] - slowing * length * (2 if histories.size else 1)
        curvatures = bends[:, 0] + excess.ravel()[best] * left[PLACES - 1]
        histories = np.hstack([histories[parents], bends])
        start += length / speed
    return Guide(state, sign, [length for length, _ in pieces], histories[0], course_lag(car, state.speed))


def _pieces(car: ShieldSettings, speed: float, beyond: float) -> list[tuple[float, float]]:
    """The length and the usual speed of each."""
    slowest = max(SLOWEST * speed, SHORTEST_PIECE / PIECE_TIME)
    usual = min(car.braking, BRAKING_SHARE * max(car.grip, car.braking))
    left = speed * (speed / (2 * min(usual, safe_braking(car, 0.8 * speed))) + SPARE_TIME) + beyond
    pieces: list[tuple[float, float]] = []
    while left > 0 and len(pieces) < MOST_PIECES:
        speed = max(speed, slowest)
        left -= speed * PIECE_TIME
        pieces.append((speed * PIECE_TIME, speed))
        speed -= min(usual, safe_braking(car, speed)) * PIECE_TIME * (0.5 if len(pieces) == 1 else 1)
    return pieces


def _course(state: CarState, sign: int) -> float:
    return state.yaw + state.slip + (0.0 if sign > 0 else math.pi)


def _curvature(state: CarState) -> float:
    return state.yaw_rate / max(abs(state.speed), 0.5)
