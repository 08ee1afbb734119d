"""One run, held in arrays."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Sequence

import numpy as np

from ...core.geometry import Transform
from ...core.safety import Safety
from ...settings import MonitorSettings
from ..scoring.scoring import Truth
from ..scoring.timeline import Timeline

POSE_NAMES = ("x", "y", "yaw")
POSE_NOISE = (0.01, 0.01, 0.01)  # m, m, rad
TWIST_NOISE = 0.05  # m/s and rad/s


@dataclass(frozen=True, eq=False)
class Recording:
    """Poses, which come with a `twist`, or else any states."""

    group: str
    t: np.ndarray
    states: np.ndarray  # (N, n)
    safety: Safety | None = None
    names: Sequence[str] = POSE_NAMES
    twist: np.ndarray | None = None  # (N, 3); NaN where unknown
    to_map: Sequence[Transform | None] | None = None  # only if the poses need one

    @classmethod
    def of_poses(
        cls,
        group: str,
        samples: np.ndarray,
        safety: Safety | None = None,
        to_map: Sequence[Transform | None] | None = None,
    ) -> Recording:
        """From rows of (t, x, y, yaw, vx, vy, yaw rate)."""
        return cls(group, samples[:, 0], samples[:, 1:4], safety, POSE_NAMES, samples[:, 4:], to_map)

    @property
    def is_pose(self) -> bool:
        return self.twist is not None

    @property
    def position(self) -> np.ndarray:
        """The dimensions in which errors are measured."""
        return self.states[:, :2] if self.is_pose else self.states

    def median_period(self) -> float:
        steps = np.diff(self.t)
        steps = steps[steps > 0]
        if not len(steps):
            return math.nan
        median = np.sort(steps)[len(steps) // 2]
        # Stamps are rounded in a file; the mean of the usual steps undoes that.
        return float(steps[np.abs(steps - median) <= 0.01 * median].mean())

    def with_noise(self, random: np.random.Generator) -> Recording:
        assert self.twist is not None
        return dataclasses.replace(
            self,
            states=self.states + random.normal(0, POSE_NOISE, self.states.shape),
            twist=self.twist + random.normal(0, TWIST_NOISE, self.twist.shape),
        )

    def truth(self, settings: MonitorSettings) -> tuple[np.ndarray, Truth]:
        """The indices of the samples that count, and what happened at them."""
        rows, clock, piece = Timeline(settings, self.is_pose).admit_all(self.t, self.states)
        position, level = self.position[rows], np.full(len(rows), np.nan)
        if self.safety and self.to_map is None:
            level = self.safety(position)
        elif self.safety and self.to_map:
            x, y, yaw = np.array([self.to_map[row] or (np.nan,) * 3 for row in rows]).reshape(-1, 3).T
            moved = x + 1j * y + np.exp(1j * yaw) * (position[:, 0] + 1j * position[:, 1])
            level = np.where(np.isnan(x), np.nan, self.safety(np.column_stack([moved.real, moved.imag])))
        return rows, Truth(clock, piece, position, level)
