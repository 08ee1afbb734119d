"""Races at the limit, on a car that the shield has not been told about."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Callable, NamedTuple

import numpy as np

from ....core.geometry import Transform
from ....shield.command import Command
from ..car import MAX_STEERING, STEP
from ..controllers import PurePursuit
from ..localisation import Localiser
from ..sliding_car import GRAVITY, CarFigures, SlidingCar, random_figures
from ..stage import COMMAND_EVERY, Stage, rehearse
from ..track import generate_track
from ..traffic import Lane
from .common import dice

SECONDS = 20.0
FIRST_TRACK = 100  # past those of the other worlds
TOP_SPEED, CUT = 8.0, 0.5  # m/s on the straights; m by which the line cuts corners
PACES = np.arange(1.2, 0.2, -0.05).tolist()  # shares of the planned speeds
IN_HAND = 0.95  # of the fastest pace that laps
NOISE_TIME = 0.5  # s over which a shaky driver's error changes
STRAIGHT = 0.05  # rad of steering
PERIOD = COMMAND_EVERY * STEP


def _lock(t: float, every: float, seconds: float, steering: float) -> float:
    """Full lock at the end of each period, to each side in turn."""
    return MAX_STEERING * (-1) ** int(t / every) if t % every > every - seconds else steering


def _locking(t: float, speed: float, steering: float, noise: float) -> Command:
    """It first shows its brakes on the straights, which a shield may then count on."""
    if t < SECONDS / 2:
        return Command(0.0 if t % 2.5 > 1.5 and abs(steering) < STRAIGHT else speed, steering)
    return Command(speed, _lock(t, 4.0, 1.0, steering))


# What each makes of the time, the racing command, and a slow noise of unit size.
DRIVERS: dict[str, Callable[[float, float, float, float], Command]] = {
    "racing": lambda t, speed, steering, noise: Command(speed, steering),
    "eager": lambda t, speed, steering, noise: Command(1.3 * speed, steering),
    "shaky": lambda t, speed, steering, noise: Command(0.8 * speed, steering + 0.15 * noise),
    "glitching": lambda t, speed, steering, noise: Command(0.8 * speed, _lock(t, 4.0, 0.5, steering)),
    "locking": _locking,
    "untrained": lambda t, speed, steering, noise: Command(3.0, 0.25 * noise),
}


class Entry(NamedTuple):
    """A car, and the controller that its team has tuned for the track."""

    figures: CarFigures
    plan: PurePursuit
    start: float  # m along the line


class Driver:
    """A controller that is called once each `PERIOD`."""

    def __init__(self, name: str, plan: PurePursuit, seed: int) -> None:
        self._habit, self._plan, self._random = (
            DRIVERS[name],
            plan,
            np.random.default_rng([seed, FIRST_TRACK]),
        )
        self._t = self._noise = 0.0

    def __call__(self, pose: Transform, speed: float) -> Command:
        kept = math.exp(-PERIOD / NOISE_TIME)
        self._noise = kept * self._noise + math.sqrt(1 - kept * kept) * self._random.normal()
        self._t += PERIOD
        return self._habit(self._t, *self._plan(pose, speed), self._noise)


def race(seed: int, driver: str, is_practice: bool = False) -> Stage:
    """Practice starts on the other side of the track. Odd seeds have noisy poses."""
    entry = tuned_entry(seed)
    start = entry.start + is_practice * Lane(entry.plan).length / 2
    return _stage(seed, driver, entry._replace(start=start))


@lru_cache(maxsize=256)
def tuned_entry(seed: int) -> Entry:
    """Just under the fastest pace at which the unguarded car laps."""
    random = dice(seed)
    figures = random_figures(random)
    # A car that obeys late weaves unless it looks further ahead.
    lookahead, grip = 0.7 + 5 * figures.delay, figures.friction * GRAVITY
    plan = PurePursuit(generate_track(FIRST_TRACK + seed), TOP_SPEED, lookahead, grip, CUT)
    start = random.uniform(0, Lane(plan).length)

    def at(pace: float) -> Entry:
        return Entry(figures, plan.shifted(0.0, pace), start)

    def laps(pace: float) -> bool:
        return not rehearse(_stage(seed, "racing", at(pace)))[0].crashed

    return at(IN_HAND * next((pace for pace in PACES if laps(pace) and laps(IN_HAND * pace)), PACES[-1]))


def _stage(seed: int, driver: str, entry: Entry) -> Stage:
    clearance = generate_track(FIRST_TRACK + seed).clearance
    car = SlidingCar(clearance, Lane(entry.plan).pose_at(entry.start), entry.figures)
    localiser = Localiser(seed, is_noisy=seed % 2 == 1)
    return Stage(driver, clearance, car, Driver(driver, entry.plan, seed), SECONDS, localiser, seed=seed)
