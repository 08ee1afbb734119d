"""The map as the robot meets it: where on it the robot stands, and which of its walls count."""

from __future__ import annotations

import math

import numpy as np

from ..core.footprint import Footprint, Source, Sweep
from ..core.geometry import Transform
from ..core.verdict import TextEnum
from ..maps.clearance import Clearance
from .openings import Openings
from .scans.returns import Returns
from .sources import Points

NEARBY, NEARBY_MOVE = 14.0, 2.0  # m around the robot in which edges count, and how far it moves meanwhile


class Ground(TextEnum):
    FREE = "free floor"
    UNKNOWN = "unknown floor"
    OFF_MAP = "off the map"


class Mapped:
    """All is in the map's frame."""

    def __init__(self, clearance: Clearance) -> None:
        self.clearance, self._edges = clearance, clearance.edges
        self._openings = Openings(clearance)
        self._nearby, self._nearby_place = np.empty(0, int), complex(math.inf)
        self.restart()

    def restart(self) -> None:
        self.ground = Ground.FREE
        self._has_been_clear = False
        self._openings.close(self._nearby)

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

    def not_seen_through(self, now: float, is_wary: bool = True) -> Points:
        edges = self._nearby[self._openings.are_closed(now, self._nearby, is_wary)]
        return self._points(edges[self._edges.is_wall[edges]] if self.ground is Ground.UNKNOWN else edges)

    def edges_around(self, place: complex, radius: float) -> np.ndarray:
        """The indices of those that count on this ground."""
        edges = self._edges.near(place, radius)
        return edges[self._edges.is_wall[edges]] if self.ground is Ground.UNKNOWN else edges

    def still_closed(self, now: float, edges: np.ndarray) -> np.ndarray:
        """Those of `edges` that the lidar has not seen through."""
        return edges[self._openings.are_closed(now, edges, is_wary=True)]

    def look_through(self, now: float, returns: Returns, footprint: Footprint, body: Transform) -> None:
        self._openings.look(now, self._nearby, returns, footprint, body)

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
