"""Where a car goes under a command, and then on its way to a stop."""

from __future__ import annotations

import math
from typing import Any, Callable, Iterator

import numpy as np

from ..core.footprint import Source, Sweep
from ..settings.shield import ShieldSettings
from .command import STOP, AnyCommand, Command
from .guide import Follower, find_guide, straight_guide
from .model.bicycle import KINEMATIC_BELOW, OVERDRIVE, Bicycle, CarState, limited
from .model.braking import HARMLESS, safe_braking, sideways_load, turn_braking
from .ways import Paths, Trial, Way

SHORTEST_STEP, LONGEST_STEP = 0.04, 0.08  # s
STRIDE, MOST_STEPS = 0.42, 60  # m between places, less than a car's length; and their number in a stop
OVERRUN_STRIDE = 0.2  # m
PROBE_SPEED = 0.5  # m/s: slower commands are judged at this speed, or a car could creep into a wall
SIGHT = 0.55  # m, the most room that a way is asked to keep; a track has little more
PREVIEW_STEPS = 12
DARINGS = (OVERDRIVE, 2.0)  # times the grip

Step = Callable[..., CarState]


class Rollout:
    """For a car. `start` is the time of the first state."""

    stop: AnyCommand = STOP

    def __init__(self, settings: ShieldSettings) -> None:
        self._car = settings
        self.bicycle = Bicycle(settings)
        self.step: Step = self.bicycle.step
        self.footprint = settings.footprint(max(SIGHT, 3 * settings.buffer))
        self.start = 0.0

    def can_follow(
        self, clearance: Source, state: CarState, command: AnyCommand, hold: float, needed: float
    ) -> bool:
        """Whether `needed` metres stay free, on a way to stop after `hold` seconds of the command."""
        sign = self.leading(state, command, hold)
        return any(
            clearance.room(self.footprint, self.roll(state, Trial(command, hold), way).sweep).min() >= needed
            for way in self.ways(clearance, state, sign, 0.0)
        )

    def ways(self, room: Source, state: CarState, sign: int, beyond: float) -> Iterator[Way]:
        """New ways to stop, gentlest first. `beyond` is the metres of room that are wanted after it."""
        guide = find_guide(
            self._car, room, state, sign, self.start, beyond + 2 * self.footprint.corner.real, 1.0
        )
        yield Way(guide)
        if safe_braking(self._car, state.speed) < self._car.braking:
            yield Way(guide, is_firm=True)
        yield self.straight_way(state, sign)

    def daring_ways(self, room: Source, state: CarState, sign: int) -> Iterator[Way]:
        """For when no way is clear: those that count on more grip than the car has shown."""
        for daring in DARINGS if state.speed > HARMLESS else ():
            yield Way(find_guide(self._car, room, state, sign, self.start, 0.0, daring), daring=daring)

    def straight_way(self, state: CarState, sign: int) -> Way:
        return Way(straight_guide(self._car, state, sign), is_firm=True)

    def leading(self, state: CarState, command: AnyCommand, hold: float) -> int:
        """The end that goes first once the command has held."""
        is_carried_on = abs(state.speed) > self._car.braking * hold or not command.speed
        return -1 if (state.speed if is_carried_on else command.speed) < 0 else 1

    def first_move(self, state: CarState, way: Way, braking: float | None = None) -> tuple[float, float]:
        """The m/s^2 that the `way` asks for, which may be more than the car has, and its steering."""
        assert way.guide
        follower = Follower(self._car, way.guide, state.position)
        bend = follower.bend(state)
        braking = self._braking(state, way, bend) if braking is None else braking
        return braking, follower.bicycle.steering_for(
            state, bend, min(braking, self._car.braking), way.daring
        )

    def _braking(self, state: CarState, way: Way, bend: float) -> float:
        lateral = max(sideways_load(self._car, state), state.speed**2 * abs(bend))
        return turn_braking(self._car, state.speed, lateral, way.is_firm)

    def may_hold(self, state: CarState, trial: Trial) -> bool:
        """Whether the command asks for more grip than the car has shown, and the car may have it."""
        car = self._car
        asked = self.bicycle.cornering(state.speed, trial.command[1])
        return bool(trial.band) and asked > car.grip and not 0 < car.traction <= car.grip

    def roll(
        self, state: CarState, trial: Trial, way: Way, overrun: float = 0.0, slides: bool = True
    ) -> Paths:
        """The trial, its way to a stop, and `overrun` metres more. If it `slides`, the grip ends as shown."""
        assert way.guide
        car, sign, (speed, steering) = self._car, way.guide.sign, trial.command[:2]
        follower = Follower(car, way.guide, state.position)
        guided = self.bicycle if way.daring > 1 else Bicycle(car, trial.grip_share * car.grip)
        free = guided if slides else self.bicycle
        if trial.hold and speed * sign > 0:
            speed = sign * max(abs(speed), PROBE_SPEED)
            if abs(state.speed) < PROBE_SPEED:
                state = state._replace(speed=sign * PROBE_SPEED)
        rest = self.stopping_time(state) if way.keeps_on else trial.reserve
        states, steps = [], _steps(trial.hold, SHORTEST_STEP)
        held = len(steps)
        steps += _steps(rest, _step_at(state.speed))
        for number, dt in enumerate(steps):
            change = sign * free.speed_change(state.speed, speed, dt)
            if trial.slope < math.inf:
                change = min(change, max(trial.slope * dt, -car.braking * dt, -abs(state.speed)))
            told = follower.bicycle.steering_for(state, follower.bend(state), -change / dt)
            band = trial.band if number < held or way.keeps_line else 0.0
            bicycle = free if number < held else guided
            state = bicycle.advance(state, sign * change, told + limited(steering - told, band), dt)
            states.append(state)
        # Above this the controller brakes by itself, and harder than a way would.
        ceiling = max(sign * speed * car.speed_gain, 0.0) if trial.hold else math.inf
        for steps_left in range(0 if way.keeps_on else MOST_STEPS, 0, -1):
            pace = abs(state.speed)
            if states and pace < 1e-3:
                break
            bend = follower.bend(state)
            braking = min(self._braking(state, way, bend), car.braking)
            dt = max(_step_at(pace), pace / braking / steps_left)
            braking = max(braking, min((pace - ceiling) / dt, car.braking))
            told = (
                steering
                if way.keeps_line
                else follower.bicycle.steering_for(state, bend, braking, way.daring)
            )
            state = guided.advance(state, -limited(state.speed, braking * dt), told, dt)
            states.append(state)
            steps.append(dt)
        driven, crawl = len(states), sign * 0.9 * KINEMATIC_BELOW
        for metres in _steps(0.0 if way.keeps_on else overrun, OVERRUN_STRIDE):
            state, dt = state._replace(speed=crawl), metres / abs(crawl)
            is_steered = overrun > OVERRUN_STRIDE
            told = guided.steering_for(state, follower.bend(state), 0.0) if is_steered else state.steering
            state = guided.advance(state, 0.0, told, dt)
            states.append(state._replace(speed=0.0))
            steps.append(0.0)
        positions, yaws, speeds, *_ = zip(*states)
        sweep = Sweep(
            np.array([positions]), np.exp(1j * np.array([yaws])), self.start + np.cumsum(steps), sign
        )
        return Paths(sweep, np.abs([speeds]), driven)

    def preview(self, state: CarState, command: AnyCommand, metres: float) -> Sweep:
        """The next `metres` of the command's own path, at a crawl."""
        crawling = self._crawling(command)
        state = self.step(state._replace(speed=0.0, yaw_rate=0.0, slip=0.0, pull=0.0), crawling, 0.1)
        pace = max(abs(state.speed), abs(state.yaw_rate) * self.footprint.reach, 1e-3)
        states = []
        for _ in range(PREVIEW_STEPS):
            state = self.step(state, crawling, metres / pace / PREVIEW_STEPS)
            states.append(state)
        return self.sweep(states)

    def coasting(self, state: CarState) -> Sweep:
        """Under zeros, which leave the wheels straight."""
        states, seconds = [], self.stopping_time(state)
        steps = _steps(seconds, max(SHORTEST_STEP, seconds / MOST_STEPS))
        for dt in steps:
            state = self.step(state, self.stop, dt)
            states.append(state)
        return self.sweep(states, np.cumsum(steps))

    def stopping_time(self, state: CarState) -> float:
        return abs(state.speed) / self._car.braking + 1e-3

    def sweep(self, states: list[CarState], times: np.ndarray | None = None) -> Sweep:
        return Sweep(
            np.array([state.position for state in states]),
            np.exp(1j * np.array([state.yaw for state in states])),
            self.start + (np.zeros(len(states)) if times is None else times),
            self.leading(states[0], self.stop, 0.0),
        )

    def _crawling(self, command: Any) -> AnyCommand:
        return Command(math.copysign(0.9 * KINEMATIC_BELOW, command.speed), command.steering)


def _steps(total: float, longest: float) -> list[float]:
    count = min(math.ceil(total / longest - 1e-6), MOST_STEPS)
    return [total / count] * count if count > 0 else []


def _step_at(speed: float) -> float:
    return min(max(STRIDE / (abs(speed) + 1e-9), SHORTEST_STEP), LONGEST_STEP)
