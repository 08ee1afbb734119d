"""Drive messages of each supported type, to and from `Command`."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from ..errors import SettingError
from ..shield.command import Command

INVALID = Command(math.nan, math.nan)


class AckermannCommands:
    def __init__(self, node: Node) -> None:
        try:
            from ackermann_msgs.msg import AckermannDriveStamped
        except ImportError:
            raise SettingError(
                "ackermann_msgs is not installed; install it, or set command_type to twist"
            ) from None
        self.message_type, self._node = AckermannDriveStamped, node

    def read(self, message: Any, wheelbase: float, speed: float = 0.0) -> Command:
        drive = message.drive
        if not math.isfinite(drive.steering_angle_velocity + drive.acceleration + drive.jerk):
            return INVALID
        return Command(drive.speed, drive.steering_angle)

    def write(self, command: Command, wheelbase: float, speed: float = 0.0) -> Any:
        message = self.message_type()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.drive.speed, message.drive.steering_angle = float(command.speed), float(command.steering)
        return message


class TwistCommands:
    """A twist has a yaw rate for a steering angle. In a command to stop, it goes with the present `speed`."""

    def __init__(self, node: Node, is_stamped: bool) -> None:
        self.message_type, self._node, self._is_stamped = (
            TwistStamped if is_stamped else Twist,
            node,
            is_stamped,
        )

    def read(self, message: Any, wheelbase: float, speed: float = 0.0) -> Command:
        twist = message.twist if self._is_stamped else message
        linear, angular = twist.linear, twist.angular
        if not all(map(math.isfinite, (linear.x, linear.y, linear.z, angular.x, angular.y, angular.z))):
            return INVALID
        pace = linear.x or speed
        return Command(linear.x, math.atan(angular.z * wheelbase / pace) if pace else 0.0)

    def write(self, command: Command, wheelbase: float, speed: float = 0.0) -> Any:
        twist = Twist()
        twist.linear.x = float(command.speed)
        twist.angular.z = (command.speed or speed) * math.tan(command.steering) / wheelbase + 0.0
        if not self._is_stamped:
            return twist
        message = TwistStamped(twist=twist)
        message.header.stamp = self._node.get_clock().now().to_msg()
        return message


def command_format(node: Node, kind: str) -> AckermannCommands | TwistCommands:
    return AckermannCommands(node) if kind == "ackermann" else TwistCommands(node, kind == "twist_stamped")
