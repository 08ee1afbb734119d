"""The shield's side of its watchdog."""

from __future__ import annotations

import time
from array import array
from itertools import chain

from rclpy.node import Node
from std_msgs.msg import Bool, Empty, Float32MultiArray

from ..settings.shield import WATCHDOG_NODE
from ..shield.shield import Shield
from .compat import light_publisher, no_qos_warnings, waiting_messages
from .pose_input import NEWEST_ONLY

BEAT = Empty()


class WatchdogLink:
    def __init__(self, node: Node, shield: Shield) -> None:
        self._shield = shield
        self._heartbeat = light_publisher(node, Empty, "~/heartbeat", NEWEST_ONLY)
        self._schedule = light_publisher(node, Float32MultiArray, "~/schedule", NEWEST_ONLY)
        self._message = Float32MultiArray()
        self._driving = node.create_subscription(
            Bool, f"{WATCHDOG_NODE}/driving", self._on_driving, NEWEST_ONLY, event_callbacks=no_qos_warnings()
        )

    def _on_driving(self, message: Bool) -> None:
        self._shield.on_watchdog(time.monotonic(), message.data)

    def is_driving(self) -> bool:
        """By its very latest word, since this process may just have been held up."""
        for message in waiting_messages(self._driving):
            self._on_driving(message)
        return self._shield.is_replaced(time.monotonic())

    def beat(self) -> None:
        self._heartbeat.publish(BEAT)

    def hand_over(self, decided_at: float) -> None:
        rows = self._shield.hand_over().rows
        self._message.data = array("f", chain([time.monotonic() - decided_at], *rows))
        self._schedule.publish(self._message)

    def withdraw(self) -> None:
        """The robot has been sent zeros, after which the last schedule would speed it up."""
        self._schedule.publish(Float32MultiArray(data=[0.0] * 4))
