"""Whether the controller's command may pass a shield that can only brake."""

from __future__ import annotations

import math

from ..settings.shield import ShieldSettings
from .command import AnyCommand
from .corrections import spare_room
from .decision import Reason
from .model.bicycle import CarState
from .model.braking import HARMLESS, STRAIGHT, sideways_load
from .planner import Planner
from .ways import Trial

HOLD = 0.04  # s; a command is followed until the next decision, which may be late
COVERED = 0.03  # s more for which a check may hold, to spare the next one if nothing changes
RELEASE_HOLD = 0.15  # s more for which a command must be safe to follow before it is trusted again
PASSING_BY, TRUSTED_AFTER = 0.3, 0.8  # s for which a tight command must hold; s since the last unsafe one
WARY_ROOM = 0.1  # m more that are kept until then, if that was for something to drive round
RESERVE = 0.1  # s by which a takeover comes early, from twice the speed at which a slide begins to matter
SPARE_GRIP = 0.1  # the share that is then left for mending the line
WARY_FOR = 3.0  # s after a takeover in which a fast car also keeps as far off the walls as a corrected one
CRUISING = 0.5  # m/s
PASSABLE = (Reason.OBSTACLE_AHEAD, Reason.CAR_AHEAD)


class Passage:
    """`look` starts each decision, after the planner's."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self.refuse(-math.inf, Reason.NONE)

    def refuse(self, now: float, reason: Reason) -> None:
        self.refused_at, self._refused_for = now, reason

    def look(self, now: float, car: ShieldSettings, state: CarState, command: AnyCommand) -> None:
        self._car, self._state, self._command = car, state, command
        self._safe_for = now - self.refused_at

    def has_time_to_spare(self) -> bool:
        """Whether the way that is kept would still serve after `COVERED` seconds."""
        return self._is_trusted and self._planner.allows_as_before(
            self._trial(HOLD + COVERED), self._car.buffer
        )

    def allows(self, is_held: bool) -> bool:
        """For a robot that `is_held` by a takeover, the test is stricter."""
        trial = self._trial(HOLD + is_held * RELEASE_HOLD)
        is_allowed = self._planner.allows(trial, self._car.buffer, is_urgent=not is_held)
        return is_allowed or self._stops_straight(trial) or self._passes_by()

    @property
    def _is_trusted(self) -> bool:
        return self._safe_for >= TRUSTED_AFTER and abs(self._state.speed) >= CRUISING

    def _trial(self, hold: float) -> Trial:
        # A fallback turns the robot until the command just clears, which must not end in a graze.
        wariness = WARY_ROOM * (self._safe_for < TRUSTED_AFTER and self._refused_for in PASSABLE)
        # The faster a car, the less of the model's error a takeover at the last moment could mend.
        share = min(max(abs(self._state.speed) / HARMLESS - 1, 0.0), 1.0)
        if self._safe_for < WARY_FOR:
            wariness += share * spare_room(self._car, self._state)
        reserve, grip = share * RESERVE, 1 - share * SPARE_GRIP
        return Trial(self._command, hold, reserve, wariness=wariness, grace=reserve, grip_share=grip)

    def _stops_straight(self, trial: Trial) -> bool:
        """The model errs in turns, so a straight stop needs no reserve."""
        planner, state = self._planner, self._state
        if not trial.reserve or sideways_load(self._car, state) > STRAIGHT:
            return False
        way = planner.rollout.straight_way(state, planner.rollout.leading(state, trial.command, trial.hold))
        return planner.commits_to(trial._replace(reserve=0.0, grace=0.0), way, self._car.buffer)

    def _passes_by(self) -> bool:
        """Racing lines pass within centimetres. A controller that has been safe for a while may do so."""
        trial = self._trial(PASSING_BY)._replace(reserve=0.0, grace=0.0, is_tight=True)
        return self._is_trusted and self._planner.allows(trial, self._car.buffer)
