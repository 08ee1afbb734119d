"""A supervisor whose computer fails, and its watchdog."""

from __future__ import annotations

import math
from typing import Callable, Sequence

import numpy as np

from ...core.scan import Scan
from ...shield.command import Command
from ...shield.faults.watchdog import Watchdog
from ...supervisor import Supervisor
from .audit import violation
from .car import Car
from .guards import Guard

BEND = 2.5  # m/s^2 sideways
STALLS = 0.15, 1.0  # s
STARVED_FOR, SERVED_FOR = 0.14, 0.1  # s at the most

# From the time and whether the car is in a bend: for how many seconds the supervisor now stops.
Outage = Callable[[float, bool], float]


def once_in_a_bend(random: np.random.Generator, is_killed: bool) -> Outage:
    due = [(random.uniform(3, 8), math.inf if is_killed else random.uniform(*STALLS))]
    return lambda t, is_in_bend: due.pop()[1] if due and is_in_bend and t > due[0][0] else 0.0


def starved(random: np.random.Generator) -> Outage:
    """It runs for a moment at a time, all through the race."""
    due = [0.0]

    def outage(t: float, is_in_bend: bool) -> float:
        if t < due[0]:
            return 0.0
        seconds = STARVED_FOR * random.random()
        due[0] = t + seconds + SERVED_FOR * random.random()
        return seconds

    return outage


class Watched(Guard):
    """What comes during an outage is lost. Unless it `hands_over`, the watchdog has only zeros."""

    uses_scan = True

    def __init__(self, supervisor: Supervisor, outage: Outage, hands_over: bool = True) -> None:
        self.supervisor, self._outage, self._hands_over = supervisor, outage, hands_over
        self._watchdog, self._back_at = Watchdog(), -math.inf
        self._word: bool | None = None  # the watchdog's, which waits for the supervisor
        self.has_failed = False

    def on_pose(self, t: float, pose: Sequence[float], twist: Sequence[float]) -> None:
        if t >= self._back_at:
            self.supervisor.on_pose(t, pose, twist, now=t)

    def on_scan(self, t: float, scan: Scan) -> None:
        if t >= self._back_at:
            self.supervisor.on_scan(t, scan, now=t)

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        sent = self._decide(t, command) if t >= self._back_at else None
        seconds = self._outage(t, abs(car.speed * car.twist[2]) > BEND) if t >= self._back_at else 0.0
        if seconds:
            self._back_at, self.has_failed = t + seconds, True
        played = self._watchdog.command(t)
        if played is not None:
            self._word = self._watchdog.is_driving
        self.is_intervening = played is not None
        return played or sent

    def _decide(self, t: float, command: Command | None) -> Command | None:
        shield = self.supervisor.shield
        if self._word is not None:
            shield.on_watchdog(t, self._word)
        if command:
            shield.on_command(t, command)
        decision, self._word = self.supervisor.decide(t, now=t), None
        self.violations += bool(violation(self.supervisor, decision))
        self._watchdog.heard = t
        if self._hands_over:
            self._watchdog.on_schedule(t, shield.hand_over())
        return None if shield.is_replaced(t) else Command(*decision.command)
