"""What the shield itself tells the robot: its way to a stop. That never speeds it up."""

from __future__ import annotations

import math

from ..core.geometry import Transform
from ..sensing.front_end import FrontEnd
from ..sensing.sources import Kind, Obstacle, Points
from ..settings.shield import ShieldSettings
from .command import STOP, AnyCommand, Command, TwistCommand
from .decision import Decision, Mode, Reason, Source
from .leeway import Leeway
from .model.bicycle import CarState
from .model.braking import HARMLESS, is_full, sideways_load, turn_braking
from .model.car_tracker import CarTracker
from .model.twists import as_twist, braking_twist
from .planner import Planner

# With these the pose is still good, so a stop may steer by the map as well as by the scan.
POSE_IS_GOOD = (Reason.NO_COMMANDS, Reason.INVALID_COMMAND, Reason.NO_SCAN, Reason.UNCHECKABLE_COMMAND)
LEAD = 0.04  # s by which a ramp starts ahead, since a motor follows late


class Fallback:
    """`prepare` starts each decision."""

    def __init__(self, front: FrontEnd, planner: Planner, tracker: CarTracker) -> None:
        self._front, self._planner, self._tracker = front, planner, tracker
        self._ramp = 0.0  # m/s, signed: the most that a stop may still ask for
        self._now, self._is_ramping = -math.inf, False

    def prepare(self, now: float, car: ShieldSettings, applied: AnyCommand, asked: AnyCommand) -> None:
        """`applied` is what the robot was last told, and `asked` the controller's latest command."""
        self._elapsed, self._now, self._car = now - self._now, now, car
        self._sends_twists = isinstance(asked, TwistCommand)
        if not self._is_ramping:
            self._ramp, self._elapsed = applied.speed, LEAD
        if car.correct and asked.is_finite:
            self._ramp = _slower(self._ramp, asked.speed)
        self._is_ramping = False

    def zeros(self, reason: Reason) -> Decision:
        return Decision(Mode.STOPPED, reason, Source.BUILT_IN, TwistCommand() if self._sends_twists else STOP)

    def escape(self, reason: Reason, state: CarState) -> Decision:
        """Along the planner's way, in what it has just looked at."""
        return self._steered(Mode.FALLBACK, reason, state)

    def stop(self, reason: Reason, state: CarState | None) -> Decision:
        """Zeros; but if those would hit something or spin the car, a stop by what can still be believed."""
        obstacles, rollout = None, self._planner.rollout
        if reason in POSE_IS_GOOD and state:
            obstacles = self._front.obstacles(self._now)
        elif not reason.forbids_steering and self._front.has_scan(self._now):
            state, obstacles = self._tracker.reckoned(self._now + self._car.latency), self._scan_alone()
        if obstacles is None or not (state and state.speed):
            return self.zeros(reason)
        buffer = self._car.buffer
        leeway = Leeway(obstacles, [buffer] * len(obstacles), rollout.footprint, rollout.sweep([state]))
        is_stable = self._car.kinematics != "ackermann" or is_full(
            self._car, turn_braking(self._car, state.speed, sideways_load(self._car, state), True)
        )
        if is_stable and leeway.room.room(rollout.footprint, rollout.coasting(state)).min() >= 2 * buffer:
            return self.zeros(reason)
        self._planner.look(self._now, state, leeway)
        return self._steered(Mode.STOPPED, reason, state)

    def _scan_alone(self) -> list[Obstacle] | None:
        """The newest scans, around where the model alone puts the robot. That needs no true pose."""
        obstacles = []
        for lidar in self._front.lidars:
            then = self._tracker.reckoned(lidar.taken_at)
            if then is None or lidar.returns is None:
                return None
            believed = lidar.pose.compose(Transform(self._car.centre_offset))
            move = Transform(then.position.real, then.position.imag, then.yaw).compose(believed.inverse())
            # Without a true pose no object's motion is known, so each is taken to stand.
            seen = lidar.memory.newest, lidar.movers.points
            obstacles += [Obstacle(Kind.OBSTACLE, Points(move.place(points))) for points in seen]
        return obstacles

    def _steered(self, mode: Mode, reason: Reason, state: CarState) -> Decision:
        car, (way, path) = self._car, self._planner.way_to_stop()
        braking, steering = self._planner.rollout.first_move(state, way)
        motion, is_eased = self._front.robot.feed.motion, not is_full(car, braking)
        measured = motion.signed_speed(self._front.robot.pose[2]) if motion else state.speed
        ramp = _slower(self._ramp, _slower(state.speed, measured) / car.speed_gain)
        # Under a zero the car may brake harder than it has shown, and the ramp must not overtake it.
        slowing = car.braking if self._sends_twists and not is_eased else braking
        lost = slowing * self._elapsed / car.speed_gain
        self._ramp, self._is_ramping = math.copysign(max(abs(ramp) - lost, 0.0), ramp) + 0.0, True
        if abs(state.speed) < HARMLESS and not self._sends_twists:
            self._ramp = 0.0  # the brakes need no more easing, whatever the odometry may claim later
        told: AnyCommand = Command(self._ramp if is_eased else 0.0, steering)
        if self._sends_twists:
            told = as_twist(told, car) if is_eased else braking_twist(steering, self._ramp, car)
        to_map = self._front.to_map
        return Decision(mode, reason, Source.BUILT_IN, told, to_map.place(path) if to_map else None)


def _slower(one: float, other: float) -> float:
    """Of two signed speeds; none if they are opposed."""
    return 0.0 if one * other <= 0 else min(one, other, key=abs)
