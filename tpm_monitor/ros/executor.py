"""Runs the nodes' callbacks in one thread, at less cost than rclpy's executor.

That one waits on every service and event anew, twice for each message, and wraps each callback in a task.
"""

from __future__ import annotations

import time
from contextlib import suppress
from typing import Any

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node
from rclpy.service import Service
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from .compat import WaitSet, take_message

SERVE_EVERY = 0.05  # s; each node has seven services, and none is urgent


class LightExecutor(SingleThreadedExecutor):
    """Waits on messages and timers itself. Messages go first, in the order in which they were subscribed."""

    serve_every = SERVE_EVERY
    _served_at, _is_serving = 0.0, True
    _wait_set: Any = None
    _sizes = (0, 0)

    def can_execute(self, entity: Any) -> bool:
        if type(entity) is Service and not self._is_serving:
            return False
        is_ours = WaitSet is not None and type(entity) in (Subscription, Timer)
        return not is_ours and bool(super().can_execute(entity))

    def turn(self) -> None:
        """Waits until something is ready, and runs it."""
        now = time.monotonic()
        self._is_serving = now - self._served_at >= self.serve_every
        if self._is_serving:
            self._served_at = now
            self._run_all_ready()
        elif WaitSet is None:
            self.spin_once()
        else:
            self._run_messages_and_timers()

    def _run_all_ready(self) -> None:
        with suppress(TimeoutException):
            while True:
                task = self.wait_for_ready_callbacks(timeout_sec=0)[0]
                task()
                task.result()  # raises what the callback did

    def _run_messages_and_timers(self) -> None:
        nodes = self.get_nodes()
        inputs: list[tuple[Node, Any]] = [
            (node, each)
            for node in nodes
            for each in node.subscriptions
            if each.callback_group.can_execute(each)
        ]
        timers: list[Any] = [each for node in nodes for each in node.timers]
        if self._sizes != (len(inputs), len(timers)):
            self._sizes = len(inputs), len(timers)
            self._wait_set = WaitSet(len(inputs), 0, len(timers), 0, 0, 0, self.context.handle)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for _, each in inputs:
            wait_set.add_subscription(each.handle)
        for each in timers:
            wait_set.add_timer(each.handle)
        wait_set.wait(round(self.serve_every * 1e9))
        ready = wait_set.get_ready_entities("subscription")
        for node, each in [pair for pair in inputs if pair[1].handle.pointer in ready]:
            # An earlier callback may have closed it, or taken its message.
            message = take_message(each) if each in node.subscriptions else None
            if message is not None:
                each.callback(message)
        for each in timers:
            if each.is_ready():
                each.handle.call_timer()
                each.callback()
