"""The shield's decisions. Every `now` is seconds on one steady clock."""

from __future__ import annotations

import cmath
import logging
import math
from functools import lru_cache
from typing import Iterable, Sequence

import numpy as np

from ..core.gate import BREAKS
from ..core.geometry import Transform
from ..core.verdict import Cause
from ..kernel import SLOWNESS
from ..maps.clearance import Clearance
from ..sensing.checks.turn_check import TurnCheck
from ..sensing.front_end import FrontEnd
from ..sensing.mapped import Ground
from ..settings import MonitorSettings
from ..settings.shield import ShieldSettings
from .command import STOP, AnyCommand, is_alike
from .decision import Decision, Mode, Reason, Source
from .faults.believed import POSE_IS_GOOD, scan_alone
from .faults.direction_check import DirectionCheck
from .faults.handover import Handover
from .faults.latch import Latch
from .faults.retry import TRIED, Retry
from .faults.stalls import Stalls
from .faults.watchdog import Schedule
from .filter.blame import own_path
from .filter.commitment import Exemption
from .filter.safety_filter import SafetyFilter
from .learning.body import Body
from .learning.response import Response
from .model.bicycle import CarState
from .model.car_tracker import CarTracker
from .model.scan_poses import ScanPoses
from .model.twists import as_twist

__all__ = ["DECISION_PERIOD", "Decision", "Mode", "Reason", "Shield", "Source"]

DECISION_PERIOD = 0.02  # s between calls of `decide` while the robot moves; a check holds for twice that
REPORTED_FOR = 0.3  # s after `on_applied` in which the robot is taken to obey that and not the shield
ALIKE_FOR = 0.03  # s for which the surroundings of a decision serve for commands that are alike
STANDS_BELOW = 0.1  # m/s, above the noise of a localiser
TROUBLES = {
    Cause.POSE_FROZEN: Reason.POSE_FROZEN,
    Cause.TRANSFORM_CANCELS: Reason.TRANSFORM_CANCELS,
    Cause.NO_SCAN: Reason.NO_SCAN,
    Cause.SCAN_CONTRADICTS: Reason.SCAN_CONTRADICTS,
    Cause.LOCALISATION_LOST: Reason.LOCALISATION_LOST,
}


@lru_cache(maxsize=None)
def _warn_once(text: str) -> None:
    logging.getLogger(__name__).warning(text)


