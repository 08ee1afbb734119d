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
from .safe_set import UNSEEN_CRAWL, Caution

PATIENCE, STANDS_BELOW = 0.2, 0.1  # s for which the robot must have stood, below this many m/s
TRIES, SAME_PLACE = 6, 2.0  # within these m
SPEEDS = (0.15,), (0.45, 0.3, 0.15)  # m/s, of a base and of a car. f1tenth_gym spins in reverse from 0.5
COASTING = 1.1  # s for which it may roll on: brakes are not learned in reverse, and some are feeble
FURTHEST, LONGEST = 1.5, 6.0  # m and s of one try
WAY_OUT = 0.5  # m of way on, beyond those that a correction needs
FURTHER = 0.15  # m that it backs on from there, for each try: a way that has only just opened closes again
UNSEEN = 0.4  # m that it may back into floor which nothing has shown
LOCKS, LOOKED_BACK = (0.0, 0.5, -0.5, 1.0, -1.0), 0.8  # shares of full lock, and m
ASKED_SIDE, TRIED_BEFORE = 0.5, 0.3  # m of way on that turning as asked is worth; and a steering that is new


class Recovery:
    """`tried` has the steering of each try at this place, as a share of full lock."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._place = complex(math.inf)
        self.tried: list[float] = []
        self.end()

    def end(self) -> None:
        self.is_backing = False
        self._blocked_since = math.inf

    @property
    def has_given_up(self) -> bool:
        return len(self.tried) >= TRIES and not self.is_backing

    def follow(self, state: CarState) -> None:
        if self.tried and abs(state.position - self._place) > SAME_PLACE and not self.is_backing:
            self.tried = []

    def on_blocked(self, situation: Situation) -> None:
        """Nothing forward is safe. Begins a try, once the robot has stood for a moment."""
        now, state = situation.now, situation.verifier.state
        self._blocked_since = min(self._blocked_since, now) if abs(state.speed) < STANDS_BELOW else math.inf
        if now - self._blocked_since < PATIENCE or self.has_given_up:
            return
        self._place = self._place if self.tried else state.position
        self.is_backing, self._start, self._started_at, self._furthest = True, state.position, now, FURTHEST
        is_car = isinstance(situation.asked, Command)
        self.tried.append(max(LOCKS, key=lambda lock: self._promise(situation, lock)) if is_car else 0.0)

    def propose(self, situation: Situation, has_way_on: bool) -> Iterator[Proposal]:
        verifier, car, place = situation.verifier, situation.verifier.car, situation.verifier.state.position
        backed, is_car = abs(place - self._start), isinstance(situation.asked, Command)
        if has_way_on:
            self._furthest = min(self._furthest, backed + FURTHER * len(self.tried))
        if backed >= self._furthest or situation.now - self._started_at > LONGEST:
            return
        for speed in (max(each, situation.crawl) for each in SPEEDS[is_car]):
            back: AnyCommand = Command(-speed, self.tried[-1] * car.max_steering) if is_car else TwistCommand(-speed)
            plan = verifier.plan(back, COASTING)
            backup = Backup(bend=verifier.bend(plan), sign=-1)
            is_near = abs(place - self._place) + speed * COASTING < UNSEEN
            if verifier.check(plan, backup, Caution(crawl=UNSEEN_CRAWL * is_near)):
                yield Proposal(back, Mode.RECOVERING, backup)

    def _promise(self, situation: Situation, lock: float) -> float:
        """How far a car could drive on, after backing up under this share of full lock."""
        verifier, car = situation.verifier, situation.verifier.car
        standing = verifier.state._replace(speed=0.0, steering=lock * car.max_steering)
        backup = Backup(bend=lock * sharpest(car), sign=-1)
        trajectory = kernel.roll(verifier.model, standing, Plan(overrun=LOOKED_BACK), backup)
        breach, places = verifier.safe_set(-1).breach(trajectory), np.frombuffer(trajectory, PLACE)
        row = (len(places) if breach is None else breach.place) - 2  # it stops short
        if row < 1:
            return -math.inf
        centre, heading, *_, metres = places.item(row)
        free = verifier.backups.search(1, Aim(), CarState(centre, cmath.phase(heading), 0.0)).free
        as_asked = -ASKED_SIDE * lock * float(np.sign(situation.asked[-1]))
        return float(free + metres + as_asked - TRIED_BEFORE * self.tried.count(lock))
