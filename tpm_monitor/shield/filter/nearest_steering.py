"""A car's corrections. None is faster than the controller asks.

The speed follows the steepest slope that a car which steers well could keep up. The steering is then as near
to the controller's as that slope leaves room for. Each is found by bisection, afresh at each decision.
"""

from __future__ import annotations

import math
from typing import Callable, Iterator

from ..command import Command
from ..decision import Mode
from ..model.bicycle import limited
from ..model.braking import HARMLESS, sideways_load, turn_braking
from ..trajectory.rollout import first_move
from ..trajectory.shapes import Backup
from .brake_test import BrakeTest
from .commitment import Commitment
from .intent import Intent
from .proposal import Leeway, Proposal, Situation
from .safe_set import BERTH, Breach, Caution
from .verifier import HOLD, Verifier

EASY, EASY_GRIP = 0.3, 0.75  # s for which a slope must hold, on this share; beyond it the model errs
STEERING_HOLD, STEERING_RESERVE = 0.12, 0.08  # s for which a steering must hold; and the speed after that
STEERED_ON = 2.0  # times the way on, which the controller's steering must leave; less lets it corner the car
SPARE_TIME, SPARE_LATENCY = 0.015, 0.25  # s and share of the latency, as room at the present speed
WARY_TIME = 0.06  # s of driving that are kept from walls beside, by a controller that steers far off the lead
WARIEST = 0.25  # m; a track has little more
MOTOR_LAG = 0.2  # s; a motor gains speed only while its command is ahead by as much
JERK = 50.0  # m/s^3 by which the slope may rise
WIDENING = 3.0  # steerings that take all the grip, by which the band round the lead's grows in a second
BETTER = 1.0  # m/s^2 by which another lead must be steeper
CREEPING = 1.0  # m/s below which a lead may pass where only the map has a wall
HALVINGS = 4


class NearestSteering:
    def __init__(self, intent: Intent, test: BrakeTest) -> None:
        self._intent, self._test = intent, test
        self._band = self._slope = math.inf
        self._was_testing = False

    def preview(self, situation: Situation, leeway: Leeway) -> Commitment | Breach:
        """Whether the controller's command is easy as it is."""
        verifier, reserve = situation.verifier, EASY - STEERING_HOLD
        plan = verifier.plan(
            situation.asked, STEERING_HOLD, EASY_GRIP, reserve=reserve, overrun=_steered_on(leeway)
        )
        branch = self._intent.foreseen(situation) if verifier.sign(plan) > 0 and leeway.may_steer else None
        leads = [branch] if branch else verifier.backups.guided(verifier.sign(plan))
        berth = _berth(verifier) * (leeway.may_steer and not verifier.is_trusted)
        return verifier.find(plan, Caution(_spare_room(verifier), EASY - HOLD, berth), leads)

    def propose(self, situation: Situation, leeway: Leeway) -> Iterator[Proposal]:
        """At a fork it slows until it can take the intended branch."""
        verifier, asked = situation.verifier, situation.asked
        assert isinstance(asked, Command)
        car, state, sign = verifier.car, verifier.state, verifier.sign(verifier.plan(asked, STEERING_HOLD))
        (overrun, may_steer, keeps_line), leads = leeway, list(verifier.backups.guided(sign))
        branch = self._intent.branch(situation) if sign > 0 and may_steer else None
        easy = _steepest(verifier, asked, [branch] if branch else leads, overrun, keeps_line)
        slope = -turn_braking(car, state.speed, sideways_load(car, state), False)
        if easy:
            slope, lead = easy
            self._test.offer(situation, -slope)
        else:
            braking = verifier.plan(asked, 0.0, reserve=STEERING_RESERVE, slope=slope)
            answer = verifier.find(braking, Caution(shuns=True), leads)
            if isinstance(answer, Breach):
                return
            lead = answer.backup
        if situation.last.mode is not Mode.PASSING and slope > 0:
            rising = (
                max(self._slope, 0.0) * (situation.last.mode is Mode.CORRECTING) + JERK * situation.elapsed
            )
            slope = slope if rising >= car.acceleration else min(slope, rising)
        self._slope = slope
        last = sign * situation.applied.speed * (not self._was_testing)
        ramp = _ramp(sign * state.speed / car.speed_gain, last, slope, situation.elapsed)
        self._was_testing = self._test.is_on(situation)
        if easy or ramp >= situation.crawl:
            speed = sign * min(max(ramp * (not self._was_testing), situation.crawl), sign * asked.speed)
            steering = (
                self._steering(situation, lead, slope, _steered_on(leeway)) if may_steer else asked.steering
            )
            yield Proposal(Command(speed, steering), Mode.CORRECTING, lead)

    def _steering(self, situation: Situation, lead: Backup, slope: float, overrun: float) -> float:
        verifier, (speed, asked, *_) = situation.verifier, situation.asked
        car, state = verifier.car, verifier.state
        _, led = first_move(verifier.model, state, lead, max(-slope, 0.0))
        unit = min(car.max_steering, car.grip * (car.wheelbase / (state.speed**2 + 1e-9) + car.understeer))
        apart = limited(asked, car.max_steering) - led
        off = min(abs(apart) / unit, 1.0)
        caution = Caution(
            max(min(WARY_TIME * abs(state.speed), WARIEST) * off, _spare_room(verifier)),
            STEERING_HOLD,
            _berth(verifier),
            shuns=True,
        )

        def holds(offset: float) -> bool:
            plan = verifier.plan(
                Command(speed, led + offset), STEERING_HOLD, 1.0, STEERING_RESERVE, slope, overrun
            )
            return bool(verifier.check(plan, lead, caution))

        before = {Mode.PASSING: math.inf, Mode.CORRECTING: self._band}.get(situation.last.mode, 0.0)
        self._band = before + WIDENING * unit * situation.elapsed
        offset = limited(apart, self._band)
        if not holds(offset):
            offset = _furthest(holds, 0.0, offset)
            self._band = abs(offset)
        wanted = asked if offset == apart else led + offset
        # A servo that is quicker than the model's would cut the corner that the lead has only just passed.
        swing, most = led + offset - state.steering, car.steering_rate * max(situation.elapsed, HOLD / 2)
        return wanted if abs(swing) <= most else state.steering + limited(swing, most)


