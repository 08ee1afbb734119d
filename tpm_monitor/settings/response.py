"""The parameters of learning how the car answers its commands, and of what only that measures."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.options import Options, option


@dataclass(frozen=True)
class ResponseSettings(Options):
    learn: bool = option(True, "Learn the car's response while driving, and count only on what it has shown")
    steering_gain: float = option(1.0, "The wheels' angle for each radian commanded", (0.1, 10))
    steering_offset: float = option(0.0, "The wheels' angle under a command of zero, in rad", (-0.5, 0.5))
    understeer: float = option(
        0.0, "Extra steering that a turn needs, in rad per m/s^2 of lateral acceleration", (0, 0.2)
    )
    traction: float = option(
        0.0, "The acceleration at which the tyres slide, in m/s^2; 0 if they never do", (0, 100)
    )
    speed_gain: float = option(1.0, "The speed that the car reaches for each m/s commanded", (0.1, 10))
