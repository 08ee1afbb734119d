"""Latency, CPU and memory of the monitor node, beside those of a relay."""

from __future__ import annotations

import math
import time
from contextlib import ExitStack

import numpy as np
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from std_msgs.msg import Bool
from visualization_msgs.msg import MarkerArray

from ...maps.grid import OCCUPIED, Grid
from ...ros.map_input import LATCHED
from ..loopback.isolation import private_graph
from ..loopback.messages import grid_message, odometry_message
from ..sim.car import STEP
from .library import Row
from .probe import BRIDGE_PERIOD, TURN, Probe


class Contender(Probe):
    def __init__(
        self, stack: ExitStack, module: str, samples: np.ndarray, grid: Grid | None, is_watched: bool
    ) -> None:
        super().__init__(stack, module)
        self._samples, self._clock = samples, 1.0
        self._odometry = self.node.create_publisher(Odometry, "odom", 10)
        self._maps = self.node.create_publisher(OccupancyGrid, "map", LATCHED)
        self.node.create_subscription(Bool, "tpm_monitor/warning", self._on_warning, 10)
        if is_watched:
            self.node.create_subscription(Path, "tpm_monitor/predicted_path", lambda _: None, 1, raw=True)
            self.node.create_subscription(MarkerArray, "tpm_monitor/markers", lambda _: None, 1, raw=True)
        self._has_said_safe = False
        self.answers: list[float] = []
        if grid:
            self.send_map(grid)
        self.feed_until(lambda: self._has_said_safe, lambda: self.feed(0.5, STEP))

    def send_map(self, grid: Grid) -> None:
        self._maps.publish(grid_message(grid))

    def _on_warning(self, message: Bool) -> None:
        self.answers.append(time.perf_counter())
        self._has_said_safe |= not message.data

    def feed(self, seconds: float, period: float) -> list[float]:
        """The latency of each message, from its publication to the next warning."""
        sent, start = [], time.perf_counter()
        self.answers = []
        for count in range(1, round(seconds / period) + 1):
            self._clock += period
            row = self._samples[int(self._clock / STEP + 1e-6) % len(self._samples)]
            message = odometry_message(self._clock, row[1:4], row[4:])
            sent.append(time.perf_counter())
            self._odometry.publish(message)
            self.spin_until(start + count * period)
        answers = np.array([*self.answers, math.inf])
        return (answers[np.searchsorted(answers, sent)] - sent).tolist()

    def warm_up(self, period: float) -> None:
        """Drain what the node said while it was not fed."""
        self.feed(0.4, period)


def node_rows(grid: Grid, samples: np.ndarray, seconds: float) -> list[Row]:
    with ExitStack() as stack:
        stack.enter_context(private_graph())
        relay = Contender(stack, "tools.benchmarks.relay_node", samples, None, False)
        alone, watched = (
            Contender(stack, "ros.monitor_node", samples, grid, is_watched) for is_watched in (False, True)
        )
        latencies: dict[Contender, list[float]] = {relay: [], watched: []}
        cpu = dict.fromkeys((relay, alone, watched), 0.0)
        rounds = math.ceil(seconds / TURN)
        for _ in range(rounds):
            for contender, measured in latencies.items():
                contender.warm_up(STEP)
                measured += contender.feed(seconds / rounds, STEP)
            for contender in cpu:
                contender.warm_up(BRIDGE_PERIOD)
                before = contender.cpu_time
                contender.feed(seconds / rounds, BRIDGE_PERIOD)
                cpu[contender] += 100 * (contender.cpu_time - before) / seconds
        theirs, ours = (
            1e3 * np.sort(each)[[len(each) // 2, int(0.99 * len(each))]] for each in latencies.values()
        )
        memory = watched.megabytes

        replacement = grid.cells.copy()
        replacement[-1] = OCCUPIED
        watched.warm_up(STEP)
        watched.send_map(Grid(replacement, grid.resolution, grid.origin))
        watched.feed(2.0, STEP)
        return [
            Row("latency at 100 Hz, median; baseline: relay", ours[0], "ms", theirs[0]),
            Row("latency at 100 Hz, p99; baseline: relay", ours[1], "ms", theirs[1]),
            Row("CPU at 250 Hz, unwatched; baseline: relay", cpu[alone], "%", cpu[relay]),
            Row("CPU at 250 Hz, watched; baseline: relay", cpu[watched], "%", cpu[relay]),
            Row(
                "longest pause in verdicts while a new map loads", 1e3 * np.diff(watched.answers).max(), "ms"
            ),
            Row("node memory; baseline: relay", memory, "MB", relay.megabytes),
        ]
