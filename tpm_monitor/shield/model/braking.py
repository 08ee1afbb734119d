"""How hard a car may brake without spinning, and the speed commands that do so."""

from __future__ import annotations

import math

from ...settings.shield import ShieldSettings
from .bicycle import CarState
from .tyres import GRAVITY, braking_left

STRONGEST = 9.0  # m/s^2 that a zero may brake by, whatever has been learned so far
FLAT_OUT = 0.8  # m/s between speed and command, from which the motor is taken to do all it can
GENTLEST = 2.5  # m/s^2; no faster car is asked to do with less
LEAST_IN_TURN = 2.0  # m/s^2, when the turn takes all the grip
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


def sideways_load(car: ShieldSettings, state: CarState) -> float:
    """In m/s^2. A car that slides has no grip to spare, even at a moment at which it does not turn."""
    drift = abs(state.yaw_rate * car.wheelbase / 2 / max(state.speed, HARMLESS) - state.slip)
    return max(abs(state.speed * state.yaw_rate), drift / car.slip if car.slip else 0.0)


def turn_braking(car: ShieldSettings, speed: float, lateral: float, is_firm: bool) -> float:
    """What may be asked for beside `lateral` m/s^2. The turn comes first; only a straight car gets more."""
    full, safe = max(STRONGEST, car.braking), safe_braking(car, speed)
    if speed < HARMLESS:
        return full
    eased = min(safe, car.braking, max(braking_left(car, lateral), LEAST_IN_TURN))
    straightness = max(min((BEND - lateral) / (BEND - STRAIGHT), 1.0), 0.0)
    return eased + straightness * ((full if is_firm else safe) - eased)


def is_full(car: ShieldSettings, braking: float) -> bool:
    """Whether a zero would brake no harder than this."""
    return braking >= max(STRONGEST, car.braking) - 1e-6
