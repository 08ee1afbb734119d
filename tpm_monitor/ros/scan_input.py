"""The `scan` topic, and the lidar's place on the robot."""

from __future__ import annotations

import struct
import time

from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from ..supervisor import Supervisor
from .cdr import read_scan
from .compat import no_qos_warnings
from .graph import describe_publishers
from .mount_input import MountInput
from .pose_input import NEWEST_ONLY, PoseInput

MOUNT_PATIENCE = 0.5  # s in which tf may turn up, before the log says that it has not


class ScanInput:
    def __init__(self, node: Node, supervisor: Supervisor, poses: PoseInput) -> None:
        self._node, self._supervisor, self._poses = node, supervisor, poses
        self._mounts = MountInput(node)
        self._subscription = node.create_subscription(
            LaserScan, "scan", self._receive, NEWEST_ONLY, raw=True, event_callbacks=no_qos_warnings()
        )
        self._first: float | None = None
        self._logged = ""

    @property
    def problem(self) -> str:
        lidar = self._supervisor.front.lidar
        return lidar.problem or describe_publishers(self._node, self._subscription.topic_name)

    def _receive(self, data: bytes) -> None:
        now, front = time.monotonic(), self._supervisor.front
        if front.settings.lidar == "ignored" or (front.has_scan(now) and not front.lidar.is_due(now)):
            return
        try:
            t, frame, scan = read_scan(data)
        except (struct.error, IndexError, ValueError):
            return  # no ROS publisher sends this; the watchdog reports the silence
        mount, note, robot_frame = front.settings.mount, "by lidar_pose", self._poses.child_frame
        if mount is None and robot_frame and frame:
            mount, note = self._mounts.lookup(now, robot_frame, frame), "by tf"
        self._supervisor.on_scan(t, scan, mount, now=now)
        self._first = self._first or now
        if mount:
            side = ", upside down" if mount.is_upside_down else ""
            self._log(
                f"lidar: at x {mount.x:.2f} m, y {mount.y:.2f} m, yaw {mount.yaw:.2f} rad{side}, {note}"
            )
        elif robot_frame is not None and now - self._first > MOUNT_PATIENCE:
            why = self._mounts.problem or "the poses or the scans name no frame of the robot"
            self._log(f"lidar: taken to be at the pose, facing forward; if it is not, set lidar_pose ({why})")

    def _log(self, line: str) -> None:
        if line[:40] != self._logged[:40]:
            self._logged = line
            self._node.get_logger().info(line)
