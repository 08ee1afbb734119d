"""Where the footprint goes under a command, and under the fallback."""

from __future__ import annotations

import cmath
import math
from typing import Any, Callable, NamedTuple

import numpy as np

from ..core.footprint import LEAST_SIGHT, Footprint, Source, Sweep
from ..settings.shield import ShieldSettings
from .bicycle import Bicycle, CarState
from .command import STOP, AnyCommand, Command
from .prospect import Prospect, Ways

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
        return self.prospect(state, command, hold).is_clear([clearance], [needed])

    def prospect(self, state: CarState, command: AnyCommand, hold: float) -> Prospect:
        """After a reckless command only gentle escapes count, and the tyres may let go."""
        state, command = self._probe(state, command)
        held, is_reckless = self._follow(state, command, hold), self._is_reckless(state, command)
        last, shares = held[-1], WARY_SHARES if is_reckless else self.counted_on
        first = self._escape(last, shares[0])
        times = np.concatenate((_ends(len(held), hold), hold + _ends(len(first), self._stopping_time(last))))

        def ways(*endings: list[CarState]) -> Ways:
            sweep = self._fan([held + ending for ending in endings], times)
            return Ways(self.footprint, sweep, _doubt(sweep) if is_reckless else None)

        def others() -> Ways:
            escapes = [self._escape(last, share) for share in shares[1:]]
            return ways(*escapes) if is_reckless else ways(*escapes, self._keep_on(last, command))

        slide = ways(self._slide(last)) if is_reckless and self._may_slide(last, command) else None
        return Prospect(ways(first), others, len(held), slide)

    def can_just_stop(self, clearance: Source, state: CarState, needed: float | None = None) -> bool:
        """Whether zeros, which leave the wheels straight, keep `needed` metres; by default, well clear."""
        states = self._follow(state, self._stop, self._stopping_time(state))
        least = self._rooms(clearance, state, [states]).min()
        return bool(least >= (2 * self._car.buffer if needed is None else needed))

    def best_escape(self, clearance: Source, state: CarState) -> Escape:
        """The way to a stop with the most room or, failing any, with the slowest impact."""
        ranked: list[tuple[float, float, list[CarState]]] = []
        for shares in filter(None, (self.escapes[:1], self.escapes[1:])):
            stops = [self._escape(state, share) for share in shares]
            rooms = self._rooms(clearance, state, [[*stop, self._way_on(state, stop[-1])] for stop in stops])
            ranked += zip(map(_merit, stops, rooms.tolist()), shares, stops)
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

    def _fan(self, ways: list[list[CarState]], times: np.ndarray) -> Sweep:
        """Ways of equal length, with a row for each."""
        row, shape = self.sweep([state for way in ways for state in way], times), (len(ways), len(times))
        return Sweep(row.centres.reshape(shape), row.headings.reshape(shape), row.times, row.leading)

    def _rooms(self, clearance: Source, state: CarState, stops: list[list[CarState]]) -> np.ndarray:
        times = _ends(len(stops[0]), self._stopping_time(state))
        return clearance.room(self.footprint, self._fan(stops, times))

    def _follow(self, state: CarState, command: AnyCommand, seconds: float) -> list[CarState]:
        return self._drive(self.step, state, command, seconds)

    def _drive(self, step: Step, state: CarState, command: AnyCommand, seconds: float) -> list[CarState]:
        count, states = _step_count(seconds), []
        for _ in range(count):
            state = step(state, command, seconds / count)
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
        seconds = self._stopping_time(state)
        return self._escaping.brake(state, share, _step_count(seconds), seconds / _step_count(seconds))

    def _keep_on(self, state: CarState, command: AnyCommand) -> list[CarState]:
        return self._drive(self._escaping.step, state, command, self._stopping_time(state))

    def _slide(self, state: CarState) -> list[CarState]:
        """Straight along the course, to a stop."""
        way = cmath.rect(self.stopping_distance(state), state.yaw + state.slip)
        shares = 1 - (1 - _ends(_step_count(self._stopping_time(state)), 1.0)) ** 2
        return [state._replace(position=state.position + share * way) for share in shares.tolist()]

    def _way_on(self, start: CarState, stop: CarState) -> CarState:
        return stop._replace(position=stop.position + cmath.rect(self._leading(start) * WAY_ON, stop.yaw))

    def _may_slide(self, state: CarState, command: Any) -> bool:
        return self._bicycle.cornering(state.speed, command.steering) > SLIDING_TURN * self._car.grip

    def _is_reckless(self, state: CarState, command: Any) -> bool:
        return state.speed > FAST and (
            command.speed - state.speed > RECKLESS_SURGE
            or self._bicycle.cornering(command.speed, command.steering) > RECKLESS_TURN * self._car.grip
        )


def _ends(count: int, seconds: float) -> np.ndarray:
    """When each of `count` equal steps ends."""
    return np.arange(1.0, count + 1) * (seconds / count)


def _step_count(seconds: float) -> int:
    return min(math.ceil(seconds / STEP), MOST_STEPS)


def _doubt(sweep: Sweep) -> np.ndarray:
    """What the model may be off by, that far ahead."""
    return np.minimum(DOUBT * np.abs(sweep.centres - sweep.centres.item(0)), MOST_DOUBT)


def _merit(stop: list[CarState], rooms: list[float]) -> float:
    """`rooms` has one more entry, for the way on."""
    *on_the_way, ahead = rooms
    least = min(on_the_way)
    # The first states are the same on every way, so room at the end and beyond breaks the tie.
    merit = min(least, AMPLE_ROOM) + END_WEIGHT * min(on_the_way[-1], AMPLE_ROOM)
    merit += WAY_ON_WEIGHT * min(ahead, AMPLE_ROOM)
    if least > 0:
        return merit
    return merit - 1 - next((abs(state.speed) for state, room in zip(stop, on_the_way) if room <= 0), 0.0)
