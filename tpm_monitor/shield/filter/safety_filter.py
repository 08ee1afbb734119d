"""The decision. The first proposal that the verifier permits goes out, and its trajectory is committed.

If there is none, the robot follows the committed backup. The package's docstring has the invariant.
"""

from __future__ import annotations

import math
from typing import Iterator

import numpy as np

from ...core.geometry import IDENTITY, Transform
from ...sensing.front_end import FrontEnd
from ...settings.shield import ShieldSettings
from ..command import STOP, AnyCommand, Command, TwistCommand
from ..decision import Decision, Mode, Reason, Source
from ..model.bicycle import CarState
from ..model.braking import is_full, sideways_load, turn_braking
from ..model.twists import as_modelled, as_steering, as_twist, unmodelled_part
from ..trajectory.shapes import Backup, Plan
from .blame import blame
from .candidates import RELEASE_HOLD, STANDS_BELOW, Candidates
from .commitment import Commitment, Exemption
from .dead_band import DeadBand
from .guides import carried
from .intent import Intent
from .proposal import Proposal, Situation
from .recovery import WAY_OUT, Recovery
from .safe_set import Breach, Caution, Scene
from .stop_command import StopCommand
from .surroundings import Surroundings
from .verifier import Verifier

LONGEST_PERIOD = 0.05  # s between decisions, for the ramps of a correction
TRUSTED_AFTER = 0.8  # s of passing
KEPT_FOR = 0.5  # s; an older backup is no longer where the robot is going
STILL_BRAKING = 0.5  # m/s; while it is faster, the reason of a fallback stands
BLOCKED = (Reason.WALL_AHEAD, Reason.OBSTACLE_AHEAD, Reason.INSIDE_WALL)


