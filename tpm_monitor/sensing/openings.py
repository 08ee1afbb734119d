"""Mapped walls that are not there, since the lidar sees through them. For `trust_scan`."""

from __future__ import annotations

import math

import numpy as np

from ..core.footprint import Footprint
from ..core.geometry import Transform, within
from ..kernel import compiled
from ..maps.clearance import Clearance
from .checks.scan_fit import are_mapped
from .scans.returns import Returns

WIDEST_GAP = 0.25  # rad of beams without a return that the returns on both sides speak for
FORGOTTEN_AFTER = 20.0  # s; a door that stood open may have closed
BEHIND, IN_FRONT = 0.5, 0.15  # m from an edge within which a return is of that wall, a little misplaced
NEAR = 1.5  # m within which even a tilted lidar meets a low wall
KEPT = 0.98  # of the tally of near looks, at each new one
DRAWN_SHARE = 0.5  # of those, which go through the walls of a map that is drawn


class Openings:
    """No return is no proof: the beam may have met glass or a black wall.

    Nor is a look from afar, which may go over a low wall. To the wary it counts only where one from
    nearby has gone through before, or on a map whose walls have mostly proved to be drawn.
    """

    def __init__(self, clearance: Clearance) -> None:
        self._clearance, self._points = clearance, clearance.edges.points
        self._seen_through = np.full(len(self._points), -math.inf)  # when, for each edge
        self._is_doubted = np.zeros(len(self._points), bool)  # the last look may have gone over it
        self._was_open = np.zeros(len(self._points), bool)  # at the last look from nearby
        self._near_looks = self._went_through = 0.0

    def close(self, edges: np.ndarray) -> None:
        self._seen_through[edges] = -math.inf

    def are_closed(self, now: float, edges: np.ndarray, is_wary: bool) -> np.ndarray:
        is_closed = now - self._seen_through[edges] > FORGOTTEN_AFTER
        return is_closed | self._is_doubted[edges] if is_wary else is_closed

    def look(
        self, now: float, edges: np.ndarray, returns: Returns, footprint: Footprint, body: Transform
    ) -> None:
        """Note the `edges` that the returns on both sides lie beyond, and those under the robot."""
        points, origin = self._points[edges], returns.origin
        seen, beyond = _looks_past(points, origin, returns.first_bearing, returns.spacing, returns.ranges)
        self._weigh(now, edges[seen], points[seen] - origin, beyond)
        close = within(points, complex(body.x, body.y), footprint.reach)
        if len(close):
            under = edges[close[footprint.gaps(body.inverse().place(points[close])) < 0]]
            self._seen_through[under], self._is_doubted[under] = now, False

    def _weigh(self, now: float, edges: np.ndarray, arms: np.ndarray, beyond: np.ndarray) -> None:
        """`arms` lead from the lidar to the edges, and the beams end these metres `beyond` them."""
        distances, is_passed = np.abs(arms), beyond > BEHIND
        is_near = distances < NEAR
        if is_near.any():
            is_open = self._was_open[edges[is_near]] = is_passed[is_near]
            self._near_looks = KEPT * self._near_looks + len(is_open)
            self._went_through = KEPT * self._went_through + np.count_nonzero(is_open)
        through = edges[beyond > 0]
        self._seen_through[through], self._is_doubted[through] = now, False
        if self._went_through > DRAWN_SHARE * self._near_looks:
            return
        afar = np.flatnonzero(is_passed & ~self._was_open[edges] & self._clearance.edges.is_wall[edges])
        # A beam that grazes a misplaced wall goes far beyond its edge, but stays beside it.
        halfway = self._points[edges[afar]] + arms[afar] * (beyond[afar] / distances[afar] / 2)
        self._is_doubted[edges[afar]] = ~are_mapped(self._clearance, halfway)


@compiled
def _looks_past(
    edges: np.ndarray, origin: complex, first: float, spacing: float, ranges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which edges the returns on both sides reach, and how far beyond each the nearer one ends."""
    beams = np.flatnonzero(ranges == ranges)
    if len(beams) < 2:
        return beams[:0], ranges[:0]
    after = np.searchsorted(beams, (np.angle(edges - origin) - first) % math.tau / spacing)
    left, right = beams.take(after - 1, mode="clip"), beams.take(after, mode="clip")
    is_between = (right > left) & (right - left <= max(WIDEST_GAP / spacing, 1))
    beyond = np.minimum(ranges[left], ranges[right]) - np.abs(edges - origin)
    seen = np.flatnonzero(is_between & (beyond > -IN_FRONT))
    return seen, beyond[seen]
