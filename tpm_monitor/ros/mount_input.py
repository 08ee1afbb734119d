"""Where the lidar sits on the robot, through tf2 and without waiting."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from rclpy.node import Node

from ..core.geometry import frame_name, quaternion_yaw
from ..core.placement import mount_of, placement_of
from ..core.scan import Mount
from .tf_listener import NO_TF2, NoTransform, TfListener, has_tf2

ASK_EVERY = 0.05  # s
SOUGHT_FOR = 1.0  # s after its last scan
LISTEN_FOR = 2.0  # s
LISTEN_EVERY = 15.0  # s


class MountInput:
    """Reading /tf in Python is costly, so it ends with the mounts found, and until then goes in spells."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._listener: TfListener | None = None
        self._found: dict[tuple[str, str], tuple[Mount, np.ndarray]] = {}
        self._asked: dict[tuple[str, str], float] = {}  # when, of those that are still sought
        self._spell_began = -math.inf
        self.problem = ""

    def lookup(self, now: float, child_frame: str, scan_frame: str) -> Mount | None:
        """The scan's frame in the frame that the pose is of, or None while that is unknown."""
        frames = (frame_name(child_frame), frame_name(scan_frame))
        if frames[0] == frames[1]:
            self._found[frames] = Mount(), np.eye(4)
        self._asked = {each: at for each, at in self._asked.items() if now - at < SOUGHT_FOR}
        if frames not in self._found and now - self._asked.get(frames, -math.inf) >= ASK_EVERY:
            self._asked[frames] = now
            try:
                transform = self._ask(now, *frames)
                self._found[frames] = as_mount(transform), placement_of(transform)
                del self._asked[frames]
            except NoTransform as error:
                self.problem = f"from {frames[1]!r} to {frames[0]!r}: {error}"
        if frames not in self._found:
            return None
        self.problem = ""
        if not self._asked:
            self._stop_listening()
        return self._found[frames][0]

    def placement(self, child_frame: str, scan_frame: str) -> np.ndarray:
        """In space, of a mount that `lookup` has found."""
        return self._found[frame_name(child_frame), frame_name(scan_frame)][1]

    def _ask(self, now: float, child_frame: str, scan_frame: str) -> Any:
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
        return self._listener.newest(now, child_frame, scan_frame).transform

    def _stop_listening(self) -> None:
        if self._listener:
            self._listener.close()
            self._listener = None


def as_mount(transform: Any) -> Mount:
    """From a geometry_msgs/Transform. Raises NoTransform."""
    shift, turn = transform.translation, transform.rotation
    if not math.isfinite(shift.x + shift.y + shift.z + quaternion_yaw(turn.x, turn.y, turn.z, turn.w)):
        raise NoTransform("it is not finite")
    return mount_of(placement_of(transform))
