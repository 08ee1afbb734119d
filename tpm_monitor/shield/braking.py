"""How hard a car may brake without spinning, and the speed commands that do so."""

from __future__ import annotations

import math

from ..settings.shield import ShieldSettings
from .bicycle import GRAVITY

STRONGEST = 9.0  # m/s^2 that a zero may brake by, whatever has been learned so far
GENTLEST = 2.5  # m/s^2; no faster car is asked to do with less
HARMLESS = 3.0  # m/s, below which a slide is over before the car has turned
BEND = 3.0  # m/s^2 sideways, from which on a way is no longer straight
STRAIGHT = 0.8  # m/s^2 sideways, up to which full brakes are safe


def safe_braking(car: ShieldSettings, speed: float) -> float:
    """The m/s^2 up to which the car is stable in a turn. More takes too much weight off the rear tyres."""
    if speed < HARMLESS or not (car.slip and car.mass_height):
        return max(STRONGEST, car.braking)
    # The inverse of `shift_understeer`, for the understeer that the car has to lose at this speed.
    ratio = car.slip / (car.understeer + car.wheelbase / (speed * speed))
    braking = (math.hypot(ratio, 1) - ratio) * GRAVITY * car.wheelbase / car.mass_height / 2
    return max(braking, GENTLEST)


def firm_braking(car: ShieldSettings, speed: float, yaw_rate: float) -> float:
    """Full brakes while the car runs straight, easing off to `safe_braking` as it turns."""
    safe = safe_braking(car, speed)
    straightness = max(min((BEND - abs(speed * yaw_rate)) / (BEND - STRAIGHT), 1.0), 0.0)
    return safe + straightness * max(max(STRONGEST, car.braking) - safe, 0.0)


def is_full(car: ShieldSettings, braking: float) -> bool:
    """Whether a zero would brake no harder than this."""
    return braking >= max(STRONGEST, car.braking) - 1e-6
