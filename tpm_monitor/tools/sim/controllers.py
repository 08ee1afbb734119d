"""The controllers that F1TENTH teams start with."""

from __future__ import annotations

import cmath
import copy
import math
from typing import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...core.geometry import Transform
from ...shield.command import Command
from .car import MAX_STEERING, WHEELBASE
from .lidar import Lidar
from .track import SPACING, RaceTrack

Controller = Callable[[Transform, float], Command]  # from pose and speed
PLANNED_BRAKING = 4.0  # m/s^2


def _steering_toward(bearing: float, distance: float) -> float:
    steering = math.atan(2 * WHEELBASE * math.sin(bearing) / distance)
    return max(-MAX_STEERING, min(MAX_STEERING, steering))


def _race_line(centre: np.ndarray, cut: float) -> np.ndarray:
    """The centre line pulled tight like a rubber band, within `cut` metres of itself."""
    line = centre
    for _ in range(30):
        offsets = gaussian_filter1d(line, 0.5 / SPACING, mode="wrap") - centre
        line = centre + offsets * np.minimum(1, cut / (np.abs(offsets) + 1e-9))
    return gaussian_filter1d(line, 0.3 / SPACING, mode="wrap")


class PurePursuit:
    """Follows a line that cuts corners by up to `cut` metres, as fast as `grip` (m/s^2) allows."""

    def __init__(
        self,
        track: RaceTrack,
        top_speed: float = 5.0,
        lookahead: float = 0.8,
        grip: float = 6.0,
        cut: float = 0.3,
    ) -> None:
        self._lookahead = lookahead
        self.line = _race_line(track.centre, cut)
        steps = np.roll(self.line, -1) - self.line
        curvature = np.abs(np.angle(np.roll(steps, -1) / steps)) / np.abs(steps)
        self.speeds = np.minimum(top_speed, np.sqrt(grip / (curvature + 1e-9))).tolist()
        for index in [*range(len(steps) - 1, -1, -1)] * 2:
            following = self.speeds[(index + 1) % len(steps)]
            self.speeds[index] = min(
                self.speeds[index], math.sqrt(following**2 + 2 * PLANNED_BRAKING * SPACING)
            )

    def shifted(self, aside: float, pace: float = 1.0) -> PurePursuit:
        """The same controller on a line `aside` metres to the left, at `pace` times the speeds."""
        other, tangents = copy.copy(self), np.roll(self.line, -1) - np.roll(self.line, 1)
        other.line = self.line + 1j * aside * tangents / np.abs(tangents)
        other.speeds = [pace * speed for speed in self.speeds]
        return other

    def __call__(self, pose: Transform, speed: float) -> Command:
        position, count = complex(pose.x, pose.y), len(self.line)
        nearest = int(np.abs(self.line - position).argmin())
        step = self.line[(nearest + 1) % count] - self.line[nearest]
        # The goal lies between points of the line, or the steering would be a staircase.
        place = (
            nearest
            + ((position - self.line[nearest]) / step).real
            + (self._lookahead + 0.12 * abs(speed)) / SPACING
        )
        index, share = math.floor(place), place % 1
        goal = (1 - share) * self.line[index % count] + share * self.line[(index + 1) % count] - position
        return Command(
            self.speeds[(nearest + 3) % count], _steering_toward(cmath.phase(goal) - pose.yaw, abs(goal))
        )


class FollowTheGap:
    """Heads for the deepest directions in which a bubble around the car fits."""

    def __init__(
        self,
        track: RaceTrack,
        top_speed: float = 4.5,
        bubble: float = 0.5,
        range_cap: float = 4.0,
        gain: float = 1.0,
    ) -> None:
        self._lidar = Lidar(track.grid)
        self._top_speed, self._bubble, self._range_cap, self._gain = top_speed, bubble, range_cap, gain
        between = self._lidar.angles[:, None] - self._lidar.angles
        self._sines, self._cosines = np.abs(np.sin(between)), np.cos(between)

    def __call__(self, pose: Transform, speed: float) -> Command:
        ranges, angles = self._lidar.scan(pose), self._lidar.angles
        bubble = min(self._bubble, 0.9 * ranges.min())
        in_the_way = (self._sines * ranges < bubble) & (self._cosines > 0)
        depths = np.where(in_the_way, self._cosines * ranges, np.inf).min(axis=1)
        weights = np.minimum(depths, self._range_cap) ** 16
        bearing = float(weights.dot(angles) / weights.sum())
        ahead = ranges[len(ranges) // 2]
        allowed = min(self._top_speed / (1 + 1.5 * abs(bearing)), math.sqrt(2 * PLANNED_BRAKING * ahead))
        return Command(allowed, _steering_toward(bearing, (1.0 + 0.25 * abs(speed)) / self._gain))


class DisparityExtender:
    """Makes each edge in its scan wider by `margin` metres, and heads for the longest beam that is left."""

    def __init__(self, track: RaceTrack, top_speed: float = 6.0, margin: float = 0.35) -> None:
        self._lidar, self._top_speed, self._margin = Lidar(track.grid, 91), top_speed, margin

    def __call__(self, pose: Transform, speed: float) -> Command:
        ranges, angles = self._lidar.scan(pose), self._lidar.angles
        jumps = np.flatnonzero(np.abs(np.diff(ranges)) > self._margin)
        edges = jumps + (ranges[jumps + 1] < ranges[jumps])
        is_covered = np.abs(angles - angles[edges, None]) < np.arctan2(self._margin, ranges[edges, None])
        left = np.minimum(
            ranges, np.where(is_covered, ranges[edges, None], np.inf).min(axis=0, initial=np.inf)
        )
        bearing = float(angles[left >= left.max() - 0.05].mean())
        allowed = min(self._top_speed, 1.0 + left[len(left) // 2])
        return Command(float(allowed), _steering_toward(bearing, 0.9 + 0.1 * abs(speed)))
