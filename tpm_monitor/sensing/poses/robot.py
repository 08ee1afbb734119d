"""From raw poses to the robot's motion, and whether it can be believed."""

from __future__ import annotations

import math
from typing import Any, Sequence

from ...core.gate import BREAKS, SampleGate
from ...core.geometry import IDENTITY, Transform
from ...core.predictors.poses.motion_feed import MotionFeed
from ...core.probation import SHORT_WAIT, Probation
from ...core.verdict import Cause
from .pose_checks import CancellingCheck, FreezeCheck


class Robot:
    """`now` is seconds on a steady clock, and `t` the source's stamp; the two need not agree."""

    def __init__(self) -> None:
        self.gate = SampleGate(angles=(2,), teleport_distance=0.5)
        self.feed = MotionFeed()
        self.yaw_offset = 0.0
        self.to_map: Transform | None = IDENTITY
        self.twist: Sequence[float] | None = None
        self.heard = -math.inf  # when the last valid pose came
        self.interval = self.interval_before = math.nan  # between the last two, and the two before
        self.changed_at = -math.inf  # when the pose last did
        self._frame = ""
        self._freeze, self._cancelling = FreezeCheck(), CancellingCheck()
        self._pose: list[float] = []
        self._must_restart = self._has_reported_motion = False

    def configure(self, max_gap: float, teleport_distance: float, yaw_offset: float) -> None:
        if (max_gap, teleport_distance) != (self.gate.max_gap, self.gate.teleport_distance):
            old, self.gate = self.gate, SampleGate(max_gap, (2,), teleport_distance)
            self.gate.t, self.gate.state = old.t, old.state
            self._must_restart = True
        self._must_restart |= yaw_offset != self.yaw_offset
        self.yaw_offset = yaw_offset

    @property
    def doubt(self) -> Cause:
        """Why the poses cannot be true, although they keep coming."""
        if self._freeze.is_frozen:
            return Cause.POSE_FROZEN
        return Cause.TRANSFORM_CANCELS if self._cancelling.is_cancelled else Cause.NONE

    @property
    def reports_rest(self) -> bool:
        """Whether the twist is zero, and not because the source leaves it so."""
        return self._has_reported_motion and self.twist is not None and not any(self.twist)

    @property
    def freeze_probation(self) -> Probation:
        return self._freeze.probation

    @property
    def probations(self) -> list[Probation]:
        return [self._freeze.probation, self._cancelling.probation]

    def fail_try(self, now: float) -> None:
        """The robot has been told to move for long enough, and a pose that is on trial has not changed."""
        if self._freeze.probation.is_on_trial:
            self._freeze.probation.accuse(now, SHORT_WAIT)

    def add(self, now: float, t: float, pose: Any, twist: Any = None, frame: str | None = None) -> Cause:
        """As `SampleGate.admit`. With any of BREAKS, all that was built on earlier poses must start anew."""
        if frame is not None and frame != self._frame:
            self._frame, self._must_restart = frame, True
        if self._must_restart:
            self.gate.restart()
        cause = self.gate.admit(t, pose, 3)
        if cause is not Cause.NONE and cause not in BREAKS:
            return cause
        x, y, yaw = pose = self.gate.state
        if pose != self._pose:
            self.changed_at = now
            self._must_restart |= self._freeze.is_frozen  # the stencil holds a stop that never was
            if self._freeze.probation.convictions:
                self._freeze.thaw()
        if self._must_restart and cause is Cause.NONE:
            cause = Cause.WARMING_UP
        self._pose, self._must_restart = pose, False
        if cause is not Cause.NONE:
            self.feed.restart()
            self._freeze.restart()
            self._cancelling.restart()
        self.interval_before = self.interval
        self.interval, self.heard, self.twist = now - self.heard, now, _as_twist(twist)
        self._has_reported_motion |= bool(self.twist and self.twist[0])
        self.feed.add(self.gate.t, self.pose, self.twist)
        self._freeze.add(now, self.gate.t, complex(x, y), self.twist, self.feed)
        if self.to_map == IDENTITY:
            self._cancelling.probation.acquit()
        elif self.to_map and self.feed.has_moved:
            self._cancelling.add(now, complex(x, y), self.to_map)
        return cause

    @property
    def pose(self) -> list[float]:
        """The newest valid (x, y, yaw), with the yaw unwrapped and facing the way in which the robot does."""
        if not self.yaw_offset:
            return self._pose
        return [*self._pose[:2], self._pose[2] + self.yaw_offset]


def _as_twist(twist: Any) -> Sequence[float] | None:
    try:
        vx, vy, yaw_rate = twist
        return float(vx), float(vy), float(yaw_rate)
    except (TypeError, ValueError, OverflowError):
        return None
