"""`Rollout` as the first releases had it, on the kernel. The shield itself asks `filter.verifier`."""

from __future__ import annotations

import numpy as np

from ..core.footprint import Source, Sweep
from ..settings.shield import ShieldSettings
from .command import AnyCommand
from .filter.guides import sharpest
from .filter.safe_set import Scene
from .filter.verifier import Verifier
from .model.bicycle import Bicycle, CarState
from .model.twists import as_modelled
from .trajectory.rollout import roll
from .trajectory.shapes import PLACE, Backup

ARCS = (0.0, 0.5, -0.5, 1.0, -1.0)  # shares of full lock


class Rollout:
    def __init__(self, settings: ShieldSettings) -> None:
        self._car, self.bicycle, self.footprint = settings, Bicycle(settings), settings.footprint()

    def can_follow(
        self, clearance: Source, state: CarState, command: AnyCommand, hold: float, needed: float
    ) -> bool:
        """Whether `needed` metres stay free, on an arc to a stop after `hold` seconds of the command."""
        verifier = Verifier(self._car, state, Scene(()))
        plan = verifier.plan(as_modelled(command, self._car), hold, overrun=0.0)
        for bend in (verifier.bend(plan), *(share * sharpest(self._car) for share in ARCS)):
            backup = Backup(bend=bend, sign=verifier.sign(plan))
            places = np.frombuffer(roll(verifier.model, verifier.state, plan, backup), PLACE)
            sweep = Sweep(places["centre"].copy(), places["heading"].copy(), places["t"], backup.sign)
            if clearance.room(self.footprint, sweep).min() >= needed:
                return True
        return False
