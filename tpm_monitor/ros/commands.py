"""Drive messages of each supported type, to and from `Command`."""

from __future__ import annotations

import math
from typing import Any, Collection, Sequence

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.serialization import serialize_message

from ..errors import SettingError
from ..shield.command import AnyCommand, Command, TwistCommand
from .cdr import read_numbers, with_numbers

KINDS = {"AckermannDriveStamped": "ackermann", "Twist": "twist", "TwistStamped": "twist_stamped"}
INVALID = Command(math.nan, math.nan)


class Commands:
    """A message of floats, of which the shield's model lacks some."""

    fields: Sequence[str]
    unchecked: Collection[str]  # a motor may follow these in place of the speed or the steering
    lesser: Collection[str]  # these add nothing to a robot that is told to go faster than it does
    _code: str
    _is_stamped = True

    def _numbers(self, data: bytes) -> tuple[float, ...]:
        return read_numbers(data, len(self.fields), self._code, self._is_stamped)

    def as_checked(self, data: bytes, is_gaining: bool) -> tuple[bytes, list[str]]:
        """The message with zeros for what could move the robot unchecked, and the names of those fields."""
        values = dict(zip(self.fields, self._numbers(data)))
        names = [name for name in (*self.unchecked, *(() if is_gaining else self.lesser)) if values[name]]
        if names:
            values.update(dict.fromkeys(names, 0.0))
            data = with_numbers(data, [*values.values()], self._code, self._is_stamped)
        return data, names


class AckermannCommands(Commands):
    fields, _code = ("steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk"), "f"
    unchecked, lesser = ("acceleration", "steering_angle_velocity"), ("jerk",)

    def __init__(self, node: Node) -> None:
        try:
            from ackermann_msgs.msg import AckermannDriveStamped
        except ImportError:
            raise SettingError(
                "ackermann_msgs is not installed; install it, or set command_type to twist"
            ) from None
        self.message_type, self._node = AckermannDriveStamped, node

    def unpack(self, data: bytes) -> Command:
        steering, steering_rate, speed, acceleration, jerk = self._numbers(data)
        return Command(speed, steering) if math.isfinite(steering_rate + acceleration + jerk) else INVALID

    def read(self, message: Any, wheelbase: float, speed: float = 0.0) -> Command:
        return self.read_whole(message)

    def read_whole(self, message: Any) -> Command:
        return self.unpack(serialize_message(message))

    def write(self, command: Command, wheelbase: float, speed: float = 0.0) -> Any:
        message = self.message_type()
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.drive.speed, message.drive.steering_angle = float(command.speed), float(command.steering)
        return message


class TwistCommands(Commands):
    """A twist has a yaw rate for a steering angle, unless `angular_is_steering`."""

    fields, _code = [f"{part}.{axis}" for part in ("linear", "angular") for axis in "xyz"], "d"
    lesser = ("linear.z", "angular.x", "angular.y")

    def __init__(self, node: Node, is_stamped: bool, angular_is_steering: bool = False) -> None:
        self.message_type = TwistStamped if is_stamped else Twist
        self._node, self._is_stamped, self._is_steering = node, is_stamped, angular_is_steering
        self.unchecked = ("linear.y",) if angular_is_steering else ()

    def unpack(self, data: bytes) -> AnyCommand:
        """With the sideways and turning motion that a car's command cannot hold."""
        forward, lateral, *_, turn = numbers = self._numbers(data)
        if not all(map(math.isfinite, numbers)):
            return INVALID
        return Command(forward, turn) if self._is_steering else TwistCommand(forward, lateral, turn)

    def read_whole(self, message: Any) -> AnyCommand:
        return self.unpack(serialize_message(message))

    def read(self, message: Any, wheelbase: float, speed: float = 0.0) -> Command:
        """As a car takes it. In a command to stop, the yaw rate goes with the present `speed`."""
        command = self.read_whole(message)
        if isinstance(command, Command):
            return command
        pace = command.speed or speed
        return Command(command.speed, math.atan(command.yaw_rate * wheelbase / pace) if pace else 0.0)

    def write(self, command: AnyCommand, wheelbase: float, speed: float = 0.0) -> Any:
        """Zero speed never gets a yaw rate from a steering angle: a car would take it for full lock."""
        twist = Twist()
        twist.linear.x = float(command.speed)
        if isinstance(command, TwistCommand):
            twist.linear.y, twist.angular.z = float(command.lateral), float(command.yaw_rate)
        elif self._is_steering:
            twist.angular.z = float(command.steering)
        else:
            twist.angular.z = command.speed * math.tan(command.steering) / wheelbase + 0.0
        if not self._is_stamped:
            return twist
        message = TwistStamped(twist=twist)
        message.header.stamp = self._node.get_clock().now().to_msg()
        return message


def command_format(
    node: Node, kind: str, angular_is_steering: bool = False
) -> AckermannCommands | TwistCommands:
    if kind == "ackermann":
        return AckermannCommands(node)
    return TwistCommands(node, kind == "twist_stamped", angular_is_steering)


def advice_on_types(offered: set[str], kind: str) -> str:
    """What to set, if the message types that a topic is `offered` in call for another `command_type`."""
    fitting = sorted({KINDS[name] for name in (each.rpartition("/")[2] for each in offered) if name in KINDS})
    return f"; set command_type to {fitting[0]}" if fitting and kind not in fitting else ""
