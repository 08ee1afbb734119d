"""Latency, CPU and memory of both nodes in one process, fed as f1tenth_gym_ros feeds them."""

from __future__ import annotations

import math
import struct
import time
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool

from ...errors import TpmError
from ...maps.grid import Grid
from ...ros.cdr import PREAMBLE
from ...ros.map_input import LATCHED
from ...shield.command import STOP
from ..loopback.isolation import private_graph
from ..loopback.messages import grid_message, odometry_message, scan_message
from ..sim.car import STEP
from ..sim.laser import MOUNT, Laser
from ..sim.stage import COMMAND_EVERY, STANDING_START, Stage
from .drives import calm_following
from .library import Row, padded
from .probe import BRIDGE_PERIOD, TURN, Probe

PARAMETERS = {"command_type": "twist_stamped", "angular_is_steering": True, "lidar_pose": list(MOUNT)}
STAMP = slice(PREAMBLE, PREAMBLE + 8)  # of any message that begins with a header
WARM_UP = STANDING_START + 0.6  # s of each turn that are not measured: standing, and setting off
LAST_ANSWERS = 0.1  # s that are fed after the measured ones
LEAST_PASSED = 0.5  # share of commands, below which the figures would be those of a stopped shield


class Step(NamedTuple):
    """One step of the physics, serialised, so that the probe leaves the cores to the node."""

    odometry: bytes
    scan: bytes
    command: bytes


def serialised_drive(stage: Stage) -> list[Step]:
    """A drive with nothing between controller and car, as it is while the shield passes."""
    car, laser, steps = stage.car, Laser(stage.clearance.grid, stage.car.pose), []
    command, message = STOP, TwistStamped()
    for step in range(-round(STANDING_START / STEP), round(stage.seconds / STEP)):
        if step >= 0 and step % COMMAND_EVERY == 0:
            command = stage.controller(car.pose, car.speed)
        message.twist.linear.x, message.twist.angular.z = map(float, command)
        scan = laser.scan(car.pose, [other.body for other in stage.others])
        messages = odometry_message(0, car.pose, car.twist), scan_message(0, scan), message
        steps.append(Step(*map(serialize_message, messages)))
        car.step(command)
        for other in stage.others if step >= 0 else ():
            other.step(step * STEP, car)
    return steps


def _stamped(message: bytes, stamp: bytes) -> bytes:
    return message[: STAMP.start] + stamp + message[STAMP.stop :]


