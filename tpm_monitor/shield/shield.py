"""The shield's decisions. Every `now` is seconds on one steady clock."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from ..core.geometry import Transform
from ..core.verdict import TextEnum
from ..maps.clearance import Clearance
from .bicycle import CarState
from .car_tracker import CarTracker
from .command import STOP, Command
from .rollout import Rollout
from .settings import ShieldSettings

DECISION_PERIOD = 0.02  # s; `decide` must be called at least this often
HOLD = 2 * DECISION_PERIOD  # a command is followed until the next decision, which may be late
RELEASE_HOLD = 0.15  # s for which a command must be safe to follow before it is trusted again


class Mode(TextEnum):
    PASSING = "passing"
    FALLBACK = "fallback"
    STOPPED = "stopped"
    OFF = "off"


class Reason(TextEnum):
    NONE = ""
    WALL_AHEAD = "wall ahead"
    NO_COMMANDS = "no commands"
    INVALID_COMMAND = "command not finite"
    NO_ODOMETRY = "no odometry"
    NO_MAP = "no map"
    NO_TRANSFORM = "no transform"
    MONITOR_SILENT = "monitor silent"
    MONITOR_UNKNOWN = "monitor reports unknown"
    WARMING_UP = "warming up"
    SHUT_DOWN = "shut down"


class Source(TextEnum):
    CONTROLLER = "controller"
    BUILT_IN = "built-in fallback"
    USER = "user's fallback"


class Decision(NamedTuple):
    mode: Mode
    reason: Reason
    source: Source
    command: Command
    escape: np.ndarray | None = None  # the built-in fallback's path, x + iy in the map's frame

    @property
    def summary(self) -> str:
        return str(self.mode) if self.reason is Reason.NONE else f"{self.mode}: {self.reason}"


class Shield:
    """Feed it with the `on_` methods, and set `clearance` and `to_map` (None while they are missing)."""

    def __init__(self, settings: ShieldSettings, clearance: Clearance | None = None) -> None:
        self._car = CarTracker(settings)
        self.configure(settings)
        self.clearance = clearance
        self.to_map: Transform | None = Transform()
        self.enabled = True
        self._command = self._fallback = STOP
        self._commanded = self._fallback_heard = self._monitor_heard = -math.inf
        self._time_to_violation = math.nan
        self._held: Decision | None = None
        self._unsafe_at = -math.inf

    def configure(self, settings: ShieldSettings) -> None:
        self.settings, self._rollout = settings, Rollout(settings)
        self._car.configure(settings)

    def on_pose(
        self, now: float, stamp: float, pose: Sequence[float], twist: Sequence[float] | None = None
    ) -> None:
        self._car.add_pose(now, stamp, pose, twist)

    def on_verdict(self, now: float, time_to_violation: float) -> None:
        """Infinite when the monitor says safe, NaN when it does not know."""
        self._monitor_heard, self._time_to_violation = now, time_to_violation

    def on_command(self, now: float, command: Command) -> None:
        self._commanded, self._command = now, command

    def on_fallback(self, now: float, command: Command) -> None:
        self._fallback_heard, self._fallback = (now if command.is_finite else -math.inf), command

    def on_applied(self, now: float, command: Command) -> None:
        """Tell the shield that the car got `command` instead of its last decision, as in a recording."""
        self._car.add_command(now, command)

    def car_state(self, now: float) -> CarState | None:
        if self.to_map is None or now - self._car.heard > self.settings.odom_timeout:
            return None
        return self._car.state(now, self.to_map)

    def decide(self, now: float) -> Decision:
        decision = self._choose(now)
        self._held = decision if decision.mode in (Mode.FALLBACK, Mode.STOPPED) else None
        self._car.add_command(now, decision.command)
        return decision

    def _choose(self, now: float) -> Decision:
        if not self.enabled:
            if self._command.is_finite:
                return Decision(Mode.OFF, Reason.NONE, Source.CONTROLLER, self._command)
            return Decision(Mode.STOPPED, Reason.INVALID_COMMAND, Source.BUILT_IN, STOP)
        state, clearance = self.car_state(now), self.clearance
        fault = self._fault(now, state)
        if fault is not Reason.NONE or state is None or clearance is None:
            self._unsafe_at = now
            return self._stop(fault, state)

        held = self._held
        if self._is_unsafe(clearance, state):
            self._unsafe_at = now
        elif held is None or now - self._unsafe_at >= self.settings.release_time:
            return Decision(Mode.PASSING, Reason.NONE, Source.CONTROLLER, self._command)
        elif held.mode is Mode.STOPPED:
            return self._stop(held.reason, state)
        if now - self._fallback_heard <= self.settings.command_timeout:
            return Decision(Mode.FALLBACK, Reason.WALL_AHEAD, Source.USER, self._fallback)
        escape = self._rollout.best_escape(clearance, state)
        return Decision(Mode.FALLBACK, Reason.WALL_AHEAD, Source.BUILT_IN, escape.command, escape.path)

    def _fault(self, now: float, state: CarState | None) -> Reason:
        settings = self.settings
        checks = (
            (now - self._car.heard > settings.odom_timeout, Reason.NO_ODOMETRY),
            (self.clearance is None, Reason.NO_MAP),
            (self.to_map is None, Reason.NO_TRANSFORM),
            (now - self._monitor_heard > settings.monitor_timeout, Reason.MONITOR_SILENT),
            (math.isnan(self._time_to_violation), Reason.MONITOR_UNKNOWN),
            (state is None, Reason.WARMING_UP),
            (now - self._commanded > settings.command_timeout, Reason.NO_COMMANDS),
            (not self._command.is_finite, Reason.INVALID_COMMAND),
        )
        return next((reason for has_failed, reason in checks if has_failed), Reason.NONE)

    def _is_unsafe(self, clearance: Clearance, state: CarState) -> bool:
        """Whether the command leads to a wall, and following it once more would leave no escape."""
        settings = self.settings
        is_warned = self._time_to_violation < math.inf
        if not (is_warned or settings.check_commands or self._held) or not (
            state.speed or self._command.speed
        ):
            return False
        # Without a warning the model alone speaks, and must foresee contact. A car that is
        # already inside the buffer may move in any way that takes it no closer.
        buffer = settings.buffer if is_warned or self._held else 0.0
        needed = min(buffer, self._rollout.room(clearance, [state]) - 1e-4)
        hold = HOLD + (RELEASE_HOLD if self._held else 0.0)
        return not self._rollout.can_follow(clearance, state, self._command, hold, needed)

    def _stop(self, reason: Reason, state: CarState | None) -> Decision:
        """Zeros. Only a lost controller leaves the pose trusted enough to steer, if straight on is a wall."""
        clearance, is_pose_trusted = self.clearance, reason in (Reason.NO_COMMANDS, Reason.INVALID_COMMAND)
        if (
            is_pose_trusted
            and clearance
            and state
            and state.speed
            and not self._rollout.can_just_stop(clearance, state)
        ):
            escape = self._rollout.best_escape(clearance, state)
            return Decision(Mode.STOPPED, reason, Source.BUILT_IN, escape.command, escape.path)
        return Decision(Mode.STOPPED, reason, Source.BUILT_IN, STOP)
