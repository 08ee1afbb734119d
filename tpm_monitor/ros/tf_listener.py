"""A robot's transforms, whether on the global /tf or, as in Nav2, on the `tf` of its own namespace."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from ..core.geometry import frame_name
from ..errors import TpmError, one_line

DEPTH = 100  # as in tf2's own listener
STATIC_QOS = QoSProfile(depth=DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
OWN_TF_PATIENCE = 1.0  # s for a publisher in the namespace to be heard, before the global tree is believed
NO_TF2 = "tf2_ros is not installed"


class NoTransform(TpmError):
    pass


@lru_cache(maxsize=None)
def has_tf2() -> bool:
    try:
        import tf2_ros  # noqa: F401
    except ImportError:
        return False
    return True


class _Tree:
    """What comes on one pair of topics, `tf` and `tf_static`."""

    def __init__(self, node: Node, topic: str) -> None:
        import tf2_ros
        from tf2_msgs.msg import TFMessage

        self._node, self._topic, self._type = node, topic, TFMessage
        self._buffer = tf2_ros.Buffer()
        self._errors = (tf2_ros.TransformException, ValueError)
        self.frames: set[str] = set()
        self._static = node.create_subscription(TFMessage, f"{topic}_static", self._on_static, STATIC_QOS)
        self._moving: Any = self._subscribe()
        # After remapping, where rclpy tells.
        self.topics = [getattr(each, "topic_name", each.topic) for each in (self._moving, self._static)]

    def resume(self) -> None:
        if self._moving is None:
            self._moving = self._subscribe()

    def pause(self) -> None:
        if self._moving is not None:
            self._node.destroy_subscription(self._moving)
            self._moving = None

    def close(self) -> None:
        self.pause()
        self._node.destroy_subscription(self._static)

    def has_publisher(self) -> bool:
        return any(map(self._node.count_publishers, self.topics))

    def newest(self, outer_frame: str, frame: str) -> Any:
        try:
            return self._buffer.lookup_transform(outer_frame, frame, Time())
        except self._errors as error:
            raise NoTransform(f"{one_line(error)} (on {self.topics[0]})") from None

    def _subscribe(self) -> Any:
        return self._node.create_subscription(self._type, self._topic, self._on_moving, DEPTH)

    def _on_moving(self, message: Any) -> None:
        self._store(message, self._buffer.set_transform)

    def _on_static(self, message: Any) -> None:
        self._store(message, self._buffer.set_transform_static)

    def _store(self, message: Any, set_transform: Any) -> None:
        for link in message.transforms:
            self.frames.update((frame_name(link.header.frame_id), frame_name(link.child_frame_id)))
            set_transform(link, self.topics[0])


class TfListener:
    """The two trees are kept apart, since robots in different namespaces reuse frame names. Needs tf2_ros."""

    def __init__(self, node: Node, now: float) -> None:
        self.since = now
        self._trees = [_Tree(node, "tf")]
        if node.get_namespace() != "/":
            self._trees.append(_Tree(node, "/tf"))
            if self._trees[0].topics == self._trees[1].topics:
                self._trees.pop().close()

    def newest(self, now: float, outer_frame: str, frame: str) -> Any:
        """The TransformStamped of `frame` in `outer_frame`, without waiting. Raises NoTransform."""
        own = self._trees[0]
        if len(self._trees) > 1:
            if frame in own.frames:
                self._trees.pop().close()
            elif now - self.since < OWN_TF_PATIENCE and own.has_publisher():
                raise NoTransform(f"waiting for {own.topics[0]}")
        return self._trees[-1].newest(outer_frame, frame)

    def pause(self) -> None:
        """Hear only static transforms, which cost nothing."""
        for tree in self._trees:
            tree.pause()

    def resume(self) -> None:
        for tree in self._trees:
            tree.resume()

    def close(self) -> None:
        for tree in self._trees:
            tree.close()
