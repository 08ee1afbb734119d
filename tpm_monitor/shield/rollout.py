"""Where the footprint goes under a command, and under the fallback."""

from __future__ import annotations

import cmath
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
WAY_ON = 0.6  # m ahead of a stop; the fallback prefers one from which the car can drive on
END_WEIGHT, WAY_ON_WEIGHT = 0.2, 0.15  # of the room there, beside the least room on the way

# A reckless command takes a fast car toward a slide, where the model is least to be trusted.
FAST = 3.0  # m/s
RECKLESS_TURN = 1.5  # times the grip, at the commanded speed
RECKLESS_SURGE = 3.0  # m/s above the present speed
SLIDING_TURN = 1.2  # times the grip, at the present speed
WARY_SHARES = (0.0, 0.125, -0.125, 0.3, -0.3)
DOUBT, MOST_DOUBT = 0.03, 0.1  # m of room for each metre ahead, and at most

Step = Callable[[CarState, Any, float], CarState]


class Escape(NamedTuple):
    command: Command
    path: np.ndarray  # x + iy


class Rollout:
    """For a car. A `clearance` is any source of room, and `start` the time of the first state."""

    counted_on: tuple[float, ...] = COUNTED_ON
    escapes: tuple[float, ...] = ESCAPES

    def __init__(self, settings: ShieldSettings) -> None:
        self._car = settings
        # A command may turn the car as sharply as its tyres allow. An escape counts on `grip` alone.
        self._bicycle, self._escaping = Bicycle(settings), Bicycle(settings, traction=settings.grip)
        self.step: Step = self._bicycle.step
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

        if self._is_reckless(state, command):
            return self._survives(
                last, command, lambda states: _doubted(rooms(states), held + states), needed
            )
        for share in self.counted_on:
            room = rooms(self._escape(last, share))
            if room.min() >= needed:
                return True
            if room[: len(held)].min() < needed:
                return False
        return bool(rooms(self._keep_on(last, command)).min() >= needed)

    def _survives(
        self, state: CarState, command: Any, room: Callable[[list[CarState]], float], needed: float
    ) -> bool:
        """Whether a gentle escape is left and, if the tyres may let go, a straight slide as well."""
        may_slide = self._bicycle.cornering(state.speed, command.steering) > SLIDING_TURN * self._car.grip
        if may_slide and room(self._slide(state)) < needed:
            return False
        return any(room(self._escape(state, share)) >= needed for share in WARY_SHARES)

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
            rooms = self._rooms(clearance, state, [*states, self._way_on(state, states[-1])])
            rooms, ahead = rooms[:-1], min(rooms[-1], AMPLE_ROOM)
            touch = int((rooms <= 0).argmax())
            # The first states are the same on every way, so room at the end and beyond breaks the tie.
            score = min(rooms.min(), AMPLE_ROOM) + END_WEIGHT * min(rooms[-1], AMPLE_ROOM)
            score += WAY_ON_WEIGHT * ahead
            ranked.append(
                (score if rooms[touch] > 0 else score - 1 - abs(states[touch].speed), share, states)
            )
            if min(rooms.min(), ahead) >= AMPLE_ROOM:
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
        return self._drive(self.step, state, lambda _: command, seconds)

    def _drive(
        self, step: Step, state: CarState, driver: Callable[[CarState], AnyCommand], seconds: float
    ) -> list[CarState]:
        count, states = min(math.ceil(seconds / STEP), MOST_STEPS), []
        for _ in range(count):
            state = step(state, driver(state), seconds / count)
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
        driver = partial(self._bicycle.braking_turn, share=share)
        return self._drive(self._escaping.step, state, driver, self._stopping_time(state))

    def _keep_on(self, state: CarState, command: AnyCommand) -> list[CarState]:
        return self._drive(self._escaping.step, state, lambda _: command, self._stopping_time(state))

    def _slide(self, state: CarState) -> list[CarState]:
        """Straight along the course, to a stop."""
        way = cmath.rect(self.stopping_distance(state), state.yaw + state.slip)
        count = min(math.ceil(self._stopping_time(state) / STEP), MOST_STEPS)
        shares = 1 - np.linspace(1, 0, count + 1)[1:] ** 2
        return [state._replace(position=state.position + share * way) for share in shares.tolist()]

    def _way_on(self, start: CarState, stop: CarState) -> CarState:
        return stop._replace(position=stop.position + cmath.rect(self._leading(start) * WAY_ON, stop.yaw))

    def _is_reckless(self, state: CarState, command: Any) -> bool:
        return state.speed > FAST and (
            command.speed - state.speed > RECKLESS_SURGE
            or self._bicycle.cornering(command.speed, command.steering) > RECKLESS_TURN * self._car.grip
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
        return self._keep_on(state, self._stop)

    def _keep_on(self, state: CarState, command: AnyCommand) -> list[CarState]:
        return self._follow(state, command, self._stopping_time(state))

    def _is_reckless(self, state: CarState, command: Any) -> bool:
        return False


def _doubted(rooms: np.ndarray, states: list[CarState]) -> float:
    """The least room, less what the model may be off by that far ahead."""
    ahead = np.abs(np.array([state.position for state in states]) - states[0].position)
    return float((rooms - np.minimum(DOUBT * ahead, MOST_DOUBT)).min())


def rollout_for(settings: ShieldSettings) -> Rollout:
    return Rollout(settings) if settings.kinematics == "ackermann" else TwistRollout(settings)
