"""What a controller asks of a car."""

from __future__ import annotations

import math
from typing import NamedTuple


class Command(NamedTuple):
    speed: float = 0.0  # m/s
    steering: float = 0.0  # rad, positive to the left

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.speed) and math.isfinite(self.steering)


STOP = Command()
