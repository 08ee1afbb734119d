"""The `tpm_shield` node."""

from __future__ import annotations

import math
import sys
import time
from contextlib import suppress
from typing import Any, Callable, Mapping, NamedTuple, Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty, Float32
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
from .graph import describe_publishers, published_types
from .inputs import Inputs
from .main_loop import run_node
from .markers import ShieldMarkers
from .parameters import declare_explicit
from .pose_input import NEWEST_ONLY
from .settings_node import SettingsNode
from .shield_outputs import ShieldOutputs
from .wiring import WiringCheck

EVERY_COMMAND = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
BEAT = Empty()
LEVELS = {
    Mode.PASSING: DiagnosticStatus.OK,
    Mode.CORRECTING: DiagnosticStatus.OK,  # at race pace it is the normal state of every corner
    Mode.RECOVERING: DiagnosticStatus.WARN,
    Mode.FALLBACK: DiagnosticStatus.WARN,
    Mode.OFF: DiagnosticStatus.WARN,
    Mode.STOPPED: DiagnosticStatus.ERROR,
}


class State(NamedTuple):
    """What is shown of a decision, or of the lack of one."""

    mode: Mode
    cause: str
    driver: Source

    @property
    def summary(self) -> str:
        return f"{self.mode}: {self.cause}" if self.cause else str(self.mode)


FAILED = State(Mode.STOPPED, "shield failed", Source.BUILT_IN)


class ShieldNode(SettingsNode[ShieldSettings]):
    def __init__(self, is_alone: bool = True) -> None:
        """Unless it `is_alone`, it waits for `attach` or `run_alone`."""
        super().__init__(SHIELD_NODE, ShieldSettings)
        declare_explicit(self, self.given)
        self._format = command_format(self, self.declared.command_type, self.declared.angular_is_steering)
        kind = self._format.message_type
        self._outputs = ShieldOutputs(self, self._format, "~")
        self._out = self._outputs.drive
        self._wiring = WiringCheck(self, self._out, self.declared)
        self._commands = self._listen(kind, "drive_in", self._on_commands, EVERY_COMMAND)
        self._commands_topic = self._commands.topic_name
        if self._commands_topic == self._out.topic_name:
            raise SettingError(
                f"drive_in and drive_out are both {self._commands_topic}; the shield would hear itself"
            )
        self._listen(kind, "fallback_in", self._on_fallback, NEWEST_ONLY)
        self._listen(kind, "drive_applied", self._on_applied, NEWEST_ONLY)
        self.create_service(SetBool, "~/enable", self._on_enable)
        self._heartbeat = light_publisher(self, Empty, "~/heartbeat", NEWEST_ONLY)
        self._markers = light_publisher(self, MarkerArray, "~/markers", 1)
        self._drawing = ShieldMarkers()
        self._decision = Decision(Mode.STOPPED, Reason.NO_ODOMETRY, Source.BUILT_IN, STOP)
        self._command_message: Any = None
        self._fallback_message: Any = None
        self._shown: State | None = None
        self._logged_causes: set[str] = set()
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
        is_inline = self._shield.settings.wiring == "inline"
        if not is_inline or self._has_failed(now) or not self._shield.is_as_good_as_checked(now):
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

    def on_error(self, error: Exception) -> None:
        self._outputs.send_zeros()
        super().on_error(error)
        self._tick(time.monotonic())  # the error may keep the timer from getting this far

    def _tick(self, now: float) -> None:
        # Between slow commands the last one is still in force, and may have become unsafe.
        if now - self._decided_at >= DECISION_PERIOD / 2 or self._has_failed(now):
            self._act(now, is_new_command=False)
        self._heartbeat.publish(BEAT)
        if not self._has_failed(now):
            self._wiring.poll(now)
            self._report(now)

    def _has_failed(self, now: float) -> bool:
        return self._inputs.failure.is_recent(now)

    def _act(self, now: float, is_new_command: bool) -> None:
        self._decided_at = now
        self._inputs.catch_up(now)
        now = time.monotonic()
        if self._has_failed(now):
            self._stop_on_failure(now)
            return
        mode, self._decision = self._decision.mode, self._supervisor.decide(now, now=now)
        word = self._outlet.choose(now, self._decision, is_new_command)
        if word is Word.CONTROLLER:
            self._out.publish(self._command_message)
        elif word is Word.USER:
            self._out.publish(self._fallback_message)
        elif word is Word.ZEROS:
            self._outputs.send_zeros()
        elif word is not Word.NOTHING:
            self._out.publish(self._format.write(self._decision.command, self._shield.settings.wheelbase))
        if self._decision.mode is not mode:  # it may be over before the next tick
            self._report(now)

    def _stop_on_failure(self, now: float) -> None:
        """Relies on nothing that may be what failed."""
        self._outputs.send_zeros()
        with suppress(Exception):
            self._shield.on_applied(now, STOP)  # or it would learn from commands that never went out
        if self._is_due(now, FAILED):
            self._show(now, FAILED, self._inputs.failure.text, {})

    def _detail(self, now: float, reason: Reason) -> str:
        detail = explain_shield(self._shield, reason)
        if reason is Reason.NO_COMMANDS and not detail:
            advice = advice_on_types(published_types(self, self._commands_topic), self.declared.command_type)
            return describe_publishers(self, self._commands_topic, [self._format.message_type]) + advice
        if reason is Reason.MONITOR_UNKNOWN and self._supervisor.has_monitor:
            cause = self._supervisor.verdict.cause
            return ": ".join(filter(None, [str(cause), self._inputs.explain(now, cause)]))
        return detail or self._inputs.explain(now, reason)

    def _is_due(self, now: float, state: State) -> bool:
        return state != self._shown or now - self._shown_at >= 1 / self._shield.settings.display_rate

    def _report(self, now: float) -> None:
        decision = self._decision
        state = State(decision.mode, str(decision.reason), decision.source)
        if not self._is_due(now, state):
            return
        if self._markers.get_subscription_count():
            car = self._shield.car_state(now)
            self._markers.publish(
                self._drawing.draw(decision, car.position if car else None, self._inputs.frame)
            )
        self._show(now, state, self._detail(now, decision.reason), self._shield.response.estimates())

    def _show(self, now: float, state: State, detail: str, learned: Mapping[str, float]) -> None:
        self._shown, self._shown_at = state, now
        text, miswired = state.summary, self._wiring.problem
        self._outputs.show(text, is_intervening=state.driver is not Source.CONTROLLER)
        values = {
            "state": state.mode,
            "cause": state.cause,
            "detail": "; ".join(filter(None, [miswired, detail])),
            "driver": state.driver,
            **{name: f"{value:.4g}" for name, value in learned.items()},
        }
        if miswired:
            self._diagnostics.report(now, DiagnosticStatus.ERROR, f"{text}; {miswired}", lambda: values)
        else:
            self._diagnostics.report(now, LEVELS[state.mode], text, lambda: values)
        self._log(now, state, f"{text} ({detail})" if detail else text)

    def _log(self, now: float, state: State, line: str) -> None:
        """Each cause of each stop at once, however short. Other changes wait their turn."""
        if state.driver is Source.CONTROLLER:
            self._logged_causes.clear()
        elif state.cause not in self._logged_causes:
            self._logged_causes.add(state.cause)
            self._diagnostics.log(now, line, is_trouble=True)
        self._diagnostics.log_change(now, line, state.mode is not Mode.PASSING)

    def send_last_stop(self) -> None:
        self._outputs.send_last_stop()


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node(ShieldNode, arguments, ShieldNode.send_last_stop, ShieldNode.on_error)


if __name__ == "__main__":
    sys.exit(main())
