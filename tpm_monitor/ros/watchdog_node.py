"""The `tpm_watchdog` node: in a process of its own, it stops the robot while the shield does not run."""

from __future__ import annotations

import math
import sys
import time
from typing import Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from std_msgs.msg import Bool, Empty

from ..settings import MONITOR_NODE
from ..settings.shield import SHIELD_NODE, WATCHDOG_NODE, WatchdogSettings
from ..shield.shield import DECISION_PERIOD
from . import parameters
from .commands import command_format
from .compat import light_publisher, no_qos_warnings, waiting_messages
from .diagnostics import Diagnostics
from .main_loop import ENDING, postpone, run_node, steady_timer
from .pose_input import NEWEST_ONLY
from .shield_outputs import LONGEST_SILENCE, ShieldOutputs

START_PATIENCE = 5.0  # s in which the shield may come up, before the log calls its absence an error
SILENT = "stopped: shield silent"


class WatchdogNode(Node):
    def __init__(self) -> None:
        super().__init__(WATCHDOG_NODE)
        settings = parameters.declare(self, WatchdogSettings)
        self._outputs = ShieldOutputs(self, command_format(self, settings.command_type), SHIELD_NODE)
        # The monitor shares the shield's process, and its last word may have been "safe".
        self._flags = [
            light_publisher(self, Bool, f"{MONITOR_NODE}/{name}", 10) for name in ("alarm", "warning")
        ]
        self._diagnostics = Diagnostics(self)
        self._beats = self.create_subscription(
            Empty,
            f"{SHIELD_NODE}/heartbeat",
            self._on_beat,
            NEWEST_ONLY,
            raw=True,
            event_callbacks=no_qos_warnings(),
        )
        self._started, self._heard = time.monotonic(), -math.inf
        self._logged = ""
        self._timer = steady_timer(self, LONGEST_SILENCE, self._on_silence)

    def _on_beat(self, _: bytes) -> None:
        self._heard = time.monotonic()
        postpone(self._timer, LONGEST_SILENCE)
        self._report(self._heard, DiagnosticStatus.OK, "watching", "")

    def _on_silence(self) -> None:
        if ENDING.is_set():
            return  # the shield was told to end as well, and the last stop follows
        for beat in waiting_messages(self._beats):  # it may be this process that was held up
            self._on_beat(beat)
            return
        now = time.monotonic()
        postpone(self._timer, DECISION_PERIOD)
        self._outputs.send_zeros()
        self._outputs.show(SILENT, is_intervening=True)
        for flag in self._flags:
            flag.publish(Bool(data=True))
        if self._heard > -math.inf:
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
