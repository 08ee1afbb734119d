"""A stream of scans: whether it is alive, and what its newest one shows."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..core.footprint import Footprint
from ..core.geometry import Transform
from ..core.scan import MAX_BEAMS, Mount, Scan
from .returns import HOUSING, ReturnFilter, Returns
from .robot import Robot
from .scan_memory import ScanMemory

SHORTEST_PERIOD = 0.018  # s; simulators repeat each scan several times as often as any lidar turns
SAME_CLOCK = 1.0  # s between a scan's stamp and the pose's; further apart, the scan is timed by arrival
MOST_TURNS = 2.0  # that the beams of one scan may span


class Waiting(NamedTuple):
    now: float
    t: float
    scan: Scan
    mount: Mount


def check_scan(scan: Scan) -> str:
    """Why the scan is of no use, or nothing."""
    try:
        ranges = np.asarray(scan.ranges, dtype=float)
        first, step, _, _ = map(float, scan[1:])
    except (TypeError, ValueError, OverflowError, AttributeError):
        return "the scan does not hold numbers"
    if ranges.ndim != 1 or not 1 <= len(ranges) <= MAX_BEAMS:
        return f"the scan has {ranges.size} beams; it must have one row of 1 to {MAX_BEAMS:,}"
    if not (abs(first) < 1e3 and 1e-7 < abs(step) <= MOST_TURNS * math.tau / len(ranges)):
        return f"the scan's angles cannot be right: angle_min {first:g}, angle_increment {step:g} rad"
    if not np.fmax.reduce(ranges) >= HOUSING:
        return "every beam is NaN, zero or too near: the lidar is covered or broken"
    return ""


class Lidar:
    """A scan waits until it is needed or a later pose has come, since poses on both sides place it best."""

    def __init__(self) -> None:
        self.heard = -math.inf  # when the last usable scan came
        self.has_come = False
        self.problem = ""  # of the last scan that was refused, until a good one comes
        self.memory = ScanMemory()
        self.returns: Returns | None = None
        self.pose = Transform()  # the robot's, when `returns` were taken
        self.taken_at = -math.inf  # that moment, on the steady clock
        self.stamp = math.nan  # and on the clock of the poses
        self.blind = 0.0  # m around the lidar
        self._mount = Mount()
        self._filter = ReturnFilter()
        self._waiting: Waiting | None = None
        self._queued_at = -math.inf

    def restart(self) -> None:
        """The frame of the poses has broken, and with it all that was placed in it."""
        self.memory.restart()
        self._filter.restart()
        self.returns, self._queued_at = None, -math.inf

    def is_due(self, now: float) -> bool:
        return now - self._queued_at >= SHORTEST_PERIOD

    def add(self, now: float, t: float, scan: Scan, mount: Mount) -> None:
        self.has_come = True
        self.problem = check_scan(scan) or ("" if math.hypot(*mount[:3]) < 1e3 else "its mount is not finite")
        if self.problem:
            return
        self.heard = now
        if self.is_due(now):
            # The caller may fill its array anew before this one is read.
            ranges = np.array(scan.ranges, dtype=float)
            self._waiting, self._queued_at = Waiting(now, t, Scan(ranges, *map(float, scan[1:])), mount), now

    def read(self, robot: Robot, footprint: Footprint, centre_offset: float) -> Returns | None:
        """The returns of the scan that waits, if one does and the robot's pose is known."""
        if self._waiting is None:
            return None
        now, t, scan, mount = self._waiting
        arrival = robot.gate.t + (now - robot.heard)  # on the clock of the poses
        stamp = t if abs(t - arrival) < SAME_CLOCK else arrival
        pose = robot.feed.pose_at(stamp)
        if pose is None:
            return None
        if robot.yaw_offset:
            # A mount is given in the frame of the pose as it is published.
            place = complex(mount.x, mount.y) * cmath.rect(1, -robot.yaw_offset)
            mount = Mount(place.real, place.imag, mount.yaw - robot.yaw_offset, mount.is_upside_down)
        if mount != self._mount:  # as when tf has turned up
            self._mount = mount
            self.memory.restart()
        self._waiting, self.pose, self.taken_at = None, pose, now + (stamp - arrival)
        self.stamp = stamp
        self.blind = max(HOUSING, scan.range_min) if scan.range_min < 1 else HOUSING
        self.returns = self._filter.read(scan, mount, pose, footprint, centre_offset)
        return self.returns
