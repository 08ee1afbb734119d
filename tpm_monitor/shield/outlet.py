"""Which decisions are sent to the robot, and when the shield keeps quiet."""

from __future__ import annotations

import math

from ..core.geometry import wrap
from ..core.verdict import Cause, TextEnum
from ..sensing.poses.robot import Robot
from .decision import Decision, Source
from .shield import Shield

QUIET_AFTER = 0.3  # s of standing; until then zeros go out, so that the base's last word is a stop
STANDS_BELOW = 0.02  # m/s
STANDS_WITHIN = 0.12  # rad


class Word(TextEnum):
    """What to send."""

    NOTHING = "nothing"
    CONTROLLER = "the controller's latest message"
    USER = "the latest message of the user's fallback"
    DECISION = "the decision's command"
    ZEROS = "zeros"


class Outlet:
    def __init__(self, shield: Shield, robot: Robot) -> None:
        self._shield, self._robot = shield, robot
        self.forward_as_wired()
        self._has_the_last_word = False
        self._idle_since, self._idle_yaw = math.inf, 0.0

    def forward_as_wired(self) -> None:
        self.forwards = self._shield.settings.wiring == "inline"  # the controller's own messages

    def choose(self, now: float, decision: Decision, is_new_command: bool) -> Word:
        is_idle = self._is_idle(now)
        if decision.source is not Source.CONTROLLER:
            if is_idle:
                return Word.NOTHING
            self._has_the_last_word = True
            return Word.USER if decision.source is Source.USER else Word.DECISION
        is_hand_back, self._has_the_last_word = self._has_the_last_word, False
        if not is_hand_back:
            return Word.CONTROLLER if is_new_command and self.forwards else Word.NOTHING
        # A base holds the last command for ever, and a mux holds ours until its timeout.
        if self._shield.has_commands(now) and (self.forwards or not self._shield.command.is_turn):
            return Word.CONTROLLER
        return Word.ZEROS

    def _is_idle(self, now: float) -> bool:
        """Whether nobody commands a robot that is known to stand. Others may then want to drive it."""
        robot, shield = self._robot, self._shield
        motion = robot.feed.motion
        is_known = now - robot.heard <= shield.settings.odom_timeout and robot.doubt is Cause.NONE
        if shield.has_commands(now) or not is_known or motion is None or motion.speed > STANDS_BELOW:
            self._idle_since = math.inf
        elif self._idle_since == math.inf or abs(wrap(robot.pose[2] - self._idle_yaw)) > STANDS_WITHIN:
            self._idle_since, self._idle_yaw = now, robot.pose[2]
        return now - self._idle_since >= QUIET_AFTER
