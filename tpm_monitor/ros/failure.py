"""An error in our own code, which the process outlives."""

from __future__ import annotations

import math
import traceback

from rclpy.node import Node

from ..errors import one_line

HELD_FOR = 1.0  # s; code that fails on each scan of a slow lidar must not let the robot go in between


class Failure:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._at = -math.inf
        self._places: set[tuple[str, int | None]] = set()
        self.text = ""

    def note(self, now: float, error: Exception) -> None:
        self._at, self.text = now, f"{type(error).__name__}: {one_line(error)}"
        frame, line = list(traceback.walk_tb(error.__traceback__))[-1]
        place = frame.f_code.co_filename, line
        if place not in self._places:
            self._places.add(place)
            lines = traceback.format_exception(type(error), error, error.__traceback__)
            self._node.get_logger().error("".join(["a bug, please report it: ", *lines]))

    def is_recent(self, now: float) -> bool:
        return now - self._at < HELD_FOR
