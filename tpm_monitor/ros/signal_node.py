"""The `tpm_signals` node: the rules of a file, on any topics."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import dataclass
from typing import Iterable, Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from std_msgs.msg import Bool, Float32

from ..core.options import Options, option
from ..core.verdict import Cause, Status, Verdict
from ..errors import SettingError
from ..monitor.signal_monitor import SignalMonitor
from ..settings.rules_file import SIGNAL_NODE, load_rules, shipped_rules
from . import parameters
from .compat import light_publisher
from .diagnostics import Diagnostics
from .failure import Failure
from .main_loop import run_node, steady_timer
from .signal_input import SignalInput

TICK = 0.1  # s
REPEAT_EVERY = 0.02  # s at least between equal words on ~/warning, which every sample of every topic renews
FLOAT32_MAX = 1e38


@dataclass(frozen=True)
class SignalSettings(Options):
    rules: str = option("", "A rules file, or the name of a shipped one", live=False)


class RuleTopics:
    def __init__(self, node: Node, rule: str) -> None:
        self._warning = light_publisher(node, Bool, f"~/{rule}/warning", 10)
        self._level = light_publisher(node, Float32, f"~/{rule}/safety_level", 10)
        self._time_left = light_publisher(node, Float32, f"~/{rule}/time_to_violation", 10)
        self._flag, self._number = Bool(), Float32()

    def publish(self, verdict: Verdict) -> None:
        if self._warning.get_subscription_count():
            self._flag.data = verdict.status is not Status.SAFE
            self._warning.publish(self._flag)
        if self._time_left.get_subscription_count():
            self._number.data = verdict.time_to_violation
            self._time_left.publish(self._number)
        if self._level.get_subscription_count():
            level = math.nan if verdict.status is Status.UNKNOWN else verdict.worst_level
            self._number.data = math.copysign(FLOAT32_MAX, level) if abs(level) > FLOAT32_MAX else level
            self._level.publish(self._number)


class SignalNode(Node):
    def __init__(self) -> None:
        super().__init__(SIGNAL_NODE)
        file = parameters.declare(self, SignalSettings).rules
        if not file:
            raise SettingError(f"give the parameter rules: a file, or one of {', '.join(shipped_rules())}")
        rules = load_rules(file)
        self._monitor = SignalMonitor(rules)
        self._input = SignalInput(self, rules, self._monitor.angles, self._on_sample)
        self._topics = {name: RuleTopics(self, name) for name in rules.rules}
        self._warning, self._flag = light_publisher(self, Bool, "~/warning", 10), Bool()
        self._flagged_at = -math.inf
        self._diagnostics, self._failure = Diagnostics(self), Failure(self)
        self._failed = dict.fromkeys(rules.rules, Verdict(Status.UNKNOWN, Cause.MONITOR_FAILED))
        steady_timer(self, TICK, self._tick)

    def on_error(self, error: Exception) -> None:
        """Some callback has raised, perhaps on a message that is now lost."""
        self._failure.note(time.monotonic(), error)
        self._publish(self._failed)

    def _has_failed(self) -> bool:
        return self._failure.is_recent(time.monotonic())

    def _verdicts(self) -> Mapping[str, Verdict]:
        return self._failed if self._has_failed() else self._monitor.verdicts

    def _on_sample(self, t: float, values: Mapping[str, float], now: float) -> None:
        self._publish(self._monitor.update(t, values, now))

    def _publish(self, rules: Iterable[str]) -> None:
        verdicts = self._verdicts()
        for name in rules:
            self._topics[name].publish(verdicts[name])
        is_warning, now = verdicts is self._failed or self._monitor.warning, time.monotonic()
        if is_warning != self._flag.data or now - self._flagged_at >= REPEAT_EVERY:
            self._flag.data, self._flagged_at = is_warning, now
            self._warning.publish(self._flag)

    def _tick(self) -> None:
        now, monitor = time.monotonic(), self._monitor
        changed = monitor.check_silence(now)
        self._input.poll(now, monitor.faults)
        quiet = monitor.rules_of([*monitor.faults, *monitor.rules.held])  # no message will speak for them
        self._publish({*changed, *(rule.name for rule in quiet)})
        self._report(now)

    def _report(self, now: float) -> None:
        troubled = {name: v for name, v in self._verdicts().items() if v.status is not Status.SAFE}
        level = DiagnosticStatus.WARN if troubled else DiagnosticStatus.OK
        if any(verdict.status is not Status.WARNING for verdict in troubled.values()):
            level = DiagnosticStatus.ERROR
        message = "; ".join(f"{name}: {_status_text(verdict)}" for name, verdict in troubled.items())
        self._diagnostics.report(now, level, message or str(Status.SAFE), self._values)
        unknown = [name for name, verdict in troubled.items() if verdict.status is Status.UNKNOWN]
        line = "; ".join(f"{name}: {self._describe(name)}" for name in unknown)
        self._diagnostics.log_change(now, line or f"monitoring {', '.join(self._topics)}", bool(unknown))

    def _describe(self, rule: str) -> str:
        if self._has_failed():
            return f"{_status_text(self._failed[rule])} ({self._failure.text})"
        monitor = self._monitor
        faulty = [
            signal for signal in monitor.rules.rules[rule].condition.signals if signal in monitor.faults
        ]
        detail = "; ".join(f"{signal}: {self._input.problem(signal)}" for signal in faulty)
        return _status_text(monitor.verdicts[rule]) + (f" ({detail})" if detail else "")

    def _values(self) -> dict[str, object]:
        return {name: self._describe(name) for name in self._topics}


def _status_text(verdict: Verdict) -> str:
    return f"{verdict.status}: {verdict.cause}" if verdict.cause else str(verdict.status)


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node(SignalNode, arguments, on_error=SignalNode.on_error)


if __name__ == "__main__":
    sys.exit(main())
