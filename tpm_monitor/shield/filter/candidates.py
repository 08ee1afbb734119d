"""What may be sent, nearest to the controller's command first. Only the verifier lets it out.

Previews ask for more than the verifier does, so that the shield steps in early enough to be gentle.
"""

from __future__ import annotations

import math
from typing import Iterator

from ..command import AnyCommand, Command, TwistCommand, moves
from ..decision import Mode, Reason
from ..model.bicycle import limited
from ..model.braking import HARMLESS, STRAIGHT, is_full, sideways_load, turn_braking
from ..trajectory.rollout import first_move
from ..trajectory.shapes import Backup, Plan, body_of
from .brake_test import BrakeTest
from .commitment import Commitment, Exemption
from .intent import Intent
from .nearest_steering import NearestSteering
from .nearest_twists import NearestTwists
from .proposal import Leeway, Proposal, Situation
from .safe_set import BERTH, Breach, Caution
from .verifier import HOLD

RELEASE_HOLD = 0.15  # s more for which a command must be safe to follow before it is trusted again
FOLLOWS_FOR = 2.0  # s for which the gap behind a car is minded, since catching up would end in a fallback
RESERVE = 0.1  # s by which a takeover comes early, from twice the speed at which a slide begins to matter
DISTRUST = 0.03  # s of driving that are kept from all that stands, just after a takeover
MOST_SHARE = 2.0  # times these two, at three times that speed
SPARE_GRIP = 0.1  # the share that is then left for mending the line
WAY_ON_TIME, WAY_ON = 0.3, 0.6  # s at the speed asked for, and m at most, that a corrected car keeps open
STANDS_BELOW = 0.15  # m/s
EASED_FROM = 0.1  # m/s by which a command must be below the ramp that the car is stable under
HELD, LED = (Mode.FALLBACK, Mode.STOPPED), (Mode.CORRECTING, Mode.RECOVERING)
# These set a pace rather than bar the way, so even a shield that only brakes holds the speed that they allow.
PACING = (Reason.CAR_AHEAD, Reason.UNSEEN_AHEAD)


class Candidates:
    """`objection` is what a preview had against the controller's own command."""

    def __init__(self, intent: Intent) -> None:
        self._intent, self._test = intent, BrakeTest()
        self._steering, self._twists = NearestSteering(intent, self._test), NearestTwists()
        self._changed_at, self._follows = -math.inf, False
        self.objection: Breach | None = None

    def propose(self, situation: Situation, may_correct: bool) -> Iterator[Proposal]:
        eased = _eased(situation) if situation.verifier.car.ease_braking else None
        for proposal in self._near(situation._replace(asked=eased or situation.asked), may_correct):
            is_eased = proposal.command is eased
            yield proposal._replace(mode=Mode.CORRECTING, reason=Reason.SPIN) if is_eased else proposal

    def _near(self, situation: Situation, may_correct: bool) -> Iterator[Proposal]:
        verifier, asked, self.objection = situation.verifier, situation.asked, None
        if not (verifier.state.speed or moves(asked)):
            yield self._own(situation, None, may_correct)
        elif may_correct or (situation.last.mode is Mode.CORRECTING and situation.last.reason in PACING):
            yield from self._corrected(situation, may_correct)
        else:
            yield from self._braked(situation)

    def _corrector(self, situation: Situation) -> NearestSteering | NearestTwists:
        return self._twists if isinstance(situation.asked, TwistCommand) else self._steering

    def _leeway(self, situation: Situation, may_steer: bool) -> Leeway:
        return Leeway(_overrun(situation, may_steer), may_steer, self._follows)

    def _braked(self, situation: Situation) -> Iterator[Proposal]:
        answer = _safe(situation, _overrun(situation, False))
        if isinstance(answer, Breach):
            self.objection, self._changed_at = answer, situation.now
            if answer.reason in PACING:
                yield from self._nearest(situation, may_steer=False)
            self._test.offer(situation, math.inf)
        elif not self._test.is_on(situation):
            yield self._own(situation, answer.backup, False)

    def _corrected(self, situation: Situation, may_steer: bool) -> Iterator[Proposal]:
        answer = self._corrector(situation).preview(situation, self._leeway(situation, may_steer))
        if isinstance(answer, Breach):
            self.objection = answer if may_steer or answer.reason in PACING else None
        elif situation.last.mode not in LED or answer.exemption is Exemption.DRIVING_ON:
            yield self._own(situation, answer.backup, True)
        yield from self._nearest(situation, may_steer)

    def _nearest(self, situation: Situation, may_steer: bool) -> Iterator[Proposal]:
        is_car_ahead = self.objection is not None and self.objection.reason is Reason.CAR_AHEAD
        self._follows = is_car_ahead or (self._follows and situation.last.mode is not Mode.PASSING)
        for proposal in self._corrector(situation).propose(situation, self._leeway(situation, may_steer)):
            answer = None if may_steer else _safe(situation._replace(asked=proposal.command), 0.0)
            if isinstance(answer, Breach) and answer.reason not in PACING:
                self.objection = answer
            elif proposal.command == situation.asked:
                yield self._own(situation, proposal.backup, True)
            else:
                self._changed_at = situation.now
                yield proposal
        self._changed_at = situation.now

    def _own(self, situation: Situation, backup: Backup | None, may_correct: bool) -> Proposal:
        """The asked command. Until `release_time` is up, a shield that only brakes holds the speed."""
        verifier, asked, last = situation.verifier, situation.asked, situation.last
        car, speed = verifier.car, verifier.state.speed
        is_following = self._follows and last.mode is Mode.CORRECTING and bool(verifier.scene.traffic)
        wait = max(car.release_time, FOLLOWS_FOR * is_following)
        is_released = last.mode is Mode.PASSING or situation.now - self._changed_at >= wait
        is_taken_over = not car.correct and last.mode is not Mode.PASSING
        if car.wiring == "mux" and is_taken_over and asked.is_turn and speed:
            # A mux holds the shield's last word for a while, which is zeros if the controller's is a turn.
            is_released = is_released and bool(verifier.check(verifier.coasting(), Backup()))
        if is_released:
            return Proposal(asked, Mode.PASSING, backup)
        if may_correct or last.mode is Mode.CORRECTING:
            return Proposal(asked, Mode.CORRECTING, backup)
        top = abs(speed) / car.speed_gain * (asked.speed * speed > 0)
        held = slowed(asked, min(top, abs(situation.applied.velocity) or situation.measured / car.speed_gain))
        if isinstance(held, Command) and backup and held.speed:
            held = held._replace(steering=first_move(verifier.model, verifier.state, backup, 0.0)[1])
        elif isinstance(held, Command):
            held = held._replace(steering=limited(held.steering, car.max_steering))
        return Proposal(held, Mode.FALLBACK, backup)

    def has_way_on(self, situation: Situation, may_correct: bool, beyond: float) -> bool:
        """Whether something forward could be proposed that leaves `beyond` more metres open."""
        verifier, overrun = situation.verifier, _overrun(situation, may_correct) + beyond
        if may_correct and isinstance(situation.asked, Command):
            branch = self._intent.branch(situation)
            plan = verifier.plan(situation.asked, 0.0, overrun=overrun)
            return bool(
                verifier.find(plan, Caution(berth=BERTH), [branch] if branch else verifier.backups.guided(1))
            )
        plan = verifier.plan(situation.asked, HOLD + RELEASE_HOLD, overrun=overrun)
        return bool(verifier.check(plan, Backup(bend=verifier.bend(plan))))


