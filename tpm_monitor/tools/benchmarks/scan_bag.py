"""A simulated drive as a bag with poses and scans: a ROS 1 bag, which every version of rosbags writes."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, Sequence

import numpy as np
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_typestore

from ...core.geometry import Transform
from ...core.scan import Scan
from ..sim.guards import Guard
from ..sim.laser import MOUNT
from ..sim.stage import Stage, play

FIRST_STAMP = 1000.0  # s


class BagRecorder(Guard):
    """The poses are the lidar's, as a particle filter's are, so that the bag needs no tf."""

    uses_scan = True

    def __init__(self, writer: Writer) -> None:
        self._writer, self._store = writer, get_typestore(Stores.ROS1_NOETIC)
        self._connections: dict[str, Any] = {}

    def _make(self, kind: str, *fields: Any) -> Any:
        return self._store.types[kind.replace("/", "/msg/")](*fields)

    def _write(self, topic: str, kind: str, t: float, frame: str, *fields: Any) -> None:
        stamp = round((FIRST_STAMP + t) * 1e9)
        time = self._make("builtin_interfaces/Time", *divmod(stamp, 10**9))
        message = self._make(kind, self._make("std_msgs/Header", 0, time, frame), *fields)
        name = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(topic, name, typestore=self._store)
        self._writer.write(self._connections[topic], stamp, self._store.serialize_ros1(message, name))

    def on_pose(self, t: float, pose: Sequence[float], twist: Sequence[float]) -> None:
        x, y, yaw = Transform(*pose).compose(MOUNT)
        place = self._make("geometry_msgs/Point", x, y, 0.0)
        turn = self._make("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
        self._write(
            "/pose", "geometry_msgs/PoseStamped", t, "map", self._make("geometry_msgs/Pose", place, turn)
        )

    def on_scan(self, t: float, scan: Scan) -> None:
        first, step = scan.angle_min, scan.angle_increment
        angles, no_timing = (first, first + step * (len(scan.ranges) - 1), step), (0.0, 0.0)
        beams = scan.range_min, scan.range_max, scan.ranges, np.empty(0, np.float32)
        self._write("/scan", "sensor_msgs/LaserScan", t, "laser", *angles, *no_timing, *beams)


def write_bag(stage: Stage, path: Path) -> None:
    with Writer(path) as writer:
        play(stage, BagRecorder(writer))
