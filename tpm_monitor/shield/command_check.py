"""Whether a command leaves a way to stop, and if not, what is in the way."""

from __future__ import annotations

import numpy as np

from ..core.footprint import Footprint, Sweep
from ..sensing.front_end import FrontEnd
from ..sensing.mapped import Mapped
from ..sensing.sources import Kind, Obstacle, Points, Tightest, placed
from .bicycle import CarState
from .command import AnyCommand
from .decision import Reason
from .prospect import Prospect
from .rollout import Rollout

NO_CLOSER = 1e-4  # m of rounding
ALONG = 0.6  # m of a command's path that show whether it runs along a wall or into it
LEAST_GAP = 0.005  # m that stay free, however rough the wall
SUNK = 0.02  # m beyond a wall cell's centre; deeper, the field of distances no longer tells in from out
WAY_OUT_SLOPE, WAY_OUT_STRETCH = 0.1, 0.1  # the depth must fall by this share of the first metres moved
PASSING_BY = 0.3  # s; what the scan shows may be passed within the buffer, if an escape is left after it
STILL_BRAKING = 0.5  # m/s
ON_WALL = 0.25  # m; a scan's point this near a mapped wall is that wall
REASONS = {Kind.WALL: Reason.WALL_AHEAD, Kind.OBSTACLE: Reason.OBSTACLE_AHEAD, Kind.CAR: Reason.CAR_AHEAD}