class SafetyFilter:
    """`prepare` starts each decision, and `last` is to be set to what came of it."""

    def __init__(self, front: FrontEnd, car: ShieldSettings) -> None:
        self._front, self.car = front, car
        self._surroundings, self._intent, self._recovery = Surroundings(front), Intent(), Recovery()
        self._candidates, self._dead_band, self._stop = Candidates(self._intent), DeadBand(), StopCommand()
        self.last = Decision(Mode.OFF, Reason.NONE, Source.CONTROLLER, STOP)
        self.commitment: Commitment | None = None  # behind the last decision
        self.verifier: Verifier | None = None  # of the last decision, if the robot's state was known
        self._backup: Backup | None = None
        self._now = self._committed_at = self._overrode_at = -math.inf

    def restart(self) -> None:
        """The frame of the poses has broken."""
        self._backup = None
        self._intent.restart()
        self._recovery.restart()

    def carry(self, move: Transform) -> None:
        """The frame of the poses has slipped."""
        self._intent.carry(move)
        if self._backup:
            self._backup = self._backup._replace(guide=carried(self._backup.guide, move))

    def prepare(self, now: float, applied: AnyCommand, asked: AnyCommand, stall: float = 0.0) -> None:
        """`applied` is what the robot was last told, and `asked` the controller's latest command.

        The next decision may come `stall` seconds late.
        """
        self._stall, self.verifier = stall, None
        self._elapsed, self._now, self.commitment = min(now - self._now, LONGEST_PERIOD), now, None
        self._applied, self._asked = applied, asked
        car, robot = self.car, self._front.robot
        motion = robot.feed.motion
        measured = (
            motion.signed_speed(robot.pose[2]) if motion else robot.twist[0] if robot.twist else math.nan
        )
        self._measured = abs(measured) if math.isfinite(measured) else math.inf
        self._top = asked.speed if asked.is_finite and not car.ease_braking else math.nan
        self._stop.prepare(now, applied.speed, *filter(math.isfinite, (self._top, measured / car.speed_gain)))
        if self.last.mode in (Mode.FALLBACK, Mode.CORRECTING, Mode.RECOVERING):
            self._overrode_at = now
        is_ours = self.last.mode in (Mode.CORRECTING, Mode.RECOVERING)
        self._dead_band.follow(now, car.latency, applied.speed * is_ours, measured, self._elapsed)

    def decide(
        self,
        state: CarState,
        is_warned: bool,
        own_fallback: AnyCommand | None = None,
        predicted: float | None = None,
    ) -> Decision:
        """`is_warned` is the monitor's word and `predicted` its last heading; `own_fallback` the user's."""
        car, recovery, wall_buffer = self.car, self._recovery, self._wall_buffer(is_warned)
        if not self._fits_kinematics(state):
            return self.stop(Reason.UNCHECKABLE_COMMAND, state, self.scene(state))
        self._is_unwarned = wall_buffer is None and self._front.mapped is not None
        self._intent.follow(state)
        scene = self._surroundings.scene(self._now, car, state, wall_buffer)._replace(
            onward=self._intent.onward
        )
        self.verifier = verifier = self._verifier_in(scene, state)
        asked, applied = as_modelled(self._asked, car), as_modelled(self._applied, car)
        situation = Situation(
            self._now,
            self._elapsed,
            verifier,
            asked,
            applied,
            self.last,
            self._dead_band.crawl,
            self._measured,
        )
        may_correct = car.correct and own_fallback is None
        may_recover = car.recover and own_fallback is None and asked.speed > 0
        recovery.follow(state, may_correct)
        self._intent.listen(situation, predicted, insists=recovery.tries_left > 1)
        refusal = None
        for proposal in self._proposals(situation, may_correct, may_recover):
            if own_fallback is not None and proposal.mode is not Mode.PASSING:
                break
            command = self._asked if proposal.command is asked else self._as_asked(proposal.command)
            answer = verifier.permit(as_modelled(command, car), proposal.backup)
            if isinstance(answer, Commitment):
                return self._send(proposal, command, answer, verifier)
            refusal = answer
        reason = self._reason(refusal, verifier)
        if own_fallback is not None:
            self.commitment = Commitment(state, Plan(), Backup(), b"", Exemption.USERS_FALLBACK)
            return Decision(Mode.FALLBACK, reason, Source.USER, own_fallback)
        if may_recover and reason in BLOCKED:
            recovery.on_blocked(situation)
            if recovery.has_given_up and abs(state.speed) < STANDS_BELOW:
                return self.zeros(Reason.STUCK)
        return self._follow_committed(Mode.FALLBACK, reason, verifier)

    def _proposals(self, situation: Situation, may_correct: bool, may_recover: bool) -> Iterator[Proposal]:
        recovery, state = self._recovery, situation.verifier.state
        if recovery.is_backing and may_recover:
            standing = self._verifier_in(situation.verifier.scene, CarState(state.position, state.yaw, 0.0))
            has_way_on = self._candidates.has_way_on(
                situation._replace(verifier=standing), may_correct, WAY_OUT
            )
            yield from recovery.propose(situation, has_way_on)
        if recovery.is_backing or not may_recover:
            recovery.end()
        yield from self._candidates.propose(situation, may_correct)

    def _send(
        self, proposal: Proposal, command: AnyCommand, commitment: Commitment, verifier: Verifier
    ) -> Decision:
        self._commit(commitment._replace(exemption=Exemption.UNWARNED) if self._is_unwarned else commitment)
        if proposal.mode is Mode.PASSING:
            self._recovery.end()
            return Decision(Mode.PASSING, Reason.NONE, Source.CONTROLLER, command)
        reason = proposal.reason if proposal.reason is not Reason.NONE else self._reason(None, verifier)
        return Decision(proposal.mode, reason, Source.BUILT_IN, command, self._escape(commitment))

    def permits_meanwhile(self, now: float, command: AnyCommand) -> bool:
        """Whether a command that has come since a decision passed may go out ahead of the next."""
        if self.last.mode is not Mode.PASSING or self.verifier is None or unmodelled_part(command, self.car):
            return False
        return bool(self.verifier.permit(as_modelled(command, self.car), self._backup, now - self._now))

    def scene(self, state: CarState) -> Scene:
        return self._surroundings.scene(self._now, self.car, state, self.car.buffer)

    def zeros(self, reason: Reason) -> Decision:
        zeros = TwistCommand() if isinstance(self._asked, TwistCommand) else STOP
        return Decision(Mode.STOPPED, reason, Source.BUILT_IN, zeros)

    def stop(self, reason: Reason, state: CarState | None, scene: Scene | None) -> Decision:
        """For a fault: zeros, or if those would hit something or spin the car, a backup in `scene`."""
        self._recovery.end()
        if not (scene and state and state.speed):
            return self.zeros(reason)
        car, self.verifier = self.car, (verifier := self._verifier_in(scene, state))
        is_stable = not verifier.model.is_car or is_full(
            car, turn_braking(car, state.speed, sideways_load(car, state), True)
        )
        if is_stable and verifier.check(
            verifier.coasting(), Backup(sign=verifier.sign(Plan())), Caution(car.buffer)
        ):
            return self.zeros(reason)
        return self._follow_committed(Mode.STOPPED, reason, verifier)

    def _follow_committed(self, mode: Mode, reason: Reason, verifier: Verifier) -> Decision:
        commitment = self._commit(verifier.follow_committed())
        command = self._stop.along(verifier, commitment.backup, isinstance(self._asked, TwistCommand))
        return Decision(mode, reason, Source.BUILT_IN, command, self._escape(commitment))

    def _commit(self, commitment: Commitment) -> Commitment:
        self.commitment, self._backup, self._committed_at = commitment, commitment.backup, self._now
        return commitment

    def _verifier_in(self, scene: Scene, state: CarState) -> Verifier:
        committed = self._backup if self._now - self._committed_at < KEPT_FOR else None
        is_opposed = self._top * state.speed < 0
        ceiling = (
            math.inf if math.isnan(self._top) else abs(self._top) * self.car.speed_gain * (not is_opposed)
        )
        is_trusted = self._now - self._overrode_at > TRUSTED_AFTER
        return Verifier(self.car, state, scene, committed, ceiling, is_trusted, self._stall)

    def _wall_buffer(self, is_warned: bool) -> float | None:
        """Without a warning the model alone speaks of the map, and must foresee contact."""
        car = self.car
        if is_warned or self.last.source is not Source.CONTROLLER or (car.correct and car.check_commands):
            return car.buffer
        return 0.0 if car.check_commands else None

    def _fits_kinematics(self, state: CarState) -> bool:
        """The robot may be of another kind than it was said to be, and do just as it is told."""
        if not unmodelled_part(self._asked, self.car):
            return True
        free = Verifier(
            self.car.changed({"kinematics": "holonomic", "angular_is_steering": False}),
            state,
            self.scene(state),
        )
        late = RELEASE_HOLD * (self.last.mode is not Mode.PASSING)
        return bool(free.permit(as_twist(self._asked, self.car), late=late))

    def _reason(self, refusal: Breach | None, verifier: Verifier) -> Reason:
        """What stands in the way of the controller's command."""
        last, objection = self.last, self._candidates.objection
        breach = refusal if objection is None else objection
        is_braking = last.mode is Mode.FALLBACK and abs(verifier.state.speed) > STILL_BRAKING
        if breach is None or is_braking or last.mode is Mode.RECOVERING:
            return last.reason
        return blame(breach, verifier, self._front, self._asked)

    def _escape(self, commitment: Commitment) -> np.ndarray | None:
        to_map = self._front.to_map
        return commitment.path if to_map == IDENTITY else to_map and to_map.place(commitment.path)

    def _as_asked(self, command: AnyCommand) -> AnyCommand:
        """In the controller's own form."""
        convert = as_steering if isinstance(self._asked, Command) else as_twist
        return convert(command, self.car)
