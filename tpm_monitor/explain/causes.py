"""What was seen and what to set, in words, for each cause of an unknown status or a stop."""

from __future__ import annotations

import math

from ..core.verdict import Cause
from ..sensing.front_end import FrontEnd
from ..sensing.mapped import Ground
from ..shield.decision import Reason
from ..shield.shield import Shield
from ..shield.twists import unmodelled_part

SLOW_POSES = 0.14  # s between poses; the default timeouts need them more often
FOR_SLOW_POSES = (
    "a localiser that publishes only on motion, as AMCL does, is too slow: use the wheel odometry, "
    "which reaches the map through tf; if it is merely slow, raise odom_timeout and monitor_timeout"
)
FIXED = {
    Cause.POSE_FROZEN: "the source repeats one pose, against its twist or the motion before it",
    Cause.TRANSFORM_CANCELS: "the poses move, their place on the map does not; has a frame two parents?",
}


def explain(front: FrontEnd, now: float, cause: str) -> str:
    """For a `Cause` or a `Reason` that stems from the input. Empty if there is nothing to add."""
    robot = front.robot
    if cause in (Cause.NO_ODOMETRY, Cause.STALE_ODOMETRY) and robot.heard > -math.inf:
        return f"poses came and then paused; {FOR_SLOW_POSES}"
    is_warming = cause in (Cause.WARMING_UP, Cause.CLOCK_JUMP, Cause.TELEPORT, Reason.MONITOR_UNKNOWN)
    if is_warming and robot.interval == math.inf:
        is_overdue = now - robot.heard > SLOW_POSES  # a quick source has a first pose too
        return "only one pose has come" + (f"; {FOR_SLOW_POSES}" if is_overdue else "")
    if is_warming and robot.interval > SLOW_POSES:
        return f"the last poses came {robot.interval:.1f} s apart; {FOR_SLOW_POSES}"
    if cause == Cause.LOCALISATION_LOST:
        return "the scan does not fit the map at this pose; localise again, and check lidar_pose"
    if cause == Cause.NO_SCAN:
        return front.lidar.problem
    if not cause and front.ground is Ground.UNKNOWN:
        return "on unknown floor, where only mapped walls and the scan are guarded"
    return next((text for known, text in FIXED.items() if cause == known), "")


def explain_shield(shield: Shield, reason: Reason) -> str:
    """For a `Reason` that stems from the commands."""
    timeout = shield.settings.command_timeout
    if reason is Reason.NO_COMMANDS and timeout < shield.command_interval < math.inf:
        return (
            f"commands come {shield.command_interval:.1f} s apart; send them more often, "
            f"or raise command_timeout from {timeout:g} s"
        )
    if reason is Reason.CONTRADICTION:
        turn = round(shield.direction.angle / (math.pi / 2)) * math.pi / 2 + shield.settings.yaw_offset
        return (
            "by its poses the robot does not move the way it is told; if their frame is turned, set "
            f"yaw_offset to {math.remainder(turn, math.tau):.4f}, or else switch the shield off and on"
        )
    if reason is Reason.UNCHECKABLE_COMMAND:
        part = unmodelled_part(shield.command, shield.settings) or "did not fit"
        return f"the command {part} near an obstacle; if the robot can do that, set kinematics"
    return ""
