"""The values that decoded messages hold."""

from __future__ import annotations

import math
from typing import Any, Tuple

from ....core.cloud import Cloud
from ....core.scan import Scan
from ..ground import Ground
from ..log import CommandSample
from .frames import Place

State = Tuple[float, float, float, float, float, float]  # x, y, yaw, vx, vy, yaw rate
NO_TWIST = (math.nan, math.nan, math.nan)


def state_of(message: Any, kind: str, ground: Ground) -> State:
    pose = message.pose if kind == "PoseStamped" else message.pose.pose
    yaw = ground.yaw(*_xyz(pose.orientation), pose.orientation.w)
    # Without an orientation the pose was never filled in, and the live node rejects it.
    x, y = (math.nan, math.nan) if math.isnan(yaw) else ground.position(*_xyz(pose.position))
    if kind != "Odometry":
        return (x, y, yaw, *NO_TWIST)
    twist = message.twist.twist
    return (x, y, yaw, *ground.twist(_xyz(twist.linear), _xyz(twist.angular)))


def state_at(place: Place, ground: Ground) -> State:
    x, y = ground.position(*place.matrix[:3, 3].tolist())
    return (x, y, ground.heading(place.matrix[:3, :3].T.tolist()), *NO_TWIST)


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def scan_of(message: Any) -> Scan:
    return Scan(
        message.ranges, message.angle_min, message.angle_increment, message.range_min, message.range_max
    )


def cloud_of(message: Any) -> Cloud:
    fields = {each.name: (each.offset, each.datatype) for each in message.fields}
    steps = message.point_step, message.row_step
    return Cloud(message.height, message.width, fields, bool(message.is_bigendian), *steps, message.data)


def command_of(t: float, message: Any, kind: str) -> CommandSample:
    if kind.startswith("Ackermann"):
        drive = message.drive if kind == "AckermannDriveStamped" else message
        return CommandSample(t, drive.speed, drive.steering_angle, None)
    twist = message.twist if kind == "TwistStamped" else message
    return CommandSample(t, twist.linear.x, math.nan, (twist.linear.x, twist.linear.y, twist.angular.z))
