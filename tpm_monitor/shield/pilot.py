"""Who drives while the input is sound: the controller, a correction of its command, or a fallback."""

from __future__ import annotations

import math

import numpy as np

from ..core.geometry import Transform
from ..sensing.front_end import FrontEnd
from ..sensing.sources import Kind
from ..settings.shield import ShieldSettings
from .command import STOP, AnyCommand, Command, TwistCommand, is_alike
from .corrections import CRAWL, CarCorrector, passing_trial
from .decision import Decision, Mode, Reason, Source
from .fallback import Fallback
from .leeway import Leeway
from .model.bicycle import CarState
from .model.car_tracker import CarTracker
from .model.twists import as_modelled, as_steering, as_twist, unmodelled_part
from .passage import COVERED, HOLD, RELEASE_HOLD, Passage
from .planner import Planner
from .recovery import Recovery
from .twist_corrections import TwistCorrector
from .twist_rollout import TwistRollout
from .ways import Trial

WAY_ON_TIME, WAY_ON = 0.3, 0.6  # s at the speed asked for, and m at most, that a corrected car keeps open
WAY_OUT = 0.5  # m more that end a recovery
STILL_BRAKING = 0.5  # m/s; while it is faster, the reason of a fallback stands
LONGEST_PERIOD = 0.05  # s between decisions, for the ramps of a correction
BLOCKED = (Reason.WALL_AHEAD, Reason.OBSTACLE_AHEAD, Reason.INSIDE_WALL)


