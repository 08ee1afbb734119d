"""Another car whose poses are given, as by a simulator or motion capture."""

from __future__ import annotations

import cmath

from .moving_object import MovingObject
from .stencil import Stencil

LENGTH, WIDTH = 0.58, 0.31  # m, of a 1:10 car
TIMEOUT = 0.5  # s
LONGEST_REPEAT = 0.07  # s; simulators repeat a pose under fresh stamps, and only a longer repeat is a stand
LEAST_INTERVAL = 1e-3  # s
TELEPORT = 0.5  # m, beyond what
MAX_SPEED = 25.0  # m/s explains


class ReportedCar:
    def __init__(self, identity: int, t: float, centre: complex, yaw: float) -> None:
        self._id = identity
        self._start(t, centre, yaw)

    def _start(self, t: float, centre: complex, yaw: float) -> None:
        self._stencil = Stencil()
        self._stencil.add(t, centre)
        self.t = self._changed_at = t
        self._centre, self._yaw = centre, yaw
        self._estimate: MovingObject | None = None

    def add(self, t: float, centre: complex, yaw: float) -> None:
        elapsed = t - self.t
        if abs(elapsed) > TIMEOUT or abs(centre - self._centre) > TELEPORT + MAX_SPEED * abs(elapsed):
            self._start(t, centre, yaw)
            return
        is_repeat = centre == self._centre
        if elapsed < LEAST_INTERVAL or (is_repeat and t - self._changed_at < LONGEST_REPEAT):
            return
        if not is_repeat:
            self._changed_at = t
        self._stencil.add(t, centre)
        self.t, self._centre, self._yaw, self._estimate = t, centre, yaw, None

    @property
    def latest(self) -> MovingObject:
        if self._estimate is None:
            centre, velocity, acceleration, curvature = self._stencil.estimate()
            heading = cmath.rect(1, self._yaw)
            self._estimate = MovingObject(
                self._id, self.t, centre, velocity, heading, LENGTH, WIDTH, acceleration, curvature
            )
        return self._estimate
