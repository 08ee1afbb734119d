"""The rollout of a base that takes twists, and the choice between it and the car's."""

from __future__ import annotations

import math
from typing import Any, Iterator, Sequence

import numpy as np

from ..core.footprint import Source, Sweep
from ..settings.shield import ShieldSettings
from .command import AnyCommand, TwistCommand
from .model.bicycle import CarState
from .model.twist_base import TwistBase
from .rollout import MOST_STEPS, SHORTEST_STEP, Rollout
from .ways import Paths, Trial, Way

HOLD_STEPS = 4


class TwistRollout(Rollout):
    """For a differential or holonomic base, whose one way out is to stop."""

    stop = TwistCommand()

    def __init__(self, settings: ShieldSettings) -> None:
        super().__init__(settings)
        self._base = TwistBase(settings)
        self.step = self._base.step

    def ways(self, room: Source, state: CarState, sign: int, beyond: float) -> Iterator[Way]:
        yield Way()

    def daring_ways(self, room: Source, state: CarState, sign: int) -> Iterator[Way]:
        yield from ()

    def straight_way(self, state: CarState, sign: int) -> Way:
        return Way()

    def leading(self, state: CarState, command: AnyCommand, hold: float) -> int:
        return 0

    def first_move(self, state: CarState, way: Way, braking: float | None = None) -> tuple[float, float]:
        return math.inf, 0.0

    def may_hold(self, state: CarState, trial: Trial) -> bool:
        return False

    def roll(
        self, state: CarState, trial: Trial, way: Way, overrun: float = 0.0, slides: bool = True
    ) -> Paths:
        hold = trial.hold + (self.stopping_time(state) if way.keeps_on else trial.reserve)
        return self.roll_all(state, [trial.command], hold, overrun)

    def roll_all(self, state: CarState, twists: Sequence[AnyCommand], hold: float, overrun: float) -> Paths:
        """Each velocity ramps, which has a closed form: all commands and all times are one array."""
        base, commands = self._base, np.array(twists)
        start, wanted = base.probe(state, commands if hold else 0 * commands)
        holding = hold * np.arange(1, HOLD_STEPS + 1) / HOLD_STEPS
        held = base.ramp(start, wanted, holding)
        last = held[0][:, -1:], held[1][:, -1:]
        seconds = float(base.stopping_time(*last).max()) + 1e-3
        count = min(math.ceil(seconds / SHORTEST_STEP), MOST_STEPS)
        stopping = seconds * np.arange(1, count + 1) / count
        slowed = base.ramp(last, (0j, 0.0), stopping)
        velocities, yaw_rates = (np.hstack(parts) for parts in zip(start, held, slowed))
        times = np.concatenate(([0.0], holding, hold + stopping))
        moves, turns = ((each[:, 1:] + each[:, :-1]) / 2 * np.diff(times) for each in (velocities, yaw_rates))
        # The overrun goes on along the command's arc, until some part of the outline has moved that far.
        rim = 0.0 if self.footprint.is_round else self.footprint.reach
        pace = np.maximum(np.abs(wanted[0]), np.abs(wanted[1]) * rim)
        more = np.where(pace > 1e-9, overrun / np.maximum(pace, 1e-9), 0.0)
        moves, turns = np.hstack([moves, wanted[0] * more]), np.hstack([turns, wanted[1] * more])
        centres, headings = base.places(state, moves, turns)
        times = np.append(times[1:], times[-1])
        speeds = np.abs(np.hstack([velocities[:, 1:], 0 * more]))
        return Paths(Sweep(centres, headings, self.start + times, 0), speeds, len(times) - 1)

    def stopping_time(self, state: CarState) -> float:
        return float(self._base.stopping_time(state.speed, state.yaw_rate)) + 1e-3

    def _crawling(self, command: Any) -> AnyCommand:
        size = max(*map(abs, command), 1e-9)
        return TwistCommand(*(0.05 * value / size for value in command))


def rollout_for(settings: ShieldSettings) -> Rollout:
    return Rollout(settings) if settings.kinematics == "ackermann" else TwistRollout(settings)
