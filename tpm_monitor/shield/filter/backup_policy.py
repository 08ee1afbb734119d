"""The ways in which the robot can be brought to rest. A base just brakes; a car steers while it does."""

from __future__ import annotations

import math
from typing import Callable, Iterator

from ...settings.shield import ShieldSettings
from ..model.bicycle import OVERDRIVE, CarState
from ..model.braking import HARMLESS
from ..trajectory.shapes import Backup
from .guides import Aim, Guide, find_guide
from .safe_set import SafeSet, Scene

KEEPING_ON = 0.02  # the price of leaving the present course, which settles a tie between two ways
DARINGS = (OVERDRIVE, 2.0)  # times the grip


class BackupPolicy:
    """For one decision. `sign` is -1 in reverse, and `committed` the backup of the last one."""

    def __init__(
        self,
        car: ShieldSettings,
        state: CarState,
        safe_set: Callable[[int], SafeSet],
        scene: Scene,
        committed: Backup | None,
    ) -> None:
        self._car, self._state, self._safe_set, self._scene = car, state, safe_set, scene
        self.committed = committed
        self._roomiest: dict[int, Guide] = {}

    def search(self, sign: int, aim: Aim, state: CarState | None = None, daring: float = 1.0) -> Guide:
        """From the present `state`, unless another is given."""
        safe_set, scene, state = self._safe_set(sign), self._scene, state or self._state
        onward = state.yaw + math.pi if sign < 0 else state.yaw if scene.onward is None else scene.onward
        return find_guide(
            self._car, state, sign, (*safe_set.layers, *scene.shunned), safe_set.movers, aim, onward, daring
        )

    def roomiest(self, sign: int) -> Guide:
        if sign not in self._roomiest:
            self._roomiest[sign] = self.search(sign, Aim(self._state.yaw + (sign < 0) * math.pi, KEEPING_ON))
        return self._roomiest[sign]

    def guided(self, sign: int) -> Iterator[Backup]:
        """Along the committed line, and then along a new one. These lead on, where an arc only stops."""
        if self._car.kinematics != "ackermann":
            yield Backup()
            return
        if self.committed and self.committed.guide and self.committed.sign == sign:
            yield self.committed._replace(daring=1.0)
        yield Backup(self.roomiest(sign).waypoints, sign=sign)

    def every(self, sign: int, bend: float) -> Iterator[Backup]:
        """Gentle before firm. `bend` is the curvature of the command's own arc."""
        yield from self.guided(sign)
        if self._car.kinematics == "ackermann":
            yield Backup(bend=bend, sign=sign)
            yield Backup(sign=sign, is_firm=True)

    def daring(self, sign: int) -> Iterator[Backup]:
        """For when none is clear: those that count on more grip than the car has shown."""
        for daring in DARINGS if self._car.kinematics == "ackermann" and self._state.speed > HARMLESS else ():
            yield Backup(self.search(sign, Aim(), daring=daring).waypoints, sign=sign, daring=daring)
