"""How much room a path has to spare, and if none, what is in its way."""

from __future__ import annotations

from functools import cached_property
from typing import Mapping, Sequence

import numpy as np

from ..core.footprint import Footprint, Source, Sweep
from ..sensing.front_end import FrontEnd
from ..sensing.sources import Kind, Obstacle, Points, Tightest, placed
from ..sensing.traffic import Traffic
from .decision import Reason
from .filter.way_out import NO_CLOSER, WayOut
from .ways import Paths, Trial

LEAST_GAP = 0.005  # m that stay free, however rough the wall
SUNK = 0.02  # m beyond a wall cell's centre; deeper, the field of distances no longer tells in from out
DOUBT, MOST_DOUBT = 0.004, 0.12  # m that the model may be off for each m ahead and m/s; and at the most
TIMING_DOUBT = 0.05  # s by which a turn may come sooner or later than in the model
AWAY = 0.03  # m for each m ahead
WARY_SLOPE = 0.15  # m of further room for each m ahead
ROUGH_CELL = 0.15  # m
FIRST_BATCH = 6  # trials that are looked at together; each later batch is larger
ON_WALL = 0.25  # m; a scan's point this near a mapped wall is that wall
REASONS = {Kind.WALL: Reason.WALL_AHEAD, Kind.OBSTACLE: Reason.OBSTACLE_AHEAD, Kind.CAR: Reason.CAR_AHEAD}


