"""A topic of poses, by default `odom`, whichever pose message it carries."""

from __future__ import annotations

import struct
import time
from typing import Any, Callable

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from .cdr import PoseSample, read_child_frame, read_pose
from .compat import no_qos_warnings
from .graph import describe_publishers, published_types

TYPES = {"odometry": Odometry, "pose": PoseStamped, "pose_with_covariance": PoseWithCovarianceStamped}
# Best effort hears every kind of publisher, and a depth of one leaves no backlog.
NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
LOOK_EVERY = 0.25  # s


class PoseInput:
    """Calls `on_pose(now, t, sample)`: `now` on the steady clock, `t` on the source's."""

    def __init__(
        self, node: Node, kind: str, on_pose: Callable[[float, float, PoseSample], None], name: str = "odom"
    ) -> None:
        self._name = name
        self._node, self._on_pose, self._is_automatic = node, on_pose, kind == "auto"
        self._type = TYPES.get(kind, Odometry)
        self._subscription: Any = self._subscribe()
        self.topic: str = self._subscription.topic_name
        self.problem = ""
        self._quiet_since = time.monotonic()
        self._last = b""

    @property
    def child_frame(self) -> str | None:
        """The robot's frame by the last pose: empty if that names none, and None before the first."""
        if not self._last:
            return None
        return read_child_frame(self._last) if self._type is Odometry else ""

    def _subscribe(self) -> Any:
        return self._node.create_subscription(
            self._type, self._name, self._receive, NEWEST_ONLY, raw=True, event_callbacks=no_qos_warnings()
        )

    def _receive(self, data: bytes) -> None:
        self._quiet_since = now = time.monotonic()
        try:
            sample = read_pose(data, self._type is Odometry)
        except (struct.error, IndexError):
            return  # no ROS publisher sends this; the watchdog reports the silence
        self._last = data
        # A source that leaves its stamps at zero is timed by arrival.
        self._on_pose(now, sample.seconds + sample.nanoseconds * 1e-9 or now, sample)

    def poll(self, now: float) -> None:
        """While nothing arrives, find out why, and switch to the type that is published."""
        if now - self._quiet_since < LOOK_EVERY:
            return
        self._quiet_since = now
        if self._subscription is None:
            self._subscription = self._subscribe()
            return
        offered = published_types(self._node, self.topic)
        usable = [
            kind for kind in TYPES.values() if any(name.endswith("/" + kind.__name__) for name in offered)
        ]
        self.problem = describe_publishers(
            self._node, self.topic, TYPES.values() if self._is_automatic else [self._type]
        )
        if self._is_automatic and usable and self._type not in usable:
            # DDS allows one type a topic, and the old reader is gone only after this callback.
            self._node.destroy_subscription(self._subscription)
            self._last = b""
            self._subscription, self._type, self._quiet_since = None, usable[0], now - LOOK_EVERY
