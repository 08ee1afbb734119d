"""The baseline of the signal node: a plain node that only receives the same topics."""

from __future__ import annotations

from contextlib import suppress

import rclpy
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState


def main() -> int:
    rclpy.init()
    node = Node("receiver")
    for kind, topic in ((Odometry, "odom"), (JointState, "joint_states")):
        node.create_subscription(kind, topic, lambda _: None, qos_profile_sensor_data)
    with suppress(KeyboardInterrupt):
        rclpy.spin(node)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
