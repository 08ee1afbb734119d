"""The `tpm_shield` node."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from typing import Any, Callable, Sequence

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float32
from std_srvs.srv import SetBool
from visualization_msgs.msg import MarkerArray

from ..errors import SettingError
from ..explain.causes import explain_shield
from ..settings import MONITOR_NODE
from ..settings.shield import SHIELD_NODE, ShieldSettings
from ..shield.command import STOP, is_alike
from ..shield.outlet import Outlet, Word
from ..shield.shield import DECISION_PERIOD, Mode, Reason, Source
from ..supervisor import Supervisor
from .car_keeper import CarKeeper
from .commands import advice_on_types, command_format
from .compat import light_publisher, no_qos_warnings, waiting_messages
from .graph import describe_publishers, published_types
from .inputs import Inputs
from .main_loop import postpone, run_node, steady_timer
from .markers import ShieldMarkers
from .pace import Pace
from .parameters import declare_explicit
from .pose_input import NEWEST_ONLY
from .rearming import Rearming
from .settings_node import SettingsNode
from .shield_display import ShieldDisplay, State
from .shield_outputs import ShieldOutputs
from .watchdog_link import WatchdogLink
from .wiring import WiringCheck

EVERY_COMMAND = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
BREATHER = 0.005  # s after a slow decision, so that the next does not keep the input waiting
HANDS_BACK = "the mux now hands the robot back to its unguarded controller; stop that, or release the deadman"
FAILED = State(Mode.STOPPED, "shield failed", Source.BUILT_IN)


class ShieldNode(SettingsNode[ShieldSettings]):
    def __init__(self, is_alone: bool = True) -> None:
        """Unless it `is_alone`, it waits for `attach` or `run_alone`."""
        super().__init__(SHIELD_NODE, ShieldSettings)
        declare_explicit(self, self.given)
        self._format = command_format(self, self.declared.command_type, self.declared.angular_is_steering)
        self._outputs = ShieldOutputs(self, self._format, "~")
        self._out = self._outputs.drive
        self._wiring = WiringCheck(self, self._out, self.declared)
        self._commands = self._listen("drive_in", self._on_commands, EVERY_COMMAND)
        self._commands_topic = self._commands.topic_name
        if self._commands_topic == self._out.topic_name:
            raise SettingError(
                f"drive_in and drive_out are both {self._commands_topic}; the shield would hear itself"
            )
        self._fallback = self._listen("fallback_in", self._on_fallback, NEWEST_ONLY)
        self._applied = self._listen("drive_applied", self._on_applied, NEWEST_ONLY)
        self.create_service(SetBool, "~/enable", self._on_enable)
        self._markers = light_publisher(self, MarkerArray, "~/markers", 1)
        self._drawing = ShieldMarkers()
        self._display = ShieldDisplay(self._outputs, self._diagnostics)
        self._command_messages: list[bytes] = []
        self._fallback_message = b""
        self._left_out: set[str] = set()  # fields of commands
        self._keeper: CarKeeper | None = None
        if self.declared.correct and self.declared.wiring == "mux":
            self.get_logger().warning("a mux holds each correction until its timeout; use wiring inline")
        if is_alone:
            self.run_alone()

    def run_alone(self) -> None:
        topic = f"{MONITOR_NODE}/time_to_violation"
        self.create_subscription(
            Float32, topic, self._on_verdict, NEWEST_ONLY, event_callbacks=no_qos_warnings()
        )
        self.attach(Inputs(self, Supervisor.of(None, None, self.declared, self.given), DECISION_PERIOD))

    def attach(self, inputs: Inputs) -> None:
        self._shield = inputs.supervisor.shield
        self._outlet = Outlet(self._shield, inputs.supervisor.front.robot)
        self._pace = Pace(self._shield, inputs.supervisor.front.robot)
        self._watchdog = WatchdogLink(self, self._shield)
        self._rearming = Rearming(self, self._shield)
        self._follow(inputs, self._shield)
        heard = {
            "asked": self._commands,
            "applied": self._applied,
            "sent": self._out,
            "state": self._outputs.state,
        }
        inputs.journal.topics.update({role: [each.topic_name] for role, each in heard.items()})
        inputs.journal.topics["other"].append(self._fallback.topic_name)
        if self.declared.car_file:
            self._keeper = CarKeeper(self, self._shield.response)
        self._deadline = steady_timer(self, DECISION_PERIOD, self._on_deadline)
        inputs.on_tick.append(self._tick)

    def _listen(self, topic: str, callback: Callable[[bytes], None], qos: QoSProfile) -> Any:
        """Commands stay bytes, which are read and passed on in a fraction of a message's time."""
        kind = self._format.message_type
        return self.create_subscription(
            kind, topic, callback, qos, raw=True, event_callbacks=no_qos_warnings()
        )

    def _on_verdict(self, message: Float32) -> None:
        self._shield.on_verdict(time.monotonic(), message.data)

    def _on_commands(self, *first: bytes) -> None:
        """On a loaded computer, commands that waited their turn would reach the robot ever later."""
        messages = [*first, *waiting_messages(self._commands)]
        if not messages:
            return
        now, shield, command = time.monotonic(), self._shield, self._format.unpack(messages[-1])
        # Those unlike the newest are out of date.
        alike = [each for each in messages[:-1] if is_alike(self._format.unpack(each), command)]
        self._command_messages = [*alike, messages[-1]]
        shield.on_command(now, command)
        if self._pace.is_passing and not self._outlet.forwards:
            self._as_checked(messages[-1])
        is_sent = self._outlet.forwards and shield.is_as_good_as_checked(now)
        if self._has_failed(now):
            self._stop_on_failure(now)
            return
        self._inputs.gathers_late = is_sent
        if is_sent:
            self._pass_on()
        if self._pace.on_command(now):
            self._decide(is_new_command=not is_sent)

    def _pass_on(self) -> None:
        """The newest has been checked. Any that waited before it is checked now."""
        now = time.monotonic()
        for message in self._command_messages[:-1]:
            if not self._shield.enabled or self._shield.is_as_good_as_checked(
                now, self._format.unpack(message)
            ):
                self._publish(self._as_checked(message))
        del self._command_messages[:-1]
        for message in self._command_messages:
            self._publish(self._as_checked(message))

    def _as_checked(self, message: bytes) -> bytes:
        if not self._shield.enabled:
            return message
        motion, speed = self._shield.front.robot.feed.motion, abs(self._shield.command.velocity)
        message, names = self._format.as_checked(message, motion is not None and speed > motion.speed)
        if not self._left_out.issuperset(names):
            self._left_out.update(names)
            self._outlet.forwards = True  # in a mux, only our own input can outrank the controller's
            self._inputs.notices["fields"] = (
                f"commands set {', '.join(sorted(self._left_out))}, which cannot be checked and is sent as "
                "zero; the motor must follow speed and steering"
            )
        return message

    def _publish(self, message: Any) -> None:
        if not self._watchdog.is_driving():
            self._out.publish(message)

    def _on_fallback(self, message: bytes) -> None:
        self._fallback_message = message
        self._shield.on_fallback(time.monotonic(), self._format.unpack(message))

    def _on_applied(self, message: bytes) -> None:
        self._shield.on_applied(time.monotonic(), self._format.unpack(message))

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._shield.enabled = request.data
        if not request.data:  # it must not go on outranking the other inputs of a mux
            self._outlet.forward_as_wired()
            self._left_out.clear()
        response.success, response.message = True, f"the shield is {'on' if request.data else 'off'}"
        return response

    def on_error(self, error: Exception) -> None:
        self._outputs.send_zeros()
        super().on_error(error)
        self._tick(time.monotonic())  # the error may keep the timer from getting this far

    def _tick(self, now: float) -> None:
        if self._has_failed(now):
            self._stop_on_failure(now)
            self._watchdog.beat()
            return
        if self._pace.is_holding:
            self._send(now, is_new_command=False)  # a mux lets go of an input that falls silent
        self._watchdog.beat()
        self._wiring.poll(now)
        self._report(now)

    def _on_deadline(self) -> None:
        before = self._pace.decision
        self._on_commands()  # one that waited while the node was held up must not pass for silence
        if self._pace.decision is before and not self._has_failed(time.monotonic()):
            self._decide(is_new_command=False)

    def _has_failed(self, now: float) -> bool:
        return self._inputs.failure.is_recent(now)

    def _decide(self, is_new_command: bool) -> None:
        self._inputs.catch_up()
        self._watchdog.is_driving()
        now, mode = time.monotonic(), self._pace.decision.mode
        self._pace.note(now, self._supervisor.decide(now, now=now))
        self._send(now, is_new_command)
        self._watchdog.hand_over(now)
        self._inputs.journal.on_decision(now, self._pace.decision)
        postpone(self._deadline, max(now + self._pace.patience(now) - time.monotonic(), BREATHER))
        if self._pace.decision.mode is not mode:  # it may be over before the next tick
            self._report(now)

    def _send(self, now: float, is_new_command: bool) -> None:
        decision = self._pace.decision
        word = self._outlet.choose(now, decision, is_new_command)
        if word is Word.CONTROLLER:
            self._pass_on()
        elif word is Word.USER:
            self._publish(self._fallback_message)
        elif word is Word.ZEROS:
            self._outputs.send_zeros()
        elif word is not Word.NOTHING:
            self._publish(self._format.write(decision.command, self._shield.settings.wheelbase))

    def _stop_on_failure(self, now: float) -> None:
        """Relies on nothing that may be what failed."""
        self._outputs.send_zeros()
        with suppress(Exception):
            self._watchdog.withdraw()
            self._shield.on_interruption()
            self._shield.on_applied(now, STOP)  # or it would learn from commands that never went out
        if self._display.is_due(now, FAILED, self._shield.settings.display_rate):
            self._display.show(now, FAILED, self._inputs.failure.text, self._wiring.problem, {})

    def _detail(self, now: float, reason: Reason) -> str:
        detail = explain_shield(self._shield, reason)
        if reason is Reason.NO_COMMANDS and not detail:
            advice = advice_on_types(published_types(self, self._commands_topic), self.declared.command_type)
            return describe_publishers(self, self._commands_topic, [self._format.message_type]) + advice
        if reason is Reason.MONITOR_UNKNOWN and self._supervisor.has_monitor:
            cause = self._supervisor.verdict.cause
            return ": ".join(filter(None, [str(cause), self._inputs.explain(now, cause)]))
        return detail or self._inputs.explain(now, reason)

    def _report(self, now: float) -> None:
        shield, decision = self._shield, self._pace.decision
        state = State(decision.mode, str(decision.reason), decision.source, shield.is_cornered)
        if not self._display.is_due(now, state, shield.settings.display_rate):
            return
        if self._markers.get_subscription_count():
            car = shield.car_state(now)
            asked = shield.own_path(now) if shield.has_commands(now) else None
            position, yaw = (car.position, car.yaw) if car else (None, 0.0)
            self._markers.publish(self._drawing.draw(decision, position, self._inputs.frame, asked, yaw))
        detail = self._detail(now, decision.reason)
        self._display.show(now, state, detail, self._wiring.problem, shield.response.estimates())

    def shut_down(self) -> None:
        self._watchdog.withdraw()
        self._outputs.send_last_stop()
        if self.declared.wiring == "mux":
            self.get_logger().warning(HANDS_BACK)
        if self._keeper:
            self._keeper.close()


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node(ShieldNode, arguments, ShieldNode.shut_down, ShieldNode.on_error)


if __name__ == "__main__":
    sys.exit(main())
