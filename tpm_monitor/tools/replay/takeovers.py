"""How often the shield would have stepped in on a recording."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, Iterable

from ...core.geometry import IDENTITY
from ...maps.clearance import Clearance
from ...settings.shield import ShieldSettings
from ...shield.command import STOP, AnyCommand, Command, TwistCommand
from ...shield.decision import Mode, Reason
from ...supervisor import Supervisor
from .replay import Step

AFTERMATH = 0.6  # s
MOVING = 0.2  # m/s
RECORDED_FOR = 0.3  # s after a recorded command in which it is taken to be in force


class Takeovers:
    """Lets the shield of `supervisor` decide at each step. The recorded robot does not obey it.

    Where the log has no commands, the controller is taken to ask for the motion that the robot has.
    A takeover's `room` is the least gap between the recorded footprint and an obstacle just after it.
    """

    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._takeovers: list[dict[str, Any]] = []
        self._seconds = self._overridden = self._moving = 0.0
        self._stopped: Counter[str] = Counter()
        self._was_overriding = False
        self._recorded_at = -math.inf

    def on_command(self, now: float, command: AnyCommand) -> None:
        self._recorded_at = now
        self._supervisor.shield.on_applied(now, command)
        self._supervisor.shield.on_command(now, command)

    def add(self, step: Step) -> None:
        if step.piece is None:
            return
        shield, front, now = self._supervisor.shield, self._supervisor.front, self._supervisor.now
        motion = front.robot.feed.motion
        speed = motion.signed_speed(front.robot.pose[2]) if motion else 0.0
        if now - self._recorded_at > RECORDED_FOR:
            shield.response.distrust()
            shield.on_command(now, self._shown_command(speed))
        shield.on_command(now, shield.command)
        shield.on_applied(now, shield.command)
        decision = shield.decide(now)
        is_overriding, elapsed = decision.mode is Mode.FALLBACK, step.elapsed - self._seconds
        if is_overriding and not self._was_overriding:
            x, y = step.position
            self._takeovers.append(
                {
                    "t": step.elapsed,
                    "x": x,
                    "y": y,
                    "speed": speed,
                    "room": math.inf,
                    "cause": str(decision.reason),
                }
            )
        if self._takeovers and step.elapsed - self._takeovers[-1]["t"] <= AFTERMATH:
            here = front.here()._replace(leading=-1 if speed < 0 else 1)
            rooms = [each.source.room(front.footprint, here).item() for each in front.obstacles(now)]
            self._takeovers[-1]["room"] = min([self._takeovers[-1]["room"], *rooms])
        if decision.mode is Mode.STOPPED and decision.reason is not Reason.WARMING_UP:
            self._stopped[str(decision.reason)] += elapsed  # type: ignore[assignment]
        self._overridden += elapsed * self._was_overriding
        self._moving += elapsed * (abs(speed) > MOVING)
        self._seconds, self._was_overriding = step.elapsed, is_overriding

    def _shown_command(self, speed: float) -> AnyCommand:
        robot, car = self._supervisor.front.robot, self._supervisor.shield.car
        if robot.feed.motion is None:
            return STOP
        turn = robot.feed.motion.latest_turn[0]
        if car.kinematics != "ackermann":
            return TwistCommand(speed, 0.0, turn)
        if not speed:
            return STOP
        return Command(
            speed, (math.atan(turn * car.wheelbase / speed) - car.steering_offset) / car.steering_gain
        )

    def summary(self) -> dict[str, Any]:
        return {
            "seconds": self._seconds,
            "seconds_overridden": self._overridden,
            "takeovers": self._takeovers,
            "seconds_moving": self._moving,
            "seconds_stopped": dict(self._stopped),
        }


def count_takeovers(steps: Iterable[Step], clearance: Clearance, settings: ShieldSettings) -> dict[str, Any]:
    """For the steps of a replay that has no shield of its own, and so without scans and commands."""
    supervisor = Supervisor.of(clearance, None, settings.changed({"learn": False}))
    takeovers = Takeovers(supervisor)
    for step in steps:
        t, x, y, yaw, vx, vy, yaw_rate, to_map = step.sample
        supervisor.on_pose(t, (x, y, yaw), (vx, vy, yaw_rate), to_map or IDENTITY)
        supervisor.shield.on_verdict(supervisor.now, step.verdict.time_to_violation)
        takeovers.add(step)
    return takeovers.summary()
