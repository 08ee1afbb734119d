"""Where the shield would have stepped in on a recording."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ...settings.shield import ShieldSettings
from ...shield.command import STOP, AnyCommand, Command, TwistCommand
from ...shield.decision import Mode, Reason
from ...shield.model.bicycle import limited
from ...shield.model.twists import as_modelled
from ...supervisor import Supervisor
from .replay import Step
from .safe_speed import safe_speed

AFTERMATH = 0.6  # s
MOVING = 0.2  # m/s
RECORDED_FOR = 0.3  # s after a recorded command in which it is taken to be in force
PROBE_EVERY = 0.09  # s; finding the safe speed costs several decisions
OVERRIDES = (Mode.CORRECTING, Mode.FALLBACK, Mode.RECOVERING)  # from the mildest


class Moment(NamedTuple):
    """One decision. A turn is a car's steering in rad, or a base's yaw rate in rad/s."""

    t: float
    x: float
    y: float
    speed: float
    mode: Mode
    cause: Reason
    asked_speed: float
    asked_turn: float
    sent_speed: float
    sent_turn: float
    safe_speed: float  # NaN unless the shield drives, and between probes
    elapsed: float
    piece: int


class Takeovers:
    """Lets the shield of `supervisor` decide at each step. The recorded robot does not obey it.

    Where the log has no commands, the controller is taken to ask for the motion that the robot has.
    A takeover's `room` is the least gap between the recorded footprint and anything, in it and just after.
    """

    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self.listed: list[dict[str, Any]] = []
        self.escape: np.ndarray | None = None  # the shield's own path at the newest step
        self._seconds = self._moving = 0.0
        self._stopped: dict[str, float] = defaultdict(float)
        self._overridden: dict[str, float] = defaultdict(float)
        self._mode = Mode.PASSING
        self._recorded_at = self._probed_at = -math.inf

    def on_command(self, now: float, command: AnyCommand) -> None:
        self._recorded_at = now
        self._supervisor.shield.on_applied(now, command)
        self._supervisor.shield.on_command(now, command)

    def add(self, step: Step) -> Moment | None:
        """None for a sample that the monitor rejects."""
        if step.piece is None:
            return None
        moment, elapsed = self._decide(step, step.piece), step.elapsed - self._seconds
        if self._mode in OVERRIDES:
            self._overridden[str(self._mode)] += elapsed
            self.listed[-1]["duration"] += elapsed
        if moment.mode in OVERRIDES:
            moment = self._follow_takeover(moment, step.verdict.time_to_violation < math.inf)
        last = self.listed[-1] if self.listed else None
        if last and step.elapsed - last["t"] - last["duration"] <= AFTERMATH:
            last["room"] = min([last["room"], *self._rooms(moment.speed)])
            last["room_is_at_least"] = last["room"] >= self._supervisor.front.footprint.sight - 1e-6
        if moment.mode is Mode.STOPPED and moment.cause is not Reason.WARMING_UP:
            self._stopped[str(moment.cause)] += elapsed
        self._moving += elapsed * (abs(moment.speed) > MOVING)
        self._seconds, self._mode = step.elapsed, moment.mode
        return moment

    def _decide(self, step: Step, piece: int) -> Moment:
        shield, front, now = self._supervisor.shield, self._supervisor.front, self._supervisor.now
        motion = front.robot.feed.motion
        speed = motion.signed_speed(front.robot.pose[2]) if motion else 0.0
        if now - self._recorded_at > RECORDED_FOR:
            shield.response.distrust()
            shield.on_command(now, self._shown_command(speed))
        shield.on_command(now, shield.command)
        shield.on_applied(now, shield.command)
        shield.stalls.excuse()  # the node decides between slow poses too
        decision = shield.decide(now)
        self.escape = decision.escape
        commands = (
            *_speed_and_turn(shield.command, shield.car),
            *_speed_and_turn(decision.command, shield.car),
        )
        where = step.sample.t, *step.position
        return Moment(*where, speed, decision.mode, decision.reason, *commands, math.nan, step.elapsed, piece)

    def _follow_takeover(self, moment: Moment, is_warned: bool) -> Moment:
        if self._mode not in OVERRIDES:
            self._probed_at = -math.inf
            self.listed.append(
                {
                    "t": moment.elapsed,
                    "x": moment.x,
                    "y": moment.y,
                    "speed": moment.speed,
                    "room": math.inf,
                    "cause": str(moment.cause),
                    "mode": str(moment.mode),
                    "duration": 0.0,
                    "safe_speed": math.nan,
                    "turn_change": 0.0,
                    "room_is_at_least": True,
                }
            )
        takeover = self.listed[-1]
        takeover["mode"] = str(max(Mode(takeover["mode"]), moment.mode, key=OVERRIDES.index))
        takeover["turn_change"] = max(takeover["turn_change"], moment.sent_turn - moment.asked_turn, key=abs)
        if moment.elapsed - self._probed_at < PROBE_EVERY:
            return moment
        self._probed_at, top = moment.elapsed, safe_speed(self._supervisor, is_warned)
        takeover["safe_speed"] = float(np.fmin(takeover["safe_speed"], top))
        return moment._replace(safe_speed=top)

    def _rooms(self, speed: float) -> list[float]:
        front = self._supervisor.front
        here = front.here()._replace(leading=-1 if speed < 0 else 1)
        return [
            each.source.room(front.footprint, here).item() for each in front.obstacles(self._supervisor.now)
        ]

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
            "seconds_overridden": math.fsum(self._overridden.values()),
            "takeovers": self.listed,
            "seconds_moving": self._moving,
            "seconds_stopped": dict(self._stopped),
            "seconds_by_mode": dict(self._overridden),
        }


def _speed_and_turn(command: AnyCommand, car: ShieldSettings) -> tuple[float, float]:
    command = as_modelled(command, car)
    is_car = isinstance(command, Command)
    return command.speed, limited(command[-1], car.max_steering) if is_car else command[-1]
