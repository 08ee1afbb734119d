"""Tracks, starts and controller settings drawn from a seed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.geometry import Transform
from ...maps.grid import Grid
from .car import STEP, Car
from .controllers import Controller, FollowTheGap, PurePursuit
from .track import RaceTrack, generate_track

DEMO_FAULT_AT = 7.5  # s
TRACKS = 4
CONTROLLERS = ("pp", "ftg")
SPEEDS = (3.0, 7.0)  # m/s, the range of top speeds


class Scenario(NamedTuple):
    track: RaceTrack
    start: Transform
    controller: Controller


class Run(NamedTuple):
    grid: Grid
    samples: np.ndarray  # rows of t, x, y, yaw, vx, vy, yaw rate
    crashed: bool


def random_scenario(seed: int, controller: str) -> Scenario:
    random = np.random.default_rng([seed, CONTROLLERS.index(controller)])
    track = generate_track(int(random.integers(TRACKS)))
    aside = Transform(0.0, random.uniform(-0.3, 0.3), random.uniform(-0.2, 0.2))
    start = track.pose_at(int(random.integers(len(track.centre)))).compose(aside)
    top_speed = random.uniform(*SPEEDS)
    if controller == "pp":
        lookahead, grip, cut = random.uniform([0.5, 4.0, 0.3], [1.0, 8.0, 0.7]).tolist()
        return Scenario(track, start, PurePursuit(track, top_speed, lookahead, grip, cut))
    bubble, range_cap, gain = random.uniform([0.28, 3.5, 0.9], [0.5, 6.0, 1.3]).tolist()
    return Scenario(track, start, FollowTheGap(track, top_speed, bubble, range_cap, gain))


def random_run(seed: int, controller: str, seconds: float) -> Run:
    """An unshielded run with a command and a sample at every step. It ends early in a crash."""
    track, start, drive = random_scenario(seed, controller)
    car, samples = Car(track.clearance, start), []
    for step in range(round(seconds / STEP)):
        samples.append((step * STEP, *car.pose, *car.twist))
        car.step(drive(car.pose, car.speed))
        if car.crashed:
            break
    return Run(track.grid, np.array(samples), car.crashed)


def demo_scenario() -> Scenario:
    track = generate_track(0)
    return Scenario(track, track.pose_at(0), PurePursuit(track, top_speed=4.5, cut=0.1))
