"""Both nodes at the end of a long drive, beside its start.

The drive runs in real time. The nodes time their input on the steady clock and skip scans that come too
often, so a faster feed would measure other work than a car gives them.
"""

from __future__ import annotations

import math
import time
from contextlib import ExitStack
from typing import NamedTuple

import psutil
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Bool

from ...errors import TpmError
from ..loopback.isolation import node_process, private_graph, private_namespace
from ..sim.car import STEP
from ..sim.laser import MOUNT
from ..sim.node import SimNode, SimSettings
from .drives import stop_and_go
from .library import Row
from .probe import START_TIMEOUT

PARAMETERS = {"command_type": "twist", "lidar_pose": list(MOUNT)}
WIRING = {"drive_in": "controller", "drive_out": "drive"}
PARTS, LEAST_PARTS = 10, 3


class Part(NamedTuple):
    cpu: float  # % of a core, by the seconds that the car drove
    memory: float  # MB, at its end
    speed: float  # m/s, on average


def _drive(
    sim: SimNode, executor: SingleThreadedExecutor, nodes: psutil.Process, seconds: float
) -> Part | None:
    """None if the car hits a wall."""
    start, cpu_before, metres = sim.driven, sum(nodes.cpu_times()[:2]), 0.0
    while sim.driven < start + max(seconds, STEP):
        x, y, _ = sim.car.pose
        executor.spin_once()
        metres += math.hypot(sim.car.pose.x - x, sim.car.pose.y - y)
        if sim.car.crashed:
            return None
    if nodes.status() == psutil.STATUS_ZOMBIE:
        raise TpmError(f"the nodes had ended after {sim.driven:.0f} s of the long drive")
    driven, cpu = sim.driven - start, sum(nodes.cpu_times()[:2]) - cpu_before
    return Part(100 * cpu / driven, nodes.memory_info().rss / 1e6, metres / driven)


def long_drive_rows(seconds: float) -> list[Row]:
    """In a closed loop behind a car that keeps stopping. The last tenth stands beside the second."""
    namespace = private_namespace("benchmark")
    with ExitStack() as stack:
        stack.enter_context(private_graph())
        process = stack.enter_context(
            node_process("tpm_monitor.ros.supervisor_node", namespace, PARAMETERS, WIRING)
        )
        sim = SimNode(SimSettings(), stage=stop_and_go(seconds), namespace=namespace)
        stack.callback(sim.destroy_node)
        executor = SingleThreadedExecutor()
        executor.add_node(sim)

        def set_off(is_intervening: Bool) -> None:
            sim.is_driving |= not is_intervening.data

        sim.create_subscription(Bool, "tpm_shield/intervening", set_off, 10)
        sim.is_driving, deadline = False, time.monotonic() + START_TIMEOUT
        while not sim.is_driving:
            executor.spin_once()
            if time.monotonic() > deadline:
                raise TpmError(f"the shield passed no command within {START_TIMEOUT:g} s")
        nodes = psutil.Process(process.pid)
        attempts = (_drive(sim, executor, nodes, seconds / PARTS) for _ in range(PARTS))
        parts = [part for part in attempts if part]
    crash = [Row("the drive was cut short by a crash after", sim.driven, "s")] if sim.car.crashed else []
    if len(parts) < LEAST_PARTS:
        return crash
    early, late = parts[1], parts[-1]
    after = f"after {len(parts) / PARTS * seconds / 60:.3g} min; baseline: second tenth"
    return [
        Row(f"CPU of both nodes {after}", late.cpu, "%", early.cpu),
        Row(f"their memory {after}", late.memory, "MB", early.memory),
        Row(f"the car's mean speed {after}", late.speed, "m/s", early.speed),
        *crash,
    ]