class Leeway:
    """One look at the surroundings from `here`. There is one rule for every obstacle.

    A path keeps the obstacle's buffer, less its roughness, or else comes no closer than the robot is now.
    Further ahead it keeps what the model may be off by, in either case.
    """

    def __init__(
        self, obstacles: Sequence[Obstacle], buffers: Sequence[float], footprint: Footprint, here: Sweep
    ) -> None:
        self._obstacles, self._footprint, self._here = list(obstacles), footprint, here
        self._buffers = [_least_gap(*each) for each in zip(obstacles, buffers)]
        self._rooms_here: dict[int, float] = {}
        self.is_inside_wall = False

    @classmethod
    def around(
        cls, now: float, front: FrontEnd, buffers: Mapping[Kind, float], footprint: Footprint, here: Sweep
    ) -> Leeway:
        """Of the kinds of obstacle that have `buffers`."""
        obstacles = [each for each in front.obstacles(now) if each.kind in buffers]
        leeway = cls(obstacles, [buffers[each.kind] for each in obstacles], footprint, here)
        mapped, to_map = front.mapped, front.to_map
        if mapped and to_map and Kind.WALL in buffers and not front.trusts_scan(now):
            # On unknown floor walls are known by their faces alone, so their insides look free.
            is_in_wall = mapped.clearance.edges.is_in_wall(to_map.place_point(here.centres.item()))
            if is_in_wall or leeway._room_here(0) < -(mapped.clearance.resolution / 2 + SUNK):
                way_out = WayOut(mapped, footprint, here.placed(to_map))
                leeway._obstacles[0] = Obstacle(Kind.WALL, placed(way_out, to_map))
                leeway._rooms_here[0], leeway.is_inside_wall = NO_CLOSER, True
        return leeway

    @cached_property
    def room(self) -> Source:
        """All obstacles as one."""
        return Tightest([each.source for each in self._obstacles])

    @cached_property
    def rough_room(self) -> Source:
        """The same with fewer points, for a search whose result is checked in full."""
        sources = (each.source for each in self._obstacles)
        return Tightest([each.thinned(ROUGH_CELL) if isinstance(each, Points) else each for each in sources])

    @property
    def has_traffic(self) -> bool:
        return any(each.kind is Kind.CAR for each in self._obstacles)

    def first_clear(self, paths: Paths, trial: Trial | None = None) -> int | None:
        """The first row that keeps the rule. Later rows are looked at only if need be."""
        start, count = 0, len(paths.speeds)
        while start < count:
            rows = np.arange(start, min(3 * start + FIRST_BATCH, count))
            start += len(rows)
            for index in range(len(self._obstacles)):
                rows = rows[self._keeps_clear(index, paths.rows(rows) if count > 1 else paths, trial)]
                if not len(rows):
                    break
            else:
                return int(rows[0])
        return None

    def is_clear_of_cars(self, paths: Paths, trial: Trial) -> bool:
        cars = (index for index, each in enumerate(self._obstacles) if each.kind is Kind.CAR)
        return all(self._keeps_clear(index, paths, trial).all() for index in cars)

    def are_clear(self, paths: Paths) -> np.ndarray:
        clear = [self._keeps_clear(index, paths) for index in range(len(self._obstacles))]
        return np.all([np.ones(len(paths.speeds), bool), *clear], axis=0)

    def rooms(self, paths: Paths) -> np.ndarray:
        """The least room at each place."""
        rooms = np.full(paths.speeds.shape, self._footprint.sight)
        for index in range(len(self._obstacles)):
            room = self._room(index, paths)
            np.minimum(rooms[:, : room.shape[1]], room, out=rooms[:, : room.shape[1]])
        return rooms

    def blame(self, tried: Sequence[Paths], front: FrontEnd, path: Sweep) -> Reason:
        """The first obstacle that, with those before it, blocks all that was `tried`.

        What the scan shows is a wall, if the first of it on the command's own `path` is mapped.
        """
        index = 0
        while index + 1 < len(self._obstacles):
            tried = [paths for paths in tried if self._keeps_clear(index, paths).any()]
            if not tried:
                break
            index += 1
        kind, source, _ = self._obstacles[index]
        if kind is Kind.WALL and self.is_inside_wall:
            return Reason.INSIDE_WALL
        if isinstance(source, Points) and kind is Kind.OBSTACLE and self._is_mapped(source, front, path):
            return Reason.WALL_AHEAD
        return REASONS[kind]

    def _room(self, index: int, paths: Paths, grace: float = 0.0) -> np.ndarray:
        """Another car will have moved on by the time that the overrun is needed."""
        source = self._obstacles[index].source
        if isinstance(source, Traffic):
            return source.room(self._footprint, paths.to_the_stop, grace)
        return source.room(self._footprint, paths.sweep)

    def _keeps_clear(self, index: int, paths: Paths, trial: Trial | None = None) -> np.ndarray:
        wariness, kind = trial.wariness if trial else 0.0, self._obstacles[index].kind
        room, buffer = self._room(index, paths, trial.grace if trial else 0.0), self._buffers[index]
        if trial and trial.is_tight and kind is not Kind.CAR:
            return room.min(axis=1) >= min(buffer * (kind is Kind.WALL), self._room_here(index) - NO_CLOSER)
        if room.min() >= buffer + MOST_DOUBT + wariness:
            return np.ones(len(room), bool)
        ahead = np.abs(paths.sweep.centres[:, : room.shape[1]] - self._here.centres)
        turned = self._change_of_course(paths.sweep)[:, : room.shape[1]]
        speeds, first = paths.speeds[:, : room.shape[1]], paths.speeds[:, :1]
        doubt = np.minimum(first * (DOUBT * ahead + TIMING_DOUBT * turned), MOST_DOUBT)
        # Where the robot has slowed, it can mend its line.
        doubt += np.minimum(WARY_SLOPE * ahead, wariness) * np.minimum(speeds / (first + 1e-9), 1.0)
        here = self._room_here(index) - NO_CLOSER
        if kind is Kind.OBSTACLE:  # or a scan's noise would let the robot edge closer
            here += AWAY * ahead
        needed = np.minimum(buffer + doubt, np.maximum(here, np.minimum(here, LEAST_GAP) + doubt))
        # A source need not tell of room beyond the footprint's sight.
        return (room >= np.minimum(needed, self._footprint.sight - NO_CLOSER)).all(axis=1)

    def _change_of_course(self, sweep: Sweep) -> np.ndarray:
        """The most rad by which the heading has left the arc on which the path sets off."""
        centres, headings, here = sweep.centres, sweep.headings, self._here
        ways = np.abs(centres[:, 1:] - centres[:, :-1])
        curvature = np.angle(headings[:, :1] / here.headings) / (np.abs(centres[:, :1] - here.centres) + 1e-3)
        changes = np.zeros(centres.shape)
        changes[:, 1:] = np.angle(headings[:, 1:] / headings[:, :-1]) - curvature * ways
        return np.maximum.accumulate(np.abs(changes.cumsum(axis=1)), axis=1)

    def _room_here(self, index: int) -> float:
        if index not in self._rooms_here:
            self._rooms_here[index] = self._obstacles[index].source.room(self._footprint, self._here).item()
        return self._rooms_here[index]

    def _is_mapped(self, scan: Points, front: FrontEnd, path: Sweep) -> bool:
        clearance, to_map = front.clearance, front.to_map
        if not (clearance and to_map and len(scan.points)):
            return False
        gaps = self._footprint.gaps((scan.points - path.centres[:, None]) * path.headings.conj()[:, None])
        first = gaps[np.maximum(gaps.min(axis=1), 0.0).argmin()]
        point = to_map.place(scan.points[first.argmin()])
        return clearance.distance(np.array([[point.real, point.imag]])).item() < ON_WALL


def _least_gap(obstacle: Obstacle, buffer: float) -> float:
    """A map's steps only ever stick out of a wall, whereas a scan's noise also hides it."""
    least = buffer / 2 if obstacle.kind is Kind.OBSTACLE else min(buffer, LEAST_GAP)
    return max(buffer - obstacle.roughness, least)
