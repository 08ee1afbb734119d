"""Which of commands, odometry and scan is the odd one out when they disagree, and how to mend it."""

from __future__ import annotations

import cmath
import math

from ..core.geometry import wrap
from ..sensing.front_end import FrontEnd
from ..sensing.lidar import Lidar

QUARTER = math.pi / 2
COUNTS_BACKWARD = (
    "the odometry counts backward; mend its sign at the source (on a VESC, negate speed_to_erpm_gain "
    "for vesc_to_odom_node alone)"
)
REVERSED_STEERING = "reverse the servo (on a VESC, negate steering_angle_to_servo_gain), or swap the motors"


def _quarters(angle: float) -> int:
    return round(angle / QUARTER) % 4


def against_scan(front: FrontEnd, off_command: float | None = None) -> str:
    """`off_command` is the angle from the commanded motion to that of the poses, where that is known."""
    lidar = next((each for each in front.lidars if each.witness.is_opposed), None)
    if lidar is None:
        return ""
    if not lidar.witness.way.probation.is_faulty:
        return (
            "the scan turns the other way than the odometry. If that computes its yaw from the command, the "
            f"steering is reversed: {REVERSED_STEERING}. Otherwise the lidar is upside down, which "
            "lidar_pose must say, or the odometry's yaw has the wrong sign"
        )
    angle, offset = cmath.phase(lidar.witness.way.probation.risk.way), front.settings.yaw_offset
    seen = f"the scan moves {abs(math.degrees(angle)):.0f} degrees off the odometry"
    turned = f"the lidar is mounted otherwise than was said: set lidar_pose to {_mount(lidar, angle, offset)}"
    if _quarters(angle) != 2:
        return f"{seen}: {turned}"
    if off_command is None or _quarters(off_command) == 2:
        return f"{seen}: {COUNTS_BACKWARD}. If its sign is right, {turned}"
    if _quarters(offset) == 2:
        return (
            f"{seen}, since yaw_offset turns the lidar too. Remove it if {COUNTS_BACKWARD}. If not, {turned}"
        )
    return f"{seen}, which follows the commands: {turned}; or else the motor runs backward"


def _mount(lidar: Lidar, error: float, yaw_offset: float) -> str:
    """In the frame of the pose as it is published."""
    x, y, yaw, is_upside_down = lidar.mount
    place = complex(x, y) * cmath.rect(1, yaw_offset)
    yaw = wrap(yaw + yaw_offset - _quarters(error) * QUARTER)
    return f"[{place.real:.2f}, {place.imag:.2f}, {yaw:.4f}{', 3.1416' * is_upside_down}]"


def against_commands(front: FrontEnd, off_command: float) -> str:
    seen = "by its poses the robot does not move the way it is told"
    offset = wrap(round(off_command / QUARTER) * QUARTER + front.settings.yaw_offset)
    turned = f"if their frame is turned, set yaw_offset to {offset:.4f}, or else switch the shield off and on"
    if _quarters(off_command) != 2:
        return f"{seen}; {turned}"
    if front.uses_lidar and math.cos(front.lidar.mount.yaw) > 0.5:
        # An offset would leave this lidar facing the rear.
        if front.testimony.has_confirmed_way:
            return f"{seen}, and the scan agrees: the motor runs backward, or somebody moves the robot"
        return f"{seen}: unless somebody moves it, {COUNTS_BACKWARD}"
    return f"{seen}. Perhaps {COUNTS_BACKWARD}; {turned}"
