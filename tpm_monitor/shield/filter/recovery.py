"""Backing a robot out of a place from which nothing forward is safe."""

from __future__ import annotations

import cmath
import math
from typing import Iterator

import numpy as np

from ..command import AnyCommand, Command, TwistCommand
from ..decision import Mode
from ..kernel import kernel
from ..kernel.shapes import PLACE, Backup, Plan
from ..model.bicycle import CarState
from .guides import Aim, sharpest
from .proposal import Proposal, Situation
from .safe_set import UNSEEN_CRAWL, Breach, Caution

PATIENCE, STANDS_BELOW = 0.2, 0.1  # s for which the robot must have stood, below this many m/s
TRIES, SAME_PLACE = 6, 2.0  # within these m
SPEEDS = (0.15,), (0.45, 0.3, 0.15)  # m/s, of a base and of a car. f1tenth_gym spins in reverse from 0.5
COASTING = 1.1  # s for which it may roll on: brakes are not learned in reverse, and some are feeble
FURTHEST, LONGEST = 1.5, 6.0  # m and s of one try
WAY_OUT, MORE_EACH_TRY = 0.5, 0.25  # m of way on that end the first try, beyond those that a correction needs
UNSEEN = 0.3  # m that it may back into floor which nothing has shown
LOCKS = (0.0, 0.5, -0.5, 1.0, -1.0)
ASKED_SIDE, TRIED_BEFORE = 0.5, 1.0  # m of way on that turning as asked is worth; and a steering that is new


class Recovery:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._place, self._tried = 0j, []
        self.end()

    def end(self) -> None:
        self.is_backing = False
        self._blocked_since = math.inf

    @property
    def has_given_up(self) -> bool:
        return len(self._tried) >= TRIES and not self.is_backing

    @property
    def way_out(self) -> float:
        """The m of way on that end this try."""
        return WAY_OUT + MORE_EACH_TRY * (len(self._tried) - 1)

    def on_blocked(self, situation: Situation) -> None:
        """Nothing forward is safe. Begins a try, once the robot has stood for a moment."""
        now, state = situation.now, situation.verifier.state
        if abs(state.position - self._place) > SAME_PLACE:
            self._place, self._tried = state.position, []
        self._blocked_since = min(self._blocked_since, now) if abs(state.speed) < STANDS_BELOW else math.inf
        if now - self._blocked_since < PATIENCE or self.has_given_up:
            return
        self.is_backing, self._start, self._started_at = True, state.position, now
        is_car = isinstance(situation.asked, Command)
        self._tried.append(max(LOCKS, key=lambda lock: self._promise(situation, lock)) if is_car else 0.0)

    def propose(self, situation: Situation) -> Iterator[Proposal]:
        verifier, car = situation.verifier, situation.verifier.car
        if abs(verifier.state.position - self._start) > FURTHEST or situation.now - self._started_at > LONGEST:
            return
        for speed in (max(each, situation.crawl) for each in SPEEDS[car.kinematics == "ackermann"]):
            back: AnyCommand = TwistCommand(-speed)
            if isinstance(situation.asked, Command):
                back = Command(-speed, self._tried[-1] * car.max_steering)
            plan = verifier.plan(back, COASTING)
            backup = Backup(bend=verifier.bend(plan), sign=-1)
            is_near = abs(verifier.state.position - self._place) + speed * COASTING < UNSEEN + 0.1
            if verifier.check(plan, backup, Caution(crawl=UNSEEN_CRAWL * is_near)):
                yield Proposal(back, Mode.RECOVERING, backup)

    def _promise(self, situation: Situation, lock: float) -> float:
        """How far a car could drive on, after backing up under this share of full lock."""
        verifier, car = situation.verifier, situation.verifier.car
        standing = verifier.state._replace(speed=0.0, steering=lock * car.max_steering)
        backup = Backup(bend=lock * sharpest(car), sign=-1)
        trajectory = kernel.roll(verifier.model, standing, Plan(overrun=0.8), backup)
        breach = verifier.safe_set(-1).breach(trajectory)
        row = (len(trajectory) // PLACE.itemsize if breach is None else breach.place) - 2
        if row < 1:
            return -math.inf
        centre, heading, *_, metres = np.frombuffer(trajectory, PLACE).item(row)
        there = CarState(centre, standing.yaw + cmath.phase(heading * cmath.rect(1, -standing.yaw)), 0.0)
        free = verifier.backups.search(1, Aim(), there).free
        as_asked = -ASKED_SIDE * lock * float(np.sign(situation.asked[-1]))
        return float(free + metres + as_asked - TRIED_BEFORE * self._tried.count(lock))
