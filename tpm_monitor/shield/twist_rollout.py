"""The rollout of a base that takes twists, and the choice between it and the car's."""

from __future__ import annotations

from typing import Any

from ..settings.shield import ShieldSettings
from .bicycle import CarState
from .command import STOP, AnyCommand, Command, TwistCommand
from .rollout import Rollout
from .twist_base import TwistBase


class TwistRollout(Rollout):
    """For a differential or holonomic base, whose one way out is to stop."""

    counted_on = escapes = (0.0,)
    _stop = TwistCommand()

    def __init__(self, settings: ShieldSettings) -> None:
        super().__init__(settings)
        self._base = TwistBase(settings)
        self.step = self._base.step

    def _leading(self, state: CarState) -> int:
        return 0

    def _probe(self, state: CarState, command: Any) -> tuple[CarState, Any]:
        return self._base.probe(state, command)

    def _crawling(self, command: Any, sign: float) -> AnyCommand:
        size = max(*map(abs, command), 1e-9)
        return TwistCommand(*(sign * 1e-3 * value / size for value in command))

    def _stopping_time(self, state: CarState) -> float:
        return self._base.stopping_time(state) + 1e-3

    def _braking(self, state: CarState, share: float) -> Command:
        return STOP

    def _escape(self, state: CarState, share: float) -> list[CarState]:
        return self._keep_on(state, self._stop)

    def _keep_on(self, state: CarState, command: AnyCommand) -> list[CarState]:
        return self._follow(state, command, self._stopping_time(state))

    def _is_reckless(self, state: CarState, command: Any) -> bool:
        return False


def rollout_for(settings: ShieldSettings) -> Rollout:
    return Rollout(settings) if settings.kinematics == "ackermann" else TwistRollout(settings)
