"""Where the controller is heading. At a fork, the branch that it turns toward is the only way."""

from __future__ import annotations

import math

import numpy as np

from ...core.geometry import Transform, wrap
from ..model.bicycle import CarState, limited
from ..trajectory.rollout import roll
from ..trajectory.shapes import Backup, Plan
from .guides import SHORTEST, Aim, Guide, carried
from .proposal import Situation
from .safe_set import BERTH, Caution
from .verifier import Verifier

ONWARD_OVER = 1.5  # m
AIMED_OVER = 2.0  # m of the command's arc whose end gives the course that it aims for
TURN = 0.3  # rad; less is straight on
AIM_PRICE = 0.3
OTHER_BRANCH = 2.0  # m between a line's end and another line
SAME_COURSE = 0.6  # rad between the aim and the roomiest line, within which no other is searched for
KEPT_FOR = 3.0  # m past the start of a turn, for which its branch is kept


class Intent:
    """`onward` trails the heading over the last metres."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._branch: Guide | None = None
        self._place: complex | None = None
        self.onward, self._side, self._turn, self._is_foreseen = 0.0, 0, 0.0, False
        self._onset, self._searched_at, self._insists = 0j, -math.inf, True

    def carry(self, move: Transform) -> None:
        self.onward += move.yaw
        self._onset = move.place_point(self._onset)
        if self._place is not None:
            self._place = move.place_point(self._place)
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
        if side != self._side or abs(state.position - self._onset) > KEPT_FOR:
            self._side, self._onset, self._branch = side, state.position, None

    def foreseen(self, situation: Situation) -> Backup | None:
        """The branch, if one is known already, or if the prediction turns where the command does not yet."""
        return self.branch(situation) if self._is_foreseen or self._branch else None

    def branch(self, situation: Situation) -> Backup | None:
        """A line that a slow car could take from here, and not the roomiest."""
        if situation.now != self._searched_at:
            self._searched_at, roomiest = situation.now, situation.verifier.backups.roomiest(1)
            kept = self._branch if self._branch and _is_apart(self._branch, roomiest) else None
            self._branch = self._search(situation.verifier, roomiest) or kept
        return Backup(self._branch.waypoints) if self._branch and self._insists else None

    def _search(self, verifier: Verifier, roomiest: Guide) -> Guide | None:
        here = CarState(verifier.state.position, verifier.state.yaw, 0.0)
        off_aim = abs(wrap(roomiest.course_after(SHORTEST) - here.yaw - self._turn))
        if off_aim <= SAME_COURSE:
            return None
        aim = Aim(here.yaw + self._turn, AIM_PRICE)
        aimed = verifier.backups.search(1, aim, here)
        is_nearer = abs(wrap(aimed.course_after(SHORTEST) - aim.course)) < off_aim
        if not (is_nearer and aimed.is_free and _is_apart(aimed, roomiest)):
            return None
        # The search is rough, and may miss what is beside the car.
        path = roll(verifier.model, here, Plan(overrun=OTHER_BRANCH), Backup(aimed.waypoints))
        return aimed if verifier.safe_set(1).breach(path, Caution(berth=BERTH)) is None else None


def _is_apart(one: Guide, other: Guide) -> bool:
    return bool(np.abs(other.places - one.places[-1]).min() > OTHER_BRANCH)
