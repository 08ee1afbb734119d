"""What the shield says about one command."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..core.verdict import TextEnum


class Mode(TextEnum):
    PASSING = "passing"
    FALLBACK = "fallback"
    STOPPED = "stopped"
    OFF = "off"
    CORRECTING = "correcting"
    RECOVERING = "recovering"


class Reason(TextEnum):
    NONE = ""
    WALL_AHEAD = "wall ahead"
    NO_COMMANDS = "no commands"
    INVALID_COMMAND = "command not finite"
    NO_ODOMETRY = "no odometry"
    NO_MAP = "no map"
    NO_TRANSFORM = "no transform"
    MONITOR_SILENT = "monitor silent"
    MONITOR_UNKNOWN = "monitor reports unknown"
    WARMING_UP = "warming up"
    SHUT_DOWN = "shut down"
    OBSTACLE_AHEAD = "obstacle ahead"
    CAR_AHEAD = "car ahead"
    STUCK = "stuck"
    INSIDE_WALL = "inside a wall"
    OFF_MAP = "off the map"
    POSE_FROZEN = "pose frozen"
    TRANSFORM_CANCELS = "transform cancels motion"
    NO_SCAN = "no scan"
    LOCALISATION_LOST = "localisation lost"
    CONTRADICTION = "motion contradicts commands"
    UNCHECKABLE_COMMAND = "command does not fit kinematics"
    SCAN_CONTRADICTS = "scan contradicts odometry"
    STEERING_REVERSED = "steering reversed"
    UNSEEN_AHEAD = "unseen floor ahead"
    SPIN = "braking would spin"
    SHIELD_SILENT = "shield silent"
    LATCHED = "waiting to be re-armed"

    @property
    def forbids_steering(self) -> bool:
        """With these, nobody knows which way a command takes the robot."""
        return self in (Reason.CONTRADICTION, Reason.SCAN_CONTRADICTS, Reason.STEERING_REVERSED)


class Source(TextEnum):
    CONTROLLER = "controller"
    BUILT_IN = "built-in fallback"
    USER = "user's fallback"


class Decision(NamedTuple):
    mode: Mode
    reason: Reason
    source: Source
    command: Any  # a Command, or a TwistCommand where the controller sends those
    escape: np.ndarray | None = None  # the shield's own path, x + iy in the map's frame

    @property
    def summary(self) -> str:
        return str(self.mode) if self.reason is Reason.NONE else f"{self.mode}: {self.reason}"
