"""Where the lidar sits on the robot, through tf2 and without waiting."""

from __future__ import annotations

import math
from typing import Any

from rclpy.node import Node

from ..core.geometry import frame_name, quaternion_yaw
from ..core.scan import Mount
from .tf_listener import NO_TF2, NoTransform, TfListener, has_tf2

ASK_EVERY = 0.05  # s
LISTEN_FOR = 2.0  # s
LISTEN_EVERY = 15.0  # s


class MountInput:
    """Reading /tf in Python is costly, so it ends with the mount found, and until then goes in spells."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._listener: TfListener | None = None
        self._found: dict[tuple[str, str], Mount] = {}
        self._asked = self._spell_began = -math.inf
        self.problem = ""

    def lookup(self, now: float, child_frame: str, scan_frame: str) -> Mount | None:
        """The scan's frame in the frame that the pose is of, or None while that is unknown."""
        frames = (frame_name(child_frame), frame_name(scan_frame))
        mount = Mount() if frames[0] == frames[1] else self._found.get(frames)
        if mount is None and now - self._asked >= ASK_EVERY:
            self._asked = now
            try:
                mount = self._found[frames] = self._ask(now, *frames)
            except NoTransform as error:
                self.problem = f"from {frames[1]!r} to {frames[0]!r}: {error}"
        if mount is not None:
            self.problem = ""
            self._stop_listening()
        return mount

    def _ask(self, now: float, child_frame: str, scan_frame: str) -> Mount:
        if not child_frame or not scan_frame:
            raise NoTransform("the scans name no frame" if child_frame else "the poses name no child frame")
        if not has_tf2():
            raise NoTransform(NO_TF2)
        if self._listener is None:
            self._listener, self._spell_began = TfListener(self._node, now), now
        if now - self._spell_began >= LISTEN_EVERY:
            self._spell_began = now
            self._listener.resume()
        elif now - self._spell_began >= LISTEN_FOR:
            self._listener.pause()
        return as_mount(self._listener.newest(now, child_frame, scan_frame).transform)

    def _stop_listening(self) -> None:
        if self._listener:
            self._listener.close()
            self._listener = None


def as_mount(transform: Any) -> Mount:
    """From a geometry_msgs/Transform. Raises NoTransform."""
    shift, turn = transform.translation, transform.rotation
    yaw = quaternion_yaw(turn.x, turn.y, turn.z, turn.w)
    if not math.isfinite(shift.x + shift.y + yaw):
        raise NoTransform("it is not finite")
    z_axis_height = turn.w**2 + turn.z**2 - turn.x**2 - turn.y**2
    return Mount(shift.x, shift.y, yaw, is_upside_down=z_axis_height < 0)
