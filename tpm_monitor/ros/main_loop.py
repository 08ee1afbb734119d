"""Start a node, spin it, and end it cleanly on Ctrl-C or a hang-up."""

from __future__ import annotations

import gc
import signal
import sys
import threading
from typing import Any, Callable, Sequence

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ..errors import TpmError, one_line
from .compat import init_without_signals
from .executor import SERVE_EVERY, LightExecutor

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
ENDING = threading.Event()  # set by those


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """A timer that fires even while simulated time is paused."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def postpone(timer: Any, seconds: float) -> None:
    """It next fires that long from now, and then at that period."""
    timer.timer_period_ns = round(seconds * 1e9)
    timer.reset()


def run_node(
    build: Callable[[], Node],
    arguments: Sequence[str] | None = None,
    before_exit: Callable[[Any], None] | None = None,
    on_error: Callable[[Any, Exception], None] | None = None,
) -> int:
    return run_nodes(lambda: [build()], arguments, before_exit, on_error)


def run_nodes(
    build: Callable[[], Sequence[Node]],
    arguments: Sequence[str] | None = None,
    before_exit: Callable[[Any], None] | None = None,
    on_error: Callable[[Any, Exception], None] | None = None,
    serve_every: float = SERVE_EVERY,
) -> int:
    """One node needs a timer, which lets this loop notice a signal.

    `before_exit` gets the first node. `on_error` gets each, when a callback has raised; without it, that
    ends the process.
    """
    ENDING.clear()
    try:
        init_without_signals(arguments)
    except RuntimeError as error:
        print(f"bad ROS arguments: {one_line(error)}", file=sys.stderr)
        return 2
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: ENDING.set())
    try:
        nodes = build()
    except TpmError as error:
        print(error, file=sys.stderr)
        rclpy.shutdown()
        return 2
    executor = LightExecutor()
    executor.serve_every = serve_every
    for node in nodes:
        executor.add_node(node)
    # rclpy's first log line looks through every imported module, which would stall the first stop.
    nodes[0].get_logger().info("started")
    gc.freeze()  # a full collection over all that was imported would stall the node for tens of ms
    try:
        while not ENDING.is_set():
            try:
                executor.turn()
            except Exception as error:
                if on_error is None:
                    raise
                for node in nodes:
                    on_error(node, error)
    finally:
        # `ros2 launch` may repeat a signal, and Python drops our handlers while it exits.
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        if before_exit:
            before_exit(nodes[0])
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()
    return 0
