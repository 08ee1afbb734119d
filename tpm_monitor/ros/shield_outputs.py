"""The topics on which the shield speaks, and its watchdog in its place."""

from __future__ import annotations

import time

from rclpy.node import Node
from std_msgs.msg import Bool, String

from ..shield.command import STOP
from ..shield.decision import Mode, Reason
from ..shield.shield import DECISION_PERIOD
from .commands import AckermannCommands, TwistCommands
from .compat import light_publisher

LAST_STOPS = 3  # sent at shutdown, a decision period apart, so that DDS has time to deliver one


class ShieldOutputs:
    """`shield` is the shield's node, as a topic name begins."""

    def __init__(self, node: Node, commands: AckermannCommands | TwistCommands, shield: str) -> None:
        self._commands = commands
        self.drive = node.create_publisher(commands.message_type, "drive_out", 10)
        self.state = light_publisher(node, String, f"{shield}/state", 10)
        self._intervening = light_publisher(node, Bool, f"{shield}/intervening", 10)

    def send_zeros(self) -> None:
        self.drive.publish(self._commands.write(STOP, wheelbase=1.0))

    def show(self, state: str, is_intervening: bool) -> None:
        self.state.publish(String(data=state))
        self._intervening.publish(Bool(data=is_intervening))

    def send_last_stop(self) -> None:
        """Neither the simulator nor the motor driver stops a car by itself when commands end."""
        for _ in range(LAST_STOPS):
            self.send_zeros()
            self.show(f"{Mode.STOPPED}: {Reason.SHUT_DOWN}", is_intervening=True)
            time.sleep(DECISION_PERIOD)
