"""What the car was told in the last moments."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ...core.history import History
from ..command import Command

SPAN, SPACING = 2.0, 0.008  # s
SERVO_STEP = 0.02  # s


class CommandHistory:
    """A command holds until the next. The steering is kept as a servo of limited speed follows it."""

    def __init__(self, max_steering: float, steering_rate: float) -> None:
        self._max_steering, self._steering_rate = max_steering, steering_rate
        self._swept = History(1, SPAN, SPACING)
        # Start, lowest and highest speed of each slot of time.
        self._speeds: deque[tuple[float, float, float]] = deque(maxlen=math.ceil(SPAN / SPACING))
        self._speed = self._target = self._servo = self._integral = 0.0
        self._time = math.nan

    @property
    def is_empty(self) -> bool:
        return not self._speeds

    @property
    def began(self) -> float:
        return self._speeds[0][0]

    def add(self, now: float, command: Command) -> None:
        self.advance(now)
        self._target = max(-self._max_steering, min(command.steering, self._max_steering))
        speed, speeds = command.speed, self._speeds
        if speeds and now - speeds[-1][0] < SPACING:
            start, lowest, highest = speeds[-1]
            speeds[-1] = (start, min(lowest, speed), max(highest, speed))
        elif not speeds or speeds[-1][1:] != (speed, speed):
            speeds.append((now, speed, speed))
        self._speed = speed

    def advance(self, now: float) -> None:
        if not abs(now - self._time) < SPAN:
            self._swept.clear()
            self._time, self._servo, self._integral = now, self._target, 0.0
            self._swept.add(now - SPAN, (-SPAN * self._servo,))
            self._swept.add(now, (0.0,))
        while self._time < now:
            end = min(now, self._time + SERVO_STEP)
            if self._servo == self._target or end == self._time:  # a huge time swallows the step
                end = now
            elapsed, wanted = end - self._time, self._target - self._servo
            reach = self._steering_rate * elapsed
            servo = self._target if abs(wanted) <= reach else self._servo + math.copysign(reach, wanted)
            self._integral += elapsed * (self._servo + servo) / 2
            self._time, self._servo = end, servo
            self._swept.add(end, (self._integral,))
        if self._speeds and self._speeds[-1][1] != self._speeds[-1][2]:
            slot_end = self._speeds[-1][0] + SPACING
            if now > slot_end:
                self._speeds.append((slot_end, self._speed, self._speed))

    def swept(self, times: np.ndarray) -> np.ndarray:
        """The integral of the servo's position up to each time, so that its slope is the mean steering."""
        return self._swept.at(times, 0)

    def speed_range(self, start: float, end: float) -> tuple[float, float]:
        """The lowest and highest speed asked for between two times. Before any command, all are possible."""
        least, most = math.inf, -math.inf
        for since, lowest, highest in reversed(self._speeds):
            if since <= end:
                least, most = lowest if lowest < least else least, highest if highest > most else most
            if since <= start:
                return least, most
        return -math.inf, math.inf
