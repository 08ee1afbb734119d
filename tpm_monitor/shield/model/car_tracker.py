"""The robot's present state, from its motion and the commands that it was given."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import Any, Callable, NamedTuple, Sequence

from ...core.geometry import IDENTITY, Transform, unwrap
from ...core.predictors.poses.motion import Motion
from ...core.verdict import Cause
from ...kernel import compiled
from ...sensing.checks.testimony import Testimony
from ...sensing.poses.robot import Robot
from ...settings.shield import ShieldSettings
from ..command import STOP, AnyCommand, Command
from .bicycle import KINEMATIC_BELOW, Bicycle, CarState, limited
from .braking import FLAT_OUT, HARMLESS, STRONGEST
from .figures import model_of
from .observer import Observer
from .scan_poses import ScanPoses
from .twist_base import TwistBase
from .twists import as_modelled

LONGEST_STEP = 0.02  # s
LONGEST_REPLAY = 2.0  # s
LONGEST_UNSEEN = 0.25  # s for which the model carries on the turn that a scan showed


class Told(NamedTuple):
    since: float  # when it takes effect
    command: AnyCommand
    speed: float  # that a motor without any lag would have by then


class CarTracker:
    """`now` is the shield's own steady clock. Whoever adds a pose to a shared `robot` then calls `follow`."""

    def __init__(
        self, settings: ShieldSettings, robot: Robot | None = None, scans: ScanPoses | None = None
    ) -> None:
        self._scans, self._by_scans = scans, CarTracker(settings, scans.robot) if scans else None
        self.configure(settings)
        self._robot = robot or Robot()
        self._measured: CarState | None = None  # the last one that could be believed
        self._measured_at = self._followed = -math.inf
        self._is_current, self._observer = False, Observer()
        self._commands: deque[Told] = deque([Told(-math.inf, STOP, 0.0)], maxlen=1000)

    def configure(self, settings: ShieldSettings) -> None:
        self._settings = settings
        self._bicycle, self._model = Bicycle(settings), model_of(settings)
        self._step: Callable[..., CarState] = self._drive if self._model.is_car else TwistBase(settings).step
        if self._by_scans:
            self._by_scans.configure(settings)

    @property
    def heard(self) -> float:
        return self._robot.heard

    def add_pose(
        self, now: float, stamp: float, pose: Sequence[float], twist: Sequence[float] | None
    ) -> None:
        self._robot.add(now, stamp, pose, twist)
        self.follow(now)

    def follow(self, now: float, testimony: Testimony | None = None) -> bool:
        """Take the robot's newest pose. Whether that gave a new measurement."""
        robot, feed = self._robot, self._robot.feed
        if robot.gate.t == self._followed or not (feed.has_moved or feed.is_standing):
            return False
        self._followed = robot.gate.t
        if feed.motion is None or robot.doubt is Cause.POSE_FROZEN:
            self._is_current = False
            return False
        x, y, yaw = robot.pose
        self._measure(now, complex(x, y), yaw, feed.motion, testimony)
        return True

    def follow_scans(self) -> None:
        """Take the newest of the `scans`' poses."""
        assert self._by_scans
        self._by_scans.follow(self._by_scans.heard)

    def _measure(
        self, now: float, position: complex, yaw: float, motion: Motion, testimony: Testimony | None
    ) -> None:
        """Slip and steering, which no message reports, come from the model."""
        before, elapsed, kinematics = self._measured, now - self._measured_at, self._settings.kinematics
        heading = cmath.rect(1, yaw)
        speed = motion.signed_speed(yaw)
        speed += math.copysign(motion.skid, speed)
        if testimony:
            speed = testimony.true_speed(now, speed)
        # A car's reported yaw rate may only repeat its steering command, and steering by that would weave.
        turn, age = motion.fitted_turn if kinematics == "ackermann" else motion.latest_turn
        state = CarState(position + heading * self._settings.centre_offset, yaw, speed, turn)
        if kinematics == "holonomic":
            slip = cmath.phase(motion.course / heading * speed) if speed else 0.0
            state = state._replace(yaw_rate=motion.spin, slip=slip)
        elif before and self._is_current:
            modelled = self._replay(before, self._measured_at, now)
            turn += (modelled.yaw_rate - before.yaw_rate) * min(age / (elapsed + 1e-6), 1.0)
            state = state._replace(yaw_rate=turn, speed=self._started(speed, modelled.speed))
            if kinematics == "ackermann":
                noise = self._robot.feed.estimator.noise
                state = self._observer.blend(self._settings, modelled, state, elapsed, noise)
        self._measured, self._measured_at, self._is_current = state, now, True

    def _started(self, speed: float, modelled: float) -> float:
        """Noisy poses hide a start for a moment. It counts if the wheels report it and it was commanded."""
        reported = abs(self._robot.twist[0]) if self._robot.twist else 0.0
        if speed * modelled < 0 or not abs(speed) < reported < HARMLESS:
            return speed
        return math.copysign(max(abs(speed), min(reported, abs(modelled))), modelled)

    def add_command(self, now: float, command: AnyCommand) -> None:
        """Note what the robot is told; it takes effect one latency later."""
        commands = self._commands
        if self._by_scans:
            self._by_scans.add_command(now, command)
        if command != commands[-1].command:
            since = now + self._settings.latency
            commands.append(Told(since, command, self._told_speed(commands[-1], since)))
        while len(commands) > 1 and commands[1].since <= max(self._measured_at, now - LONGEST_REPLAY):
            commands.popleft()

    def state(self, now: float, to_map: Transform = IDENTITY) -> CarState | None:
        """Where the robot will be when a command sent `now` takes effect. None until its motion is known."""
        if self._measured is None or not self._is_current:
            return None
        state = self._replay(self._turned(self._measured), self._measured_at, now + self._settings.latency)
        if to_map == IDENTITY:
            return state
        x, y, yaw = to_map.compose(Transform(state.position.real, state.position.imag, state.yaw))
        return state._replace(position=complex(x, y), yaw=yaw)

    def _turned(self, measured: CarState) -> CarState:
        """With the turn that the scans show, while they do."""
        scans, tracker = self._scans, self._by_scans
        if not (scans and tracker and tracker._is_current):
            return measured
        is_fresh = self._measured_at - tracker._measured_at < LONGEST_UNSEEN
        seen = tracker.reckoned(self._measured_at) if is_fresh else None
        if seen is None or measured.speed < KINEMATIC_BELOW:
            return measured
        yaw = unwrap(seen.yaw - scans.to_steady.yaw, measured.yaw)
        return seen._replace(position=measured.position, yaw=yaw, speed=measured.speed)

    def speed(self, now: float) -> float:
        """NaN until it has been measured. A robot that has long been lost is taken to have stopped."""
        state = self.reckoned(now)
        return abs(state.speed) if state else math.nan if self._measured is None else 0.0

    def reckoned(self, at: float) -> CarState | None:
        """The state `at` that time by the model alone, for a short while after the last good pose."""
        if self._measured is None or at - self._measured_at > LONGEST_REPLAY:
            return None
        if at >= self._measured_at:
            return self._replay(self._measured, self._measured_at, at)
        state, earlier = self._measured, self._measured_at - at
        return state._replace(
            position=state.position - cmath.rect(state.speed * earlier, state.yaw + state.slip),
            yaw=state.yaw - state.yaw_rate * earlier,
        )

    def _replay(self, state: CarState, start: float, end: float) -> CarState:
        t = max(start, end - LONGEST_REPLAY)
        changes = [told.since for told in self._commands][1:]
        for told, until in zip(self._commands, [*changes, end]):
            while t < min(until, end) - 1e-6:
                step = min(until - t, end - t, LONGEST_STEP)
                # A motor trails a ramp by a steady gap, which is no sign that it brakes or drives flat out.
                is_trailing = abs(self._settings.speed_gain * told.command.speed - state.speed) < FLAT_OUT
                load = (
                    (self._told_speed(told, t + step) - self._told_speed(told, t)) / step
                    if is_trailing
                    else None
                )
                state, t = self._step(state, as_modelled(told.command, self._settings), step, load), t + step
        return state

    def _drive(self, state: CarState, command: Command, dt: float, load: float | None) -> CarState:
        change, traction = self._bicycle.speed_change(state.speed, command.speed, dt), self._settings.traction
        load = change / dt if load is None else load
        return CarState._make(
            _advanced(self._model, traction or math.inf, state, change, command[1], dt, load)
        )

    def _told_speed(self, told: Told, t: float) -> float:
        elapsed = min(max(t - told.since, 0.0), LONGEST_REPLAY)
        return told.speed + limited(
            self._settings.speed_gain * told.command.speed - told.speed, STRONGEST * elapsed
        )


@compiled
def _advanced(
    car: Any, traction: float, state: CarState, change: float, steering: float, dt: float, load: float
) -> tuple[Any, ...]:
    return Bicycle(car, traction).advance(state, change, steering, dt, load)
