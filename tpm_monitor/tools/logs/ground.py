"""The ground plane of poses in space. ROS has z up; motion capture often has y up, and cameras y down."""

from __future__ import annotations

import math
from typing import Sequence

from ...core.geometry import quaternion_yaw
from ...errors import LogError

AXES = "xyz"
UP_AXES = ("z", "y", "x", "-z", "-y", "-x")
OPTICAL = "-y"  # a camera's frame, which looks along z
LEAST_HEIGHT = 0.3  # m; a path that rises less says nothing about its plane
STEEPEST_GROUND = 0.1  # its rise, as a share of the path's size
FLAT_SHARE = 0.25  # of that rise; an axis that varies less is likelier to be the vertical


class Ground:
    """Turns vectors so that `up_axis` becomes z, and watches whether the positions bear that out."""

    def __init__(self, up_axis: str | None) -> None:
        self.up_axis = (up_axis or "z").strip().lower().lstrip("+")
        if self.up_axis not in UP_AXES:
            raise LogError(f"--up-axis is one of {', '.join(UP_AXES)}, not '{up_axis}'")
        self._up = AXES.index(self.up_axis[-1])
        self._first, self._second = (index for index in range(3) if index != self._up)
        self._up_sign = -1.0 if self.up_axis.startswith("-") else 1.0
        # No mirror image: first, second and up stay right-handed.
        self._second_sign = -self._up_sign if AXES[self._up] == "y" else self._up_sign
        self._lows, self._highs = [math.inf] * 3, [-math.inf] * 3

    def turned(self, *vector: float) -> tuple[float, float, float]:
        return vector[self._first], self._second_sign * vector[self._second], self._up_sign * vector[self._up]

    def position(self, *point: float) -> tuple[float, float]:
        if math.isfinite(sum(point)):
            self._lows, self._highs = [*map(min, self._lows, point)], [*map(max, self._highs, point)]
        return self.turned(*point)[:2]

    def yaw(self, x: float, y: float, z: float, w: float) -> float:
        yaw = quaternion_yaw(*self.turned(x, y, z), w)
        return yaw + math.pi / 2 if self.up_axis == OPTICAL else yaw

    def heading(self, body_axes: Sequence[Sequence[float]]) -> float:
        """The yaw of a body whose x, y and z axes are given."""
        x, y, _ = self.turned(*body_axes[self._second if self.up_axis == OPTICAL else self._first])
        return math.atan2(y, x)

    def twist(self, linear: Sequence[float], angular: Sequence[float]) -> tuple[float, float, float]:
        ahead, left, _ = self.turned(*linear)
        if self.up_axis == OPTICAL:
            ahead, left = left, -ahead
        return ahead, left, self.turned(*angular)[2]

    def warning(self) -> str:
        """One line if the positions so far lie in another plane, else ""."""
        spans = [high - low for low, high in zip(self._lows, self._highs)]
        rise = spans[self._up]
        flat = [axis for axis in "zyx" if spans[AXES.index(axis)] < FLAT_SHARE * rise]
        if not flat or rise < max(LEAST_HEIGHT, STEEPEST_GROUND * max(spans)):
            return ""
        sizes = ", ".join(f"{span:.2f} m in {axis}" for axis, span in zip(AXES, spans))
        return (
            f"{AXES[self._up]} is read as the height, but the path spans {sizes}; if its ground plane is "
            f"{'-'.join(AXES.replace(flat[0], ''))}, give --up-axis {flat[0]} (or --up-axis=-{flat[0]} if "
            f"{flat[0]} points down)"
        )
