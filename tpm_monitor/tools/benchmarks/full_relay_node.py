"""The baseline of `supervisor_node`: a plain node with its subscriptions, which decides nothing."""

from __future__ import annotations

from contextlib import suppress

import rclpy
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool

from ...ros.map_input import LATCHED
from ...ros.pose_input import NEWEST_ONLY
from ...ros.shield_node import EVERY_COMMAND
from ...settings import MONITOR_NODE


def main() -> int:
    rclpy.init()
    node = Node(MONITOR_NODE)
    warnings = node.create_publisher(Bool, "~/warning", 10)
    commands = node.create_publisher(TwistStamped, "drive_out", 10)
    node.create_subscription(TwistStamped, "drive_in", commands.publish, EVERY_COMMAND)
    node.create_subscription(Odometry, "odom", lambda _: warnings.publish(Bool(data=False)), NEWEST_ONLY)
    node.create_subscription(LaserScan, "scan", lambda _: None, NEWEST_ONLY)
    node.create_subscription(OccupancyGrid, "map", lambda _: None, LATCHED)
    for topic in ("fallback_in", "drive_applied"):
        node.create_subscription(TwistStamped, topic, lambda _: None, NEWEST_ONLY)
    with suppress(KeyboardInterrupt):
        rclpy.spin(node)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
