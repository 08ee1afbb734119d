"""Whether the robot moves the way it is told to. If not, its poses count backward or face the wrong way."""

from __future__ import annotations

import cmath
import math

from ...core.probation import LONG_WAIT, SHORT_WAIT, Probation, Risk
from ...settings.shield import ShieldSettings

LEAST_SPEED, LEAST_COMMAND = 0.15, 0.1  # m/s; a robot that stands, as without its deadman, shows nothing
MOST_ANGLE = 1.2  # rad between command and motion; a car's own slip stays below
PATIENCE = 0.3  # s, beyond latency and the time in which weak brakes would turn the motion round
PATIENCE_ON_TRIAL = 0.05  # s; a try starts from a stand
WEAK_BRAKES = 1 / 3  # of those that are counted on
SLOWED = 0.6  # of its speed; a robot that has lost this much is turning round
MIRROR_LIKE = 2.0  # a wrong sign or frame keeps the size of a motion within this factor
PROOF = 0.5  # s of motion as commanded
NOT_OURS = 0.3  # s of driving on after the shield's stop: somebody else moves the robot


class DirectionCheck:
    def __init__(self) -> None:
        self.probation = Probation()
        self.restart()

    def restart(self) -> None:
        self.probation.acquit()
        self.angle = 0.0  # of the motion from the command, when the robot last moved under one
        self._agreed = self._opposed = self._first_speed = 0.0
        self._last = self._stopped_by = -math.inf

    @property
    def is_contradicted(self) -> bool:
        return self.probation.is_faulty

    def add(self, now: float, velocity: complex, wanted: complex, is_sent: bool, car: ShieldSettings) -> None:
        """Both velocities are in the robot's frame. `is_sent` says whether it was told the `wanted` one."""
        elapsed, self._last = min(now - self._last, PATIENCE), now
        speed, is_proved = abs(velocity), self._agreed >= PROOF
        if self.is_contradicted:
            is_driven = speed > LEAST_SPEED and now > self._stopped_by + NOT_OURS
            if is_driven or (is_proved and speed < LEAST_SPEED):
                self._acquit()
        if speed < LEAST_SPEED or abs(wanted) < LEAST_COMMAND:
            self._opposed = max(0.0, self._opposed - elapsed)
            return
        angle = math.remainder(cmath.phase(velocity) - cmath.phase(wanted), math.tau)
        if is_sent:
            self.angle = angle
        if abs(angle) < MOST_ANGLE:
            self._agreed += elapsed * (is_sent or not self.is_contradicted)
            self._opposed = max(0.0, self._opposed - 2 * elapsed)
            if self.probation.is_on_trial:
                self._acquit()
            return
        if not is_sent or self.is_contradicted:
            return
        if not self._opposed or speed < SLOWED * self._first_speed:
            self._opposed, self._first_speed = 0.0, speed
        self._opposed += elapsed
        patience = car.latency + PATIENCE + self._first_speed / (WEAK_BRAKES * car.braking)
        if self._opposed > (PATIENCE_ON_TRIAL if self.probation.is_on_trial else patience):
            # Motion that is far slower than the command is somebody's pull, not the motor's.
            is_motor = speed * MIRROR_LIKE > min(abs(wanted), car.braking * self._opposed)
            way = cmath.rect(1.0 if is_motor or self.probation.is_on_trial else speed / abs(wanted), angle)
            self.probation.accuse(now, LONG_WAIT if is_motor else SHORT_WAIT, Risk(way))
            self._stopped_by = now + car.latency + speed / (WEAK_BRAKES * car.braking)

    def _acquit(self) -> None:
        self.probation.acquit()
        self._opposed = 0.0
