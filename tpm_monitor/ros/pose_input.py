"""A topic of poses, by default `odom`, whichever pose message it carries."""

from __future__ import annotations

import struct
from typing import Callable

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from .cdr import PoseSample, read_child_frame, read_pose
from .raw_input import RawInput

TYPES = {"odometry": Odometry, "pose": PoseStamped, "pose_with_covariance": PoseWithCovarianceStamped}
# Best effort hears every kind of publisher, and a depth of one leaves no backlog.
NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class PoseInput(RawInput):
    """Calls `on_pose(now, t, sample)`: `now` on the steady clock, `t` on the source's."""

    def __init__(
        self, node: Node, kind: str, on_pose: Callable[[float, float, PoseSample], None], name: str = "odom"
    ) -> None:
        kinds = [TYPES[kind]] if kind in TYPES else [*TYPES.values()]
        super().__init__(node, name, kinds, NEWEST_ONLY, self._read)
        self._on_pose = on_pose
        self._last: tuple[bytes, bool] | None = None

    @property
    def child_frame(self) -> str | None:
        """The robot's frame by the last pose: empty if that names none, and None before the first."""
        if self._last is None:
            return None
        data, is_odometry = self._last
        return read_child_frame(data) if is_odometry else ""

    def _read(self, now: float, messages: list[bytes]) -> None:
        last = messages[-1], self.kind is Odometry
        try:
            sample = read_pose(*last)
        except (struct.error, IndexError):
            return  # no ROS publisher sends this; the timeout reports the silence
        self._last = last
        # A source that leaves its stamps at zero is timed by arrival.
        self._on_pose(now, sample.seconds + sample.nanoseconds * 1e-9 or now, sample)
