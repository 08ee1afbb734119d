"""The newest transform from the poses' frame to the map's, through tf2 and without waiting."""

from __future__ import annotations

import math

from rclpy.node import Node

from ..core.geometry import IDENTITY, Transform, quaternion_yaw
from .tf_listener import NO_TF2, NoTransform, TfListener, has_tf2

LOOK_EVERY = 0.02  # s


class TransformInput:
    """It listens only when frames differ: reading /tf in Python costs more than the monitor itself."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._listener: TfListener | None = None
        self._frames = ("", "")
        self._transform: Transform | None = None
        self._stamp: tuple[int, int] | None = None
        self._looked = self._renewed = -math.inf
        self.problem = ""

    def lookup(self, now: float, map_frame: str, frame: str, timeout: float) -> Transform | None:
        """A pose without a frame is taken to be in the map's."""
        if not frame or frame == map_frame:
            return IDENTITY
        if (map_frame, frame) != self._frames or now - self._looked >= LOOK_EVERY:
            self._frames, self._looked = (map_frame, frame), now
            self._transform = self._ask(now, timeout)
        return self._transform

    def _listen(self, now: float) -> TfListener:
        if self._listener:
            self._listener.close()
        self._listener = TfListener(self._node, now)
        return self._listener

    def _ask(self, now: float, timeout: float) -> Transform | None:
        if not has_tf2():
            self._explain(NO_TF2)
            return None
        listener = self._listener or self._listen(now)
        try:
            found = listener.newest(now, *self._frames)
        except NoTransform as error:
            self._explain(str(error))
            return None
        stamp = (found.header.stamp.sec, found.header.stamp.nanosec)
        if stamp != self._stamp or stamp == (0, 0):  # a static transform has no stamp
            self._stamp, self._renewed = stamp, now
        if now - self._renewed > timeout:
            self._explain(f"it has not been renewed for {timeout:g} s")
            if now - listener.since > timeout:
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
