"""The demo's drives over DDS, with the monitor and the shield in a process of their own."""

from __future__ import annotations

import tempfile
import time
from contextlib import ExitStack

import numpy as np
from nav_msgs.msg import Path
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Bool, String

from ...errors import TpmError
from ..loopback.isolation import node_process, private_graph, private_namespace
from ..sim.node import SimNode, SimSettings
from .scenes import STEERING, Scene
from .trace import Trace

START_TIMEOUT = 30.0  # s


class Onlooker:
    """Sees the monitor and the shield only through their topics."""

    def __init__(self, node: SimNode, with_shield: bool, signal: str = "warning") -> None:
        self.is_warned, self.is_intervening = True, with_shield
        self.predicted: np.ndarray | None = None
        self.state = ""
        node.create_subscription(String, "tpm_shield/state", lambda m: setattr(self, "state", m.data), 10)
        node.create_subscription(
            Bool, f"tpm_monitor/{signal}", lambda m: setattr(self, "is_warned", m.data), 10
        )
        node.create_subscription(
            Bool, "tpm_shield/intervening", lambda m: setattr(self, "is_intervening", m.data), 10
        )
        node.create_subscription(Path, "tpm_monitor/predicted_path", self._on_path, 1)

    def _on_path(self, path: Path) -> None:
        points = [(pose.pose.position.x, pose.pose.position.y) for pose in path.poses]
        self.predicted = np.array(points) if points else None


def drive_over_dds(with_shield: bool, scene: Scene = STEERING) -> Trace:
    namespace, trace = private_namespace("demo"), Trace(scene=scene)
    with ExitStack() as stack:
        stack.enter_context(private_graph())
        log = stack.enter_context(tempfile.TemporaryFile())
        module = "supervisor_node" if with_shield else "monitor_node"
        wiring = {"drive_in": "controller", "drive_out": "drive"}
        parameters = {"command_type": "twist", **scene.parameters}
        stack.enter_context(node_process(f"tpm_monitor.ros.{module}", namespace, parameters, wiring, log))
        direct = [] if with_shield else ["--ros-args", "-r", "controller:=drive"]
        sim = SimNode(SimSettings(), stage=scene.stage(), namespace=namespace, cli_args=direct)
        stack.callback(sim.destroy_node)
        seen, executor = Onlooker(sim, with_shield, scene.signal_shown(with_shield)), SingleThreadedExecutor()
        executor.add_node(sim)

        sim.is_driving, deadline = False, time.monotonic() + START_TIMEOUT
        while seen.is_warned or seen.is_intervening:
            executor.spin_once()
            if time.monotonic() > deadline:
                log.seek(0)
                last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise TpmError(
                    f"the nodes were not ready after {START_TIMEOUT:g} s: {last}; try --in-process"
                )
        sim.is_driving = True
        while not trace.is_over:
            executor.spin_once()
            trace.add(
                sim.driven,
                sim.car,
                seen.is_warned,
                seen.is_intervening,
                seen.predicted,
                sim.bodies,
                seen.state,
            )
    return trace
