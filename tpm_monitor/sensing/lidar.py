"""A stream of scans: whether it is alive, and what its newest one shows."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..core.footprint import Footprint
from ..core.geometry import IDENTITY, Transform, wrap
from ..core.probation import Probation
from ..core.scan import MAX_BEAMS, Mount, Scan
from .checks.scan_witness import ScanWitness
from .objects.movers import Movers
from .poses.robot import Robot
from .scans.blindness import RepeatCheck, VanishingCheck
from .scans.floor_strike import FloorStrike
from .scans.returns import ReturnFilter, Returns, limits
from .scans.scan_memory import ScanMemory
from .scans.seen_floor import SeenFloor
from .scans.too_close import TooClose

SHORTEST_PERIOD = 0.018  # s; simulators repeat each scan several times as often as any lidar turns
SAME_CLOCK = 1.0  # s between a scan's stamp and the pose's; further apart, the scan is timed by arrival
MOST_TURNS = 2.0  # that the beams of one scan may span
SAME_MOUNT = 0.1  # m or rad; a mount that changes by more had misplaced all that is remembered
SAME_POSE = 0.1  # m or rad; a robot whose pose breaks by less is still among the same things


class Waiting(NamedTuple):
    now: float
    t: float
    scan: Scan
    mount: Mount


def _checked(scan: Scan) -> tuple[Scan, str]:
    """A copy in floats, since the caller may fill its array anew; and why it is of no use."""
    try:
        ranges = np.array(scan.ranges, dtype=float)
        scan = Scan(ranges, *map(float, scan[1:]))
    except (TypeError, ValueError, OverflowError, AttributeError):
        return scan, "the scan does not hold numbers"
    _, first, step, _, _ = scan
    if ranges.ndim != 1 or not 1 <= len(ranges) <= MAX_BEAMS:
        return scan, f"the scan has {ranges.size} beams; it must have one row of 1 to {MAX_BEAMS:,}"
    if not (abs(first) < 1e3 and 1e-7 < abs(step) <= MOST_TURNS * math.tau / len(ranges)):
        return scan, f"the scan's angles cannot be right: angle_min {first:g}, angle_increment {step:g} rad"
    nearest = limits(scan)[0]
    if not (ranges.item(len(ranges) // 2) >= nearest or np.fmax.reduce(ranges) >= nearest):
        return scan, "every beam is NaN, zero or too near: the lidar is covered or broken"
    return scan, ""


def _is_alike(one: Mount, other: Mount) -> bool:
    difference = max(math.hypot(one.x - other.x, one.y - other.y), abs(wrap(one.yaw - other.yaw)))
    return difference < SAME_MOUNT and one.is_upside_down == other.is_upside_down


def _vanishing_checks() -> list[VanishingCheck]:
    return [VanishingCheck(), VanishingCheck(is_ahead=True)]


class Lidar:
    """A scan waits until it is needed or a later pose has come, since poses on both sides place it best."""

    def __init__(self, movers: Movers | None = None) -> None:
        # Who it is, and when and how often it has spoken, for `Lidars`.
        self.name, self.came, self.turns = "", -math.inf, 0
        self.told_mount: Mount | None = None
        self.heard = -math.inf  # when the last usable scan came
        self.has_come = False
        self.memory, self.movers, self.witness = ScanMemory(), movers or Movers(), ScanWitness()
        self.too_close, self.floor = TooClose(), SeenFloor()
        self.returns: Returns | None = None
        self.pose = Transform()  # the robot's, when `returns` were taken
        self.taken_at = -math.inf  # that moment, on the steady clock
        self.stamp = math.nan  # and on the clock of the poses
        self.blind = 0.0  # m around the lidar
        self.furthest = 0.0  # m that it says it reaches
        self.mount = Mount()  # in the frame that faces the way the robot does
        self._filter, self._strike = ReturnFilter(), FloorStrike()
        self._vanishing, self._repeats = _vanishing_checks(), RepeatCheck()
        self._refusal = self._blindness = ""
        self._waiting: Waiting | None = None
        self._queued_at = self._believed_at = -math.inf

    @property
    def problem(self) -> str:
        """Why the last scan was refused, until a good one comes."""
        return self._refusal or self._blindness

    @property
    def points(self) -> np.ndarray:
        """All that stands, in the frame of the poses: seen, remembered, or too close to measure."""
        points, close = self.memory.points, self.too_close.points
        return np.append(points, close) if len(close) else points

    @property
    def probations(self) -> list[Probation]:
        return [self.witness.way.probation, self.witness.turn.probation, *self._repeats.probations]

    def restart(self, before: Transform, after: Transform) -> None:
        """The poses have broken, from the one `before` to the one `after`.

        What the lidar cannot see again goes along with the robot: all of it over a mere gap, and over a
        jump what is in the blind zone, which the next scans can disprove.
        """
        step = before.inverse().compose(after)
        distances = np.abs(self.memory.points - before.place_point(complex(*self.mount[:2])))
        is_gap = max(math.hypot(step.x, step.y), abs(wrap(step.yaw))) < SAME_POSE
        self.memory.carry(
            IDENTITY if is_gap else after.compose(before.inverse()), is_gap | (distances < self.blind)
        )
        for part in (self._filter, self.movers, self.witness, self.too_close, self.floor, self._repeats):
            part.restart()
        for check in self._vanishing:
            check.restart()
        self.returns, self._queued_at = None, -math.inf

    @property
    def is_waiting(self) -> bool:
        return self._waiting is not None

    def is_due(self, now: float) -> bool:
        return now - self._queued_at >= SHORTEST_PERIOD

    def add(self, now: float, t: float, scan: Scan, mount: Mount) -> None:
        self.has_come = True
        scan, self._refusal = _checked(scan)
        if not (self._refusal or math.hypot(*mount[:3]) < 1e3):
            self._refusal = "its mount is not finite"
        if self._refusal:
            return
        if not self._blindness:
            self.heard = now
        if self.is_due(now):
            self._waiting, self._queued_at = Waiting(now, t, scan, mount), now

    def read(
        self, robot: Robot, footprint: Footprint, centre_offset: float, is_alone: bool = True
    ) -> Returns | None:
        """The returns of the scan that waits, if one does, the robot's pose is known, and they are true."""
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
        if mount != self.mount and not _is_alike(mount, self.mount):
            self.memory.restart()  # as when tf has turned up
            self.floor.restart()
            self.witness.forget()
            self.too_close, self._vanishing, self.returns = TooClose(), _vanishing_checks(), None
        self._waiting, self.mount = None, mount
        nearest, furthest = limits(scan)
        returns = self._filter.read(scan, mount, pose, footprint, centre_offset)
        self._repeats.add(now, returns, pose, robot.reports_rest)
        for check in self._vanishing:
            check.add(now, returns, pose, nearest, furthest)
        self.too_close.add(returns, nearest, pose.compose(Transform(centre_offset)), footprint, is_alone)
        checks: list[TooClose | VanishingCheck | RepeatCheck] = [
            self.too_close,
            *self._vanishing,
            self._repeats,
        ]
        self._blindness = next(filter(None, (each.problem for each in checks)), "")
        if self._blindness:
            self.heard = self._believed_at
            return None
        self.heard = max(self.heard, now)
        if self._repeats.is_stale:
            return None
        self._believed_at = now
        if self._strike.is_seen(now, returns, self.returns):
            return None
        self.returns, self.pose, self.blind, self.furthest = returns, pose, nearest, furthest
        self.stamp, self.taken_at = stamp, now + (stamp - arrival)
        self.witness.add(self.taken_at, returns, pose)
        return returns
