"""Makes the `Scene` of a decision from what the front end has gathered."""

from __future__ import annotations

import cmath
from functools import partial
from typing import Sequence

import numpy as np

from ...core.geometry import Transform
from ...sensing.front_end import CELL_ROUGHNESS, SCAN_ROUGHNESS, FrontEnd
from ...sensing.mapped import Mapped
from ...sensing.scans.seen_floor import Sighting
from ...settings.shield import ShieldSettings
from ..decision import Reason
from ..model.bicycle import CarState
from ..model.braking import LEAST_IN_TURN
from ..trajectory.clearance import first_unseen, index
from ..trajectory.shapes import Body, Floor, Layer, View, body_of
from .safe_set import LEAST_GAP, Hazard, Scene
from .way_out import WayOut

LEAST_HORIZON, LONGEST_HORIZON = 8.0, 500.0  # m within which the map's walls are looked at
SLACK = 1.25  # times the horizon, so that the same walls serve for a while


def layer_of(points: np.ndarray, radius: float = 0.0) -> Layer:
    return Layer(index(np.asarray(points, complex).tobytes()), radius)


def scanned(points: np.ndarray, buffer: float) -> Hazard:
    """Noise may hide a surface, so it earns no more than half of the buffer."""
    return Hazard(Reason.OBSTACLE_AHEAD, layer_of(points), max(buffer - SCAN_ROUGHNESS, buffer / 2))


class Surroundings:
    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self._edges_for: tuple[object, ...] = ()
        self._walls_for: tuple[object, ...] = ()
        self._middle, self._radius = 0j, 0.0

    def scene(self, now: float, car: ShieldSettings, state: CarState, wall_buffer: float | None) -> Scene:
        """`state` is the robot's one latency from `now`. With no `wall_buffer`, walls are left out."""
        front, body = self._front, body_of(car)
        front.gather()
        standing, sightings = [], []
        shunned: list[Layer] = []
        if front.mapped and front.to_map and wall_buffer is not None:
            walls, shunned = self._walls(now, car, state, front.mapped, front.to_map)
            # A map's steps only ever stick out of a wall.
            gap = max(wall_buffer - 2 * CELL_ROUGHNESS * walls.radius, min(wall_buffer, LEAST_GAP))
            way_out = None if front.trusts_scan(now) else WayOut.if_inside(front, walls, body, state)
            standing.append(way_out or Hazard(Reason.WALL_AHEAD, walls, gap))
        lidars = [each for each in front.lidars if each.returns is not None and front.uses_lidar]
        if lidars:
            standing.append(scanned(np.concatenate([each.points for each in lidars]), car.buffer))
            sightings = [each.floor.sightings for each in lidars if each.floor.sightings]
        behind: list[Hazard] = []

        def left_behind() -> list[Hazard]:
            if lidars and not behind:
                behind.append(
                    scanned(np.concatenate([each.floor.left_behind() for each in lidars]), car.buffer)
                )
            return behind

        traffic = [item._replace(t=item.t - now - car.latency) for item in front.traffic(now)]
        unseen = partial(_first_unseen, body, self._floor(sightings), sightings)
        return Scene(standing, traffic, car.buffer, unseen, left_behind, shunned)

    def _walls(
        self, now: float, car: ShieldSettings, state: CarState, mapped: Mapped, to_map: Transform
    ) -> tuple[Layer, list[Layer]]:
        """Those that count. With `trust_scan` also all of them, since a drawn wall still marks the track."""
        speed, place = abs(state.speed), to_map.place_point(state.position)
        stop = speed * (1 + speed / (2 * min(car.braking, LEAST_IN_TURN))) + self._front.footprint.reach
        horizon = min(LEAST_HORIZON + stop, LONGEST_HORIZON)
        is_covered = abs(place - self._middle) + horizon <= self._radius <= 4 * horizon
        if not is_covered or self._edges_for != (mapped, mapped.ground):
            self._middle, self._radius, self._edges_for = place, SLACK * horizon, (mapped, mapped.ground)
            self._edges, self._walls_for = mapped.edges_around(place, self._radius), ()

        def layer(edges: np.ndarray) -> Layer:
            clearance = mapped.clearance
            return layer_of(to_map.inverse().place(clearance.edges.points[edges]), clearance.resolution / 2)

        if self._walls_for != (to_map,):
            self._all_walls, self._walls_for = layer(self._edges), (to_map,)
        if self._front.trusts_scan(now):
            return layer(mapped.still_closed(now, self._edges)), [self._all_walls]
        return self._all_walls, []

    def _floor(self, sightings: Sequence[Sequence[Sighting]]) -> Floor | None:
        mapped, to_map = self._front.mapped, self._front.to_map
        if not (mapped and to_map and sightings):
            return None
        bits, columns, shift, turn = mapped.clearance.edges.raster
        furthest = max((each[0] for each in sightings), key=lambda each: each.reach)
        shift, turn = shift + complex(to_map.x, to_map.y) * turn, cmath.rect(1, to_map.yaw) * turn
        return Floor(bits, columns, shift, turn, complex(furthest.returns.origin), furthest.reach)


def _first_unseen(
    body: Body, floor: Floor | None, sightings: Sequence[Sequence[Sighting]], trajectory: bytes, crawl: float
) -> int:
    """A robot without a lidar has only its map, and believes it."""
    if not sightings or (floor and not first_unseen(trajectory, body, crawl, (), floor)):
        return 0
    newest = tuple(_view(each[0]) for each in sightings)
    if not first_unseen(trajectory, body, crawl, newest, floor):
        return 0
    views = tuple(_view(sighting) for each in sightings for sighting in each)
    return int(first_unseen(trajectory, body, crawl, views, floor))


def _view(sighting: Sighting) -> View:
    returns = sighting.returns
    return View(sighting.free_ranges, complex(returns.origin), returns.bearings.item(0), returns.spacing)
