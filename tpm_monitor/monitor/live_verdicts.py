"""The monitor on a live stream: when to speak, and what to say when nothing comes. No ROS import."""

from __future__ import annotations

import math
from typing import Sequence

from ..core.gate import BREAKS
from ..core.geometry import IDENTITY, Transform
from ..core.monitor import Monitor
from ..core.safety import Safety
from ..core.verdict import Cause, Status, Verdict
from ..maps.clearance import Clearance
from ..sensing.front_end import FrontEnd
from ..sensing.scans.scan_clearance import ScanClearance
from ..settings import MonitorSettings
from .alarm import LINGERS, Collision, find_collision

# In units of tau. The slack lets a source at tau, with jitter, through whole; and a simulator's repeated
# pose leaves its turn to the next new one.
EARLY, REPEAT_WAITS = 0.9, 0.5
FAILED = Verdict(Status.UNKNOWN, Cause.MONITOR_FAILED)
FAILED_FOR = 0.25  # s; code that fails after each verdict must not make the warning flicker


class Watch:
    """`now` is seconds on a steady clock, and `t` the source's stamp; the two need not agree.

    Given a `front` end, it leaves that to its owner, who calls `judge` in place of `on_pose`.
    """

    def __init__(self, settings: MonitorSettings, front: FrontEnd | None = None) -> None:
        self.settings, self._owns_front = settings, front is None
        self._front = front or FrontEnd(settings)
        self.verdict = self.sample_verdict = Verdict(Status.UNKNOWN, Cause.NO_ODOMETRY)
        self.received = self.rejected = 0
        self._monitor = self._build_monitor()
        self._clearance: Clearance | None = None
        self._with_margin: Clearance | None = None
        self._refused_at = self._due = self._alarmed_at = self._failed_at = -math.inf
        self._refusal = Cause.NONE
        self._collision: tuple[Verdict, Collision] | None = None

    def _build_monitor(self) -> Monitor:
        predictor = self.settings.build_predictor(self._front.robot.feed)
        return Monitor(**{**self.settings.monitor_arguments(), "predictor": predictor})

    def configure(self, settings: MonitorSettings) -> None:
        is_changed = settings.monitor_arguments() != self.settings.monitor_arguments()
        self.settings, self._clearance = settings, None
        if is_changed:
            self._monitor = self._build_monitor()
        if self._owns_front:
            self._front.configure(settings)

    def use_map(self, clearance: Clearance | None) -> None:
        self._front.clearance = clearance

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
        self._front.to_map = to_map
        return self.judge(now, self._front.on_pose(now, t, pose, twist, frame))

    def judge(self, now: float, cause: Cause) -> bool:
        """As `on_pose`, for the pose to which the front end has just answered `cause`."""
        self.received += 1
        if cause is Cause.NONE or cause in BREAKS:
            verdict = self._predict(now, cause)
            self.sample_verdict = FAILED if now - self._failed_at < FAILED_FOR else verdict
        else:
            self.rejected += 1
            self._refused_at, self._refusal = now, cause
            self.sample_verdict = Verdict(Status.UNKNOWN, cause)
            if cause is not Cause.INVALID_SAMPLE:
                return False  # a late or doubled message takes nothing from the last verdict
        has_changed, self.verdict = self.sample_verdict.status is not self.verdict.status, self.sample_verdict
        if cause is Cause.INVALID_SAMPLE:
            return has_changed
        t, tau = self._front.robot.gate.t, self.settings.tau
        if has_changed or not self._due - 2 * tau < t < self._due + tau:
            self._due = t
        elif t < self._due + tau * (REPEAT_WAITS if self._is_repeat() else -EARLY):
            return False
        self._due += tau
        return True

    def fail(self, now: float) -> None:
        self.verdict = self.sample_verdict = FAILED
        self._failed_at = now

    def _is_repeat(self) -> bool:
        feed = self._front.robot.feed
        return not (feed.has_moved or feed.is_standing) and bool(feed.motion and feed.motion.speed)

    def _predict(self, now: float, cause: Cause) -> Verdict:
        front, monitor = self._front, self._monitor
        robot, to_map, trouble = front.robot, front.to_map, front.trouble(now)
        if cause in BREAKS:
            monitor.restart(cause)
        if to_map is None and front.clearance:
            trouble = Cause.NO_TRANSFORM
        elif front.clearance is None and self.settings.use_map:
            trouble = Cause.NO_MAP
        elif trouble is Cause.WARMING_UP and cause in BREAKS:
            trouble = cause
        monitor.safety = self._safety() if trouble is Cause.NONE else None
        verdict = monitor.judge(robot.gate.t, robot.pose, robot.twist, None if to_map == IDENTITY else to_map)
        if to_map is None:
            return Verdict(Status.UNKNOWN, trouble)
        return verdict if trouble is Cause.NONE else verdict._replace(cause=trouble)

    def _safety(self) -> Safety | None:
        clearance = self._front.clearance
        if clearance is None:
            return ScanClearance(self._front.seen_points, self.settings.margin)
        if clearance is not self._clearance:
            self._clearance, self._with_margin = clearance, clearance.with_margin(self.settings.margin)
        return self._with_margin

    def has_lapsed(self, now: float) -> bool:
        """Whether valid input is overdue. If so, `verdict` becomes unknown and is to be published."""
        timeout, front = self.settings.odom_timeout, self._front
        if now - front.robot.heard <= timeout:
            if self.verdict.status is Status.UNKNOWN or not front.uses_lidar or front.has_scan(now):
                return False
            cause = Cause.NO_SCAN
        elif now - self._refused_at <= timeout:
            cause = self._refusal
        else:
            cause = Cause.STALE_ODOMETRY if self.received else Cause.NO_ODOMETRY
        self.verdict = Verdict(Status.UNKNOWN, cause)
        return True

    def collision(self, now: float) -> Collision:
        """What the footprint would touch on the path of `verdict`."""
        if self._collision is None or self._collision[0] is not self.verdict:
            found = find_collision(now, self._front, self.verdict, self.settings.tau)
            if found.is_alarm and found.kind:
                self._alarmed_at = now
            self._collision = self.verdict, found._replace(is_lingering=now - self._alarmed_at <= LINGERS)
        return self._collision[1]
