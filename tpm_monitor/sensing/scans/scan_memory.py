"""The newest scan's points, and those that the lidar can no longer see."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ...core.footprint import Body, Footprint
from ...core.geometry import Transform, within
from ...kernel import compiled
from .returns import Returns

SPACING = 0.02  # m across the beams between the points that are kept of a surface
JUMP, WIDE_GAP = 0.06, 3  # m along the beams, above their noise; and beams
KEPT_WITHIN = 1.5  # m of the footprint
SEEN_PAST = 0.1  # m by which the beams on both sides must end beyond a place to show it free
SEEN_THROUGH_FOR = 30.0  # s for which that proves nothing, of a lidar that may look through what is too near
POLE_KEPT_FOR = 0.3  # s; a thin pole slips between two beams now and then
DRIVEN_OVER = 0.01  # m; a remembered point this near was never there, or the pose has slipped
MOST_KEPT = 1000  # remembered points


@compiled
def _thinned(is_standing: np.ndarray, ranges: np.ndarray, spacing: float) -> np.ndarray:
    """The beams that are to be kept. Both sides of a jump or of a wide gap stay."""
    beams, ranges = is_standing.nonzero()[0], ranges[is_standing]
    marks = (ranges.cumsum() * (spacing / SPACING)).astype(int)
    is_jump = (np.abs(ranges[1:] - ranges[:-1]) > JUMP) | (beams[1:] - beams[:-1] > WIDE_GAP)
    keep = np.ones(len(beams), bool)
    keep[1:-1] = (marks[1:-1] > marks[:-2]) | is_jump[1:] | is_jump[:-1]
    return beams[keep]


class ScanMemory:
    """`points` holds both kinds and `newest` the first, x + iy in the frame of the poses."""

    def __init__(self) -> None:
        # What the lidar has been seen to do with a thing in its blind zone.
        self._is_blocked_by_near = self._tells_near_from_far = False
        self.restart()

    def restart(self) -> None:
        self.points = self.newest = np.empty(0, complex)
        self._seen = np.empty(0)
        self._is_pole = np.empty(0, bool)

    def add(
        self,
        now: float,
        returns: Returns,
        is_standing: np.ndarray,
        blind: float,
        body: Transform,
        footprint: Footprint,
    ) -> None:
        """Only beams that `is_standing` count. `body` is the footprint's place, `blind` the least range."""
        beams = _thinned(is_standing, returns.ranges, returns.spacing)
        kept = self._still_unseen(now, returns, blind, body, footprint)
        self.newest = returns.points[beams]
        self.points = np.concatenate([self.newest, self.points[kept]])
        self._seen = np.concatenate([np.full(len(beams), now), self._seen[kept]])
        self._is_pole = np.concatenate([returns.is_lone[beams], self._is_pole[kept]])

    @property
    def remembered(self) -> tuple[np.ndarray, np.ndarray]:
        """The points that are not of the newest scan, and when each was seen."""
        return self.points[len(self.newest) :], self._seen[len(self.newest) :]

    def forget(self, is_gone: np.ndarray) -> None:
        """`is_gone` has an entry for each of the `remembered`."""
        if is_gone.any():
            kept = np.append(np.ones(len(self.newest), bool), ~is_gone)
            self.points, self._seen, self._is_pole = self.points[kept], self._seen[kept], self._is_pole[kept]

    def forget_free(self, returns: Returns, blind: float) -> None:
        """Drop what another lidar sees to be gone."""
        points = self.remembered[0]
        if len(points):
            is_free = _is_seen_past(returns, returns.ranges, points)
            self.forget(is_free & (np.abs(points - returns.origin) > blind))

    def carry(self, move: Transform, kept: np.ndarray) -> None:
        """Take the `kept` of `points` along into a new frame of the poses."""
        self.newest, self.points = self.newest[:0], move.place(self.points[kept])
        self._seen, self._is_pole = self._seen[kept], self._is_pole[kept]

    def remember(self, seen: float, points: np.ndarray) -> None:
        """The next scan drops those of them that are in its view."""
        self.points = np.append(self.points, points)
        self._seen = np.append(self._seen, np.full(len(points), seen))
        self._is_pole = np.append(self._is_pole, np.zeros(len(points), bool))

    def _still_unseen(
        self, now: float, returns: Returns, blind: float, body: Transform, footprint: Footprint
    ) -> np.ndarray:
        is_held = self._is_pole & (self._seen > now - POLE_KEPT_FOR)
        close = within(self.points, returns.origin, blind)
        if len(close):
            is_held[close] |= ~self._is_cleared(returns, self.points[close], now - self._seen[close])
        spacing, half_view = returns.spacing, len(returns.ranges) * returns.spacing / 2
        middle = cmath.rect(1, (returns.first_bearing + returns.bearings.item(-1)) / 2)
        edge = math.cos(half_view - spacing / 2) if half_view < math.pi - spacing else -2.0
        kept = _still_kept(self.points, is_held, returns.origin, middle, edge, body, footprint.body)
        return kept[:MOST_KEPT]

    def _is_cleared(self, returns: Returns, points: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """Which points of the blind zone are gone, since the beams that they would block get through."""
        beams = np.rint(returns.beams_toward(points)).astype(int)
        beams = beams[beams < len(returns.ranges)]
        is_silent, is_far = np.isnan(returns.ranges[beams]), returns.readings == math.inf
        self._is_blocked_by_near |= bool(2 * np.count_nonzero(is_silent) > len(beams))
        self._tells_near_from_far |= bool(2 * np.count_nonzero(is_silent & ~is_far[beams]) > len(beams))
        ranges = np.where(is_far, math.inf, returns.ranges) if self._tells_near_from_far else returns.ranges
        return _is_seen_past(returns, ranges, points) & (self._is_blocked_by_near | (ages > SEEN_THROUGH_FOR))


@compiled
def _still_kept(
    points: np.ndarray,
    is_held: np.ndarray,
    origin: complex,
    middle: complex,
    edge: float,
    place: Transform,
    body: Body,
) -> np.ndarray:
    """Those near the body that are held, or out of view: the cosine from its `middle` is below `edge`."""
    arms, gaps = points - origin, body.gaps(place.inverse().place(points))
    is_unseen = is_held | ((arms / middle).real < np.abs(arms) * edge)
    return np.flatnonzero(is_unseen & (gaps > DRIVEN_OVER) & (gaps < KEPT_WITHIN))


def _is_seen_past(returns: Returns, ranges: np.ndarray, points: np.ndarray) -> np.ndarray:
    beams = returns.beams_toward(points).astype(int)
    is_round = (len(ranges) + 1) * returns.spacing > math.tau
    nearer = np.minimum(ranges.take(beams, mode="wrap"), ranges.take(beams + 1, mode="wrap"))
    with np.errstate(invalid="ignore"):
        return (nearer > np.abs(points - returns.origin) + SEEN_PAST) & (is_round | (beams < len(ranges) - 1))
