"""The `tpm_shield` node."""

from __future__ import annotations

import math
import sys
import time
from typing import Any, Callable, Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool, Float32, String
from std_srvs.srv import SetBool
from visualization_msgs.msg import MarkerArray

from ..errors import SettingError
from ..explain.causes import explain_shield
from ..settings import MONITOR_NODE
from ..settings.shield import SHIELD_NODE, ShieldSettings
from ..shield.command import STOP
from ..shield.outlet import Outlet, Word
from ..shield.shield import DECISION_PERIOD, Decision, Mode, Reason, Source
from ..supervisor import Supervisor
from .commands import advice_on_types, command_format
from .compat import light_publisher, no_qos_warnings, waiting_messages
from .inputs import Inputs
from .main_loop import run_node
from .markers import ShieldMarkers
from .parameters import declare_explicit
from .pose_input import NEWEST_ONLY, describe_publishers, published_types
from .settings_node import SettingsNode

EVERY_COMMAND = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
LAST_STOPS = 3  # sent at shutdown, a decision period apart, so that DDS has time to deliver one
LEVELS = {
    Mode.PASSING: DiagnosticStatus.OK,
    Mode.FALLBACK: DiagnosticStatus.WARN,
    Mode.OFF: DiagnosticStatus.WARN,
    Mode.STOPPED: DiagnosticStatus.ERROR,
}


class ShieldNode(SettingsNode[ShieldSettings]):
    def __init__(self, is_alone: bool = True) -> None:
        """Unless it `is_alone`, it waits for `attach` or `run_alone`."""
        super().__init__(SHIELD_NODE, ShieldSettings)
        declare_explicit(self, self.given)
        self._format = command_format(self, self.declared.command_type, self.declared.angular_is_steering)
        kind = self._format.message_type
        self._out = self.create_publisher(kind, "drive_out", 10)
        self._commands = self._listen(kind, "drive_in", self._on_commands, EVERY_COMMAND)
        self._commands_topic = self._commands.topic_name
        if self._commands_topic == self._out.topic_name:
            raise SettingError(
                f"drive_in and drive_out are both {self._commands_topic}; the shield would hear itself"
            )
        self._listen(kind, "fallback_in", self._on_fallback, NEWEST_ONLY)
        self._listen(kind, "drive_applied", self._on_applied, NEWEST_ONLY)
        self.create_service(SetBool, "~/enable", self._on_enable)
        self._state = light_publisher(self, String, "~/state", 10)
        self._intervening = light_publisher(self, Bool, "~/intervening", 10)
        self._markers = light_publisher(self, MarkerArray, "~/markers", 1)
        self._drawing = ShieldMarkers()
        self._decision = Decision(Mode.STOPPED, Reason.NO_ODOMETRY, Source.BUILT_IN, STOP)
        self._command_message: Any = None
        self._fallback_message: Any = None
        self._shown = ""
        self._decided_at = self._shown_at = -math.inf
        if is_alone:
            self.run_alone()

    def run_alone(self) -> None:
        self._listen(Float32, f"{MONITOR_NODE}/time_to_violation", self._on_verdict, NEWEST_ONLY)
        self.attach(Inputs(self, Supervisor.of(None, None, self.declared, self.given), DECISION_PERIOD))

    def attach(self, inputs: Inputs) -> None:
        self._shield = inputs.supervisor.shield
        self._outlet = Outlet(self._shield, inputs.supervisor.front.robot)
        self._follow(inputs, self._shield)
        inputs.on_tick.append(self._tick)

    def _listen(self, kind: type, topic: str, callback: Callable[[Any], None], qos: QoSProfile) -> Any:
        return self.create_subscription(kind, topic, callback, qos, event_callbacks=no_qos_warnings())

    def _on_verdict(self, message: Float32) -> None:
        self._shield.on_verdict(time.monotonic(), message.data)

    def _on_commands(self, first: Any) -> None:
        """On a loaded computer, commands that waited their turn would reach the robot ever later."""
        self._on_command(first)
        for message in waiting_messages(self._commands):
            self._on_command(message)

    def _on_command(self, message: Any) -> None:
        now, self._command_message = time.monotonic(), message
        self._shield.on_command(now, self._format.read_whole(message))
        if self._shield.settings.wiring != "inline" or not self._shield.is_as_good_as_checked(now):
            self._act(now, is_new_command=True)
            return
        self._out.publish(message)
        if now - self._decided_at >= DECISION_PERIOD / 2:
            self._act(now, is_new_command=False)

    def _on_fallback(self, message: Any) -> None:
        self._fallback_message = message
        self._shield.on_fallback(time.monotonic(), self._format.read_whole(message))

    def _on_applied(self, message: Any) -> None:
        self._shield.on_applied(time.monotonic(), self._format.read_whole(message))

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._shield.enabled = request.data
        response.success, response.message = True, f"the shield is {'on' if request.data else 'off'}"
        return response

    def _tick(self, now: float) -> None:
        # Between slow commands the last one is still in force, and may have become unsafe.
        if now - self._decided_at >= DECISION_PERIOD / 2:
            self._act(now, is_new_command=False)
        self._report(now)

    def _act(self, now: float, is_new_command: bool) -> None:
        self._decided_at = now
        self._decision = decision = self._supervisor.decide(now, now=now)
        word = self._outlet.choose(now, decision, is_new_command)
        if word is Word.CONTROLLER:
            self._out.publish(self._command_message)
        elif word is Word.USER:
            self._out.publish(self._fallback_message)
        elif word is not Word.NOTHING:
            command = STOP if word is Word.ZEROS else decision.command
            self._out.publish(self._format.write(command, self._shield.settings.wheelbase))

    def _detail(self, now: float, reason: Reason) -> str:
        detail = explain_shield(self._shield, reason)
        if reason is Reason.NO_COMMANDS and not detail:
            advice = advice_on_types(published_types(self, self._commands_topic), self.declared.command_type)
            return describe_publishers(self, self._commands_topic) + advice
        if reason is Reason.MONITOR_UNKNOWN and self._supervisor.has_monitor:
            cause = self._supervisor.verdict.cause
            return ": ".join(filter(None, [str(cause), self._inputs.explain(now, cause)]))
        return detail or self._inputs.explain(now, reason)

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
                self._drawing.draw(decision, state.position if state else None, self._inputs.frame)
            )
        detail = self._detail(now, decision.reason)
        values = {
            "state": decision.mode,
            "cause": decision.reason,
            "detail": detail,
            "driver": decision.source,
            **{name: f"{value:.4g}" for name, value in self._shield.response.estimates().items()},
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
