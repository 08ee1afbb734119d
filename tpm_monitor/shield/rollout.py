"""Where the footprint goes under a command, and under the fallback."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Callable, NamedTuple

import numpy as np

from ..core.footprint import LEAST_SIGHT, Footprint, Source, Sweep
from .bicycle import Bicycle, CarState
from .command import STOP, AnyCommand, Command, TwistCommand
from .settings import ShieldSettings
from .twist_base import TwistBase

STEP, MOST_STEPS = 0.025, 60
# Shares of the sharpest turn, gentlest first. The sharpest are kept in reserve for the model's errors.
COUNTED_ON = (0.0, 0.25, -0.25, 0.6, -0.6)
ESCAPES = (*COUNTED_ON, 1.0, -1.0)
AMPLE_ROOM = 0.3  # m; with this much, the fallback looks no further
PROBE_SPEED = 0.5  # m/s: slower commands are judged at this speed, or a car could creep into a wall
PREVIEW_STEPS = 12


class Escape(NamedTuple):
    command: Command
    path: np.ndarray  # x + iy


class Rollout:
    """For a car. A `clearance` is any source of room, and `start` the time of the first state."""

    counted_on: tuple[float, ...] = COUNTED_ON
    escapes: tuple[float, ...] = ESCAPES

    def __init__(self, settings: ShieldSettings) -> None:
        self._car = settings
        self._bicycle = Bicycle(settings)
        self.step: Callable[[CarState, Any, float], CarState] = self._bicycle.step
        self.footprint = Footprint(settings.length, settings.width, max(LEAST_SIGHT, 3 * settings.buffer))
        self.start = 0.0

    def room(self, clearance: Source, states: list[CarState]) -> float:
        """The least gap between the footprint and an obstacle, in m."""
        return float(clearance.room(self.footprint, self.sweep(states)).min())

    def can_follow(
        self, clearance: Source, state: CarState, command: AnyCommand, hold: float, needed: float
    ) -> bool:
        """Whether `needed` metres stay free, by an escape after `hold` seconds or by keeping on."""
        state, command = self._probe(state, command)
        held = self._follow(state, command, hold)
        last, stopping = held[-1], self._stopping_time(held[-1])
        times = np.linspace(0, hold, len(held) + 1)[1:]

        def rooms(states: list[CarState]) -> np.ndarray:
            later = np.linspace(hold, hold + stopping, len(states) + 1)[1:]
            return clearance.room(self.footprint, self.sweep(held + states, np.append(times, later)))

        for share in self.counted_on:
            room = rooms(self._escape(last, share))
            if room.min() >= needed:
                return True
            if room[: len(held)].min() < needed:
                return False
        return bool(rooms(self._follow(last, command, stopping)).min() >= needed)

    def can_just_stop(self, clearance: Source, state: CarState, needed: float | None = None) -> bool:
        """Whether zeros, which leave the wheels straight, keep `needed` metres; by default, well clear."""
        states = self._follow(state, self._stop, self._stopping_time(state))
        return self._rooms(clearance, state, states).min() >= (
            2 * self._car.buffer if needed is None else needed
        )

    def best_escape(self, clearance: Source, state: CarState) -> Escape:
        """The way to a stop with the most room or, failing any, with the slowest impact."""
        ranked = []
        for share in self.escapes:
            states = self._escape(state, share)
            rooms = self._rooms(clearance, state, states)
            touch = int((rooms <= 0).argmax())
            # The first states are the same on every way, so room at the end breaks the tie.
            score = rooms.min() + 0.2 * min(rooms[-1], AMPLE_ROOM)
            ranked.append(
                (score if rooms[touch] > 0 else score - 1 - abs(states[touch].speed), share, states)
            )
            if rooms.min() >= AMPLE_ROOM:
                break
        _, share, states = max(ranked, key=lambda entry: entry[0])
        return Escape(self._braking(state, share), np.array([each.position for each in states]))

    def preview(self, state: CarState, command: AnyCommand, metres: float) -> Sweep:
        """The next `metres` of the command's own path, at a crawl. Backward, if they are negative."""
        command = self._crawling(command, math.copysign(1, metres))
        state, command = self._probe(state._replace(speed=0.0, yaw_rate=0.0, slip=0.0), command)
        pace = max(abs(state.speed), abs(state.yaw_rate) * self.footprint.reach, 1e-3)
        states = []
        for _ in range(PREVIEW_STEPS):
            state = self.step(state, command, abs(metres) / pace / PREVIEW_STEPS)
            states.append(state)
        return self.sweep(states)

    def stopping_distance(self, state: CarState) -> float:
        return abs(state.speed) * self._stopping_time(state) / 2

    def sweep(self, states: list[CarState], times: np.ndarray | None = None) -> Sweep:
        return Sweep(
            np.array([state.position for state in states]),
            np.exp(1j * np.array([state.yaw for state in states])),
            self.start + (np.zeros(len(states)) if times is None else times),
            self._leading(states[0]),
        )

    def _rooms(self, clearance: Source, state: CarState, stop: list[CarState]) -> np.ndarray:
        times = np.linspace(0, self._stopping_time(state), len(stop) + 1)[1:]
        return clearance.room(self.footprint, self.sweep(stop, times))

    def _follow(self, state: CarState, command: AnyCommand, seconds: float) -> list[CarState]:
        return self._drive(state, lambda _: command, seconds)

    def _drive(
        self, state: CarState, driver: Callable[[CarState], AnyCommand], seconds: float
    ) -> list[CarState]:
        count, states = min(math.ceil(seconds / STEP), MOST_STEPS), []
        for _ in range(count):
            state = self.step(state, driver(state), seconds / count)
            states.append(state)
        return states

    # What follows depends on the kinematics.

    _stop: AnyCommand = STOP

    def _leading(self, state: CarState) -> int:
        return -1 if state.speed < 0 else 1

    def _probe(self, state: CarState, command: Any) -> tuple[CarState, Any]:
        if not command.speed:
            return state, command
        if abs(state.speed) < PROBE_SPEED:
            state = state._replace(speed=math.copysign(PROBE_SPEED, command.speed))
        speed = math.copysign(max(abs(command.speed), PROBE_SPEED), command.speed)
        return state, Command(speed, command.steering)

    def _crawling(self, command: Any, sign: float) -> AnyCommand:
        return Command(math.copysign(PROBE_SPEED, sign * command.speed), command.steering)

    def _stopping_time(self, state: CarState) -> float:
        return abs(state.speed) / self._car.braking + 1e-3

    def _braking(self, state: CarState, share: float) -> Command:
        return self._bicycle.braking_turn(state, share)

    def _escape(self, state: CarState, share: float) -> list[CarState]:
        return self._drive(
            state, partial(self._bicycle.braking_turn, share=share), self._stopping_time(state)
        )


class TwistRollout(Rollout):
    """For a differential or holonomic base, whose one way out is to stop."""

    counted_on = escapes = (0.0,)
    _stop = TwistCommand()

    def __init__(self, settings: ShieldSettings) -> None:
        super().__init__(settings)
        self._base = TwistBase(settings)
        self.step = self._base.step

    def _leading(self, state: CarState) -> int:
        return 0

    def _probe(self, state: CarState, command: Any) -> tuple[CarState, Any]:
        return self._base.probe(state, command)

    def _crawling(self, command: Any, sign: float) -> AnyCommand:
        size = max(*map(abs, command), 1e-9)
        return TwistCommand(*(sign * 1e-3 * value / size for value in command))

    def _stopping_time(self, state: CarState) -> float:
        return self._base.stopping_time(state) + 1e-3

    def _braking(self, state: CarState, share: float) -> Command:
        return STOP

    def _escape(self, state: CarState, share: float) -> list[CarState]:
        return self._follow(state, self._stop, self._stopping_time(state))


def rollout_for(settings: ShieldSettings) -> Rollout:
    return Rollout(settings) if settings.kinematics == "ackermann" else TwistRollout(settings)
