"""What is sent while the shield is silent. It has no model, and only plays what it was handed."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

from ..command import STOP, Command

LONGEST_SILENCE = 0.12  # s; with the delivery, the watchdog's first command arrives within 0.15 s
LONGEST_STOP = 30.0  # s


class Schedule(NamedTuple):
    """Rows of (seconds since it was made, speed, turn). The turn is a steering angle or a yaw rate."""

    rows: Sequence[Sequence[float]] = ()

    @classmethod
    def read(cls, numbers: Sequence[float]) -> Schedule:
        """Empty, unless they are rows that begin in time and only ever slow down."""
        rows = list(zip(numbers[::3], numbers[1::3], numbers[2::3]))
        is_sound = all(map(math.isfinite, numbers)) and all(
            before[0] <= after[0] < LONGEST_STOP and abs(after[1]) <= abs(before[1])
            for before, after in zip(rows, rows[1:])
        )
        return cls(rows if is_sound and rows and 0 <= rows[0][0] < 2 * LONGEST_SILENCE else ())

    def at(self, age: float) -> Command | None:
        """None once it is over."""
        for (start, *before), (end, *after) in zip(self.rows, self.rows[1:]):
            if age < end:
                share = max(age - start, 0.0) / (end - start or 1.0)
                return Command(*(old + share * (new - old) for old, new in zip(before, after)))
        return None


class Watchdog:
    """Once it `is_driving`, it goes on to the end of the stop. A shield that is back may only renew that."""

    def __init__(self) -> None:
        self.heard = self._handed_at = -math.inf
        self._schedule, self.is_driving = Schedule(), False
        self._top = math.inf  # m/s; a renewal is made from a state that is a moment old

    def on_schedule(self, now: float, schedule: Schedule) -> None:
        if not self.is_driving or (schedule.rows and schedule.rows[0][0] == 0):
            self._schedule, self._handed_at = schedule, now

    def is_alone(self, now: float) -> bool:
        return now - self.heard >= LONGEST_SILENCE

    def command(self, now: float) -> Command | None:
        """What to send, if anything."""
        if not (self.is_driving or self.is_alone(now)):
            return None
        scheduled = self._schedule.at(now - self._handed_at)
        self.is_driving, command = scheduled is not None or self.is_alone(now), scheduled or STOP
        if abs(command.speed) > self._top:
            command = command._replace(speed=math.copysign(self._top, command.speed)) if self._top else STOP
        self._top = abs(command.speed) if self.is_driving else math.inf
        return command
