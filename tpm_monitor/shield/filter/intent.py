"""Where the controller is heading. At a fork, the branch that it turns toward is the only way, however slow."""

from __future__ import annotations

import math

import numpy as np

from ...core.geometry import Transform, wrap
from ..kernel.shapes import Backup, Plan
from ..model.bicycle import CarState, limited
from .guides import Aim, Guide, carried
from .proposal import Situation

ONWARD_OVER = 1.5  # m
AIMED_OVER = 2.0  # m of the command's arc whose end gives the course that it aims for
TURN = 0.3  # rad; less is straight on
AIM_PRICE = 0.3
OTHER_BRANCH = 2.0  # m between a line's end and another line
MISSED_BY = 3.0  # m past the start of a turn at which it is given up


class Intent:
    """`onward` trails the heading over the last metres."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._branch: Guide | None = None
        self._place: complex | None = None
        self.onward, self._side, self._turn, self._is_foreseen = 0.0, 0, 0.0, False
        self._onset, self._searched_at = CarState(0j, 0.0, 0.0), -math.inf

    def carry(self, move: Transform) -> None:
        if self._branch:
            self._branch = self._branch._replace(waypoints=carried(self._branch.waypoints, move))

    def follow(self, state: CarState) -> None:
        moved = math.inf if self._place is None else abs(state.position - self._place) * (state.speed > 0)
        lag = limited(wrap(self.onward - state.yaw), math.pi / 2) * math.exp(-moved / ONWARD_OVER)
        self._place, self.onward = state.position, state.yaw + lag

    def listen(self, situation: Situation, predicted: float | None, insists: bool) -> None:
        """`predicted` is the monitor's last heading, which knows the trend and the route of earlier laps.

        Unless it `insists`, any branch will do.
        """
        self._insists = insists
        verifier, state = situation.verifier, situation.verifier.state
        turn = AIMED_OVER * verifier.bend(Plan(turn=situation.asked[-1]))
        foreseen = wrap(predicted - state.yaw) if predicted is not None and state.speed > 0 else 0.0
        self._is_foreseen = abs(foreseen) > abs(turn) + TURN
        self._turn = limited(math.copysign(math.inf, foreseen) if self._is_foreseen else turn, math.pi / 2)
        side = int(np.sign(self._turn)) if abs(self._turn) > TURN else 0
        if side != self._side or abs(state.position - self._onset.position) > MISSED_BY:
            self._side, self._onset, self._branch = side, CarState(state.position, state.yaw, 0.0), None

    def foreseen(self, situation: Situation) -> Backup | None:
        """The branch, if one is known already, or if the prediction turns where the command does not yet."""
        return self.branch(situation) if self._is_foreseen or self._branch else None

    def branch(self, situation: Situation) -> Backup | None:
        """A line that a slow car could take, from here or from where the turn began, and not the roomiest."""
        state, backups = situation.verifier.state, situation.verifier.backups
        if situation.now != self._searched_at:
            self._searched_at, roomiest = situation.now, backups.roomiest(1)
            starts = [CarState(state.position, state.yaw, 0.0)] + [self._onset] * bool(self._side and not self._branch)
            aimed = (backups.search(1, Aim(each.yaw + self._turn, AIM_PRICE), each) for each in starts)
            found = next((each for each in aimed if each.is_free and _is_apart(each, roomiest)), None)
            self._branch = found or (self._branch if self._branch and _is_apart(self._branch, roomiest) else None)
        return Backup(self._branch.waypoints) if self._branch and self._insists else None


def _is_apart(one: Guide, other: Guide) -> bool:
    return bool(np.abs(other.places - one.places[-1]).min() > OTHER_BRANCH)
