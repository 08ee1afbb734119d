"""The shield's decisions. Every `now` is seconds on one steady clock."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from ..core.geometry import Transform
from ..core.verdict import TextEnum
from ..maps.clearance import Clearance
from .car_tracker import CarTracker
from .command import STOP, Command
from .rollout import CarState, Outcomes, Rollout
from .settings import ShieldSettings

DECISION_PERIOD = 0.02  # s; `decide` must be called at least this often
RELEASE_HOLD = 0.15  # s for which a command must be safe to follow before it is trusted again
AMPLE_ROOM = 0.3  # m; with this much, the fallback prefers the gentler steering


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


class Shield:
    """Feed it with the `on_` methods, and set `clearance` and `to_map` (None while they are missing)."""

    def __init__(self, settings: ShieldSettings, clearance: Clearance | None = None) -> None:
        self.configure(settings)
        self.clearance = clearance
        self.to_map: Transform | None = Transform()
        self.enabled = True
        self._car = CarTracker()
        self._command = self._fallback = STOP
        self._commanded = self._fallback_heard = self._monitor_heard = -math.inf
        self._time_to_violation = math.nan
        self._held: Decision | None = None
        self._unsafe_at = -math.inf

    def configure(self, settings: ShieldSettings) -> None:
        self.settings, self._rollout = settings, Rollout(settings)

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

    def car_state(self, now: float) -> CarState | None:
        if self.to_map is None or now - self._car.heard > self.settings.odom_timeout:
            return None
        return self._car.state(now, self.to_map, self.settings)

    def decide(self, now: float) -> Decision:
        decision = self._choose(now)
        self._held = decision if decision.mode in (Mode.FALLBACK, Mode.STOPPED) else None
        self._car.steer(now, decision.command.steering, self.settings)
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
        escapes = self._escapes(clearance, state)
        return self._along_best(Mode.FALLBACK, Reason.WALL_AHEAD, escapes)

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
        hold = settings.latency + DECISION_PERIOD + (RELEASE_HOLD if self._held else 0.0)
        outcomes = self._rollout.outcomes(clearance, state, self._command, hold)
        # Without a warning the model alone speaks, and must foresee contact. A car that is
        # already inside the buffer may move in any way that takes it no closer.
        needed = min(settings.buffer if is_warned or self._held else 0.0, outcomes.room_now - 1e-4)
        return outcomes.room_if_held < needed and outcomes.rooms.max() < needed

    def _escapes(self, clearance: Clearance, state: CarState) -> Outcomes:
        """Braking goes on as it is until the next command takes effect."""
        going_on = self._held.command if self._held else Command(state.speed, state.steering)
        return self._rollout.outcomes(clearance, state, going_on, self.settings.latency)

    def _stop(self, reason: Reason, state: CarState | None) -> Decision:
        """Zeros. Only a lost controller leaves the pose trusted enough to steer, if straight on is a wall."""
        if (
            reason in (Reason.NO_COMMANDS, Reason.INVALID_COMMAND)
            and state
            and state.speed
            and self.clearance
        ):
            escapes = self._escapes(self.clearance, state)
            if escapes.rooms[0] < 2 * self.settings.buffer:
                return self._along_best(Mode.STOPPED, reason, escapes)
        return Decision(Mode.STOPPED, reason, Source.BUILT_IN, STOP)

    @staticmethod
    def _along_best(mode: Mode, reason: Reason, escapes: Outcomes) -> Decision:
        best = int(np.minimum(escapes.rooms, AMPLE_ROOM).argmax())
        command = Command(0.0, float(escapes.steerings[best]))
        return Decision(mode, reason, Source.BUILT_IN, command, escapes.paths[best])
