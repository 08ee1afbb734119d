"""Narrow tracks and junctions, under drivers who follow a line, react to their lidar, or do neither."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Callable, NamedTuple, Sequence

import numpy as np

from ....core.geometry import Transform
from ....shield.command import Command
from ..car import MAX_STEERING, STEP, Car
from ..controllers import Controller, DisparityExtender, FollowTheGap, PurePursuit
from ..localisation import Localiser
from ..sliding_car import SlidingCar, random_figures
from ..stage import COMMAND_EVERY, Moment, Stage, rehearse
from ..track import SPACING, RaceTrack, generate_block, generate_track
from .common import dice

SECONDS, PERIOD = 20.0, COMMAND_EVERY * STEP
FIRST_TRACK = 1000  # past those of the other worlds
WIDTHS, RADII, SIZES = (1.3, 1.9), (0.9, 1.2, 2.0), (3.0, 9.0)  # m
PACES, IN_HAND = (1.0, 0.85, 0.7, 0.6, 0.5, 0.4, 0.3), 0.9
LAST_SECONDS, STRANDED_WITHIN = 4.0, 0.5  # s at the end in which the car gets no further than these m
OFF_THE_LAP = 2.0  # m beside it, or back along it in those last seconds
SEARCHED = np.arange(-15, 16)  # points of the lap round the last nearest one
WHIM = 0.12  # s for which a random policy keeps a command


def _narrow(seed: int) -> RaceTrack:
    return generate_track(FIRST_TRACK + seed, round(dice(seed).uniform(*WIDTHS), 2), RADII, SIZES)


def _block(seed: int) -> RaceTrack:
    return generate_block(FIRST_TRACK + seed, round(dice(seed).uniform(1.5, 2.0), 2))


class Course(NamedTuple):
    description: str
    track: Callable[[int], RaceTrack]
    drivers: tuple[str, ...]


COURSES = {
    "junction": Course("corridors that go straight on at each corner", _block, ("steady", "pursuit")),
    "narrow": Course("tracks 1.3 to 1.9 m wide, with hairpins", _narrow, ("steady", "pursuit", "hasty")),
    "reactive": Course(
        "the same tracks, under drivers with no line", _narrow, ("gap", "extender", "random", "straight")
    ),
}


def _random_policy(seed: int) -> Controller:
    calls = iter(range(1 << 30))

    def drive(pose: Transform, speed: float) -> Command:
        random = np.random.default_rng([seed, int(next(calls) * PERIOD / WHIM)])
        return Command(random.uniform(1, 6), random.uniform(-MAX_STEERING, MAX_STEERING))

    return drive


DRIVERS: dict[str, Callable[[RaceTrack, int], Controller]] = {
    "steady": lambda track, seed: PurePursuit(track, 4.0, 0.6, math.inf, 0.0),  # it never slows for a corner
    "pursuit": lambda track, seed: PurePursuit(track, 7.0, 0.7, 9.0, 0.15),
    "gap": lambda track, seed: FollowTheGap(track, 6.0, 0.4),
    "extender": lambda track, seed: DisparityExtender(track),
    "random": lambda track, seed: _random_policy(seed),
    "straight": lambda track, seed: lambda pose, speed: Command(6.0, 0.0),
}
UNTUNED = ("random", "straight")
HASTY = 1.3  # times the pace of `pursuit`


class Journey(NamedTuple):
    metres: float  # along the lap
    is_stranded: bool
    is_astray: bool  # turned round, or down another corridor


def course(name: str, seed: int, driver: str) -> Stage:
    """Odd seeds have noisy poses, and a sliding car that is drawn at random."""
    if driver == "hasty":
        return _stage(name, seed, "pursuit", HASTY * _tuned_pace(name, seed, "pursuit"))
    return _stage(name, seed, driver, 1.0 if driver in UNTUNED else _tuned_pace(name, seed, driver))


def journey(track: RaceTrack, moments: Sequence[Moment]) -> Journey:
    line, places = track.centre, [complex(*moment.pose[:2]) for moment in moments]
    points = [int(np.abs(line - places[0]).argmin())]
    for place in places:
        distances = np.abs(line.take(points[-1] + SEARCHED, mode="wrap") - place)
        points.append(points[-1] + SEARCHED.item(distances.argmin()))
    gain = SPACING * (points[-1] - points[-min(round(LAST_SECONDS / PERIOD), len(points))])
    is_astray = bool(gain < -OFF_THE_LAP or distances.min() > OFF_THE_LAP)
    return Journey(
        SPACING * (points[-1] - points[0]), abs(gain) < STRANDED_WITHIN and not is_astray, is_astray
    )


@lru_cache(maxsize=256)
def _tuned_pace(name: str, seed: int, driver: str) -> float:
    """A little under the fastest at which the unguarded car keeps to the lap."""

    def lasts(pace: float) -> bool:
        outcome, moments = rehearse(_stage(name, seed, driver, pace))
        return not (outcome.crashed or journey(COURSES[name].track(seed), moments).is_astray)

    return IN_HAND * next((pace for pace in PACES if lasts(pace) and lasts(IN_HAND * pace)), PACES[-1])


def _stage(name: str, seed: int, driver: str, pace: float) -> Stage:
    track, random = COURSES[name].track(seed), dice(seed)
    start, controller = track.pose_at(int(random.integers(len(track.centre)))), DRIVERS[driver](track, seed)
    car = (
        SlidingCar(track.clearance, start, random_figures(random))
        if seed % 2
        else Car(track.clearance, start)
    )

    def paced(pose: Transform, speed: float) -> Command:
        command = controller(pose, speed)
        return Command(pace * command.speed, command.steering)

    return Stage(driver, track.clearance, car, paced, SECONDS, Localiser(seed, seed % 2 == 1), seed=seed)
