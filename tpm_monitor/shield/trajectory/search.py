"""A beam search for a line through the free space ahead, which a car can follow while it stops."""

from __future__ import annotations

from typing import NamedTuple, Sequence

import numpy as np

from ...kernel import compiled
from .clearance import mover_room
from .shapes import WAYPOINT, Bend, Layer, Mover, Piece, Search

PROBES = 5  # at which a piece is checked; as many again look on along its arc
LOOKING_ON = 0.5  # the weight of those
NEARNESS, SIGHT = 0.18, 0.7  # m in which the wish for more room falls by 1/e, and at which it ends
BLOCKED, BENDING = 3.0, 0.01  # prices of a metre behind an obstacle and of one at the sharpest bend
TURNING_BACK = 1.0  # the price of a metre straight against the way onward
APART = 0.1  # of the sharpest turn in a piece, by which the courses of two lines that are kept differ
_SHARES = np.arange(2 * PROBES + 1) / PROBES


class Lines(NamedTuple):
    """The ends of the lines so far."""

    centres: np.ndarray
    courses: np.ndarray
    curvatures: np.ndarray
    squares: np.ndarray  # of the speeds: a line that bends less slows more
    prices: np.ndarray
    is_blocked: np.ndarray
    free: np.ndarray  # m before they were blocked
    waypoints: np.ndarray  # a row for each line


@compiled
def cheapest_line(
    search: Search,
    pieces: Sequence[Piece],
    bends: Sequence[Bend],
    layers: Sequence[Layer],
    movers: Sequence[Mover],
) -> tuple[bytes, float]:
    """The cheapest line, and the metres for which it is free."""
    start = search.centre, search.course, search.curvature, search.speed**2, 0.0, False, 0.0
    lines = Lines._make([*(np.array([each]) for each in start), np.empty((1, 0), WAYPOINT)])
    shares, brakings = np.array(bends).T
    t = 0.0
    for number, piece in enumerate(pieces):
        parents, chosen = np.divmod(np.arange(len(lines.prices) * len(bends)), len(bends))
        lines = Lines(*(each[parents] for each in lines))
        squares = np.maximum(lines.squares, search.slowest**2 + 1e-9)
        sharpest = np.minimum(search.lateral / squares, search.lock)
        bend, along, step = (
            (sharpest * shares[chosen])[:, None],
            piece.length * _SHARES,
            piece.length / PROBES,
        )

        # The curvature closes on the bend as exp(-along / lag).
        left, excess = np.exp(-along / piece.lag), lines.curvatures[:, None] - bend
        courses = lines.courses[:, None] + bend * along + excess * piece.lag * (1 - left)
        tangents = np.exp(1j * courses)
        centres = lines.centres[:, None] + step * (tangents.cumsum(axis=1) - (tangents + tangents[:, :1]) / 2)
        rooms = _rooms(search, centres[:, 1:], tangents[:, 1:], t + along[1:] / piece.speed, layers, movers)
        # A thin wall may lie between two probes, and all behind it is blocked.
        behind = np.logical_or.accumulate(rooms < max(step / 2 - search.radius, 0.0), axis=1)
        behind |= lines.is_blocked[:, None]
        astray = search.aim_price * (1 - np.cos(courses[:, 1:] - search.aim))
        astray += TURNING_BACK * np.maximum(-np.cos(courses[:, 1:] - search.onward), 0.0)
        rates = np.where(behind, BLOCKED, np.exp(-np.maximum(rooms, 0.0) / NEARNESS) + astray)
        prices = (
            lines.prices + BENDING * piece.length * shares[chosen] ** 2 + step * rates[:, :PROBES].sum(axis=1)
        )

        waypoints = np.empty((len(bend), PROBES), WAYPOINT)
        columns = centres, tangents, courses, np.diff(courses) / step, bend
        for name, column in zip(WAYPOINT.names or (), columns):
            waypoints[name] = column[:, :PROBES]
        lines = Lines(
            centres[:, PROBES],
            courses[:, PROBES],
            bend[:, 0] + excess[:, 0] * left[PROBES],
            squares - np.minimum(brakings[chosen], piece.braking) * piece.length * (2 if number else 1),
            prices,
            behind[:, PROBES - 1],
            lines.free + step * (~behind[:, :PROBES]).sum(axis=1),
            np.hstack([lines.waypoints, waypoints]),
        )
        outlook = prices + LOOKING_ON * step * rates[:, PROBES:].sum(axis=1)
        kept = _cheapest(outlook, lines.courses, APART * sharpest[0] * piece.length, search.kept)
        lines, t = Lines(*(each[kept] for each in lines)), t + piece.length / piece.speed
    end = np.array([(lines.centres[0], np.exp(1j * lines.courses[0]), lines.courses[0], 0, 0)], WAYPOINT)
    return lines.waypoints[0].tobytes() + end.tobytes(), float(lines.free[0])


def _rooms(
    search: Search,
    centres: np.ndarray,
    tangents: np.ndarray,
    t: np.ndarray,
    layers: Sequence[Layer],
    movers: Sequence[Mover],
) -> np.ndarray:
    noses, rooms = centres + search.nose * tangents, np.full(centres.shape, SIGHT)
    for points, radius in layers:
        reach = search.radius + radius
        rooms = np.minimum(rooms, points.rough_distance(noses, SIGHT + reach) - reach)
    for mover in movers:
        places = noses.ravel(), tangents.ravel(), np.tile(t, len(noses))
        rooms = np.minimum(rooms, mover_room(mover, search.radius * (1 + 1j), *places).reshape(rooms.shape))
    return rooms


def _cheapest(prices: np.ndarray, courses: np.ndarray, apart: float, most: int) -> list[int]:
    """Lines that lead different ways, so that each opening has one."""
    kept: list[int] = []
    is_left = np.ones(len(prices), bool)
    while is_left.any() and len(kept) < most:
        # Of two that differ only by rounding, the first.
        kept.append(int((is_left & (prices <= prices[is_left].min() + 1e-9)).argmax()))
        is_left &= np.abs(courses - courses[kept[-1]]) > apart
    return kept