def _steered_on(leeway: Leeway) -> float:
    """The m that the controller's steering must leave. Behind another car, that one shows the way on."""
    return leeway.overrun * (1.0 if leeway.keeps_behind else STEERED_ON)


def _berth(verifier: Verifier) -> float:
    """A fast car has its spare room in its place."""
    return BERTH * max(1 - abs(verifier.state.speed) / HARMLESS, 0.0)


def _spare_room(verifier: Verifier) -> float:
    """The m by which the way that sets the speed keeps off the walls. A late car strays further from it."""
    return (SPARE_TIME + SPARE_LATENCY * verifier.car.latency) * abs(verifier.state.speed)


def _furthest(holds: Callable[[float], bool], good: float, bad: float) -> float:
    for _ in range(HALVINGS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def _steepest(
    verifier: Verifier, asked: Command, leads: list[Backup], overrun: float, keeps_line: bool
) -> tuple[float, Backup] | None:
    """The m/s^2 that are easy, if any are, and on which lead. The first that is about as good stays."""
    car, sign = verifier.car, leads[0].sign
    caution = Caution(_spare_room(verifier), EASY - 1.5 * HOLD, shuns=abs(verifier.state.speed) > CREEPING)
    plan = verifier.plan(asked, 0.0, EASY_GRIP, reserve=EASY, overrun=overrun)
    own_line = Backup(bend=verifier.bend(plan), sign=sign)
    plan = plan._replace(hold=verifier.stall, turn=verifier.state.steering)
    wanted = sign * (car.speed_gain * asked.speed - verifier.state.speed) / MOTOR_LAG
    least, top, best = -car.braking, min(max(wanted, 0.0), car.acceleration), None
    for lead in leads:

        def holds(slope: float, lead: Backup = lead) -> bool:
            sloped = plan._replace(slope=slope)
            return bool(verifier.check(sloped, lead, caution)) and not (
                keeps_line
                and verifier.scene.traffic
                and verifier.meets_traffic(sloped, own_line, caution) is not None
            )

        if holds(top):
            return math.inf, lead
        if holds(least):
            best = _furthest(holds, least, top), lead
            least = min(best[0] + BETTER, top)
    return best


def _ramp(speed: float, last: float, slope: float, seconds: float) -> float:
    """The speed to send. It is a ramp, since to a motor any step is all that it has."""
    speed = max(speed, 0.0)
    if slope == math.inf:
        return slope
    start = min(max(last, speed), speed + slope * MOTOR_LAG) if slope >= 0 else min(last or speed, speed)
    return start + slope * seconds
