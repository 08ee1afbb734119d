"""Angles and rigid transforms in the plane."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..kernel import compiled


def wrap(angle: float) -> float:
    """The same direction in [-pi, pi]."""
    return math.remainder(angle, math.tau)


def unwrap(angle: float, near: float) -> float:
    """The same direction within pi of `near`."""
    return angle + math.tau * round((near - angle) / math.tau)


def quaternion_yaw(x: float, y: float, z: float, w: float) -> float:
    """Rotation about z, for a quaternion of any length. NaN if it is zero or not finite."""
    if not 1e-12 < x * x + y * y + z * z + w * w < 1e12:
        return math.nan
    return math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)


def frame_name(frame_id: str) -> str:
    """A frame as tf2 knows it: ROS 1 habits leave a leading slash."""
    return frame_id.strip().lstrip("/")


@compiled
def within(points: np.ndarray, centre: complex, radius: float) -> np.ndarray:
    """The indices of those points, x + iy or NaN."""
    with np.errstate(invalid="ignore"):
        return np.flatnonzero(np.abs(points - centre) < radius)


class Transform(NamedTuple):
    """The pose of one frame in another."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def apply(self, states: np.ndarray) -> np.ndarray:
        """Rows of (x, y) or (x, y, yaw, ...) in the outer frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        moved = np.array(states, dtype=float)
        moved[..., :2] = moved[..., :2] @ np.array([[cos, sin], [-sin, cos]]) + (self.x, self.y)
        moved[..., 2:3] += self.yaw
        return moved

    def place(self, points: np.ndarray) -> np.ndarray:
        """Points x + iy in the outer frame."""
        return points * cmath.rect(1, self.yaw) + complex(self.x, self.y)

    def place_point(self, point: complex) -> complex:
        return point * cmath.rect(1, self.yaw) + complex(self.x, self.y)

    def compose(self, inner: Transform) -> Transform:
        """The transform that applies `inner` first, then this one."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Transform(
            self.x + cos * inner.x - sin * inner.y,
            self.y + sin * inner.x + cos * inner.y,
            self.yaw + inner.yaw,
        )

    def inverse(self) -> Transform:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Transform(-cos * self.x - sin * self.y, sin * self.x - cos * self.y, -self.yaw)


IDENTITY = Transform()
