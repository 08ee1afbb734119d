"""When a decision is worth making again. It is the costliest thing that the node does."""

from __future__ import annotations

import math

from ..sensing.poses.robot import Robot
from ..shield.command import ALIKE_SPEED, STOP
from ..shield.decision import Decision, Mode, Reason, Source
from ..shield.shield import DECISION_PERIOD, STANDS_BELOW, Shield

LATEST = 1.5 * DECISION_PERIOD  # s for which a command is waited for, that a decision may go with it
SMOOTHING = 0.2  # of the controller's period, for each command
WHILE_HELD = 0.1  # s; a robot that stands under our zeros comes to no harm, and is only let go later


class Pace:
    """`decision` is the one in force."""

    def __init__(self, shield: Shield, robot: Robot) -> None:
        self._shield, self._robot = shield, robot
        self._period = LATEST  # the controller's
        self.note(-math.inf, Decision(Mode.STOPPED, Reason.NO_ODOMETRY, Source.BUILT_IN, STOP))

    def note(self, now: float, decision: Decision) -> None:
        self._decided_at, self.decision = now, decision

    @property
    def is_passing(self) -> bool:
        return self.decision.source is Source.CONTROLLER

    def on_command(self, now: float) -> bool:
        """Whether to decide at once. While we override it, only if it asks for less than we send."""
        self._period += SMOOTHING * (min(self._shield.command_interval, 2 * LATEST) - self._period)
        if self.is_passing:
            is_urgent = not self._shield.is_as_good_as_checked(now)
        else:
            least = (1 - ALIKE_SPEED) * abs(self.decision.command.velocity)
            is_urgent = self.decision.source is Source.BUILT_IN and abs(self._shield.command.velocity) < least
        is_next_too_late = now + self._period - self._decided_at > 1.1 * DECISION_PERIOD
        return is_urgent or (is_next_too_late and not self.is_holding)

    def patience(self, now: float) -> float:
        """Seconds until the next decision if no command brings it about: the last one may become unsafe."""
        if self.is_holding:
            return WHILE_HELD
        is_command_near = self._period < LATEST and self._shield.has_commands(now)
        return LATEST if is_command_near else DECISION_PERIOD

    @property
    def is_holding(self) -> bool:
        decision, motion = self.decision, self._robot.feed.motion
        is_stop = decision.source is Source.BUILT_IN and decision.mode in (Mode.FALLBACK, Mode.STOPPED)
        return (
            is_stop and not decision.command.velocity and motion is not None and motion.speed < STANDS_BELOW
        )
