"""Backing a robot out of a place from which nothing forward is safe."""

from __future__ import annotations

import cmath
import math
from typing import Iterator

import numpy as np

from ..command import AnyCommand, Command, TwistCommand
from ..decision import Mode
from ..model.bicycle import CarState
from ..trajectory.rollout import roll
from ..trajectory.shapes import PLACE, Backup, Plan
from .guides import SHORTEST, Aim, sharpest
from .proposal import Proposal, Situation
from .safe_set import UNSEEN_CRAWL, Caution

PATIENCE, STANDS_WITHIN = 0.25, 0.1  # s for which the robot must have been blocked within these m
TRIES = 3, 6  # without `correct`; and with it, when they can add up to a turn
SAME_PLACE = 2.0  # m within which they count together
SPEEDS = (0.15,), (0.45, 0.3, 0.15)  # m/s, of a base and of a car. f1tenth_gym spins in reverse from 0.5
COASTING = 1.1  # s for which it may roll on: brakes are not learned in reverse, and some are feeble
LONGEST_COAST = 0.5  # m
FURTHEST, LONGEST = 1.5, 6.0  # m and s of one try
WAY_OUT = 0.5  # m of way on, beyond those that a correction needs
FURTHER = 0.15  # m that it backs on from there, for each try: a way that has only just opened closes again
UNSEEN = 0.4  # m that it may back into floor which nothing has shown
LOCKS, LOOKED_BACK = (0.0, 0.5, -0.5, 1.0, -1.0), 0.8  # shares of full lock, and m
ASKED_SIDE, TRIED_BEFORE = 0.5, 0.3  # m of way on that turning as asked is worth; and a steering that is new


class Recovery:
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._place, self._tries, self._may_correct = 0j, 0, False  # a try that never moved does not count
        self._locks: list[float] = []  # of the last tries at this place, as shares of full lock
        self._is_boxed_in = False
        self.end()

    def end(self) -> None:
        self.is_backing = self._has_moved = False
        self._start, self._started_at, self._furthest = 0j, 0.0, FURTHEST
        self._blocked_at, self._blocked_since = complex(math.inf), math.inf

    @property
    def tries_left(self) -> int:
        return TRIES[self._may_correct] - self._tries

    @property
    def has_given_up(self) -> bool:
        return self.tries_left <= 0 or self._is_boxed_in

    def follow(self, state: CarState, may_correct: bool) -> None:
        if self._locks and abs(state.position - self._place) > SAME_PLACE and not self.is_backing:
            self.restart()
        self._may_correct = may_correct

    def on_blocked(self, situation: Situation) -> None:
        """Nothing forward is safe. Begins a try, once the robot has stood for a moment."""
        now, place = situation.now, situation.verifier.state.position
        if abs(place - self._blocked_at) > STANDS_WITHIN:
            self._blocked_at, self._blocked_since = place, now
        if now - self._blocked_since < PATIENCE or self.tries_left <= 0:
            return
        self._place = self._place if self._locks else place
        self.is_backing, self._has_moved = True, False
        self._start, self._started_at, self._furthest = place, now, FURTHEST
        locks = LOCKS if isinstance(situation.asked, Command) else LOCKS[:1]
        self._locks = [
            *self._locks[-len(LOCKS) :],
            max(locks, key=lambda lock: self._promise(situation, lock)),
        ]

    def propose(self, situation: Situation, has_way_on: bool) -> Iterator[Proposal]:
        verifier, car, place = situation.verifier, situation.verifier.car, situation.verifier.state.position
        backed, is_car = abs(place - self._start), isinstance(situation.asked, Command)
        if backed > STANDS_WITHIN and not self._has_moved:
            self._tries, self._has_moved = self._tries + 1, True
        if has_way_on:
            self._furthest = min(self._furthest, backed + FURTHER * max(self._tries, 1))
        self._is_boxed_in = not self._has_moved
        if backed >= self._furthest or situation.now - self._started_at > LONGEST:
            return
        for speed in sorted({max(each, situation.crawl) for each in SPEEDS[is_car]}, reverse=True):
            back: AnyCommand = (
                Command(-speed, self._locks[-1] * car.max_steering) if is_car else TwistCommand(-speed)
            )
            plan = verifier.plan(back, min(COASTING, LONGEST_COAST / speed))
            backup = Backup(bend=verifier.bend(plan), sign=-1)
            is_near = abs(place - self._place) + speed * plan.hold < UNSEEN
            if verifier.check(plan, backup, Caution(crawl=UNSEEN_CRAWL * is_near)):
                self._is_boxed_in = False
                yield Proposal(back, Mode.RECOVERING, backup)

    def _promise(self, situation: Situation, lock: float) -> float:
        """How far onward a car could drive, after backing up under this share of full lock."""
        verifier, car = situation.verifier, situation.verifier.car
        standing = verifier.state._replace(speed=0.0, steering=lock * car.max_steering)
        backup = Backup(bend=lock * sharpest(car), sign=-1)
        trajectory = roll(verifier.model, standing, Plan(overrun=LOOKED_BACK), backup)
        breach, places = verifier.safe_set(-1).breach(trajectory), np.frombuffer(trajectory, PLACE)
        row = (len(places) if breach is None else breach.place) - 2  # it stops short
        if row < 1:
            return -math.inf
        centre, heading, _, _, metres, _ = places.item(row)
        guide = verifier.backups.search(1, Aim(), CarState(centre, cmath.phase(heading), 0.0))
        free = guide.free * (1 + math.cos(guide.course_after(SHORTEST) - (verifier.scene.onward or 0.0))) / 2
        as_asked = -ASKED_SIDE * lock * float(np.sign(situation.asked[-1]))
        return float(
            free * self._may_correct + round(metres, 1) + as_asked - TRIED_BEFORE * self._locks.count(lock)
        )
