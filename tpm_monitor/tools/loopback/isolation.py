"""A ROS graph of our own, which no real robot can hear."""

from __future__ import annotations

import os
import random
import signal
import subprocess
import sys
from contextlib import contextmanager
from typing import IO, Any, Iterator, Mapping

import rclpy

from ...ros.compat import HAS_DISCOVERY_RANGE, init_without_signals

DOMAINS = range(70, 102)
# Each of these can name a peer on another host.
REACHING_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
    "ROS_LOCALHOST_ONLY",
)


@contextmanager
def private_graph() -> Iterator[None]:
    """Runs rclpy, and the processes started meanwhile, on loopback in a domain other than the user's."""
    before = dict(os.environ)
    domain = random.SystemRandom().choice(
        [each for each in DOMAINS if str(each) != before.get("ROS_DOMAIN_ID")]
    )
    for name in REACHING_OUT:
        os.environ.pop(name, None)
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    if not HAS_DISCOVERY_RANGE:
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    init_without_signals([])
    try:
        yield
    finally:
        rclpy.shutdown()
        os.environ.clear()
        os.environ.update(before)


def private_namespace(purpose: str) -> str:
    """Keeps topics apart even from a robot on this computer that happens to use the same domain."""
    return f"/tpm_{purpose}_{os.urandom(4).hex()}"


@contextmanager
def node_process(
    module: str,
    namespace: str,
    parameters: Mapping[str, Any] | None = None,
    remappings: Mapping[str, str] | None = None,
    log: IO[Any] | int = subprocess.DEVNULL,
    params_file: str | os.PathLike[str] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a node's module as its own process, and ends it as Ctrl-C would."""
    command = [sys.executable, "-m", module, "--ros-args", "-r", f"__ns:={namespace}"]
    if params_file:
        command += ["--params-file", os.fspath(params_file)]
    for name, value in (parameters or {}).items():
        command += ["-p", f"{name}:={value}"]
    for name, topic in (remappings or {}).items():
        command += ["-r", f"{name}:={topic}"]
    process = subprocess.Popen(command, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
