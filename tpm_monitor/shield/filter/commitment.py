"""What stands behind a command that has gone out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.verdict import TextEnum
from ..model.bicycle import CarState
from ..trajectory.shapes import PLACE, Backup, Plan


class Exemption(TextEnum):
    """The exceptions to the invariant, beside a shield that is off or whose inputs are not sound."""

    NONE = ""
    STANDING = "a robot that stands may be told to stand, whatever comes at it"
    DRIVING_ON = "it drives on where only a stop would be in the way of traffic"
    PASSING_BY = "a controller that has been safe for a while passes within the buffer, but touches nothing"
    UNWARNED = "without check_commands, the map counts only once the monitor warns"
    USERS_FALLBACK = "the user's fallback is not checked"
    LEAST_IMPACT = "no way to stop is clear; it takes the one with the most room or the least impact"


class Commitment(NamedTuple):
    """From `state`, when the command takes effect, to rest. All is in the frame of the poses."""

    state: CarState
    plan: Plan
    backup: Backup
    trajectory: bytes
    exemption: Exemption = Exemption.NONE

    @property
    def path(self) -> np.ndarray:
        """x + iy, up to the stop. Of a robot that stands, its place."""
        places = np.frombuffer(self.trajectory, PLACE)
        return places["centre"][min(1, len(places) - 1) : max(int(places["t"].argmax()), 1) + 1]
