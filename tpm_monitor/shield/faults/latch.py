"""Keeps a robot that a fault has brought to rest from driving off when the fault ends."""

from __future__ import annotations

import math

from ...settings.shield import ShieldSettings
from ..command import AnyCommand, moves
from ..decision import Reason

OF_THE_CONTROLLER = (Reason.NO_COMMANDS, Reason.INVALID_COMMAND)
AFTERMATH = (Reason.WARMING_UP, Reason.MONITOR_UNKNOWN)


class Latch:
    """`cause` is the fault that set it, and `fault` the one that is present."""

    def __init__(self) -> None:
        self._wants_to_move: bool | None = None
        self._asked_at = self._faulted_at = -math.inf
        self.fault = self._interruption = Reason.NONE
        self.open()

    def open(self) -> None:
        self.is_set = self._is_balked = False  # balked: a fault has stood against a wish to move
        self.cause = Reason.NONE

    def rearm(self) -> bool:
        """Not ahead of time: the robot would then start when the fault ends."""
        if self.fault is Reason.NONE:
            self.open()
        return self.fault is Reason.NONE

    def on_command(self, now: float, command: AnyCommand) -> None:
        if command.is_finite:
            # A first start cannot be told from a restart.
            self._is_balked |= self._wants_to_move is None and moves(command)
            self._wants_to_move, self._asked_at = moves(command), now

    def on_interruption(self, reason: Reason) -> None:
        """A fault during which no decision was made."""
        self._interruption = reason

    def follow(self, now: float, fault: Reason, is_at_rest: bool, settings: ShieldSettings) -> None:
        """At each decision."""
        fault, self._interruption = self._interruption if fault is Reason.NONE else fault, Reason.NONE
        self.fault = fault
        if fault is not Reason.NONE:
            self._is_balked |= bool(self._wants_to_move)
            if self._is_balked and (self.cause is Reason.NONE or fault not in AFTERMATH):
                self.cause = fault
            if fault not in OF_THE_CONTROLLER:
                self._faulted_at = now
        self.is_set |= self._is_balked and is_at_rest
        if fault is Reason.NONE:
            self._is_balked, self.cause = False, self.cause if self.is_set else Reason.NONE
            # A controller that only waits for the same input asks for a standstill too, until it notices.
            if not self._wants_to_move and self._asked_at - self._faulted_at >= settings.command_timeout:
                self.open()
