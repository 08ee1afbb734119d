"""How a person lets a latched robot go: by a service, or by pressing a car's deadman anew."""

from __future__ import annotations

from rclpy.node import Node
from sensor_msgs.msg import Joy
from std_srvs.srv import Trigger

from ..shield.shield import Shield
from .compat import no_qos_warnings
from .pose_input import NEWEST_ONLY


class Rearming:
    def __init__(self, node: Node, shield: Shield) -> None:
        self._latch, self._was_released = shield.latch, False
        node.create_service(Trigger, "~/rearm", self._on_call)
        if shield.settings.command_type == "ackermann":
            # The mux's output would not do: a joystick that dies lets the car go as a press does.
            node.create_subscription(Joy, "joy", self._on_joy, NEWEST_ONLY, event_callbacks=no_qos_warnings())

    def _on_call(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._latch.rearm()
        response.message = "re-armed" if response.success else f"not while it is stopped: {self._latch.fault}"
        return response

    def _on_joy(self, message: Joy) -> None:
        """On the stock car, any held button lets it go."""
        is_held = any(message.buttons)
        if is_held and self._was_released:
            self._latch.rearm()
        self._was_released = not is_held
