"""Raw input, gathered once into the robot's motion and its surroundings, for monitor and shield alike."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from ..core.footprint import Sweep
from ..core.gate import BREAKS
from ..core.geometry import IDENTITY, Transform
from ..core.scan import Mount, Scan
from ..core.verdict import Cause
from ..maps.clearance import Clearance
from ..settings import MonitorSettings, SharedSettings
from .agreement import Agreement
from .lidar import Lidar
from .mapped import Ground, Mapped
from .objects import MovingObject
from .objects.movers import Movers
from .robot import Robot
from .sources import Kind, Obstacle, Points, placed
from .traffic import Traffic

CELL_ROUGHNESS = 0.75  # cells by which a slanted wall's steps stick out
SCAN_ROUGHNESS = 0.03  # m of range noise
EDGE_BUFFER = 0.06  # m from unknown space at which a robot has left it
LATEST_REPORT = 0.3  # s between another car's stamp and the robot's; further apart, it is timed by arrival


class FrontEnd:
    """`now` is seconds on a steady clock, and `t` a source's stamp; the two need not agree."""

    def __init__(self, settings: SharedSettings, clearance: Clearance | None = None) -> None:
        self.robot, self.lidar, self.agreement = Robot(), Lidar(), Agreement()
        self.movers = Movers()
        self.mapped: Mapped | None = None
        self._clearance = clearance
        self._is_located = False
        self._trusted: Points | None = None
        self.configure(settings)

    def configure(self, settings: SharedSettings) -> None:
        self.settings = settings
        self.footprint = settings.footprint()
        if isinstance(settings, MonitorSettings):
            self.robot.configure(settings.max_gap, settings.teleport_distance, settings.yaw_offset)
        else:
            gate = self.robot.gate
            self.robot.configure(gate.max_gap, gate.teleport_distance or math.inf, settings.yaw_offset)
        self.clearance = self._clearance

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
        self._is_located, self._trusted = False, None

    @property
    def to_map(self) -> Transform | None:
        """From the frame of the poses to that of the verdict; None while it is missing."""
        return self.robot.to_map if self.settings.use_map else IDENTITY

    @to_map.setter
    def to_map(self, to_map: Transform | None) -> None:
        self.robot.to_map = to_map if self.settings.use_map else IDENTITY
        self._is_located = False

    @property
    def uses_lidar(self) -> bool:
        mode = self.settings.lidar
        return mode == "required" or not self.settings.use_map or (mode == "auto" and self.lidar.has_come)

    def on_pose(self, now: float, t: float, pose: Any, twist: Any = None, frame: str | None = None) -> Cause:
        """As `Robot.add`."""
        cause = self.robot.add(now, t, pose, twist, frame)
        self._is_located = False
        if cause in BREAKS:
            self.lidar.restart()
            self.movers.restart()
            self.agreement.on_jump()
            self._trusted = None
            if self.mapped:
                self.mapped.restart()
        return cause

    def on_scan(self, now: float, t: float, scan: Scan, mount: Mount | None = None, name: str = "") -> None:
        """`mount` is what tf says; the parameter `lidar_pose` outranks it."""
        settings = self.settings
        if settings.lidar != "ignored":
            if self.lidar.is_due(now):
                self.gather()
            self.lidar.add(now, t, scan, settings.mount or mount or Mount())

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
        lidar, mapped, to_map, settings = self.lidar, self.mapped, self.to_map, self.settings
        if mapped and to_map and not self._is_located and self.robot.pose:
            self._is_located = True
            mapped.locate(self.footprint, self.here().placed(to_map), EDGE_BUFFER)
        returns = lidar.read(self.robot, self.footprint, settings.centre_offset)
        if returns is None:
            return
        body = lidar.pose.compose(Transform(settings.centre_offset))
        is_standing = self.movers.see(lidar.stamp, returns)
        lidar.memory.add(lidar.taken_at, returns, is_standing, lidar.blind, body, self.footprint)
        self.movers.correct(lidar.memory, self._lag)
        if mapped and to_map:
            on_map = returns.placed(to_map)
            self.agreement.add(lidar.taken_at, mapped.clearance, on_map)
            if settings.trust_scan and not self.agreement.is_lost:
                mapped.look_through(lidar.taken_at, on_map, self.footprint, to_map.compose(body))
                self._trusted = None

    def here(self) -> Sweep:
        """The footprint at the newest pose."""
        x, y, yaw = self.robot.pose
        heading = cmath.rect(1, yaw)
        centre = complex(x, y) + heading * self.settings.centre_offset
        return Sweep(np.array([centre]), np.array([heading]), np.array([self.robot.heard]), 0)

    def trouble(self, now: float) -> Cause:
        """Why the robot's place among its surroundings is not known, although poses come."""
        if self.lidar.returns is None or not self.settings.use_map:
            self.gather()  # otherwise a verdict on the map need not wait for the newest scan
        if self.robot.doubt is not Cause.NONE:
            return self.robot.doubt
        if not self.uses_lidar:
            return Cause.NONE
        if not self.has_scan(now):
            return Cause.NO_SCAN
        if self.agreement.is_lost:
            return Cause.LOCALISATION_LOST
        return Cause.WARMING_UP if self.lidar.returns is None else Cause.NONE

    def has_scan(self, now: float) -> bool:
        return self.uses_lidar and now - self.lidar.heard <= self.settings.scan_timeout

    @property
    def ground(self) -> Ground:
        return self.mapped.ground if self.mapped else Ground.FREE

    def trusts_scan(self, now: float) -> bool:
        return self.settings.trust_scan and self.has_scan(now)

    def objects(self, now: float) -> list[MovingObject]:
        """The moving objects in the frame of the poses, brought forward to the newest pose and its stamp."""
        self.gather()
        return [item.at(self.robot.gate.t) for item in self.movers.objects(now - self._lag)]

    @property
    def seen_points(self) -> np.ndarray:
        """The returns that count, remembered or moving, each where it was seen."""
        return np.append(self.lidar.memory.points, self.movers.points)

    def obstacles(self, now: float, with_map: bool = True, is_wary: bool = True) -> list[Obstacle]:
        """All that is to be kept clear of, in the frame of the poses. See `Traffic` for `is_wary`."""
        self.gather()
        obstacles, mapped, to_map = [], self.mapped, self.to_map
        if with_map and mapped and to_map:
            if self.trusts_scan(now):
                self._trusted = self._trusted or mapped.not_seen_through(now)
            source = self._trusted if self.trusts_scan(now) and self._trusted else mapped.source()
            roughness = CELL_ROUGHNESS * mapped.clearance.resolution
            obstacles.append(Obstacle(Kind.WALL, placed(source, to_map), roughness))
        if self.uses_lidar and self.lidar.returns is not None:
            obstacles.append(Obstacle(Kind.OBSTACLE, Points(self.lidar.memory.points), SCAN_ROUGHNESS))
        lag = self._lag
        # One each, so that being close to one car excuses nothing with another.
        for item in self.movers.bodies(now - lag):
            obstacles.append(Obstacle(Kind.CAR, Traffic(item._replace(t=item.t + lag), self.here(), is_wary)))
        return obstacles
