"""Whether the robot moves the way it is told to. If not, the frame of its poses faces the wrong way."""

from __future__ import annotations

import cmath
import math

from ..settings.shield import ShieldSettings

LEAST_SPEED, LEAST_COMMAND = 0.15, 0.1  # m/s; a robot that stands, as without its deadman, shows nothing
MOST_ANGLE = 1.2  # rad between command and motion; a car's own slip stays below
PATIENCE = 0.3  # s, beyond latency and the time in which weak brakes would turn the motion round
WEAK_BRAKES = 1 / 3  # of those that are counted on
SLOWED = 0.6  # of its speed; a robot that has lost this much is turning round
PROOF = 0.5  # s of motion as commanded
NOT_OURS = 1.0  # s of driving on after the shield's stop: somebody else has the controls


class DirectionCheck:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.is_contradicted = False
        self.angle = 0.0  # of the motion from the command, when they last disagreed
        self._agreed = self._opposed = self._first_speed = 0.0
        self._last = self._stopped_by = -math.inf

    def add(self, now: float, velocity: complex, wanted: complex, is_sent: bool, car: ShieldSettings) -> None:
        """Both velocities are in the robot's frame. `is_sent` says whether it was told the `wanted` one."""
        elapsed, self._last = min(now - self._last, PATIENCE), now
        speed, is_proved = abs(velocity), self._agreed >= PROOF
        if self.is_contradicted:
            # A frame that has never proved right stays wrong, or the robot would lurch on and on.
            is_driven = speed > LEAST_SPEED and now > self._stopped_by + NOT_OURS
            if is_driven or (is_proved and speed < LEAST_SPEED):
                self.is_contradicted, self._opposed = False, 0.0
        if speed < LEAST_SPEED or abs(wanted) < LEAST_COMMAND:
            self._opposed = max(0.0, self._opposed - elapsed)
            return
        angle = cmath.phase(velocity) - cmath.phase(wanted)
        if math.cos(angle) > math.cos(MOST_ANGLE):
            self._agreed += elapsed * (is_sent or not self.is_contradicted)
            self._opposed = max(0.0, self._opposed - 2 * elapsed)
            return
        if not is_sent or self.is_contradicted:
            return
        if not self._opposed or speed < SLOWED * self._first_speed:
            self._opposed, self._first_speed = 0.0, speed
        self._opposed += elapsed
        if self._opposed > car.latency + PATIENCE + self._first_speed / (WEAK_BRAKES * car.braking):
            self.is_contradicted, self.angle = True, math.remainder(angle, math.tau)
            self._stopped_by = now + car.latency + speed / (WEAK_BRAKES * car.braking)
