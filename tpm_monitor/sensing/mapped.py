"""The map as the robot meets it: where on it the robot stands, and which of its walls count."""

from __future__ import annotations

import math

import numpy as np

from ..core.footprint import Footprint, Source, Sweep
from ..core.geometry import Transform
from ..core.verdict import TextEnum
from ..maps.clearance import Clearance
from .returns import Returns
from .sources import Points

NEARBY, NEARBY_MOVE = 14.0, 2.0  # m around the robot in which edges count, and how far it moves meanwhile
WIDEST_GAP = 0.25  # rad of beams without a return that the returns on both sides speak for
FORGOTTEN_AFTER = 20.0  # s; a door that stood open may have closed


class Ground(TextEnum):
    FREE = "free floor"
    UNKNOWN = "unknown floor"
    OFF_MAP = "off the map"


class Mapped:
    """All is in the map's frame."""

    def __init__(self, clearance: Clearance) -> None:
        self.clearance, self._edges = clearance, clearance.edges
        self._seen_through = np.full(len(self._edges.points), -math.inf)  # when, for each edge
        self._nearby, self._nearby_place = np.empty(0, int), complex(math.inf)
        self.restart()

    def restart(self) -> None:
        self.ground = Ground.FREE
        self._has_been_clear = False
        self._seen_through[self._nearby] = -math.inf

    def locate(self, footprint: Footprint, here: Sweep, buffer: float) -> None:
        """A robot that starts on unknown floor, or whose middle gets there, stays on it until it is clear."""
        centre = here.centres.item()
        if abs(centre - self._nearby_place) > NEARBY_MOVE:
            self._nearby, self._nearby_place = self._edges.near(centre, NEARBY), centre
        if not self._edges.is_on_map(centre):
            self.ground = Ground.OFF_MAP
        elif self._edges.is_blocked(centre) and not self._edges.is_in_wall(centre):
            self.ground, self._has_been_clear = Ground.UNKNOWN, False
        elif not self._has_been_clear or self.ground is Ground.OFF_MAP:
            room = self.clearance.room(footprint, here).item()
            is_unknown_nearest = room < self.walls().room(footprint, here).item() - self.clearance.resolution
            is_on_unknown = is_unknown_nearest and room < (buffer if self.ground is Ground.UNKNOWN else 0.0)
            self.ground = Ground.UNKNOWN if is_on_unknown else Ground.FREE
            self._has_been_clear = not is_on_unknown

    def walls(self) -> Points:
        """What is mapped as wall, without unknown space."""
        return self._points(self._nearby[self._edges.is_wall[self._nearby]])

    def source(self) -> Source:
        return self.walls() if self.ground is Ground.UNKNOWN else self.clearance

    def not_seen_through(self, now: float) -> Points:
        edges = self._nearby[now - self._seen_through[self._nearby] > FORGOTTEN_AFTER]
        return self._points(edges[self._edges.is_wall[edges]] if self.ground is Ground.UNKNOWN else edges)

    def look_through(self, now: float, returns: Returns, footprint: Footprint, body: Transform) -> None:
        """Note the edges that the returns on both sides lie beyond, and those that the robot stands on.

        No return is no proof: the beam may have met glass or a black wall.
        """
        edges = self._nearby[now - self._seen_through[self._nearby] > FORGOTTEN_AFTER / 2]
        points, beams = self._edges.points[edges], np.flatnonzero(~np.isnan(returns.ranges))
        is_passed = footprint.gaps(body.inverse().place(points)) < 0
        if len(beams) > 1:
            after = np.searchsorted(beams, returns.beams_toward(points))
            left, right = beams[np.maximum(after - 1, 0)], beams[np.minimum(after, len(beams) - 1)]
            is_between = (right > left) & (right - left <= max(WIDEST_GAP / returns.spacing, 1))
            beyond = np.minimum(returns.ranges[left], returns.ranges[right])
            is_passed |= is_between & (beyond > np.abs(points - returns.origin))
        self._seen_through[edges[is_passed]] = now

    def depths(self, points: np.ndarray) -> np.ndarray:
        """Metres from each point to the nearest edge that counts; negative inside."""
        edges, flat = self._edges, points.ravel()
        is_walls_only = self.ground is Ground.UNKNOWN
        near = (self.walls() if is_walls_only else self._points(self._nearby)).points
        if not len(near):
            return np.zeros(points.shape)
        distances = np.abs(near - flat[0])
        near = near[distances <= distances.min() + 2 * np.abs(flat - flat[0]).max()]
        is_inside = [*map(edges.is_in_wall if is_walls_only else edges.is_blocked, flat.tolist())]
        gaps = np.maximum(np.abs(flat[:, None] - near).min(axis=1) - self.clearance.resolution / 2, 0.0)
        return np.where(is_inside, -gaps, gaps).reshape(points.shape)

    def _points(self, edges: np.ndarray) -> Points:
        return Points(self._edges.points[edges], self.clearance.resolution / 2)
