"""How turning and braking share the grip.

The two add up as vectors, on the axle from which the braking or driving takes weight:
grip^2 = (lateral * (1 + relief * acceleration))^2 + acceleration^2.
"""

from __future__ import annotations

import math

from ...settings.shield import ShieldSettings

GRAVITY = 9.81
LEAST_GRIP_LEFT = 0.5  # the share that still turns the car, however hard it brakes


def relief(car: ShieldSettings) -> float:
    """The share of an axle's load that each m/s^2 takes off it."""
    return 2 * car.mass_height / (GRAVITY * car.wheelbase)


def grip_left(car: ShieldSettings, grip: float, acceleration: float) -> float:
    """The lateral acceleration that is left. Tyres that brake by more than `grip` have that much."""
    total = max(grip, car.braking)
    left = math.sqrt(max(total * total - acceleration**2, 0.0)) / (1 + relief(car) * abs(acceleration))
    return min(max(left, LEAST_GRIP_LEFT * grip), grip)


def braking_left(car: ShieldSettings, lateral: float) -> float:
    total, slope = max(car.grip, car.braking), relief(car) * lateral
    root = math.sqrt(max(total * total * (1 + slope * slope) - lateral * lateral, 0.0))
    return max((root - lateral * slope) / (1 + slope * slope), 0.0)


def grip_needed(car: ShieldSettings, lateral: float, acceleration: float) -> float:
    return math.hypot(lateral * (1 + relief(car) * abs(acceleration)), acceleration)
