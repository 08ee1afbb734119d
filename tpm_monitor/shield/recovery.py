"""Backing a robot out of a place from which nothing forward is safe."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..sensing.front_end import FrontEnd
from ..sensing.mapped import Ground
from ..settings.shield import ShieldSettings
from .command import AnyCommand, Command, TwistCommand
from .leeway import Leeway
from .model.bicycle import CarState
from .rollout import Rollout
from .ways import Paths

PATIENCE, STANDS_BELOW = 0.4, 0.1  # s for which the robot must have stood, below this many m/s
TRIES, SAME_PLACE = 3, 1.5  # within these m
SPEEDS = {"ackermann": (0.3, 0.12), "differential": (0.15, 0.08), "holonomic": (0.15, 0.08)}  # m/s
COASTING = 1.1  # s for which it may roll on: brakes are not learned in reverse, and some are feeble
FURTHEST, LONGEST = 0.8, 6.0  # m and s of one try
LOCKS = (0.0, 0.5, -0.5, 1.0, -1.0)
LOOKED_AHEAD, ASKED_SIDE = 2.0, 0.5  # m of way on that count; and what turning as asked is worth
CRUMB, CRUMBS = 0.1, 50  # m between the remembered places of the robot, and their number
BESIDE_TRAIL = 0.35  # m; what was this near its own track, the lidar has seen and remembers


class Recovery:
    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self.restart()

    def restart(self) -> None:
        """The frame of the poses has broken."""
        self._trail: deque[complex] = deque(maxlen=CRUMBS)
        self._place, self._tries = 0j, 0
        self.end()

    def end(self) -> None:
        self.is_backing = False
        self._blocked_since = math.inf

    @property
    def has_given_up(self) -> bool:
        return self._tries >= TRIES and not self.is_backing

    def follow(self, state: CarState) -> None:
        if state.speed >= 0 and (not self._trail or abs(state.position - self._trail[-1]) > CRUMB):
            self._trail.append(state.position)
        if abs(state.position - self._place) > SAME_PLACE:
            self._tries = 0

    def on_blocked(
        self,
        now: float,
        state: CarState,
        asked: AnyCommand,
        car: ShieldSettings,
        rollout: Rollout,
        leeway: Leeway,
    ) -> None:
        """Nothing forward is safe. Begins a try, once the robot has stood for a moment."""
        self._blocked_since = min(self._blocked_since, now) if abs(state.speed) < STANDS_BELOW else math.inf
        if now - self._blocked_since < PATIENCE or self.has_given_up:
            return
        self._place = self._place if self._tries else state.position
        self._tries, self.is_backing, self._start, self._started_at = (
            self._tries + 1,
            True,
            state.position,
            now,
        )
        self._steering = 0.0
        if isinstance(asked, Command):
            steerings = [lock * car.max_steering for lock in LOCKS]
            self._steering = max(
                steerings, key=lambda each: self._promise(state, each, asked, car, rollout, leeway)
            )

    def command(
        self, now: float, state: CarState, car: ShieldSettings, rollout: Rollout, leeway: Leeway
    ) -> AnyCommand | None:
        """The next one of this try, or None where the try ends."""
        if abs(state.position - self._start) < FURTHEST and now - self._started_at < LONGEST:
            for speed in SPEEDS[car.kinematics]:
                back = (
                    Command(-speed, self._steering) if car.kinematics == "ackermann" else TwistCommand(-speed)
                )
                metres = speed * (COASTING + car.latency) + car.buffer
                if self._free_metres(state, back, metres, rollout, leeway) >= metres:
                    return back
        self.end()
        return None

    def _promise(
        self,
        state: CarState,
        steering: float,
        asked: Command,
        car: ShieldSettings,
        rollout: Rollout,
        leeway: Leeway,
    ) -> float:
        """How far the car could drive on, after backing up under this steering."""
        back = Command(-1.0, steering)
        metres = (
            self._free_metres(state, back, FURTHEST, rollout, leeway) - COASTING * SPEEDS["ackermann"][-1]
        )
        if metres < CRUMB:
            return -math.inf
        sweep = rollout.preview(state, back, metres)
        there = CarState(sweep.centres.item(-1), float(np.angle(sweep.headings[-1])), 0.0)
        ways = {asked.steering, *(lock * car.max_steering for lock in LOCKS if car.correct)}
        furthest = max(
            self._free_metres(there, Command(1.0, way), LOOKED_AHEAD, rollout, leeway) for way in ways
        )
        return furthest - ASKED_SIDE * steering * float(np.sign(asked.steering)) / car.max_steering

    def _free_metres(
        self, state: CarState, command: AnyCommand, metres: float, rollout: Rollout, leeway: Leeway
    ) -> float:
        sweep = rollout.preview(state, command, metres)
        rows = sweep._replace(
            centres=sweep.centres[:, None], headings=sweep.headings[:, None], times=sweep.times[:1]
        )
        is_free = leeway.are_clear(Paths(rows, np.zeros(rows.centres.shape), 1))
        if command.speed < 0:
            is_free &= self._is_known(
                sweep.centres, sweep.centres - rollout.footprint.corner.real * sweep.headings
            )
        return metres if is_free.all() else metres * int(is_free.argmin()) / len(is_free)

    def _is_known(self, centres: np.ndarray, tails: np.ndarray) -> np.ndarray:
        """Whether the map shows the floor there, or the lidar looks at it, or the robot came that way."""
        front = self._front
        if front.mapped and front.ground is Ground.FREE:
            return np.ones(len(centres), bool)
        is_known = (
            np.abs(centres[:, None] - np.array(self._trail)).min(axis=1, initial=math.inf) < BESIDE_TRAIL
        )
        for returns in (lidar.returns for lidar in front.lidars):
            if returns is not None:
                is_known |= returns.beams_toward(tails) <= len(returns.ranges)
        return is_known
