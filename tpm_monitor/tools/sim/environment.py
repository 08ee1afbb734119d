"""The embedded simulator as a Gymnasium environment, with the observations and actions of f1tenth_gym."""

from __future__ import annotations

import math
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from ...shield.command import Command
from .car import MAX_STEERING, STEP, Car
from .laser import ANGLE_MIN, BEAMS, INCREMENT, MOUNT, REACH, Laser
from .track import RaceTrack

TOP_SPEED = 8.0  # m/s
NUMBERS = "poses_x", "poses_y", "poses_theta", "linear_vels_x", "linear_vels_y", "ang_vels_z"
# f1tenth_gym's beams span 4.7 rad, and ours two more at their spacing.
USED_BEAMS = slice(round((-2.35 - ANGLE_MIN) / INCREMENT), BEAMS - round((-2.35 - ANGLE_MIN) / INCREMENT))


class Lap(gymnasium.Env):  # type: ignore[type-arg]
    """An action is (steering, speed). The reward is the metres along the track, and a crash ends it."""

    timestep, lidar_dist = 4 * STEP, MOUNT.x

    def __init__(self, track: RaceTrack, seconds: float = 10.0) -> None:
        self.track, self._steps = track, round(seconds / self.timestep)
        low, high = np.array([[-MAX_STEERING, -1.0], [MAX_STEERING, TOP_SPEED]], np.float32)
        self.action_space = spaces.Box(low, high)
        boxes = {key: spaces.Box(-1e9, 1e9, (1,), np.float64) for key in NUMBERS}
        scans = spaces.Box(0.0, REACH + 1, (1, USED_BEAMS.stop - USED_BEAMS.start), np.float32)
        self.observation_space = spaces.Dict({**boxes, "scans": scans})

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        super().reset(seed=seed)
        place, noise = self.np_random.integers([len(self.track.centre), 1 << 30]).tolist()
        self._car, self._left = Car(self.track.clearance, self.track.pose_at(place)), self._steps
        self._laser = Laser(self.track.grid, self._car.pose, noise)
        return self._observation(), {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        before, car = complex(*self._car.pose[:2]), self._car
        for _ in range(round(self.timestep / STEP)):
            car.step(Command(float(action[1]), float(action[0])))
        way = self.track.pose_at(int(np.abs(self.track.centre - before).argmin())).yaw
        metres = ((complex(*car.pose[:2]) - before) * complex(math.cos(way), -math.sin(way))).real
        self._left -= 1
        return self._observation(), metres, car.crashed, self._left <= 0, {}

    def _observation(self) -> dict[str, np.ndarray]:
        """As in f1tenth_gym, a beam with no return has the greatest range."""
        values, ranges = (*self._car.pose, *self._car.twist), self._laser.scan(self._car.pose).ranges
        numbers = {key: np.array([value], float) for key, value in zip(NUMBERS, values)}
        return {**numbers, "scans": np.minimum(ranges, REACH)[None, USED_BEAMS]}
