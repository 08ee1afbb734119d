"""Poses, scans and grids as messages, for the nodes that play a robot."""

from __future__ import annotations

import array
import math
from typing import Sequence

import numpy as np
from geometry_msgs.msg import Pose
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from ...core.scan import Scan
from ...ros.grid_message import grid_message

__all__ = ["grid_message", "odometry_message", "scan_message"]


def _fill_pose(message: Pose, pose: Sequence[float]) -> None:
    message.position.x, message.position.y = float(pose[0]), float(pose[1])
    message.orientation.z, message.orientation.w = math.sin(pose[2] / 2), math.cos(pose[2] / 2)


def odometry_message(
    t: float, pose: Sequence[float], twist: Sequence[float] = (0, 0, 0), frame: str = "map"
) -> Odometry:
    message = Odometry(child_frame_id="base_link")
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
    _fill_pose(message.pose.pose, pose)
    linear, angular = message.twist.twist.linear, message.twist.twist.angular
    linear.x, linear.y, angular.z = map(float, twist)
    return message


def scan_message(t: float, scan: Scan, frame: str = "laser") -> LaserScan:
    message = LaserScan(ranges=array.array("f", np.asarray(scan.ranges, np.float32).tobytes()))
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
    message.angle_min, message.angle_increment, message.range_min, message.range_max = map(float, scan[1:])
    message.angle_max = message.angle_min + message.angle_increment * (len(scan.ranges) - 1)
    return message
