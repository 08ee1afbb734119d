"""Where the footprint goes under a command followed by the fallback, for several steerings at once."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..maps.clearance import Clearance
from .command import Command
from .settings import ShieldSettings

STEPS = 30
ESCAPES = np.array([0.0, 0.2, -0.2, 0.5, -0.5, 1.0, -1.0])  # shares of the steering that grip allows
YAW_LAG_SHARE = 0.5  # a car starts to yaw in about half the time that its course needs to follow
PROBE_SPEED = 0.5  # m/s: slower commands are judged at this speed, or a car could creep into a wall


class CarState(NamedTuple):
    """In the map's frame."""

    position: complex
    yaw: float
    speed: float  # negative in reverse
    yaw_rate: float
    steering: float


class Outcomes(NamedTuple):
    """Room is the least gap between footprint and wall in m; below zero it ranks crashes by their speed."""

    room_now: float
    room_if_held: float  # if the command stays in force
    rooms: np.ndarray  # for each escape
    steerings: np.ndarray  # with which each escape begins
    paths: np.ndarray  # (escapes, STEPS), x + iy


def _lagged(target: np.ndarray, start: float, decays: np.ndarray) -> np.ndarray:
    """A first-order lag along the last axis; `decays` is each step's length over the time constant."""
    decays = np.minimum(decays, 10.0)
    growth = np.exp(np.cumsum(decays, axis=-1))
    return (start + np.cumsum(target * (growth * -np.expm1(-decays)), axis=-1)) / growth


class Rollout:
    def __init__(self, settings: ShieldSettings) -> None:
        self._car = car = settings
        # Discs down the middle cannot step over a thin wall; the leading corners stick out of them.
        radius = min(car.length, car.width) / 2
        spine = complex(car.length / 2 - radius, car.width / 2 - radius)
        count = min(math.ceil(2 * abs(spine) / radius) + 1, 15)
        self._discs = np.linspace(-spine, spine, count)
        self._corners = np.array([car.length + 1j * car.width, car.length - 1j * car.width]) / 2
        self._radii = np.concatenate([np.full(count, radius), np.zeros(2)])[:, None]

    def steering_limit(self, speed: np.ndarray) -> np.ndarray:
        car = self._car
        return np.minimum(np.arctan(car.grip * car.wheelbase / (speed * speed + 1e-9)), car.max_steering)

    def outcomes(self, clearance: Clearance, state: CarState, command: Command, hold: float) -> Outcomes:
        """Follow `command` for `hold` seconds, then brake to a stop along each escape."""
        car = self._car
        wanted = max(-car.max_steering, min(car.max_steering, command.steering))
        speed = state.speed
        if command.speed and abs(speed) < PROBE_SPEED:
            speed = math.copysign(PROBE_SPEED, command.speed)
        target = math.copysign(max(abs(command.speed), PROBE_SPEED), command.speed) if command.speed else 0.0
        rate = car.acceleration if (target - speed) * speed >= 0 else car.braking
        handover_speed = speed + max(-rate * hold, min(rate * hold, target - speed))
        step = (hold + abs(handover_speed) / car.braking + 1e-3) / STEPS
        times = step * (np.arange(STEPS) + 0.5)
        braked = np.maximum(times - hold, 0.0)

        # Row 0 is the command held throughout; the others are the escapes.
        speeds = np.empty((len(ESCAPES) + 1, STEPS))
        speeds[0] = speed + np.minimum(np.maximum(target - speed, -rate * times), rate * times)
        slowing = np.maximum(abs(handover_speed) - car.braking * braked, 0.0) * math.copysign(
            1, handover_speed
        )
        speeds[1:] = np.where(braked > 0, slowing, speeds[0])

        steerings = np.empty_like(speeds)
        travel = car.steering_rate * times
        steerings[0] = state.steering + np.minimum(np.maximum(wanted - state.steering, -travel), travel)
        reach = car.steering_rate * hold
        handover = state.steering + max(-reach, min(reach, wanted - state.steering))
        aims = ESCAPES[:, None] * self.steering_limit(slowing)
        travel = car.steering_rate * braked
        steerings[1:] = np.where(
            braked > 0, handover + np.minimum(np.maximum(aims - handover, -travel), travel), steerings[0]
        )

        centres, headings = self._drive(state, speeds, steerings, step)
        is_reversing = (handover_speed or speed) < 0
        room_now, rooms = self._rooms(clearance, state, centres, headings, is_reversing)
        touches = rooms <= 0
        impacts = np.abs(speeds[np.arange(len(speeds)), touches.argmax(axis=1)])
        least = rooms.min(axis=1)
        if room_now > 0:
            least = np.where(least <= 0, -impacts, least)
        return Outcomes(room_now, float(least[0]), least[1:], aims[:, 0], centres[1:])

    def _drive(
        self, state: CarState, speeds: np.ndarray, steerings: np.ndarray, step: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """A bicycle whose yaw rate lags its steering, and whose course lags its yaw, both more at speed."""
        car = self._car
        decays = step / (car.slip * np.abs(speeds) + 1e-9)
        yaw_rates = _lagged(
            speeds * np.tan(steerings) / car.wheelbase, state.yaw_rate, decays / YAW_LAG_SHARE
        )
        turned = step * np.cumsum(yaw_rates, axis=1)
        slip = -car.slip * abs(state.speed) * state.yaw_rate
        courses = _lagged(turned, slip, decays)
        heading = complex(math.cos(state.yaw), math.sin(state.yaw))
        rear_axle = state.position + heading * (car.centre_offset - car.wheelbase / 2)
        headings = heading * np.exp(1j * turned)
        travelled = np.cumsum(speeds * np.exp(1j * courses), axis=1)
        return rear_axle + (step * heading) * travelled + (car.wheelbase / 2) * headings, headings

    def _rooms(
        self,
        clearance: Clearance,
        state: CarState,
        centres: np.ndarray,
        headings: np.ndarray,
        is_reversing: bool,
    ) -> tuple[float, np.ndarray]:
        heading = complex(math.cos(state.yaw), math.sin(state.yaw))
        outline = np.concatenate([self._discs, -self._corners if is_reversing else self._corners])
        all_centres = np.append(centres, state.position + heading * self._car.centre_offset)
        points = all_centres + outline[:, None] * np.append(headings, heading)
        distances = clearance.distance(points.view(float).reshape(-1, 2)).reshape(points.shape)
        rooms = (distances - self._radii).min(axis=0) - clearance.resolution / 2
        return float(rooms[-1]), rooms[:-1].reshape(centres.shape)