def slowed(command: AnyCommand, top: float) -> AnyCommand:
    """Along the same arc, at no more than `top` m/s."""
    share = min(top / abs(command.velocity), 1.0) if command.velocity else float(top > 0)
    if isinstance(command, Command):
        return command._replace(speed=share * command.speed + 0.0)
    return TwistCommand(*(share * value + 0.0 for value in command))


def _overrun(situation: Situation, may_correct: bool) -> float:
    """To drive on from where it would stop, a car needs a way ahead, and a base the room to turn."""
    car, asked = situation.verifier.car, situation.asked
    room = car.buffer * moves(asked)
    if may_correct and asked.velocity and car.kinematics == "ackermann":
        room = max(room, min(WAY_ON_TIME * abs(asked.speed), WAY_ON))
    elif may_correct and asked.velocity:
        room += abs(body_of(car).corner) - body_of(car).corner.real
    # From a stand the test is stricter, or noise would move the robot in fits.
    is_held = situation.last.mode in HELD and abs(situation.verifier.state.speed) < STANDS_BELOW
    return room + car.buffer * is_held


def _safe(situation: Situation, overrun: float) -> Commitment | Breach:
    """The preview of a shield that only brakes."""
    verifier, asked = situation.verifier, situation.asked
    hold = HOLD + RELEASE_HOLD * (situation.last.mode in HELD)
    # The faster a car, the less of the model's error a takeover at the last moment could mend.
    share = min(max(abs(verifier.state.speed) / HARMLESS - 1, 0.0), MOST_SHARE)
    plan = verifier.plan(asked, hold, 1 - share * SPARE_GRIP, reserve=share * RESERVE, overrun=overrun)
    answer = verifier.find(
        plan, Caution(DISTRUST * abs(verifier.state.speed) * (not verifier.is_trusted), plan.reserve)
    )
    if not answer and share and sideways_load(verifier.car, verifier.state) < STRAIGHT:
        # The model errs in turns, so a straight stop needs no reserve.
        return (
            verifier.check(plan._replace(reserve=0.0), Backup(sign=verifier.sign(plan), is_firm=True))
            or answer
        )
    return answer


def _eased(situation: Situation) -> Command | None:
    """In place of a command that would brake harder than the car is stable under."""
    verifier, asked = situation.verifier, situation.asked
    car, state = verifier.car, verifier.state
    if not isinstance(asked, Command) or state.speed < HARMLESS:
        return None
    lateral = max(sideways_load(car, state), state.speed**2 * abs(verifier.bend(Plan(turn=asked.steering))))
    braking = turn_braking(car, state.speed, lateral, True)
    speed = (
        min(state.speed / car.speed_gain, situation.applied.speed)
        - braking * situation.elapsed / car.speed_gain
    )
    return (
        None if is_full(car, braking) or speed <= asked.speed + EASED_FROM else Command(speed, asked.steering)
    )