class Shield:
    """Feed it with the `on_` methods, and set `clearance` and `to_map` (None while they are missing).

    Given a `front` end, it leaves that to its owner, who calls `follow` in place of `on_pose`.
    It learns the robot's response only if told which parameters the user has `given`.
    """

    def __init__(
        self,
        settings: ShieldSettings,
        clearance: Clearance | None = None,
        front: FrontEnd | None = None,
        given: Iterable[str] | None = None,
    ) -> None:
        if SLOWNESS:
            _warn_once(SLOWNESS)
        self.settings, self.response = settings, Response(settings, given)
        self.steering = TurnCheck()
        self._front, self._owns_front = front or FrontEnd(settings, clearance), front is None
        self._scans, self._retry = ScanPoses(self._front), Retry(self._front)
        self._car = CarTracker(settings, self._front.robot, self._scans)
        self.direction, self.latch, self.stalls = DirectionCheck(), Latch(), Stalls()
        self.filter = SafetyFilter(self._front, settings)
        self._count_on(self.response.car)
        self.enabled = True
        self.command: AnyCommand = STOP  # the controller's latest
        self.commanded = -math.inf  # when it came
        self.command_interval = math.nan  # between the last two
        self._fallback: AnyCommand = STOP
        self._fallback_heard = self._monitor_heard = -math.inf
        self._time_to_violation = math.nan
        self._predicted: np.ndarray | None = None
        self._held: Decision | None = None
        self.applied: AnyCommand = STOP
        self._reported_at = self._decided_at = self._faulted_at = -math.inf
        self._has_started = False  # until then, input that has yet to come is no fault to get over
        self._handover = Handover(self.filter)
        self._was_replaced = self._has_good_state = False  # at the last decision

    def configure(self, settings: ShieldSettings) -> None:
        self.settings = settings
        if self._owns_front:
            self._front.configure(settings)
        self.response.configure(settings)
        self._count_on(self.response.car)

    def _count_on(self, car: ShieldSettings) -> None:
        self.car = self.filter.car = car
        self._car.configure(car)

    @property
    def front(self) -> FrontEnd:
        return self._front

    @property
    def clearance(self) -> Clearance | None:
        return self._front.clearance

    @clearance.setter
    def clearance(self, clearance: Clearance | None) -> None:
        self._front.clearance = clearance

    @property
    def to_map(self) -> Transform | None:
        return self._front.to_map

    @to_map.setter
    def to_map(self, to_map: Transform | None) -> None:
        self._front.to_map = to_map

    def on_pose(
        self, now: float, stamp: float, pose: Sequence[float], twist: Sequence[float] | None = None
    ) -> None:
        self.follow(now, self._front.on_pose(now, stamp, pose, twist))

    def follow(self, now: float, cause: Cause) -> None:
        """Take the pose to which the front end has just answered `cause`."""
        if cause in BREAKS and cause is not Cause.CLOCK_JUMP:
            self.direction.restart()
        if cause in BREAKS:
            self.filter.restart()
            self.steering.on_jump()
        front, robot, car = self._front, self._front.robot, self.car
        is_doubted = robot.doubt is not Cause.NONE or front.agreement.is_lost or front.testimony.objector
        if cause in BREAKS or is_doubted:
            self.response.distrust()
        asked = as_twist(self.command if self.command.is_finite and self.has_commands(now) else STOP, car)
        probations = [*front.probations, self.direction.probation, self.steering.probation]
        self._retry.follow(now, probations, asked, car, self.latch.is_set)
        if not self._car.follow(now, front.testimony) or robot.feed.motion is None:
            return
        self._follow_scans()
        self.response.on_pose(now, robot, self._body)
        yaw, sent = robot.pose[2], as_twist(self.applied, car)
        velocity = robot.feed.motion.course * cmath.rect(robot.feed.motion.speed, -yaw)
        is_sent = bool(sent.velocity) and self._held is None
        self.direction.add(now, velocity, (sent if is_sent else asked).velocity, is_sent, car)
        self.steering.add(now, yaw, velocity, sent.speed, sent.yaw_rate, car.kinematics != "ackermann")

    @property
    def _turns_by_scans(self) -> bool:
        return self.car.kinematics == "ackermann" and self._front.uses_lidar and not self._front.is_localised

    @property
    def _body(self) -> Body:
        """Without a map the poses are wheel odometry. Only corrections may then try more grip."""
        front, settings = self._front, self.settings
        shows_turn = settings.use_map and not self._turns_by_scans
        return Body(front.is_localised, front.testimony, shows_turn, settings.use_map or settings.correct)

    def _follow_scans(self) -> None:
        slip = self._scans.follow() if self._turns_by_scans else None
        if slip is not None:
            self.filter.carry(slip)
            self._car.follow_scans()
            self.response.on_scan_pose(self._scans.robot)

    def on_verdict(self, now: float, time_to_violation: float, states: np.ndarray | None = None) -> None:
        """Infinite when the monitor says safe, NaN when it does not know. `states` are its prediction."""
        self._predicted = states
        self._monitor_heard, self._time_to_violation = now, time_to_violation

    def on_command(self, now: float, command: AnyCommand) -> None:
        self.command_interval, self.commanded, self.command = now - self.commanded, now, command
        self.latch.on_command(now, command)

    def on_fallback(self, now: float, command: AnyCommand) -> None:
        self._fallback_heard, self._fallback = (now if command.is_finite else -math.inf), command

    def on_applied(self, now: float, command: AnyCommand) -> None:
        """What the robot really got, by a mux or a recording. While that is told, decisions do not count."""
        self._reported_at = now
        self._apply(now, command)

    def on_watchdog(self, now: float, is_driving: bool) -> None:
        """While the watchdog brings the robot to rest, decisions only renew its schedule."""
        if is_driving and not self.is_replaced(now):
            self.on_interruption()
            for t, command in self._handover.played(now):
                self._apply(t, command)
        self._handover.on_word(now, is_driving)

    def is_replaced(self, now: float) -> bool:
        return self._handover.is_taken(now)

    def on_interruption(self) -> None:
        """The robot has been told to stop, and not by a decision."""
        self.response.distrust()
        self.latch.on_interruption(Reason.SHIELD_SILENT)

    def hand_over(self) -> Schedule:
        """What the watchdog is to send, if the last decision stays the last."""
        return self._handover.renew(self._decided_at, self._was_replaced, self._has_good_state)

    def _apply(self, now: float, command: AnyCommand) -> None:
        if command.is_finite:
            self.applied, self._front.testimony.told = command, command.velocity
            self._car.add_command(now, command)
            self.response.on_command(now, command)

    def has_commands(self, now: float) -> bool:
        return now - self.commanded <= self.settings.command_timeout

    @property
    def is_cornered(self) -> bool:
        """Whether the last decision had no clear way to stop, and took the one that does the least harm."""
        commitment = self.filter.commitment
        return commitment is not None and commitment.exemption is Exemption.LEAST_IMPACT

    def car_state(self, now: float) -> CarState | None:
        """In the map's frame."""
        if self.to_map is None or now - self._car.heard > self.settings.odom_timeout:
            return None
        return self._car.state(now, self.to_map)

    def own_path(self, now: float) -> np.ndarray | None:
        """Where the controller's command leads, as x + iy in the map's frame."""
        state = self.car_state(now)
        return own_path(self.car, state, self.command) if state and self.command.is_finite else None

    def decide(self, now: float) -> Decision:
        if self.response.car is not self.car:
            self._count_on(self.response.car)
        self._was_replaced = self.is_replaced(now)
        self.stalls.on_decision(now, self._car.speed(now) > STANDS_BELOW)
        self.filter.last = decision = self._choose(now)
        self._held = decision if decision.mode in (Mode.FALLBACK, Mode.STOPPED) else None
        self._decided_at = now
        if now - self._reported_at > REPORTED_FOR:
            self._apply(now, decision.command)
        return decision

    def is_as_good_as_checked(self, now: float, command: AnyCommand | None = None) -> bool:
        """Whether a command, or else the newest, may go ahead of `decide`.

        It must be like one that has just passed, and the verifier must permit it.
        """
        command, last = command or self.command, self.filter.last
        is_fresh = now - self._decided_at <= ALIKE_FOR and is_alike(command, last.command)
        return is_fresh and self.filter.permits_meanwhile(now, command)

    def _choose(self, now: float) -> Decision:
        last = self.filter.last
        self.filter.prepare(now, self.applied, self.command, self.stalls.allowance)
        if not self.enabled:
            self.latch.open()
            self.direction.restart()
            self.steering.restart()
            if self.command.is_finite:
                return Decision(Mode.OFF, Reason.NONE, Source.CONTROLLER, self.command)
            return self.filter.zeros(Reason.INVALID_COMMAND)
        self._front.gather()
        self._follow_scans()
        state = self._car.state(now)
        fault = self._fault(now, state)
        self._has_good_state = state is not None and fault in (Reason.NONE, *POSE_IS_GOOD)
        self._follow_latch(now, fault)
        if fault is not Reason.NONE or state is None:
            self._faulted_at = now if self._has_started else -math.inf
            return self._stop(now, fault, state if self._has_good_state else None)
        if self.latch.is_set:
            return self._stop(now, Reason.LATCHED, state)
        if last.mode is Mode.STOPPED and now - self._faulted_at < self.settings.release_time:
            return self._stop(now, last.reason, state)
        self._has_started = True
        has_own = now - self._fallback_heard <= self.settings.command_timeout
        to_map, states = self.to_map, self._predicted
        heading = states.item(-1, 2) - to_map.yaw if to_map and states is not None else None
        is_warned = self._time_to_violation < math.inf
        return self.filter.decide(state, is_warned, self._fallback if has_own else None, heading)

    def _follow_latch(self, now: float, fault: Reason) -> None:
        if not self.settings.latch:
            self.latch.open()
            return
        # A stall ends with the next decision, and a fault that awaits its try needs the robot to go.
        is_over = fault is Reason.SHIELD_SILENT or (fault in TRIED and self._retry.is_ready)
        is_at_rest = self._car.speed(now) < STANDS_BELOW
        self.latch.follow(now, Reason.NONE if is_over else fault, is_at_rest, self.settings)

    def _stop(self, now: float, reason: Reason, good_state: CarState | None) -> Decision:
        if good_state:
            return self.filter.stop(reason, good_state, self.filter.scene(good_state))
        if reason.forbids_steering or self._front.testimony.objector or not self._front.has_scan(now):
            return self.filter.stop(reason, None, None)
        state = self._car.reckoned(now + self.car.latency)
        return self.filter.stop(reason, state, scan_alone(self._front, self._car, self.car))

    def _fault(self, now: float, state: CarState | None) -> Reason:
        settings, front = self.settings, self._front
        trouble = front.trouble(now)
        # A monitor in another process has the same doubt, and only the try can clear it there too.
        is_overruled = self._retry.is_under_way and not isinstance(front.settings, MonitorSettings)
        checks = (
            (now - self._car.heard > settings.odom_timeout, Reason.NO_ODOMETRY),
            (self.clearance is None and settings.use_map, Reason.NO_MAP),
            (self.to_map is None, Reason.NO_TRANSFORM),
            (trouble in TROUBLES, TROUBLES.get(trouble, Reason.NONE)),
            (now - self._monitor_heard > settings.monitor_timeout, Reason.MONITOR_SILENT),
            (math.isnan(self._time_to_violation) and not is_overruled, Reason.MONITOR_UNKNOWN),
            (state is None or trouble is Cause.WARMING_UP, Reason.WARMING_UP),
            (front.ground is Ground.OFF_MAP, Reason.OFF_MAP),
            (self.direction.is_contradicted, Reason.CONTRADICTION),
            (self.steering.probation.is_faulty, Reason.STEERING_REVERSED),
            (not self.has_commands(now), Reason.NO_COMMANDS),
            (not self.command.is_finite, Reason.INVALID_COMMAND),
            (self._was_replaced, Reason.SHIELD_SILENT),
        )
        return next((reason for has_failed, reason in checks if has_failed), Reason.NONE)
