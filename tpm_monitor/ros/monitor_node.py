"""The `tpm_monitor` node."""

from __future__ import annotations

import math
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Any, Callable, Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from std_msgs.msg import Bool, Float32
from visualization_msgs.msg import MarkerArray

from ..core.verdict import Status
from ..explain.scene import view_of
from ..settings import MONITOR_NODE, MonitorSettings
from ..supervisor import Supervisor
from .cdr import PoseSample, write_path
from .compat import light_publisher
from .inputs import Inputs
from .main_loop import run_node
from .markers import VerdictMarkers
from .settings_node import SettingsNode

TICK = 0.05  # s
LEVELS = {
    Status.SAFE: DiagnosticStatus.OK,
    Status.WARNING: DiagnosticStatus.WARN,
    Status.VIOLATION: DiagnosticStatus.ERROR,
    Status.UNKNOWN: DiagnosticStatus.ERROR,
}


class MonitorNode(SettingsNode[MonitorSettings]):
    def __init__(self, is_alone: bool = True) -> None:
        """Unless it `is_alone`, it waits for `attach` or `run_alone`."""
        super().__init__(MONITOR_NODE, MonitorSettings)
        self._warning = light_publisher(self, Bool, "~/warning", 10)
        self._level = light_publisher(self, Float32, "~/safety_level", 10)
        self._time_left = light_publisher(self, Float32, "~/time_to_violation", 10)
        self._alarm = light_publisher(self, Bool, "~/alarm", 10)
        self._time_to_collision = light_publisher(self, Float32, "~/time_to_collision", 10)
        self._path = light_publisher(self, Path, "~/predicted_path", 1)
        self._markers = light_publisher(self, MarkerArray, "~/markers", 1)
        self._flag, self._number, self._drawing = Bool(), Float32(), VerdictMarkers()
        self._stamp, self._has_path = 0, False
        self._drawn_at = self._ticked_at = -math.inf
        self._counted = (time.monotonic(), 0)
        self._rate = 0.0

        if is_alone:
            self.run_alone()

    def run_alone(self) -> None:
        self.attach(Inputs(self, Supervisor.of(None, self.declared, None), TICK))

    def attach(self, inputs: Inputs) -> None:
        self._watch = inputs.supervisor.watch
        self._follow(inputs, self._watch)
        inputs.journal.topics["alarm"] = [self._alarm.topic_name]
        inputs.on_verdict = partial(self._guarded, self._on_verdict)
        inputs.on_tick.append(partial(self._guarded, self._tick))

    def _guarded(self, callback: Callable[..., None], *arguments: Any) -> None:
        """A shield in the same process must outlive any fault of this node, to stop the robot."""
        try:
            callback(*arguments)
        except Exception as error:
            self._supervisor.fail_monitor(error)
            with suppress(Exception):
                self._publish()

    def on_error(self, error: Exception) -> None:
        super().on_error(error)
        self._guarded(self._tick, time.monotonic())

    def _has_failed(self, now: float) -> bool:
        """Input that may have been dropped half-read makes the verdict unknown."""
        has_failed = self._inputs.failure.is_recent(now)
        if has_failed:
            self._watch.fail(now)
        return has_failed

    def _on_verdict(self, now: float, sample: PoseSample) -> None:
        self._has_failed(now)
        self._publish()
        self._stamp = sample.seconds * 10**9 + sample.nanoseconds % 10**9
        self._draw(now)  # straight after a sample is when it delays the next one least

    def _tick(self, now: float) -> None:
        if now - self._ticked_at < 0.7 * TICK:  # beside a shield, the ticks come at its pace
            return
        self._ticked_at = now
        if self._has_failed(now) or self._supervisor.has_lapsed(now):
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
        if self._alarm.get_subscription_count() or self._time_to_collision.get_subscription_count():
            collision = self._supervisor.collision
            self._flag.data, self._number.data = collision.is_alarm, collision.time
            self._alarm.publish(self._flag)
            self._time_to_collision.publish(self._number)

    def _draw(self, now: float) -> None:
        settings, verdict = self._watch.settings, self._watch.verdict
        period = 1 / settings.display_rate
        if now - self._drawn_at < period:
            return
        # One empty path clears the last prediction in RViz.
        had_path, self._has_path = self._has_path, verdict.states is not None
        if (self._has_path or had_path) and self._path.get_subscription_count():
            self._path.publish(write_path(self._stamp, self._inputs.frame, verdict.states, settings.tau))
        if self._markers.get_subscription_count():
            array = self._drawing.draw(verdict, self._inputs.frame)
            self._drawing.draw_surroundings(view_of(self._supervisor))
            self._markers.publish(array)
        self._drawn_at = max(self._drawn_at + period, now - period / 2)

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
            self._diagnostics.log_change(now, f"monitoring {self._inputs.poses.topic}", is_trouble=False)

    def _detail(self) -> str:
        return self._inputs.explain(time.monotonic(), self._watch.verdict.cause)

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
    return run_node(MonitorNode, arguments, on_error=MonitorNode.on_error)


if __name__ == "__main__":
    sys.exit(main())
