"""A car without slip whose figures are known, written apart from the shield's model."""

import cmath
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from tpm_monitor.tools.logs.log import CommandSample, Sample

STEP, WHEELBASE = 0.005, 0.3302


@dataclass
class PlainCar:
    delay: float = 0.1
    braking: float = 5.0
    acceleration: float = 4.0
    gain: float = 1.0
    offset: float = 0.0
    lock: float = 0.4189
    grip: float = math.inf
    rate: float = 50.0
    noise: float = 0.0
    twist_sign: float = 1.0

    def __post_init__(self):
        self.steps, self.position, self.yaw, self.speed, self._servo = 0, 0j, 0.0, 0.0, 0.0
        self._sent, self._random = deque([(0.0, 0.0)] * 100, maxlen=100), np.random.default_rng(1)

    def drive(self, seconds, controller, joystick=None):
        """The log's events. The car obeys the `joystick`, if there is one, and the log does not show that."""
        for _ in range(round(seconds / STEP)):
            t, got = self.steps * STEP, self._sent[-1]
            if self.steps % 4 == 0:
                yield CommandSample(t, *controller(t), None)
                got = (joystick or controller)(t)
            if self.steps % round(1 / self.rate / STEP) == 0:
                pose = self._random.normal([self.position.real, self.position.imag, self.yaw], self.noise)
                yield Sample(t, *pose.tolist(), self.twist_sign * self.speed, 0.0, 0.0)
            self._sent.append(got)
            self._move(*self._sent[-1 - round(self.delay / STEP)])
            self.steps += 1

    def _move(self, speed, steering):
        self.speed += max(-self.braking * STEP, min(speed - self.speed, self.acceleration * STEP))
        self._servo += max(
            -3.2 * STEP, min(max(-self.lock, min(steering, self.lock)) - self._servo, 3.2 * STEP)
        )
        yaw_rate = self.speed * math.tan(self.gain * self._servo + self.offset) / WHEELBASE
        most = self.grip / max(self.speed, 0.1)
        self.yaw += STEP * max(-most, min(yaw_rate, most))
        self.position += cmath.rect(self.speed * STEP, self.yaw)


def weaving(t):
    return 2.5, 0.12 * math.sin(3 * t) + 0.05 * math.sin(7.3 * t)


def stop_and_go(t):
    speed, steering = weaving(t)
    return (0.0, 0.0) if t % 5 < 1.5 else (speed + 0.5, steering)
