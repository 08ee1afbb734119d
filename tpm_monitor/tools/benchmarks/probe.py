"""A node under test in a process of its own, and a node of ours that feeds it."""

from __future__ import annotations

import time
from contextlib import ExitStack
from typing import Any, Callable, Mapping

import psutil
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ...errors import TpmError
from ..loopback.isolation import node_process, private_namespace

BRIDGE_PERIOD = 0.004  # s; f1tenth_gym_ros repeats each 10 ms pose under fresh stamps
TURN = 4.0  # s; the contenders take turns, so that all meet the same machine
START_TIMEOUT = 30.0  # s


class Probe:
    def __init__(self, stack: ExitStack, module: str, parameters: Mapping[str, Any] | None = None) -> None:
        self._module, self.namespace = module, private_namespace("benchmark")
        process = stack.enter_context(node_process(f"tpm_monitor.{module}", self.namespace, parameters or {}))
        self._process, self.node = psutil.Process(process.pid), Node("probe", namespace=self.namespace)
        stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def feed_until(self, has_answered: Callable[[], object], feed: Callable[[], object]) -> None:
        deadline = time.monotonic() + START_TIMEOUT
        while not has_answered():
            if time.monotonic() > deadline:
                raise TpmError(f"{self._module} did not answer within {START_TIMEOUT:g} s")
            feed()

    def spin_until(self, end: float) -> float:
        """Returns the seconds by which it is late."""
        while (left := end - time.perf_counter()) > 0:
            self._executor.spin_once(timeout_sec=left)
        return -left

    @property
    def cpu_time(self) -> float:
        return float(sum(self._process.cpu_times()[:2]))

    @property
    def megabytes(self) -> float:
        return float(self._process.memory_info().rss / 1e6)
