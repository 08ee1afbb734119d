"""The monitor on a live stream: when to speak, and what to say when nothing comes. No ROS import."""

from __future__ import annotations

import math
from typing import Sequence

from .core.geometry import IDENTITY, Transform
from .core.verdict import Cause, Status, Verdict
from .maps.clearance import Clearance
from .settings import MonitorSettings


class Watch:
    """`now` is seconds on a steady clock, and `t` the source's stamp; the two need not agree."""

    def __init__(self, settings: MonitorSettings) -> None:
        self.settings = settings
        self.verdict = Verdict(Status.UNKNOWN, Cause.NO_ODOMETRY)
        self.received = self.rejected = 0
        self._monitor = settings.build_monitor()
        self._clearance: Clearance | None = None
        self._frame = ""
        self._accepted_at = self._refused_at = self._due = -math.inf
        self._refusal = Cause.NONE

    def configure(self, settings: MonitorSettings) -> None:
        if settings.monitor_arguments() != self.settings.monitor_arguments():
            self._monitor = settings.build_monitor()
        self.settings = settings
        self.use_map(self._clearance)

    def use_map(self, clearance: Clearance | None) -> None:
        self._clearance = clearance
        self._monitor.safety = clearance and clearance.with_margin(self.settings.margin)

    def on_pose(
        self,
        now: float,
        t: float,
        frame: str,
        pose: Sequence[float],
        twist: Sequence[float] | None,
        to_map: Transform | None,
    ) -> bool:
        """Whether `verdict` is to be published: once every tau, and at once when the status changes."""
        self.received += 1
        if frame != self._frame:
            self._frame = frame
            self._monitor.restart()
        rejected = self._monitor.rejected
        verdict = self._monitor.update(t, pose, twist, None if to_map == IDENTITY else to_map)
        if self._monitor.rejected != rejected:
            self.rejected += 1
            self._refused_at, self._refusal = now, verdict.cause
            if verdict.cause is not Cause.INVALID_SAMPLE:
                return False  # a late or doubled message takes nothing from the last verdict
        else:
            self._accepted_at = now
            if to_map is None:
                verdict = Verdict(Status.UNKNOWN, Cause.NO_TRANSFORM if self._clearance else Cause.NO_MAP)
        has_changed, self.verdict = verdict.status is not self.verdict.status, verdict
        tau = self.settings.tau
        if has_changed or not self._due - 2 * tau < t < self._due + tau:
            self._due = t
        elif t < self._due - 0.9 * tau:  # the slack lets a source at tau, with jitter, through whole
            return False
        self._due += tau
        return True

    def has_lapsed(self, now: float) -> bool:
        """Whether valid input is overdue. If so, `verdict` becomes unknown and is to be published."""
        timeout = self.settings.odom_timeout
        if now - self._accepted_at <= timeout:
            return False
        if now - self._refused_at <= timeout:
            cause = self._refusal
        else:
            cause = Cause.STALE_ODOMETRY if self.received else Cause.NO_ODOMETRY
        self.verdict = Verdict(Status.UNKNOWN, cause)
        return True
