"""CPU of the signal node, beside that of a node that only receives its topics."""

from __future__ import annotations

import math
import time
from contextlib import ExitStack
from pathlib import Path

import yaml
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float32

from ...settings.rules_file import SIGNAL_NODE
from ..loopback.isolation import private_graph
from ..loopback.messages import odometry_message
from .library import Row
from .probe import TURN, Probe
from .signal_scaling import JOINTS, RATE, rules_content, samples

WARM_UP = 0.5  # s of each turn that are not measured
SOURCES = {
    **{axis: f"odom.pose.pose.position.{axis}" for axis in "xyz"},
    "speed": "odom.twist.twist.linear.x",
    **{joint: f"joint_states.position[{joint}]" for joint in JOINTS},
}
RULE_TOPICS = {"warning": Bool, "safety_level": Float32, "time_to_violation": Float32}


class Contender(Probe):
    """The signal node with `tens` of rules, or with none the receiver; and a probe that feeds it."""

    def __init__(self, stack: ExitStack, folder: Path, tens: int, is_watched: bool = False) -> None:
        content, file = rules_content(tens, SOURCES), folder / f"{tens}.yaml"
        if not file.exists():
            file.write_text(yaml.safe_dump(content))
        super().__init__(
            stack, "ros.signal_node" if tens else "tools.benchmarks.receiver_node", {"rules": file}
        )
        probe = self.node
        self._odometry = probe.create_publisher(Odometry, "odom", 10)
        self._joints = probe.create_publisher(JointState, "joint_states", 10)
        self._has_said_safe = not tens
        probe.create_subscription(Bool, f"{SIGNAL_NODE}/warning", self._on_warning, 10)
        # These are never spun: reading them all would hold up the feed.
        watcher = Node("watcher", namespace=self.namespace)
        stack.callback(watcher.destroy_node)
        for rule in content["rules"] if is_watched else ():
            for topic, kind in RULE_TOPICS.items():
                watcher.create_subscription(kind, f"{SIGNAL_NODE}/{rule}/{topic}", lambda _: None, 1)
        self._samples, self._sent = samples(600).tolist(), 0
        self.feed_until(
            lambda: self._has_said_safe and self._joints.get_subscription_count(), lambda: self._feed(WARM_UP)
        )

    def _on_warning(self, message: Bool) -> None:
        self._has_said_safe |= not message.data

    def _feed(self, seconds: float) -> None:
        """The two topics alternate, as those of two drivers would."""
        start = time.perf_counter()
        for count in range(round(seconds * RATE)):
            self._sent += 1
            _, x, y, z, speed, *joints = self._samples[self._sent % len(self._samples)]
            odometry = odometry_message(self._sent / RATE, (x, y, 0), (speed, 0, 0))
            odometry.pose.pose.position.z = z
            self._odometry.publish(odometry)
            self.spin_until(start + (count + 0.5) / RATE)
            self._joints.publish(JointState(header=odometry.header, name=JOINTS, position=joints))
            self.spin_until(start + (count + 1) / RATE)

    def cpu_seconds(self, seconds: float) -> float:
        self._feed(WARM_UP)
        before = self.cpu_time
        self._feed(seconds)
        return self.cpu_time - before


def signal_node_rows(seconds: float, folder: Path) -> list[Row]:
    """Each contender has a subscriber on ~/warning."""
    with ExitStack() as stack:
        stack.enter_context(private_graph())
        kinds = [(0, False), (1, False), (1, True), (10, False)]
        contenders = [Contender(stack, folder, *kind) for kind in kinds]
        rounds = math.ceil(seconds / TURN)
        spent = [[each.cpu_seconds(seconds / rounds) for each in contenders] for _ in range(rounds)]
    receiver, ten, watched, hundred = (100 * sum(each) / seconds for each in zip(*spent))
    return [
        Row("CPU of 10 rules on two 100 Hz topics; baseline: receiver", ten, "%", receiver),
        Row("the same with all 30 rule topics subscribed; baseline: receiver", watched, "%", receiver),
        Row("CPU of 100 rules; baseline: 10 rules", hundred, "%", ten),
    ]
