"""The ways in which a controller fails."""

from __future__ import annotations

from ...shield.command import Command
from .car import MAX_STEERING

FAULTS = ("frozen", "biased", "full_lock", "overspeed", "silent")
BIAS = 0.25  # rad
OVERSPEED = 2.2


class Fault:
    """Corrupts commands from `start` seconds on. `side` is 1 for left and -1 for right."""

    def __init__(self, kind: str, start: float, side: int = 1) -> None:
        self.kind, self.start, self._side = kind, start, side
        self._last_steering = 0.0

    def apply(self, t: float, command: Command) -> Command | None:
        if t < self.start:
            self._last_steering = command.steering
            return command
        speed, steering = command
        return {
            "frozen": Command(speed, self._last_steering),
            "biased": Command(speed, steering + self._side * BIAS),
            "full_lock": Command(speed, self._side * MAX_STEERING),
            "overspeed": Command(speed * OVERSPEED, steering),
            "silent": None,
        }[self.kind]
