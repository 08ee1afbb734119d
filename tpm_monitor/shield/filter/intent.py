"""Where the controller is heading, and so which ways a corrected car may take."""

from __future__ import annotations

import math
from typing import Iterator

import numpy as np

from ...core.geometry import Transform, wrap
from ..kernel.shapes import Backup, Plan
from ..model.bicycle import CarState, limited
from .guides import Aim, Guide, carried
from .proposal import Situation

AIMED_OVER = 2.0  # m of the command's arc whose end gives the course that it aims for
ONWARD_OVER = 1.5  # m
STRAIGHT_ON, FORESEEN_TURN = 0.3, 0.6  # rad
KEPT_FOR = 1.0  # s
AIM_PRICE = 0.3
OTHER_BRANCH = 2.0  # m between a line's end and another line


class Intent:
    """At a fork, the branch that the controller turns toward is the only way, however much it has to slow."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._branch: Guide | None = None
        self._side, self._seen_at = 0, -math.inf
        self._place: complex | None = None
        self.onward = 0.0
        self.predicted: float | None = None  # the course at the end of the monitor's prediction

    def follow(self, state: CarState) -> None:
        """`onward` trails the heading over the last metres."""
        moved = math.inf if self._place is None else abs(state.position - self._place) * (state.speed > 0)
        lag = limited(wrap(self.onward - state.yaw), math.pi / 2) * math.exp(-moved / ONWARD_OVER)
        self._place, self.onward = state.position, state.yaw + lag

    def carry(self, move: Transform) -> None:
        if self._branch:
            self._branch = self._branch._replace(waypoints=carried(self._branch.waypoints, move))

    def foreseen(self, situation: Situation) -> Backup | None:
        """The branch, if the prediction turns where the command does not yet."""
        if self.predicted is None or situation.verifier.state.speed <= 0:
            return None
        turn = wrap(self.predicted - situation.verifier.state.yaw)
        return self.branch(situation) if abs(turn) > FORESEEN_TURN else None

    def branch(self, situation: Situation) -> Backup | None:
        """A line that a slow car could take, if that leads elsewhere than the roomiest one does."""
        verifier = situation.verifier
        state, backups = verifier.state, verifier.backups
        turn = AIMED_OVER * verifier.bend(Plan(turn=situation.asked[-1]))
        if self.predicted is not None and abs(wrap(self.predicted - state.yaw)) > max(abs(turn), FORESEEN_TURN):
            turn = 2 * wrap(self.predicted - state.yaw)
        side = int(np.sign(turn)) if abs(turn) > STRAIGHT_ON else 0
        if side != self._side or situation.now - self._seen_at > KEPT_FOR:
            self._branch = None
        if situation.now != self._seen_at:
            aim = Aim(state.yaw + limited(turn, math.pi / 2), AIM_PRICE)
            aimed, roomiest = backups.search(1, aim, CarState(state.position, state.yaw, 0.0)), backups.roomiest(1)
            if aimed.is_free and _is_apart(aimed, roomiest):
                self._branch = aimed
            elif self._branch and not _is_apart(self._branch, roomiest):
                self._branch = None
        self._side, self._seen_at = side, situation.now
        return Backup(self._branch.waypoints) if self._branch else None


def _is_apart(one: Guide, other: Guide) -> bool:
    return bool(np.abs(other.places - one.places[-1]).min() > OTHER_BRANCH)
