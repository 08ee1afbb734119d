"""The car's last poses, thinned to an even pace, and the lines and parabolas through them."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple, Sequence

import numpy as np

SPACING = 0.035  # s, the least between samples
SPAN = 1.0  # s
HARDEST_CHANGE = 14.0  # m/s^2; only an impact or a jump changes the speed faster
FASTEST_SPIN = 10.0  # rad/s
ROUGHNESS_ALLOWED = 5.0  # times the usual change of speed from one sample to the next
ROUGHNESS_RATE = 0.1
TWIST_SHARE, TWIST_SLACK = 0.08, 0.08  # a twist is believed within this share of the distance, plus metres
LEAST_NOISE = 0.0005  # m


class Sample(NamedTuple):
    t: float
    position: complex
    yaw: float
    speed: float  # signed, as the front end estimates it
    travelled: float  # along the heading, by the positions
    rolled: float  # the same by the reported speed
    reported: float


class Parabola(NamedTuple):
    """The distance travelled over some samples."""

    speed: float  # at their middle
    acceleration: float
    error: float  # the acceleration's standard error


class Roughness:
    """Tells a jolt in a speed from its noise."""

    def __init__(self) -> None:
        self._usual, self._count = 0.0, 0
        self.last = math.nan

    def is_jolt(self, speed: float, elapsed: float) -> bool:
        change, self.last = abs(speed - self.last), speed
        if math.isnan(change):
            return False
        allowed = HARDEST_CHANGE * elapsed + ROUGHNESS_ALLOWED * self._usual
        self._count += 1
        is_settled = self._count * ROUGHNESS_RATE > 1
        counted = min(change, allowed) if is_settled else change
        self._usual += max(ROUGHNESS_RATE, 1 / self._count) * (counted - self._usual)
        return is_settled and change > allowed


class Trail:
    def __init__(self) -> None:
        self.samples: deque[Sample] = deque(maxlen=math.ceil(SPAN / SPACING))
        self._by_position, self._by_twist = Roughness(), Roughness()

    def clear(self) -> None:
        self.samples.clear()
        self._by_position.last = self._by_twist.last = math.nan

    def add(self, t: float, position: complex, yaw: float, speed: float, reported: float) -> bool:
        """Whether the car came here smoothly, with no impact or jump."""
        if not self.samples:
            self.samples.append(Sample(t, position, yaw, speed, 0.0, 0.0, reported))
            return True
        last = self.samples[-1]
        elapsed = t - last.t
        step = ((position - last.position) / cmath.rect(1, (yaw + last.yaw) / 2)).real
        rolled = elapsed * math.copysign((reported + last.reported) / 2, speed or 1.0)
        self.samples.append(
            Sample(t, position, yaw, speed, last.travelled + step, last.rolled + rolled, reported)
        )
        jolts = self._by_position.is_jolt(step / elapsed, elapsed), self._by_twist.is_jolt(reported, elapsed)
        return not any(jolts) and abs(yaw - last.yaw) < FASTEST_SPIN * elapsed

    def since(self, t: float) -> list[Sample]:
        return [sample for sample in self.samples if sample.t >= t]


def distances(samples: Sequence[Sample]) -> list[float]:
    """By the reported speed, which is far less noisy, unless the positions contradict it."""
    first, last = samples[0], samples[-1]
    travelled, rolled = last.travelled - first.travelled, last.rolled - first.rolled
    if rolled and abs(travelled - rolled) < TWIST_SHARE * abs(travelled) + TWIST_SLACK:
        return [sample.rolled - first.rolled for sample in samples]
    return [sample.travelled - first.travelled for sample in samples]


def slope_weights(times: np.ndarray) -> np.ndarray:
    centred = times - times.sum() / len(times)
    return centred / centred.dot(centred)


def orthogonal_terms(times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The time and its square, each less its share of the terms before it."""
    line = times - times.sum() / len(times)
    spread, bow = line.dot(line), line * line
    return line, bow - spread / len(times) - line * (bow.dot(line) / spread)


def fit_parabola(samples: Sequence[Sample], by_position: bool = False) -> Parabola:
    """Least squares over four samples or more, in orthogonal terms."""
    count = len(samples)
    line, bow = orthogonal_terms(np.array([sample.t for sample in samples]))
    along = np.array([sample.travelled for sample in samples] if by_position else distances(samples))
    along -= along.sum() / count
    speed, bend = along.dot(line) / line.dot(line), along.dot(bow) / bow.dot(bow)
    misses = along - speed * line - bend * bow
    noise = math.sqrt(misses.dot(misses) / (count - 3)) + LEAST_NOISE
    return Parabola(float(speed), float(2 * bend), 2 * noise / math.sqrt(bow.dot(bow)))


def drift_angle(samples: Sequence[Sample]) -> float:
    """Between the heading and the way that the car went, forward or back."""
    heading = sum(sample.yaw for sample in samples) / len(samples)
    return abs(math.remainder(cmath.phase(samples[-1].position - samples[0].position) - heading, math.pi))
