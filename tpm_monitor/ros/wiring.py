"""Whether the shield's commands reach the robot, and no others get past it."""

from __future__ import annotations

import math
from typing import Any

from rclpy.node import Node

from ..settings.shield import WATCHDOG_NODE, ShieldSettings
from .commands import advice_on_types
from .graph import is_of_type, node_names

LOOK_EVERY = 0.5  # s
PATIENCE = 1.5  # s for which a fault must last: DDS finds nodes, and then their names, one by one
UNHEARD_PATIENCE = 3.5  # s for a listener; Fast DDS may find a node only at its next call, 3 s later
ONLOOKERS = ("_ros2cli", "rosbag2_recorder", "foxglove_bridge", "rqt_")  # they listen, but drive nothing


class WiringCheck:
    """`problem` is empty while all is well."""

    def __init__(self, node: Node, out: Any, settings: ShieldSettings) -> None:
        self._node, self._out, self._settings = node, out, settings
        self._looked, self._wrong_since = -math.inf, math.inf
        self._has_been_heard = False
        self.problem = ""

    def poll(self, now: float) -> None:
        if now - self._looked < LOOK_EVERY:
            return
        self._looked = now
        bypass = self._bypass()
        found = "; ".join(filter(None, [bypass, self._dead_end()]))
        patience = PATIENCE if bypass or self._has_been_heard else UNHEARD_PATIENCE
        self._has_been_heard |= not found
        self._wrong_since = min(self._wrong_since, now) if found else math.inf
        if found == self.problem or (found and now - self._wrong_since < patience):
            return
        self.problem = found
        if found:
            self._node.get_logger().error(f"wrong wiring: {found}")
        else:
            self._node.get_logger().info("the wiring is in order")

    def _is_ours(self, endpoint: Any) -> bool:
        """By name, since DDS goes on listing a killed process for a while after its restart."""
        names = (self._node.get_name(), WATCHDOG_NODE)
        return endpoint.node_namespace == self._node.get_namespace() and endpoint.node_name in names

    def _bypass(self) -> str:
        if self._settings.wiring != "inline":
            return ""
        topic = self._out.topic_name
        others = [each for each in self._node.get_publishers_info_by_topic(topic) if not self._is_ours(each)]
        if not others:
            return ""
        return f"{node_names(others)} also publishes on {topic}, past the shield; remap that to drive_in"

    def _dead_end(self) -> str:
        topic, kind = self._out.topic_name, self._out.msg_type
        listeners = [
            each
            for each in self._node.get_subscriptions_info_by_topic(topic)
            if not self._is_ours(each) and not each.node_name.startswith(ONLOOKERS)
        ]
        if not listeners:
            return f"nobody hears {topic}; set drive_out to a topic that the robot or its mux takes"
        if not any(is_of_type(each, kind) for each in listeners):
            types = {each.topic_type for each in listeners}
            return (
                f"nobody hears {topic}: {node_names(listeners)} takes {', '.join(sorted(types))}, "
                f"not {kind.__name__}{advice_on_types(types, self._settings.command_type)}"
            )
        if not self._out.get_subscription_count():
            return f"nobody hears {topic}: {node_names(listeners)} asks for more than reliable, volatile QoS"
        return ""
