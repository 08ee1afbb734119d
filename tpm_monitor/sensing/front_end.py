"""Raw input, gathered once into the robot's motion and its surroundings, for monitor and shield alike."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from ..core.footprint import Sweep
from ..core.gate import BREAKS
from ..core.geometry import IDENTITY, Transform
from ..core.probation import Probation
from ..core.scan import Mount, Scan
from ..core.verdict import Cause
from ..maps.clearance import Clearance
from ..settings import MonitorSettings, SharedSettings
from .checks.agreement import Agreement
from .checks.testimony import Testimony
from .lidar import Lidar
from .lidars import Lidars
from .mapped import Ground, Mapped
from .objects import MovingObject
from .objects.movers import Movers
from .objects.traffic import Traffic
from .poses.robot import Robot
from .scans.returns import Returns
from .scans.seen_floor import Sighting
from .sources import Kind, Obstacle, Points, placed

CELL_ROUGHNESS = 0.75  # cells by which a slanted wall's steps stick out
SCAN_ROUGHNESS = 0.03  # m of range noise
EDGE_BUFFER = 0.06  # m from unknown space at which a robot has left it
LATEST_REPORT = 0.3  # s between another car's stamp and the robot's; further apart, it is timed by arrival


class FrontEnd:
    """`now` is seconds on a steady clock, and `t` a source's stamp; the two need not agree."""

    def __init__(self, settings: SharedSettings, clearance: Clearance | None = None) -> None:
        self.robot, self.lidars, self.agreement = Robot(), Lidars(), Agreement()
        self.testimony = Testimony(self.lidars.witnesses)
        self.mapped: Mapped | None = None
        self._clearance = clearance
        self._is_located = False
        self._trusted: dict[bool, Points] = {}  # the walls that count, for the wary and for others
        self.configure(settings)

    def configure(self, settings: SharedSettings) -> None:
        self.settings = settings
        if settings.lidar == "ignored":
            self.lidars.forget()
        self.footprint = settings.footprint()
        if isinstance(settings, MonitorSettings):
            self.robot.configure(settings.max_gap, settings.teleport_distance, settings.yaw_offset)
        else:
            gate = self.robot.gate
            self.robot.configure(gate.max_gap, gate.teleport_distance or math.inf, settings.yaw_offset)
        self.clearance = self._clearance

    @property
    def lidar(self) -> Lidar:
        """The first of `lidars`."""
        return self.lidars.first

    @property
    def movers(self) -> Movers:
        """Those of the first lidar, and the cars that report their poses."""
        return self.lidar.movers

    @property
    def probations(self) -> list[Probation]:
        """The faults that only motion can disprove."""
        return self.robot.probations + [each for lidar in self.lidars for each in lidar.probations]

    @property
    def clearance(self) -> Clearance | None:
        """The map, if there is one and it is to be used."""
        return self._clearance if self.settings.use_map else None

    @clearance.setter
    def clearance(self, clearance: Clearance | None) -> None:
        self._clearance = clearance
        if self.clearance is not (self.mapped and self.mapped.clearance):
            self.mapped = Mapped(self.clearance) if self.clearance else None
            self.agreement.restart()
        self._is_located, self._trusted = False, {}

    @property
    def to_map(self) -> Transform | None:
        """From the frame of the poses to that of the verdict; None while it is missing."""
        return self.robot.to_map if self.settings.use_map else IDENTITY

    @to_map.setter
    def to_map(self, to_map: Transform | None) -> None:
        self.robot.to_map = to_map if self.settings.use_map else IDENTITY
        self._is_located = False

    @property
    def is_localised(self) -> bool:
        """Poses that come in the map's own frame are a localiser's. Any others may be wheel odometry."""
        return self.settings.use_map and self.robot.to_map == IDENTITY

    @property
    def uses_lidar(self) -> bool:
        mode = self.settings.lidar
        return mode == "required" or not self.settings.use_map or (mode == "auto" and self.lidar.has_come)

    def on_pose(self, now: float, t: float, pose: Any, twist: Any = None, frame: str | None = None) -> Cause:
        """As `Robot.add`."""
        before = self.robot.pose if self.robot.heard > -math.inf else None
        cause = self.robot.add(now, t, pose, twist, frame)
        self._is_located = False
        self.testimony.hold_against(now, self.robot)
        if cause in BREAKS:
            after = Transform(*self.robot.pose)
            for lidar in self.lidars:
                lidar.restart(Transform(*before) if before else after, after)
            self.agreement.on_jump()
            self._trusted = {}
            if self.mapped:
                self.mapped.restart()
        return cause

    def on_scan(self, now: float, t: float, scan: Scan, mount: Mount | None = None, name: str = "") -> None:
        """`mount` is what tf says. The parameter `lidar_pose` outranks it for a single lidar."""
        settings = self.settings
        if settings.lidar != "ignored":
            lidar = self.lidars.find(now, name, mount, settings.scan_timeout)
            if lidar.is_due(now):
                self.gather()
            is_told = mount is not None and self.lidars.are_several
            mount = (None if is_told else settings.mount) or mount or Mount()
            lidar.add(now, t, scan, mount)

    def on_other_car(self, now: float, t: float, name: str, pose: Transform) -> None:
        """`pose` is that of its centre, in the frame of the poses."""
        if self.robot.pose:
            arrival = now - self._lag
            self.movers.report(name, t if abs(t - arrival) < LATEST_REPORT else arrival, pose)

    @property
    def _lag(self) -> float:
        """The steady clock less that of the poses."""
        return self.robot.heard - self.robot.gate.t

    def gather(self) -> None:
        """Work in what has come. `obstacles` and `objects` do so themselves."""
        mapped, to_map = self.mapped, self.to_map
        if mapped and to_map and not self._is_located and self.robot.pose:
            self._is_located = True
            mapped.locate(self.footprint, self.here().placed(to_map), EDGE_BUFFER)
        for lidar in self.lidars:
            if lidar.is_waiting:
                is_alone = len(self.lidars) == 1
                returns = lidar.read(self.robot, self.footprint, self.settings.centre_offset, is_alone)
                if returns is not None:
                    self._work_in(lidar, returns)

    def _work_in(self, lidar: Lidar, returns: Returns) -> None:
        mapped, to_map, settings = self.mapped, self.to_map, self.settings
        body = lidar.pose.compose(Transform(settings.centre_offset))
        is_standing = lidar.movers.see(lidar.stamp, returns)
        lidar.memory.add(lidar.taken_at, returns, is_standing, lidar.blind, body, self.footprint)
        lidar.floor.add(Sighting(returns, is_standing, lidar.furthest))
        lidar.movers.correct(lidar.memory, self._lag)
        for other in self.lidars:
            if other is not lidar:
                other.memory.forget_free(returns, lidar.blind)
        if mapped and to_map:
            on_map = returns.placed(to_map)
            if lidar is self.lidar:
                was_lost = self.agreement.is_lost
                self.agreement.add(lidar.taken_at, mapped.clearance, on_map)
                if was_lost and not self.agreement.is_lost:
                    lidar.witness.forget()  # what it held against the poses was the localiser's doing
            if settings.trust_scan and not self.agreement.is_lost:
                mapped.look_through(lidar.taken_at, on_map, self.footprint, to_map.compose(body))
                self._trusted = {}

    def here(self) -> Sweep:
        """The footprint at the newest pose."""
        x, y, yaw = self.robot.pose
        heading = cmath.rect(1, yaw)
        centre = complex(x, y) + heading * self.settings.centre_offset
        return Sweep(np.array([centre]), np.array([heading]), np.array([self.robot.heard]), 0)

    def trouble(self, now: float) -> Cause:
        """Why the robot's place among its surroundings is not known, although poses come."""
        if not (self._has_returns and self.settings.use_map):
            self.gather()  # otherwise a verdict on the map need not wait for the newest scan
        if self.robot.doubt is not Cause.NONE:
            return self.robot.doubt
        if not self.uses_lidar:
            return Cause.NONE
        if not self.has_scan(now):
            return Cause.NO_SCAN
        if self.agreement.is_lost:
            return Cause.LOCALISATION_LOST
        if self.testimony.objector:
            return Cause.SCAN_CONTRADICTS
        return Cause.NONE if self._has_returns else Cause.WARMING_UP

    @property
    def _has_returns(self) -> bool:
        return all(lidar.returns is not None for lidar in self.lidars)

    def has_scan(self, now: float) -> bool:
        return self.uses_lidar and not (self.silent_lidars(now) or self.lidars.are_too_many)

    def silent_lidars(self, now: float) -> list[Lidar]:
        """Those that have had no usable scan for too long."""
        return [lidar for lidar in self.lidars if not now - lidar.heard <= self.settings.scan_timeout]

    @property
    def ground(self) -> Ground:
        return self.mapped.ground if self.mapped else Ground.FREE

    def trusts_scan(self, now: float) -> bool:
        return self.settings.trust_scan and self.has_scan(now)

    def objects(self, now: float) -> list[MovingObject]:
        """The moving objects in the frame of the poses, brought forward to the newest pose and its stamp."""
        self.gather()
        t, then = self.robot.gate.t, now - self._lag
        return [item.at(t) for lidar in self.lidars for item in lidar.movers.objects(then)]

    @property
    def seen_points(self) -> np.ndarray:
        """The returns that count, remembered or moving, each where it was seen."""
        return np.concatenate([part for lidar in self.lidars for part in (lidar.points, lidar.movers.points)])

    def obstacles(self, now: float, with_map: bool = True, is_wary: bool = True) -> list[Obstacle]:
        """All to keep clear of, in the frame of the poses. See `Traffic` and `Openings` for `is_wary`."""
        self.gather()
        obstacles, mapped, to_map = [], self.mapped, self.to_map
        if with_map and mapped and to_map:
            is_trusted = self.trusts_scan(now)
            if is_trusted and is_wary not in self._trusted:
                self._trusted[is_wary] = mapped.not_seen_through(now, is_wary)
            source = self._trusted[is_wary] if is_trusted else mapped.source()
            roughness = CELL_ROUGHNESS * mapped.clearance.resolution
            obstacles.append(Obstacle(Kind.WALL, placed(source, to_map), roughness))
        seen = [lidar.points for lidar in self.lidars if lidar.returns is not None]
        if self.uses_lidar and seen:
            points = np.concatenate(seen) if len(seen) > 1 else seen[0]
            obstacles.append(Obstacle(Kind.OBSTACLE, Points(points), SCAN_ROUGHNESS))
        return obstacles + [
            Obstacle(Kind.CAR, Traffic(item, self.here(), is_wary)) for item in self.traffic(now)
        ]

    def traffic(self, now: float) -> list[MovingObject]:
        """The moving objects, each covering its returns, with their times on the steady clock."""
        lag = self._lag
        return [
            item._replace(t=item.t + lag) for lidar in self.lidars for item in lidar.movers.bodies(now - lag)
        ]
