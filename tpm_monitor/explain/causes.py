"""What was seen and what to set, in words, for each cause of an unknown status or a stop."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ..core.footprint import Sweep
from ..core.verdict import Cause
from ..sensing.cautions import cautions
from ..sensing.front_end import FrontEnd
from ..sensing.mapped import Ground
from ..settings.monitor import MOST_LIDARS
from ..shield.decision import Reason
from ..shield.model.twists import unmodelled_part
from ..shield.shield import Shield
from .wrong_way import REVERSED_STEERING, against_commands, against_scan

SLOW_POSES = 0.14  # s between poses; the default timeouts need them more often
FOR_SLOW_POSES = (
    "a localiser that publishes only on motion, as AMCL does, is too slow: use the wheel odometry, "
    "which reaches the map through tf; if it is merely slow, raise odom_timeout and monitor_timeout"
)
QUICK_POSES = 0.06  # s between poses; such a source is not slow, so a pause is a stall
FOR_STALLS = "their source has ended or stalled, or the computer or the network is overloaded"
AHEAD = np.linspace(0.0, 4.0, 81)  # m, over which the cause of a stop is sought
CORNERED = "no way to stop is clear; it takes the one with the most room, or the least impact"
FIXED = {
    Cause.POSE_FROZEN: "the source repeats one pose, against its twist, the scan or the motion before it",
    Cause.TRANSFORM_CANCELS: "the poses move, their place on the map does not; has a frame two parents?",
}


def explain(front: FrontEnd, now: float, cause: str) -> str:
    """For a `Cause` or a `Reason` that stems from the input. Empty if there is nothing to add."""
    robot = front.robot
    if cause in (Cause.NO_ODOMETRY, Cause.STALE_ODOMETRY) and robot.heard > -math.inf:
        return f"poses came and then paused; {FOR_STALLS if robot.interval < QUICK_POSES else FOR_SLOW_POSES}"
    is_warming = cause in (Cause.WARMING_UP, Cause.CLOCK_JUMP, Cause.TELEPORT, Reason.MONITOR_UNKNOWN)
    if is_warming and robot.interval == math.inf:
        is_overdue = now - robot.heard > SLOW_POSES  # a quick source has a first pose too
        return "only one pose has come" + (f"; {FOR_SLOW_POSES}" if is_overdue else "")
    if is_warming and robot.interval > SLOW_POSES and robot.interval_before < QUICK_POSES:
        return f"poses paused for {robot.interval:.1f} s; {FOR_STALLS}"
    if is_warming and robot.interval > SLOW_POSES:
        return f"the last poses came {robot.interval:.1f} s apart; {FOR_SLOW_POSES}"
    if cause == Cause.LOCALISATION_LOST:
        more = f"; also, {against_scan(front)}" if front.testimony.objector else ""
        return f"the scan does not fit the map at this pose; localise again, and check lidar_pose{more}"
    if cause == Cause.NO_SCAN:
        return _silence(front, now)
    if cause == Cause.SCAN_CONTRADICTS:
        return against_scan(front)
    if cause in (Cause.NONE, Reason.WALL_AHEAD, Reason.OBSTACLE_AHEAD):
        return _remarks(front, 1 if cause == Reason.WALL_AHEAD else 0)
    return next((text for known, text in FIXED.items() if cause == known), "")


def _silence(front: FrontEnd, now: float) -> str:
    if len(front.lidars) == 1:
        return front.lidar.problem
    if front.lidars.are_too_many:
        return f"more than {MOST_LIDARS} lidars have spoken; merge some scans, and restart"
    lines = []
    for lidar in front.silent_lidars(now):
        x, y, yaw, _ = lidar.told_mount or lidar.mount
        name = lidar.name or f"at x {x:.2f} m, y {y:.2f} m, yaw {yaw:.2f} rad"
        lines.append(f"the lidar {name}: {lidar.problem or 'its scans have stopped'}")
    return "; ".join(lines)


def _remarks(front: FrontEnd, blocked_way: complex) -> str:
    """`blocked_way` is where the map is in the way, in the robot's frame; zero if it is not."""
    remarks = [*cautions(front).values()]
    if front.ground is Ground.UNKNOWN:
        remarks.insert(0, "on unknown floor, where only mapped walls and the scan are guarded")
    elif blocked_way and _ends_at_unknown(front, blocked_way):
        remarks.insert(
            0, "unknown floor counts as a wall; on a map that is still growing, set unknown_is_free"
        )
    return "; ".join(remarks)


def _ends_at_unknown(front: FrontEnd, way: complex) -> bool:
    mapped, to_map = front.mapped, front.to_map
    if not (mapped and to_map and front.robot.heard > -math.inf):
        return False
    here = front.here().placed(to_map)
    centres = here.centres + here.headings * cmath.rect(1, cmath.phase(way)) * AHEAD
    sweep = Sweep(centres, here.headings.repeat(len(AHEAD)), here.times.repeat(len(AHEAD)), 0)
    room, to_walls = (each.room(front.footprint, sweep) for each in (mapped.clearance, mapped.walls()))
    tightest = np.maximum(room, 0).argmin()
    return bool(room[tightest] < to_walls[tightest] - 2 * mapped.clearance.resolution)


def explain_shield(shield: Shield, reason: Reason) -> str:
    """For a `Reason` that stems from the commands."""
    timeout = shield.settings.command_timeout
    if shield.is_cornered:
        return CORNERED
    if reason is Reason.UNSEEN_AHEAD:
        reach = max(
            (each.floor.sightings[0].reach for each in shield.front.lidars if each.floor.sightings), default=0
        )
        return f"it could not stop on floor that is known to be free; the lidar's returns reach {reach:.1f} m"
    if reason is Reason.NO_COMMANDS and timeout < shield.command_interval < math.inf:
        return (
            f"commands come {shield.command_interval:.1f} s apart; send them more often, "
            f"or raise command_timeout from {timeout:g} s"
        )
    if reason is Reason.LATCHED:
        return (
            f"after {shield.latch.cause or 'the start'}; have the controller ask for a standstill, call the "
            "service rearm, or release and press the deadman"
        )
    if reason is Reason.CONTRADICTION:
        return against_commands(shield.front, shield.direction.angle)
    if reason is Reason.SCAN_CONTRADICTS:
        return against_scan(shield.front, shield.direction.angle)
    if reason is Reason.STEERING_REVERSED:
        return f"the robot turns against its commands: the steering is reversed; {REVERSED_STEERING}"
    if reason is Reason.WALL_AHEAD and shield.command.is_finite:
        return _remarks(shield.front, shield.command.velocity or 1)
    if reason is Reason.UNCHECKABLE_COMMAND:
        part = unmodelled_part(shield.command, shield.settings) or "did not fit"
        return f"the command {part} near an obstacle; if the robot can do that, set kinematics"
    return ""
