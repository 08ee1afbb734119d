"""A node's state on /diagnostics and in its log."""

from __future__ import annotations

import math
from typing import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from .compat import light_publisher
from .graph import full_name

PERIOD = 0.5  # s; a change goes out at once
LOG_EVERY = 1.0  # s, at the most


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._name = full_name(node.get_namespace(), node.get_name())
        self._publisher = light_publisher(node, DiagnosticArray, "/diagnostics", 10)
        self._message = self._logged = ""
        self._published_at = self._logged_at = -math.inf

    def report(
        self, now: float, level: bytes, message: str, values: Callable[[], Mapping[str, object]]
    ) -> None:
        if message == self._message and now - self._published_at < PERIOD:
            return
        self._message, self._published_at = message, now
        status = DiagnosticStatus(
            level=level, name=self._name, message=message, hardware_id=self._node.get_name()
        )
        status.values = [KeyValue(key=key, value=str(value)) for key, value in values().items()]
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

    def log_change(self, now: float, line: str, is_trouble: bool) -> None:
        if line != self._logged and now - self._logged_at >= LOG_EVERY:
            self.log(now, line, is_trouble)

    def log(self, now: float, line: str, is_trouble: bool) -> None:
        self._logged, self._logged_at = line, now
        if is_trouble:
            self._node.get_logger().warning(line)
        else:
            self._node.get_logger().info(line)
