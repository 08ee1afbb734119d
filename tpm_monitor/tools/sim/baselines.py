"""Guards to compare the shield with. The lidar rules get the same scans as the shield, and the true speed."""

from __future__ import annotations

import math

import numpy as np

from ...core.scan import Scan
from ...shield.command import Command
from .car import LENGTH, MAX_STEERING, WHEELBASE, WIDTH, Car
from .guards import Guard
from .laser import DIRECTIONS, MOUNT, REACH, Laser
from .stage import Stage

BRAKE_HOLD = 0.25  # s, as long as the shield waits before it hands back
# Of the brake that a team writes for itself, which lets go at once: thresholds in s, and fields in degrees.
TEAM_BRAKES = [(seconds, degrees) for degrees in (30, 270) for seconds in (0.15, 0.25, 0.35, 0.5)]
FEWEST_BEAMS = 3  # that make an object, and not a stray return
CREEP_SPEED = 1.0  # m/s; a slower car is judged at this speed, or it would creep on into the wall
APPROACH_STEP, APPROACH_POINTS, APPROACH_PADDING = 0.05, 6, 0.05  # s, count, m
REACTION_TIME = 0.2  # s


class ScanBrake(Guard):
    """Brakes while beams within `field` rad have an instantaneous time to collision below `threshold` s."""

    uses_scan = True

    def __init__(self, threshold: float, field: float, hold: float = BRAKE_HOLD) -> None:
        self._threshold, self._hold = threshold, hold
        self._beams = np.abs(np.angle(DIRECTIONS)) <= field / 2
        self._cosines, sines = DIRECTIONS.real[self._beams], np.abs(DIRECTIONS.imag[self._beams])
        with np.errstate(divide="ignore"):
            self._to_outline = np.minimum((LENGTH / 2 - MOUNT.x) / np.abs(self._cosines), WIDTH / 2 / sines)
        self._gaps = np.full(len(sines), math.inf)
        self._last, self._brake_until = Command(), -math.inf

    def on_scan(self, t: float, scan: Scan) -> None:
        self._gaps = np.asarray(scan.ranges)[self._beams] - self._to_outline

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        self._last = command or self._last
        closing = max(car.speed, CREEP_SPEED) * self._cosines
        if np.count_nonzero(self._gaps < self._threshold * closing) >= FEWEST_BEAMS:
            self._brake_until = t + self._hold
        self.is_intervening = t <= self._brake_until
        return Command(0.0, self._last.steering) if self.is_intervening else self._last


def team_brake(seconds: float, degrees: float) -> ScanBrake:
    return ScanBrake(seconds, math.radians(degrees), hold=0.0)


class Approach(Guard):
    """The approach rule of Nav2's collision monitor.

    The footprint moves along the commanded arc through the scan's points, and the speed is scaled by the
    time to collision over `horizon` seconds. Unlike Nav2, it also checks a command that is not renewed.
    """

    uses_scan = True

    def __init__(self, horizon: float) -> None:
        self._horizon = horizon
        self._times = APPROACH_STEP * np.arange(round(horizon / APPROACH_STEP) + 1)
        self._points = np.empty(0, np.complex64)
        self._last = Command()

    def on_scan(self, t: float, scan: Scan) -> None:
        ranges = np.asarray(scan.ranges)
        returned = ranges <= REACH
        self._points = (MOUNT.x + ranges[returned] * DIRECTIONS[returned]).astype(np.complex64)

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        speed, steering = self._last = command or self._last
        share = min(self._time_to_collision(speed, steering) / self._horizon, 1.0)
        self.is_intervening = share < 1 and speed != 0
        return Command(share * speed, steering)

    def _time_to_collision(self, speed: float, steering: float) -> float:
        """As in Nav2, a collision is dated to the start of the step in which it is found."""
        yaw_rate = speed * math.tan(max(-MAX_STEERING, min(MAX_STEERING, steering))) / WHEELBASE
        headings = np.exp(1j * yaw_rate * self._times).astype(np.complex64)
        places = speed * APPROACH_STEP * (headings.cumsum() - headings)
        near = self._points[np.abs(self._points) < abs(speed) * self._horizon + LENGTH]
        points = (near - places[:, None]) * headings.conj()[:, None]
        is_inside = np.abs(points.real) < LENGTH / 2 + APPROACH_PADDING
        is_inside &= np.abs(points.imag) < WIDTH / 2 + APPROACH_PADDING
        hits = np.flatnonzero(np.count_nonzero(is_inside, axis=1) >= APPROACH_POINTS)
        return float(self._times[max(hits[0] - 1, 0)]) if len(hits) else math.inf


class SpeedCap(Guard):
    """What a team does without a shield: never faster than `most` m/s."""

    def __init__(self, most: float) -> None:
        self._most = most

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        self.is_intervening = command is not None and command.speed > self._most
        return command and command._replace(speed=min(command.speed, self._most))


class Oracle(Guard):
    """Knows the script. A crash is avoidable if this guard avoids it.

    It brakes for good, under the controller's steering, `REACTION_TIME` after a threat is first in view.
    """

    def __init__(self, stage: Stage) -> None:
        self._others, self._laser = stage.others, Laser(stage.clearance.grid, stage.car.pose)
        self._seen_at = math.inf

    def filter(self, t: float, command: Command | None, car: Car) -> Command | None:
        threats = [other.body for other in self._others if other.is_threat]
        if threats and t < self._seen_at:
            on_threats = self._laser.ranges(car.pose, threats) < self._laser.ranges(car.pose)
            if np.count_nonzero(on_threats) >= FEWEST_BEAMS:
                self._seen_at = t
        self.is_intervening = t >= self._seen_at + REACTION_TIME
        return Command(0.0, command.steering) if command and self.is_intervening else command
