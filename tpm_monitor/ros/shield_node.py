"""The `tpm_shield` node."""

from __future__ import annotations

import math
import sys
import time
from typing import Any, Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool, Float32, String
from std_srvs.srv import SetBool
from visualization_msgs.msg import MarkerArray

from ..core.geometry import frame_name
from ..errors import SettingError
from ..settings import MONITOR_NODE
from ..shield.command import STOP
from ..shield.settings import SHIELD_NODE, ShieldSettings
from ..shield.shield import DECISION_PERIOD, Decision, Mode, Reason, Shield, Source
from . import parameters
from .commands import command_format
from .diagnostics import Diagnostics
from .map_input import MapInput
from .markers import ShieldMarkers
from .pose_input import NEWEST_ONLY, PoseInput
from .running import run_node, steady_timer
from .transform_input import TransformInput
from .wire import PoseSample

EVERY_COMMAND = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
LAST_STOPS = 3  # sent at shutdown, a decision period apart, so that DDS has time to deliver one
LEVELS = {
    Mode.PASSING: DiagnosticStatus.OK,
    Mode.FALLBACK: DiagnosticStatus.WARN,
    Mode.OFF: DiagnosticStatus.WARN,
    Mode.STOPPED: DiagnosticStatus.ERROR,
}


class ShieldNode(Node):
    def __init__(self) -> None:
        super().__init__(SHIELD_NODE)
        settings = parameters.declare(self, ShieldSettings)
        self._shield = Shield(settings)
        self._format = command_format(self, settings.command_type)
        kind = self._format.message_type
        self._out = self.create_publisher(kind, "drive_out", 10)
        commands = self.create_subscription(kind, "drive_in", self._on_command, EVERY_COMMAND)
        if commands.topic_name == self._out.topic_name:
            raise SettingError(
                f"drive_in and drive_out are both {commands.topic_name}; the shield would hear itself"
            )
        self.create_subscription(kind, "fallback_in", self._on_fallback, NEWEST_ONLY)
        self.create_subscription(Float32, f"{MONITOR_NODE}/time_to_violation", self._on_verdict, NEWEST_ONLY)
        self.create_service(SetBool, "~/enable", self._on_enable)
        self._state = self.create_publisher(String, "~/state", 10)
        self._intervening = self.create_publisher(Bool, "~/intervening", 10)
        self._markers = self.create_publisher(MarkerArray, "~/markers", 1)
        self._diagnostics, self._drawing = Diagnostics(self), ShieldMarkers()
        self._decision = Decision(Mode.STOPPED, Reason.NO_ODOMETRY, Source.BUILT_IN, STOP)
        self._fallback_message: Any = None
        self._shown = ""
        self._decided_at = self._shown_at = -math.inf

        self._map = MapInput(self, settings)
        self._transforms = TransformInput(self)
        self._poses = PoseInput(self, settings.odom_type, self._on_pose)
        parameters.follow_changes(self, lambda: self._shield.settings, self._configure)
        steady_timer(self, DECISION_PERIOD, self._tick)

    def _configure(self, settings: ShieldSettings) -> None:
        self._map.configure(settings)
        self._shield.configure(settings)

    def _on_pose(self, now: float, t: float, sample: PoseSample) -> None:
        settings = self._shield.settings
        frame = frame_name(settings.odom_frame) or sample.frame
        self._shield.to_map = self._transforms.lookup(now, self._map.frame, frame, settings.transform_timeout)
        self._shield.on_pose(now, t, sample.pose, sample.twist)

    def _on_verdict(self, message: Float32) -> None:
        self._shield.on_verdict(time.monotonic(), message.data)

    def _on_command(self, message: Any) -> None:
        now, settings = time.monotonic(), self._shield.settings
        self._shield.on_command(now, self._format.read(message, settings.wheelbase))
        self._act(now, message)

    def _on_fallback(self, message: Any) -> None:
        self._fallback_message = message
        self._shield.on_fallback(
            time.monotonic(), self._format.read(message, self._shield.settings.wheelbase)
        )

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._shield.enabled = request.data
        response.success, response.message = True, f"the shield is {'on' if request.data else 'off'}"
        return response

    def _tick(self) -> None:
        now = time.monotonic()
        self._poses.poll(now)
        self._map.poll(now)
        self._shield.clearance = self._map.clearance
        # Between slow commands the last one is still in force, and may have become unsafe.
        if now - self._decided_at >= DECISION_PERIOD / 2:
            self._act(now, None)
        self._report(now)

    def _act(self, now: float, new_command: Any) -> None:
        self._decided_at = now
        self._decision = decision = self._shield.decide(now)
        settings = self._shield.settings
        if decision.source is Source.USER:
            self._out.publish(self._fallback_message)
        elif decision.source is Source.BUILT_IN:
            state = self._shield.car_state(now) if decision.command.steering else None
            self._out.publish(
                self._format.write(decision.command, settings.wheelbase, state.speed if state else 0.0)
            )
        elif new_command is not None and settings.wiring == "inline":
            self._out.publish(new_command)

    def _report(self, now: float) -> None:
        decision = self._decision
        text = decision.summary
        if text == self._shown and now - self._shown_at < 1 / self._shield.settings.display_rate:
            return
        self._shown, self._shown_at = text, now
        self._state.publish(String(data=text))
        self._intervening.publish(Bool(data=decision.source is not Source.CONTROLLER))
        if self._markers.get_subscription_count():
            state = self._shield.car_state(now)
            self._markers.publish(
                self._drawing.draw(decision, state.position if state else None, self._map.frame)
            )
        detail = {
            Reason.NO_ODOMETRY: self._poses.problem,
            Reason.NO_TRANSFORM: self._transforms.problem,
        }.get(decision.reason, self._map.problem)
        values = {
            "state": decision.mode,
            "cause": decision.reason,
            "detail": detail,
            "driver": decision.source,
        }
        self._diagnostics.report(now, LEVELS[decision.mode], text, lambda: values)
        self._diagnostics.log_change(
            now, f"{text} ({detail})" if detail else text, decision.mode is not Mode.PASSING
        )

    def send_last_stop(self) -> None:
        """Neither the simulator nor the motor driver stops a car by itself when commands end."""
        for _ in range(LAST_STOPS):
            self._out.publish(self._format.write(STOP, self._shield.settings.wheelbase))
            self._state.publish(String(data=f"{Mode.STOPPED}: {Reason.SHUT_DOWN}"))
            time.sleep(DECISION_PERIOD)


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node(ShieldNode, arguments, before_exit=ShieldNode.send_last_stop)


if __name__ == "__main__":
    sys.exit(main())
