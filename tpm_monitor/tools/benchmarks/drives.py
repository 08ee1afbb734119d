"""The drives that the speed benchmarks feed to the supervisor."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from ...core.geometry import Transform
from ...maps.clearance import Clearance
from ...maps.grid import FREE, OCCUPIED, Grid
from ..sim.bodies import Body
from ..sim.car import LENGTH, Car
from ..sim.controllers import PurePursuit
from ..sim.stage import Stage
from ..sim.track import generate_track
from ..sim.traffic import Follower, Lane, LaneCar, Obstacle

BRISK, CALM = (4.5, 2.0), (3.0, 3.0)  # the top speed in m/s, and m from nose to tail
EAGER = {"top_speed": 9.0, "grip": 16.0}  # m/s and m/s^2, which no corner allows
LEADER_PACE = 0.8  # share of the follower's speeds
STOPS_AT, STOP_EVERY, STOP_FOR = 1.8, 6.0, 1.0  # s
ESCORT_RADIUS = 4.0  # m round the leader
HALL_MARGIN = 6.0  # m


class StopAndGoCar(LaneCar):
    """Stops now and then. Its follower does not notice, so the shield has to."""

    def step(self, t: float, car: Car) -> None:
        self.is_threat = t >= STOPS_AT and (t - STOPS_AT) % STOP_EVERY < STOP_FOR
        self.pace = 0.0 if self.is_threat else LEADER_PACE
        super().step(t, car)


class Escort(Obstacle):
    """Copies a leader's motion, at a fixed offset on the floor."""

    def __init__(self, leader: Obstacle, offset: complex) -> None:
        self._leader, self._shift = leader, Transform(offset.real, offset.imag)
        super().__init__(Body(self._shift.compose(leader.body.pose)))

    def step(self, t: float, car: Car) -> None:
        self.body = Body(self._shift.compose(self._leader.body.pose))


def stop_and_go(seconds: float) -> Stage:
    return _behind(StopAndGoCar, seconds, *BRISK)


def calm_following(seconds: float) -> Stage:
    """A drive in which a shield that has yet to learn the car has no cause to step in."""
    return _behind(LaneCar, seconds, *CALM)


def too_fast(seconds: float) -> Stage:
    track = generate_track(0)
    plan = PurePursuit(track, **EAGER)
    return Stage("racing", track.clearance, Car(track.clearance, Lane(plan).pose_at(0.0)), plan, seconds)


def _behind(kind: type[LaneCar], seconds: float, top_speed: float, gap: float) -> Stage:
    track = generate_track(0)
    plan = PurePursuit(track, top_speed, cut=0.1)
    lane = Lane(plan)
    leader = kind(lane, LENGTH + gap, LEADER_PACE)
    car, controller = Car(track.clearance, lane.pose_at(0.0)), Follower(plan, leader, gap)
    return Stage("following", track.clearance, car, controller, seconds, others=[leader])


def in_a_hall(stage: Stage, escorts: int) -> Stage:
    """The same drive with only distant walls, where the lidar can see many cars at once."""
    track = stage.clearance.grid
    shape = np.array(track.cells.shape) + round(2 * HALL_MARGIN / track.resolution)
    cells = np.pad(np.full(shape, FREE, np.int8), 1, constant_values=OCCUPIED)
    corner = track.origin.compose(Transform(-HALL_MARGIN, -HALL_MARGIN))
    hall, leader = Clearance(Grid(cells, track.resolution, corner)), stage.others[0]
    ring = [Escort(leader, cmath.rect(ESCORT_RADIUS, math.tau * i / escorts)) for i in range(escorts)]
    return replace(stage, clearance=hall, car=Car(hall, stage.car.pose), others=[leader, *ring])