class WayOut:
    """For a footprint inside a wall: there is room only on a way that leads out, and stays out."""

    def __init__(self, mapped: Mapped, footprint: Footprint, here: Sweep) -> None:
        self._mapped, self._start = mapped, here.centres.item()
        self._depth = self._mean_depth(footprint, here).item()

    def _mean_depth(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        depths = self._mapped.depths(footprint.discs(sweep._replace(leading=0))[0])
        return depths.mean(axis=0).reshape(sweep.centres.shape)

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        moved = np.minimum(np.abs(sweep.centres - self._start), WAY_OUT_STRETCH)
        gain = self._mean_depth(footprint, sweep) - self._depth - WAY_OUT_SLOPE * moved
        room = self._mapped.source().room(footprint, sweep)
        is_out = np.maximum.accumulate((room > 0) & (gain > 0), axis=-1)
        return np.where(is_out, room, gain + NO_CLOSER)


class CommandCheck:
    """One look at the surroundings from `state`. `buffers` is the room to keep from each kind of obstacle."""

    def __init__(
        self, now: float, front: FrontEnd, rollout: Rollout, state: CarState, buffers: dict[Kind, float]
    ) -> None:
        self._front, self._rollout, self._state = front, rollout, state
        self._obstacles = [obstacle for obstacle in front.obstacles(now) if obstacle.kind in buffers]
        self._buffers = [buffers[obstacle.kind] for obstacle in self._obstacles]
        self._may_be_inside = not front.trusts_scan(now)
        self._prospects: dict[tuple[AnyCommand, float], Prospect] = {}
        self.is_inside_wall = False
        self.passing_gap = 0.0  # m by which what the scan shows is to be passed, at the least

    def objection(self, command: AnyCommand, hold: float, ongoing: Reason = Reason.NONE) -> Reason:
        """Why the command, followed for `hold` seconds, would leave no escape.

        During an `ongoing` fallback its reason stands, which saves the search for one.
        """
        if self._allows(self._obstacles, self._buffers, command, hold) and not self._is_in_thick_wall():
            return Reason.NONE
        obstacles, rooms = self._seen_from_here()
        margins = self._no_closer(obstacles, rooms)
        is_relaxed = margins != self._buffers or self.is_inside_wall
        if is_relaxed and self._allows(obstacles, margins, command, hold):
            return Reason.NONE
        along = [self._along(*each, command) for each in zip(obstacles, rooms, margins)]
        if along != margins and self._allows(obstacles, along, command, hold):
            return Reason.NONE
        if ongoing is not Reason.NONE and abs(self._state.speed) > STILL_BRAKING:
            return ongoing
        passing = [
            min(m, self.passing_gap) if each.kind is Kind.OBSTACLE else m for each, m in zip(obstacles, along)
        ]
        if self._front.uses_lidar and self._allows(obstacles, passing, command, hold + PASSING_BY):
            return Reason.NONE
        return self._blame(obstacles, along, command, hold)

    def allows_zeros(self) -> bool:
        obstacles, rooms = self._seen_from_here()
        margins = [
            margin - obstacle.roughness
            for obstacle, margin in zip(obstacles, self._no_closer(obstacles, rooms))
        ]
        tightest = Tightest([obstacle.source for obstacle in obstacles], margins)
        return self._rollout.can_just_stop(tightest, self._state, 0.0)

    def _allows(
        self, obstacles: list[Obstacle], margins: list[float], command: AnyCommand, hold: float
    ) -> bool:
        if (command, hold) not in self._prospects:
            self._prospects[command, hold] = self._rollout.prospect(self._state, command, hold)
        return self._prospects[command, hold].is_clear([each.source for each in obstacles], margins)

    def _is_in_thick_wall(self) -> bool:
        """On unknown floor walls are known by their faces alone, so their insides look free."""
        mapped, to_map = self._front.mapped, self._front.to_map
        if not (self._may_be_inside and mapped and to_map):
            return False
        return mapped.clearance.edges.is_in_wall(to_map.place_point(self._state.position))

    def _seen_from_here(self) -> tuple[list[Obstacle], list[float]]:
        """The obstacles and the room that each leaves. For a wall that the robot is in, the way out."""
        mapped, to_map, rollout = self._front.mapped, self._front.to_map, self._rollout
        obstacles = list(self._obstacles)
        rooms = [rollout.room(obstacle.source, [self._state]) for obstacle in obstacles]
        if self._may_be_inside and mapped and to_map and obstacles and obstacles[0].kind is Kind.WALL:
            is_sunk = rooms[0] < -(mapped.clearance.resolution / 2 + SUNK)
            self.is_inside_wall = is_sunk or self._is_in_thick_wall()
            if self.is_inside_wall:
                way_out = WayOut(mapped, rollout.footprint, rollout.sweep([self._state]).placed(to_map))
                obstacles[0], rooms[0] = Obstacle(Kind.WALL, placed(way_out, to_map)), NO_CLOSER
        return obstacles, rooms

    def _no_closer(self, obstacles: list[Obstacle], rooms: list[float]) -> list[float]:
        """A robot that is already inside the buffer may move in any way that takes it no closer."""
        return [min(buffer, room - NO_CLOSER) for buffer, room in zip(self._buffers, rooms)]

    def _along(self, obstacle: Obstacle, room: float, margin: float, command: AnyCommand) -> float:
        """Cells and noise make a straight wall rough. A path along it may dip by as much, but not touch."""
        roughness = obstacle.roughness
        if not (roughness and any(command) and room < margin + roughness):
            return margin
        rollout = self._rollout
        behind, ahead = (
            obstacle.source.room(rollout.footprint, rollout.preview(self._state, command, metres)).min()
            for metres in (-ALONG, ALONG)
        )
        # Where the stretch just passed overlaps the wall's steps as well, they are not really there.
        floor = max(room - roughness, min(LEAST_GAP, max(min(behind, room) - roughness / 3, -roughness / 2)))
        return min(margin, floor) if ahead >= floor else margin

    def _blame(
        self, obstacles: list[Obstacle], margins: list[float], command: AnyCommand, hold: float
    ) -> Reason:
        """The first obstacle that, with those before it, leaves no escape."""
        count = next(
            (
                n
                for n in range(1, len(obstacles))
                if not self._allows(obstacles[:n], margins[:n], command, hold)
            ),
            len(obstacles),
        )
        kind, source, _ = obstacles[count - 1]
        if kind is Kind.WALL and self.is_inside_wall:
            return Reason.INSIDE_WALL
        if isinstance(source, Points) and kind is Kind.OBSTACLE and self._is_mapped(source, command):
            return Reason.WALL_AHEAD
        return REASONS[kind]

    def _is_mapped(self, scan: Points, command: AnyCommand) -> bool:
        """Whether the first thing that the scan shows on the command's path is a wall of the map."""
        clearance, to_map = self._front.clearance, self._front.to_map
        if not (clearance and to_map and len(scan.points)):
            return False
        path = self._rollout.preview(
            self._state, command, self._rollout.stopping_distance(self._state) + ALONG
        )
        gaps = self._rollout.footprint.gaps(
            (scan.points - path.centres[:, None]) * path.headings.conj()[:, None]
        )
        first = gaps[np.maximum(gaps.min(axis=1), 0.0).argmin()]
        point = to_map.place(scan.points[first.argmin()])
        return clearance.distance(np.array([[point.real, point.imag]])).item() < ON_WALL
