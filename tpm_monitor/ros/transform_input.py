"""The newest transform from the poses' frame to the map's, through tf2 and without waiting."""

from __future__ import annotations

import math
from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from ..core.geometry import IDENTITY, Transform, quaternion_yaw
from ..errors import one_line

LOOK_EVERY = 0.02  # s


class TransformInput:
    """tf2 is loaded only when frames differ: reading /tf in Python costs more than the monitor itself."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._tf2: Any = None
        self._listener: Any = None
        self._frames = ("", "")
        self._transform: Transform | None = None
        self._stamp: tuple[int, int] | None = None
        self._looked = self._renewed = self._listening_since = -math.inf
        self.problem = ""

    def lookup(self, now: float, map_frame: str, frame: str, timeout: float) -> Transform | None:
        """A pose without a frame is taken to be in the map's."""
        if not frame or frame == map_frame:
            return IDENTITY
        if (map_frame, frame) != self._frames or now - self._looked >= LOOK_EVERY:
            self._frames, self._looked = (map_frame, frame), now
            self._transform = self._ask(now, timeout) if self._has_tf2() else None
        return self._transform

    def _has_tf2(self) -> bool:
        if self._tf2 is None:
            try:
                import tf2_ros

                self._tf2 = tf2_ros
            except ImportError:
                self._tf2 = False
        if not self._tf2:
            self._explain("tf2_ros is not installed")
        return bool(self._tf2)

    def _listen(self, now: float) -> None:
        if self._listener:
            self._listener.unregister()
        self._listener = self._tf2.TransformListener(self._tf2.Buffer(), self._node)
        self._listening_since = now

    def _ask(self, now: float, timeout: float) -> Transform | None:
        if self._listener is None:
            self._listen(now)
        try:
            found = self._listener.buffer.lookup_transform(*self._frames, Time())
        except (self._tf2.TransformException, ValueError) as error:
            self._explain(one_line(error))
            return None
        stamp = (found.header.stamp.sec, found.header.stamp.nanosec)
        if stamp != self._stamp or stamp == (0, 0):  # a static transform has no stamp
            self._stamp, self._renewed = stamp, now
        if now - self._renewed > timeout:
            self._explain(f"it has not been renewed for {timeout:g} s")
            if now - self._listening_since > timeout:
                self._listen(now)  # after the clock went back, tf2 refuses all that is older than it has
            return None
        shift, turn = found.transform.translation, found.transform.rotation
        transform = Transform(shift.x, shift.y, quaternion_yaw(turn.x, turn.y, turn.z, turn.w))
        if not math.hypot(*transform) < 1e12:
            self._explain("it is not finite")
            return None
        return transform

    def _explain(self, why: str) -> None:
        self.problem = f"from {self._frames[1]!r} to {self._frames[0]!r}: {why}"
