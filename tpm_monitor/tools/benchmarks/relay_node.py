"""The benchmark's baseline: a plain node that answers each odometry message with a Bool."""

from __future__ import annotations

from contextlib import suppress

import rclpy
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool

from ...ros.pose_input import NEWEST_ONLY
from ...settings import MONITOR_NODE


def main() -> int:
    rclpy.init()
    node = Node(MONITOR_NODE)
    publisher = node.create_publisher(Bool, "~/warning", 10)
    node.create_subscription(Odometry, "odom", lambda _: publisher.publish(Bool(data=False)), NEWEST_ONLY)
    with suppress(KeyboardInterrupt):
        rclpy.spin(node)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