class FedNode(Probe):
    """It plays bridge and controller. Latencies are in s."""

    def __init__(self, stack: ExitStack, module: str, steps: list[Step], grid: Grid) -> None:
        super().__init__(stack, module, PARAMETERS)
        probe = self.node
        self._odometry = probe.create_publisher(Odometry, "odom", 10)
        self._scans = probe.create_publisher(LaserScan, "scan", 10)
        self._commands = probe.create_publisher(TwistStamped, "drive_in", 10)
        probe.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid_message(grid))
        probe.create_subscription(Bool, "tpm_monitor/warning", self._on_warning, 10, raw=True)
        probe.create_subscription(TwistStamped, "drive_out", self._on_command, 10, raw=True)
        self._steps, self._random = steps, np.random.default_rng(0)
        self._warned_at: list[float] = []
        self._passed_at: dict[bytes, float] = {}
        self.to_warning: list[float] = []
        self.to_drive_out: list[float] = []  # infinite for a command that was not passed on
        self.cpu_seconds = 0.0
        self.feed_until(self._has_passed_one, lambda: None)

    def _has_passed_one(self) -> bool:
        return (
            not self._feed(time.perf_counter(), 0.0, STANDING_START / 2)[1].keys().isdisjoint(self._passed_at)
        )

    def _on_warning(self, _: bytes) -> None:
        self._warned_at.append(time.perf_counter())

    def _on_command(self, message: bytes) -> None:
        # A command of the shield's own has a new stamp.
        self._passed_at.setdefault(message[STAMP], time.perf_counter())

    def take_turn(self, seconds: float) -> None:
        """The drive from its standing start."""
        start, end = time.perf_counter(), WARM_UP + seconds
        self._feed(start, 0.0, WARM_UP)
        before = self.cpu_time
        poses, commands = self._feed(start, WARM_UP, end)
        self.cpu_seconds += self.cpu_time - before
        self._feed(start, end, end + LAST_ANSWERS)
        warnings = np.array([*self._warned_at, math.inf])
        self.to_warning += (warnings[np.searchsorted(warnings, poses)] - poses).tolist()
        self.to_drive_out += [self._passed_at.get(stamp, math.inf) - sent for stamp, sent in commands.items()]

    def _feed(self, start: float, first: float, last: float) -> tuple[list[float], dict[bytes, float]]:
        """Plays that stretch of the drive. When each new pose was sent, and each command, by its stamp."""
        ticks = np.arange(first, last, BRIDGE_PERIOD)
        # A controller has its own timer, so its commands come at any moment between the bridge's messages.
        orders = np.arange(first, last, COMMAND_EVERY * STEP)
        orders += self._random.uniform(0, STEP, len(orders))
        events = sorted([(t, False) for t in ticks.tolist()] + [(t, True) for t in orders.tolist()])
        poses, commands, previous = [], {}, self._steps[max(int((first - BRIDGE_PERIOD) / STEP), 0)]
        for t, is_command in events:
            lateness = self.spin_until(start + t)
            step = self._steps[int(t / STEP)]
            stamp = struct.pack("=iI", *divmod(round((start + t) * 1e9), 10**9))
            if is_command:
                commands[stamp] = time.perf_counter()
                self._commands.publish(_stamped(step.command, stamp))
            elif lateness < BRIDGE_PERIOD:  # a timer skips the calls that it has missed
                self._scans.publish(_stamped(step.scan, stamp))
                if step is not previous:
                    poses.append(time.perf_counter())
                self._odometry.publish(_stamped(step.odometry, stamp))
                previous = step
        return poses, commands


def _milliseconds(latencies: list[float], percentile: float) -> float:
    return 1e3 * float(np.percentile([each for each in latencies if each < math.inf], percentile))


def supervisor_rows(seconds: float) -> list[Row]:
    rounds = math.ceil(seconds / TURN)
    stage = calm_following(WARM_UP + TURN)
    steps, grid = serialised_drive(stage), padded(stage.clearance.grid)
    with ExitStack() as stack:
        stack.enter_context(private_graph())
        both = relay, nodes = [
            FedNode(stack, module, steps, grid)
            for module in ("tools.benchmarks.full_relay_node", "ros.supervisor_node")
        ]
        for contender in both * rounds:
            contender.take_turn(seconds / rounds)
        their_memory, memory = (each.megabytes for each in both)
    they_passed, passed = (float(np.isfinite(each.to_drive_out).mean()) for each in both)
    if min(passed, they_passed) < LEAST_PASSED:
        raise TpmError(
            f"the shield passed only {passed:.0%} of the commands, and the relay {they_passed:.0%}, "
            "so their latencies cannot be compared; is the machine overloaded?"
        )
    latencies = [
        Row(f"{what}, {name}; baseline: relay", _milliseconds(ours, rank), "ms", _milliseconds(theirs, rank))
        for what, ours, theirs in [
            ("drive_in to drive_out", nodes.to_drive_out, relay.to_drive_out),
            ("new pose to warning", nodes.to_warning, relay.to_warning),
        ]
        for name, rank in [("median", 50), ("p99", 99)]
    ]
    their_cpu, cpu = (100 * each.cpu_seconds / seconds for each in both)
    return [
        *latencies,
        Row("commands passed on meanwhile; baseline: relay", 100 * passed, "%", 100 * they_passed),
        Row("CPU of both nodes; baseline: relay", cpu, "%", their_cpu),
        Row("memory of both nodes; baseline: relay", memory, "MB", their_memory),
    ]
