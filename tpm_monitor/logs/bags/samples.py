"""The values that decoded messages hold."""

from __future__ import annotations

import math
from typing import Any

from ...core.geometry import quaternion_yaw
from ...surroundings.scan import Scan
from ..log import CommandSample


def state_of(message: Any, kind: str) -> tuple[float, float, float, float, float, float]:
    """(x, y, yaw, vx, vy, yaw rate)."""
    pose = message.pose if kind == "PoseStamped" else message.pose.pose
    turn = pose.orientation
    yaw = quaternion_yaw(turn.x, turn.y, turn.z, turn.w)
    # Without an orientation the pose was never filled in, and the live node rejects it.
    x, y = (math.nan, math.nan) if math.isnan(yaw) else (pose.position.x, pose.position.y)
    if kind != "Odometry":
        return x, y, yaw, math.nan, math.nan, math.nan
    twist = message.twist.twist
    return x, y, yaw, twist.linear.x, twist.linear.y, twist.angular.z


def scan_of(message: Any) -> Scan:
    return Scan(
        message.ranges, message.angle_min, message.angle_increment, message.range_min, message.range_max
    )


def command_of(t: float, message: Any, kind: str) -> CommandSample:
    if kind.startswith("Ackermann"):
        drive = message.drive if kind == "AckermannDriveStamped" else message
        return CommandSample(t, drive.speed, drive.steering_angle, None)
    twist = message.twist if kind == "TwistStamped" else message
    return CommandSample(t, twist.linear.x, math.nan, (twist.linear.x, twist.linear.y, twist.angular.z))
