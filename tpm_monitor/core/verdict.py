"""What the monitor says about one sample."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

import numpy as np


class TextEnum(str, Enum):
    """Compares and prints as its text, on every Python version."""

    def __str__(self) -> str:
        return str(self.value)


class Status(TextEnum):
    SAFE = "safe"
    WARNING = "warning"
    VIOLATION = "violation"
    UNKNOWN = "unknown"


class Cause(TextEnum):
    """Why the status is unknown."""

    NONE = ""
    WARMING_UP = "warming up"
    INVALID_SAMPLE = "invalid sample"
    REPEATED_STAMP = "repeated stamp"
    OUT_OF_ORDER = "sample out of order"
    CLOCK_JUMP = "clock jump or gap"
    TELEPORT = "teleport"
    INVALID_LEVEL = "invalid safety level"
    NO_ODOMETRY = "no odometry"
    STALE_ODOMETRY = "stale odometry"
    NO_MAP = "no map"
    NO_TRANSFORM = "no transform"
    POSE_FROZEN = "pose frozen"
    TRANSFORM_CANCELS = "transform cancels motion"
    NO_SCAN = "no scan"
    LOCALISATION_LOST = "localisation lost"
    MONITOR_FAILED = "monitor failed"
    SCAN_CONTRADICTS = "scan contradicts odometry"


class Verdict(NamedTuple):
    """A level below zero is unsafe. What is not known is NaN, or None for an array."""

    status: Status
    cause: Cause = Cause.NONE
    state: np.ndarray | None = None  # (n,) the sample, with angles unwrapped
    states: np.ndarray | None = None  # (h, n) predicted for t + tau ... t + h tau
    radius: np.ndarray | None = None  # (h,) uncertainty of each predicted state
    level: float = math.nan  # of the sample itself
    levels: np.ndarray | None = None  # (h,)
    min_level: float = math.nan  # of `levels`
    time_to_violation: float = math.nan  # seconds; 0 in violation, infinite when safe
    unaided_states: np.ndarray | None = None  # (h, n) without route memory, if `levels` covers them too

    @property
    def worst_level(self) -> float:
        """The lowest level, now or predicted."""
        return self.min_level if self.min_level < self.level else self.level