class Pilot:
    """`prepare` starts each decision, and `last` is to be set to what came of it."""

    def __init__(self, front: FrontEnd, tracker: CarTracker, car: ShieldSettings) -> None:
        self._front, self._car = front, car
        self._planner, self._recovery = Planner(car), Recovery(front)
        self._corrector, self._twist_corrector = CarCorrector(self._planner), TwistCorrector(self._planner)
        self._passage = Passage(self._planner)
        self.fallback = Fallback(front, self._planner, tracker)
        self.last = Decision(Mode.OFF, Reason.NONE, Source.CONTROLLER, STOP)
        self._now = self._corrected_at = -math.inf
        self._cover: tuple[float, AnyCommand, tuple[object, ...]] = -math.inf, STOP, ()

    def configure(self, car: ShieldSettings) -> None:
        self._car = car
        self._planner.configure(car)

    def restart(self) -> None:
        """The frame of the poses has broken."""
        self._planner.forget()
        self._recovery.restart()

    def carry(self, move: Transform) -> None:
        """The frame of the poses has slipped."""
        self._planner.carry(move)

    def prepare(self, now: float, applied: AnyCommand, asked: AnyCommand) -> None:
        self._period, self._now = min(now - self._now, LONGEST_PERIOD), now
        self._applied, self._asked = applied, asked
        self._planner.rollout.start = now + self._car.latency
        self.fallback.prepare(now, self._car, applied, asked)

    def stop(self, reason: Reason, state: CarState | None) -> Decision:
        self._passage.refuse(self._now, reason)
        self._recovery.end()
        return self.fallback.stop(reason, state)

    def decide(self, state: CarState, is_warned: bool, own_fallback: AnyCommand | None) -> Decision:
        """`is_warned` is the monitor's word, and `own_fallback` the user's command if that is fresh."""
        car, last, recovery = self._car, self.last, self._recovery
        self._state, self._command = state, as_modelled(self._asked, car)
        if not self._fits_kinematics():
            return self.stop(Reason.UNCHECKABLE_COMMAND, state)
        self._scene = self._front.revision, self._front.to_map, is_warned, own_fallback is None, car
        if self._is_covered():
            return last._replace(command=self._asked)
        footprint, here = self._planner.rollout.footprint, self._planner.rollout.sweep([state])
        self._leeway = Leeway.around(self._now, self._front, self._buffers(is_warned), footprint, here)
        recovery.follow(state)
        may_recover = car.recover and own_fallback is None and self._command.speed > 0
        if not may_recover:
            recovery.end()
        backing = self._back_up() if recovery.is_backing else None
        if backing:
            return backing
        self._planner.look(self._now, state, self._leeway)
        decision = self._corrected() if car.correct and own_fallback is None else self._passed()
        if not isinstance(decision, Reason):
            recovery.end()
            if last.mode is Mode.STOPPED and self._now - self._passage.refused_at < car.release_time:
                return self.fallback.stop(last.reason, state)
            return decision
        if own_fallback is not None:
            return Decision(Mode.FALLBACK, decision, Source.USER, own_fallback)
        if may_recover and decision in BLOCKED:
            recovery.on_blocked(self._now, state, self._command, car, self._planner.rollout, self._leeway)
            if recovery.has_given_up and abs(state.speed) < STILL_BRAKING:
                return self.stop(Reason.STUCK, state)
        return self.fallback.escape(decision, state)

    def own_path(self, state: CarState, command: AnyCommand) -> np.ndarray:
        return self._planner.own_path(state, as_modelled(command, self._car)).centres

    def _is_covered(self) -> bool:
        """Whether a command like this one has just passed, with time to spare and among the same things."""
        until, command, scene = self._cover
        is_recent = self.last.mode is Mode.PASSING and self._now <= until
        return is_recent and scene == self._scene and is_alike(self._asked, command)

    def _pass(self, has_time_to_spare: bool = False) -> Decision:
        self._cover = self._now + COVERED if has_time_to_spare else -math.inf, self._asked, self._scene
        return Decision(Mode.PASSING, Reason.NONE, Source.CONTROLLER, self._asked)

    def _buffers(self, is_warned: bool) -> dict[Kind, float]:
        """Without a warning the model alone speaks of the map, and must foresee contact."""
        car = self._car
        buffers = {Kind.OBSTACLE: car.buffer, Kind.CAR: car.buffer}
        if is_warned or self.last.source is not Source.CONTROLLER or (car.correct and car.check_commands):
            buffers[Kind.WALL] = car.buffer
        elif car.check_commands:
            buffers[Kind.WALL] = 0.0
        return buffers

    @property
    def _is_still(self) -> bool:
        return not (self._state.speed or self._command.velocity or _is_spin(self._command))

    def _passed(self) -> Decision | Reason:
        """The controller's command, or why it may not pass."""
        last, passage = self.last, self._passage
        is_held = last.mode in (Mode.FALLBACK, Mode.STOPPED, Mode.RECOVERING)
        passage.look(self._now, self._car, self._state, self._command)
        if last.mode is Mode.PASSING and passage.has_time_to_spare():
            return self._pass(has_time_to_spare=True)
        if not (self._is_still or passage.allows(is_held)):
            reason = self._reason()
            passage.refuse(self._now, reason)
            return reason
        if is_held and last.mode is not Mode.STOPPED and not self._may_hand_back():
            return last.reason
        return self._pass()

    def _may_hand_back(self) -> bool:
        car, state, rollout = self._car, self._state, self._planner.rollout
        if self._now - self._passage.refused_at < car.release_time:
            return False
        # A mux holds the shield's last word for a while, which is zeros if the controller's is a turn.
        if car.wiring == "mux" and self._asked.is_turn and state.speed:
            return bool(self._leeway.room.room(rollout.footprint, rollout.coasting(state)).min() > 0)
        return True

    def _corrected(self) -> Decision | Reason:
        """The nearest command that is safe, or why there is none."""
        last, command = self.last, self._command
        # From a stand the test is stricter, or noise would move the robot in fits.
        is_standing = last.mode in (Mode.FALLBACK, Mode.STOPPED) and abs(self._state.speed) < CRAWL
        overrun = self._overrun() + is_standing * self._car.buffer
        is_passing = last.source is Source.CONTROLLER or not command.velocity or last.mode is Mode.STOPPED
        if is_passing and (
            self._is_still
            or self._planner.allows(
                passing_trial(self._car, self._state, command), overrun, may_be_firm=False
            )
        ):
            return self._pass(has_time_to_spare=True)
        reason = self._reason() if is_passing else last.reason
        found = self._nearest(self._state, overrun, reason is Reason.CAR_AHEAD)
        if found is None:
            return reason
        if found != command:
            self._corrected_at = self._now
        elif self._now - self._corrected_at >= self._car.release_time:
            return self._pass()
        to_map = self._front.to_map
        path = to_map.place(self._planner.path) if to_map else None
        return Decision(Mode.CORRECTING, reason, Source.BUILT_IN, self._as_asked(found), path)

    def _nearest(self, state: CarState, overrun: float, keeps_line: bool) -> AnyCommand | None:
        car, asked, applied = self._car, self._command, as_modelled(self._applied, self._car)
        if self.last.mode is not Mode.CORRECTING:
            self._corrector.begin(is_braking=self.last.mode is Mode.FALLBACK and abs(state.speed) > CRAWL)
            self._twist_corrector.begin()
        if isinstance(asked, TwistCommand) and isinstance(applied, TwistCommand):
            return self._twist_corrector.correct(car, asked, applied, overrun, keeps_line)
        assert isinstance(asked, Command)
        return self._corrector.correct(car, state, asked, applied.speed, self._period, overrun, keeps_line)

    def _overrun(self) -> float:
        """To drive on from where it would stop, a car needs a way ahead, and a base the room to turn."""
        car, footprint = self._car, self._planner.rollout.footprint
        if not (car.correct and self._command.velocity):
            return car.buffer
        if car.kinematics == "ackermann":
            return max(car.buffer, min(WAY_ON_TIME * abs(self._command.speed), WAY_ON))
        return car.buffer + footprint.reach - footprint.corner.real

    def _reason(self) -> Reason:
        if self.last.mode is Mode.FALLBACK and abs(self._state.speed) > STILL_BRAKING:
            return self.last.reason
        return self._planner.blame(self._command, self._front)

    def _back_up(self) -> Decision | None:
        """None once there is a good way forward, or no more room behind."""
        car, planner, overrun = self._car, self._planner, self._overrun() + WAY_OUT
        standing = self._state._replace(speed=0.0, yaw_rate=0.0, slip=0.0, pull=0.0)
        planner.look(self._now, standing, self._leeway)
        if car.correct:
            is_open = self._nearest(standing, overrun, False) is not None
        else:
            is_open = planner.allows(Trial(self._command, HOLD + RELEASE_HOLD), overrun)
        back = (
            None
            if is_open
            else self._recovery.command(self._now, self._state, car, planner.rollout, self._leeway)
        )
        if back is None:
            self._recovery.end()
            return None
        return Decision(Mode.RECOVERING, self.last.reason, Source.BUILT_IN, self._as_asked(back))

    def _as_asked(self, command: AnyCommand) -> AnyCommand:
        """In the controller's own form."""
        return (
            as_steering(command, self._car)
            if isinstance(self._asked, Command)
            else as_twist(command, self._car)
        )

    def _fits_kinematics(self) -> bool:
        """The robot may be of another kind than it was said to be, and do just as it is told."""
        car = self._car
        if not unmodelled_part(self._asked, car):
            return True
        free = TwistRollout(car)
        free.start, buffers = self._planner.rollout.start, dict.fromkeys(Kind, car.buffer)
        leeway = Leeway.around(self._now, self._front, buffers, free.footprint, free.sweep([self._state]))
        hold = HOLD + (self.last.mode is not Mode.PASSING) * RELEASE_HOLD
        paths = free.roll_all(self._state, [as_twist(self._asked, car)], hold, car.buffer)
        return leeway.first_clear(paths) is not None


def _is_spin(command: AnyCommand) -> bool:
    return isinstance(command, TwistCommand) and command.is_turn
