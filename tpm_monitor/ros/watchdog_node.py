"""The `tpm_watchdog` node: in a process of its own, it stops the robot while the shield does not run."""

from __future__ import annotations

import math
import sys
import time
from typing import Any, Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from std_msgs.msg import Bool, Empty, Float32MultiArray

from ..settings import MONITOR_NODE
from ..settings.shield import SHIELD_NODE, WATCHDOG_NODE, WatchdogSettings
from ..shield.decision import Mode, Reason
from ..shield.faults.watchdog import LONGEST_SILENCE, Schedule, Watchdog
from ..shield.shield import DECISION_PERIOD
from . import parameters
from .commands import command_format
from .compat import light_publisher, no_qos_warnings, waiting_messages
from .diagnostics import Diagnostics
from .main_loop import ENDING, postpone, run_node, steady_timer
from .pose_input import NEWEST_ONLY
from .shield_outputs import ShieldOutputs

START_PATIENCE = 5.0  # s in which the shield may come up, before the log calls its absence an error
SILENT = f"{Mode.STOPPED}: {Reason.SHIELD_SILENT}"


class WatchdogNode(Node):
    def __init__(self) -> None:
        super().__init__(WATCHDOG_NODE)
        settings = parameters.declare(self, WatchdogSettings)
        # A schedule's turn is written as it is, also where it is a yaw rate.
        self._format = command_format(self, settings.command_type, angular_is_steering=True)
        self._outputs = ShieldOutputs(self, self._format, SHIELD_NODE)
        self._driving = light_publisher(self, Bool, "~/driving", NEWEST_ONLY)
        # The monitor shares the shield's process, and its last word may have been "safe".
        self._flags = [
            light_publisher(self, Bool, f"{MONITOR_NODE}/{name}", 10) for name in ("alarm", "warning")
        ]
        self._diagnostics, self._watchdog = Diagnostics(self), Watchdog()
        self._inputs: list[Any] = [
            self.create_subscription(
                kind,
                f"{SHIELD_NODE}/{name}",
                take,
                NEWEST_ONLY,
                raw=kind is Empty,
                event_callbacks=no_qos_warnings(),
            )
            for kind, name, take in (
                (Float32MultiArray, "schedule", self._on_schedule),
                (Empty, "heartbeat", self._on_beat),
            )
        ]
        self._started, self._logged = time.monotonic(), ""
        self._timer = steady_timer(self, LONGEST_SILENCE, self._on_timer)

    def _on_schedule(self, message: Float32MultiArray) -> None:
        age, *numbers = message.data or [0.0]
        self._watchdog.on_schedule(time.monotonic() - max(0.0, age), Schedule.read(numbers))

    def _on_beat(self, _: bytes) -> None:
        self._watchdog.heard = now = time.monotonic()
        if not self._watchdog.is_driving:
            postpone(self._timer, LONGEST_SILENCE)
            self._report(now, DiagnosticStatus.OK, "watching", "")

    def _on_timer(self) -> None:
        if ENDING.is_set():
            return  # the shield was told to end as well, and the last stop follows
        for each in self._inputs:  # it may be this process that was held up
            for message in waiting_messages(each):
                each.callback(message)
        now, watchdog = time.monotonic(), self._watchdog
        command = watchdog.command(now)
        if command is None:
            return
        postpone(self._timer, DECISION_PERIOD)
        self._outputs.drive.publish(self._format.write(command, wheelbase=1.0))
        self._driving.publish(Bool(data=watchdog.is_driving))
        if not watchdog.is_alone(now):
            self._report(now, DiagnosticStatus.ERROR, SILENT, "the shield is back, and waits for the stop")
            return
        self._outputs.show(SILENT, is_intervening=True)
        for flag in self._flags:
            flag.publish(Bool(data=True))
        if watchdog.heard > -math.inf:
            self._report(now, DiagnosticStatus.ERROR, SILENT, "the shield's process has ended or hangs")
        elif now - self._started > START_PATIENCE:
            self._report(now, DiagnosticStatus.ERROR, SILENT, "the shield has not come up; see its log")
        else:
            self._report(now, DiagnosticStatus.WARN, SILENT, "waiting for the shield to start")

    def _report(self, now: float, level: bytes, state: str, detail: str) -> None:
        self._diagnostics.report(now, level, state, lambda: {"state": state, "detail": detail})
        line = f"{state} ({detail})" if detail else state
        if line == self._logged:
            return
        self._logged = line
        if level == DiagnosticStatus.ERROR:
            self.get_logger().error(line)
        else:
            self.get_logger().info(line)

    def send_last_stop(self) -> None:
        """The shield sends its own, unless it has just died."""
        self._outputs.send_last_stop()


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node(WatchdogNode, arguments, before_exit=WatchdogNode.send_last_stop)


if __name__ == "__main__":
    sys.exit(main())
