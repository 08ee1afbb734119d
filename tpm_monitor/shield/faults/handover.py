"""The committed trajectory as commands, for a watchdog that has to follow it blind."""

from __future__ import annotations

import math
from typing import Iterator

import numpy as np

from ..command import AnyCommand, Command, TwistCommand
from ..filter.commitment import Commitment
from ..filter.safety_filter import SafetyFilter
from ..filter.stop_command import LEAD
from ..kernel import kernel
from ..kernel.shapes import PLACE, Backup
from ..model.twists import as_modelled
from .watchdog import LONGEST_SILENCE, Schedule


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
    plan = verifier.plan(sent, 0.0, overrun=0.0)._replace(hold=delay, ceiling=top)
    backup: Backup = commitment.backup
    answer = verifier.check(plan, backup) or verifier.find(plan)
    backup = answer.backup if isinstance(answer, Commitment) else backup
    places = np.frombuffer(kernel.roll(verifier.model, verifier.state, plan, backup), PLACE)
    places = places[places["t"] > delay - 1e-6]
    times = np.maximum(places["t"], delay)
    speeds = np.minimum.accumulate(np.minimum(np.interp(times + LEAD, times, places["speed"]), top))
    speeds *= backup.sign / car.speed_gain
    turns = np.interp(times + LEAD / 2, times, places["steering"])
    if isinstance(safety.last.command, TwistCommand):
        turns = speeds * np.tan(turns) / car.wheelbase
    return Schedule(np.column_stack([times, speeds, turns]).tolist())
