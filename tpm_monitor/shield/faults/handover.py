"""The committed trajectory as commands, for a watchdog that has to follow it blind."""

from __future__ import annotations

import math
from typing import Iterator

import numpy as np

from ..command import AnyCommand, Command, TwistCommand
from ..filter.commitment import Commitment
from ..filter.safety_filter import SafetyFilter
from ..filter.stop_command import LEAD
from ..filter.verifier import Verifier
from ..model.braking import safe_braking
from ..model.twists import as_modelled
from ..trajectory.rollout import roll
from ..trajectory.shapes import PLACE
from .watchdog import LONGEST_SILENCE, Schedule

# Times the braking that is stable in a turn. Blind, a car strays with each metre, so the stop must be short.
BLIND_BRAKING = 1.5


class Handover:
    """The shield's account of its watchdog."""

    def __init__(self, safety: SafetyFilter) -> None:
        self._safety, self._heard = safety, -math.inf
        self._handed, self._made_at = Schedule(), -math.inf

    def is_taken(self, now: float) -> bool:
        """Whether the watchdog drives."""
        return now - self._heard <= LONGEST_SILENCE

    def on_word(self, now: float, is_driving: bool) -> None:
        self._heard = now if is_driving else -math.inf

    def played(self, now: float) -> Iterator[tuple[float, AnyCommand]]:
        """What it has sent by now, and when."""
        is_twist = isinstance(self._safety.last.command, TwistCommand)
        for age, speed, turn in self._handed.rows:
            if self._made_at + age <= now:
                yield (
                    self._made_at + age,
                    TwistCommand(speed, 0.0, turn) if is_twist else Command(speed, turn),
                )

    def renew(self, now: float, is_taken: bool, has_good_state: bool) -> Schedule:
        """For the decision made at `now`. A stop that is under way is better than one from a guess."""
        delay = 0.0 if is_taken else LONGEST_SILENCE
        self._handed = _schedule(self._safety, delay) if has_good_state or not is_taken else Schedule()
        self._made_at = now
        return self._handed


def _schedule(safety: SafetyFilter, delay: float) -> Schedule:
    """The last decision's command holds for `delay` seconds, before the watchdog begins."""
    verifier, commitment, car = safety.verifier, safety.commitment, safety.car
    if verifier is None:
        return Schedule([(delay, 0.0, 0.0)])
    sent, speed = as_modelled(safety.last.command, car), abs(verifier.state.speed)
    if commitment is None or not verifier.model.is_car or not sent.is_finite:
        return Schedule([(delay, 0.0, 0.0), (delay + speed / car.braking, 0.0, 0.0)])
    top = abs(sent.speed) * car.speed_gain * (sent.speed * verifier.state.speed >= 0)
    # The pull is a passing error of the model, which nothing would take back.
    blind = Verifier(car, verifier.state._replace(pull=0.0), verifier.scene, commitment.backup)
    plan = blind.plan(sent, 0.0, overrun=0.0)._replace(hold=delay, ceiling=top)
    answer = blind.check(plan, commitment.backup) or blind.find(plan)
    backup = answer.backup if isinstance(answer, Commitment) else commitment.backup
    places = np.frombuffer(roll(blind.model, blind.state, plan, backup), PLACE)
    places = places[places["t"] > delay - 1e-6]
    times = np.maximum(places["t"], delay)
    planned = np.minimum(np.interp(times + LEAD, times, places["speed"]), top).tolist()
    steerings = np.interp(times + LEAD / 2, times, places["steering"]).tolist()
    rows, speed, before, is_twist = [], top, delay, isinstance(safety.last.command, TwistCommand)
    for t, most, steering in zip(times.tolist(), planned, steerings):
        slower = speed - BLIND_BRAKING * safe_braking(car, speed) * (t - before)
        # A twist's turn goes with its speed, so that must be the robot's own.
        speed, before = min(speed, most, math.inf if is_twist else max(slower, 0.0)), t
        told = backup.sign * speed / car.speed_gain
        rows.append((t, told, told * math.tan(steering) / car.wheelbase if is_twist else steering))
    return Schedule(rows)
