"""The `tpm_monitor` node."""

from __future__ import annotations

import math
import sys
import time
from typing import Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Bool, Float32
from visualization_msgs.msg import MarkerArray

from ..core.geometry import frame_name
from ..core.verdict import Cause, Status
from ..settings import MONITOR_NODE, MonitorSettings
from ..watch import Watch
from . import parameters
from .compat import light_publisher
from .diagnostics import Diagnostics
from .map_input import MapInput
from .markers import VerdictMarkers
from .pose_input import PoseInput
from .running import run_node, steady_timer
from .transform_input import TransformInput
from .wire import PoseSample, write_path

TICK = 0.05  # s
LEVELS = {
    Status.SAFE: DiagnosticStatus.OK,
    Status.WARNING: DiagnosticStatus.WARN,
    Status.VIOLATION: DiagnosticStatus.ERROR,
    Status.UNKNOWN: DiagnosticStatus.ERROR,
}


class MonitorNode(Node):
    def __init__(self) -> None:
        super().__init__(MONITOR_NODE)
        settings = parameters.declare(self, MonitorSettings)
        self._watch = Watch(settings)
        self._warning = light_publisher(self, Bool, "~/warning", 10)
        self._level = light_publisher(self, Float32, "~/safety_level", 10)
        self._time_left = light_publisher(self, Float32, "~/time_to_violation", 10)
        self._path = light_publisher(self, Path, "~/predicted_path", 1)
        self._markers = light_publisher(self, MarkerArray, "~/markers", 1)
        self._diagnostics = Diagnostics(self)
        self._flag, self._number, self._drawing = Bool(), Float32(), VerdictMarkers()
        self._stamp, self._has_path = 0, False
        self._drawn_at = -math.inf
        self._counted = (time.monotonic(), 0)
        self._rate = 0.0

        self._map = MapInput(self, settings)
        self._transforms = TransformInput(self)
        self._poses = PoseInput(self, settings.odom_type, self._on_pose)
        parameters.follow_changes(self, lambda: self._watch.settings, self._configure)
        steady_timer(self, TICK, self._tick)

    def _configure(self, settings: MonitorSettings) -> None:
        self._map.configure(settings)
        self._watch.configure(settings)

    def _on_pose(self, now: float, t: float, sample: PoseSample) -> None:
        settings = self._watch.settings
        frame = frame_name(settings.odom_frame) or sample.frame
        to_map = self._transforms.lookup(now, self._map.frame, frame, settings.transform_timeout)
        if self._watch.on_pose(now, t, frame, sample.pose, sample.twist, to_map):
            self._publish()
            self._stamp = sample.seconds * 10**9 + sample.nanoseconds % 10**9
            self._draw(now)  # straight after a sample is when it delays the next one least

    def _tick(self) -> None:
        now, before = time.monotonic(), self._map.clearance
        self._poses.poll(now)
        self._map.poll(now)
        if self._map.clearance is not before:
            self._watch.use_map(self._map.clearance)
        if self._watch.has_lapsed(now):
            self._publish()
            self._draw(now)
        self._report(now)

    def _publish(self) -> None:
        verdict = self._watch.verdict
        self._flag.data = verdict.status is not Status.SAFE
        self._warning.publish(self._flag)
        self._number.data = verdict.time_to_violation
        self._time_left.publish(self._number)
        level = math.nan if verdict.status is Status.UNKNOWN else verdict.worst_level
        self._number.data = -1e38 if level < -1e38 else level  # rclpy refuses what float32 cannot hold
        self._level.publish(self._number)

    def _draw(self, now: float) -> None:
        settings, verdict = self._watch.settings, self._watch.verdict
        period = 1 / settings.display_rate
        if now - self._drawn_at < period:
            return
        self._drawn_at = max(self._drawn_at + period, now - period / 2)
        # One empty path clears the last prediction in RViz.
        had_path, self._has_path = self._has_path, verdict.states is not None
        if (self._has_path or had_path) and self._path.get_subscription_count():
            self._path.publish(write_path(self._stamp, self._map.frame, verdict.states, settings.tau))
        if self._markers.get_subscription_count():
            self._markers.publish(self._drawing.draw(verdict, self._map.frame))

    def _report(self, now: float) -> None:
        verdict = self._watch.verdict
        since, count = self._counted
        if now - since >= 1.0:
            self._rate, self._counted = (
                (self._watch.received - count) / (now - since),
                (now, self._watch.received),
            )
        message = (
            f"{verdict.status}: {verdict.cause}" if verdict.status is Status.UNKNOWN else str(verdict.status)
        )
        self._diagnostics.report(now, LEVELS[verdict.status], message, self._values)
        if verdict.status is Status.UNKNOWN:
            detail = self._detail()
            self._diagnostics.log_change(now, f"{message} ({detail})" if detail else message, is_trouble=True)
        else:
            self._diagnostics.log_change(now, f"monitoring {self._poses.topic}", is_trouble=False)

    def _detail(self) -> str:
        cause = self._watch.verdict.cause
        if cause in (Cause.NO_ODOMETRY, Cause.STALE_ODOMETRY):
            return self._poses.problem
        return self._transforms.problem if cause is Cause.NO_TRANSFORM else self._map.problem

    def _values(self) -> dict[str, object]:
        watch = self._watch
        return {
            "status": watch.verdict.status,
            "cause": watch.verdict.cause,
            "detail": self._detail(),
            "input_rate": f"{self._rate:.1f}",
            "rejected_samples": watch.rejected,
        }


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node(MonitorNode, arguments)


if __name__ == "__main__":
    sys.exit(main())
