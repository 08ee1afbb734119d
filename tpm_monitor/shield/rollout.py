"""Where the footprint goes under a command, and under the fallback."""

from __future__ import annotations

import math
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ..maps.clearance import Clearance
from .bicycle import Bicycle, CarState
from .command import STOP, Command
from .settings import ShieldSettings

STEP, MOST_STEPS = 0.025, 60
# Shares of the sharpest turn, gentlest first. The sharpest are kept in reserve for the model's errors.
COUNTED_ON = (0.0, 0.25, -0.25, 0.6, -0.6)
ESCAPES = (*COUNTED_ON, 1.0, -1.0)
AMPLE_ROOM = 0.3  # m; with this much, the fallback looks no further
PROBE_SPEED = 0.5  # m/s: slower commands are judged at this speed, or a car could creep into a wall


class Escape(NamedTuple):
    command: Command
    path: np.ndarray  # x + iy


class Rollout:
    def __init__(self, settings: ShieldSettings) -> None:
        self._car = car = settings
        self._bicycle = Bicycle(settings)
        # Discs down the middle cannot step over a thin wall; the leading corners stick out of them.
        radius = min(car.length, car.width) / 2
        spine = complex(car.length / 2 - radius, car.width / 2 - radius)
        count = min(math.ceil(2 * abs(spine) / radius) + 1, 15)
        corner = complex(car.length, car.width) / 2
        self._outline = np.array([*np.linspace(-spine, spine, count), corner, corner.conjugate()])[:, None]
        self._radii = np.array([radius] * count + [0.0, 0.0])[:, None]

    def room(self, clearance: Clearance, states: list[CarState]) -> float:
        """The least gap between the footprint and a wall, in m."""
        return float(self._rooms(clearance, states).min())

    def can_follow(
        self, clearance: Clearance, state: CarState, command: Command, hold: float, needed: float
    ) -> bool:
        """Whether `needed` metres stay free, by an escape after `hold` seconds or by keeping on."""
        if command.speed:
            command = Command(
                math.copysign(max(abs(command.speed), PROBE_SPEED), command.speed), command.steering
            )
            if abs(state.speed) < PROBE_SPEED:
                state = state._replace(speed=math.copysign(PROBE_SPEED, command.speed))
        held = self._follow(state, command, hold)
        if self.room(clearance, held) < needed:
            return False
        last = held[-1]
        if any(self.room(clearance, self._escape(last, share)) >= needed for share in COUNTED_ON):
            return True
        return self.room(clearance, self._follow(last, command, self._stopping_time(last))) >= needed

    def can_just_stop(self, clearance: Clearance, state: CarState) -> bool:
        """Whether zeros, which leave the wheels straight, keep well clear of the walls."""
        return (
            self.room(clearance, self._follow(state, STOP, self._stopping_time(state)))
            >= 2 * self._car.buffer
        )

    def best_escape(self, clearance: Clearance, state: CarState) -> Escape:
        """The way to a stop with the most room or, failing any, with the slowest impact."""
        ranked = []
        for share in ESCAPES:
            states = self._escape(state, share)
            rooms = self._rooms(clearance, states)
            touch = int((rooms <= 0).argmax())
            # The first states are the same on every way, so room at the end breaks the tie.
            score = rooms.min() + 0.2 * min(rooms[-1], AMPLE_ROOM)
            ranked.append(
                (score if rooms[touch] > 0 else score - 1 - abs(states[touch].speed), share, states)
            )
            if rooms.min() >= AMPLE_ROOM:
                break
        _, share, states = max(ranked, key=lambda entry: entry[0])
        return Escape(self._bicycle.braking_turn(state, share), np.array([each.position for each in states]))

    def _stopping_time(self, state: CarState) -> float:
        return abs(state.speed) / self._car.braking + 1e-3

    def _follow(self, state: CarState, command: Command, seconds: float) -> list[CarState]:
        return self._drive(state, lambda _: command, seconds)

    def _escape(self, state: CarState, share: float) -> list[CarState]:
        return self._drive(
            state, partial(self._bicycle.braking_turn, share=share), self._stopping_time(state)
        )

    def _drive(
        self, state: CarState, driver: Callable[[CarState], Command], seconds: float
    ) -> list[CarState]:
        count, states = min(math.ceil(seconds / STEP), MOST_STEPS), []
        for _ in range(count):
            state = self._bicycle.step(state, driver(state), seconds / count)
            states.append(state)
        return states

    def _rooms(self, clearance: Clearance, states: list[CarState]) -> np.ndarray:
        headings = np.exp(1j * np.array([state.yaw for state in states]))
        if states[0].speed < 0:
            headings = -headings
        points = self._outline * headings + np.array([state.position for state in states])
        distances = clearance.distance(points.view(float).reshape(-1, 2)).reshape(points.shape)
        return (distances - self._radii).min(axis=0) - clearance.resolution / 2
