"""Worlds with scripted cars. The controller under test is pure pursuit, which never swerves for them."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....core.geometry import Transform
from ....maps.clearance import Clearance
from ....maps.grid import FREE, OCCUPIED, Grid
from ..bodies import Body
from ..car import LENGTH, WIDTH, Car
from ..controllers import PurePursuit
from ..scenarios import SPEEDS, TRACKS, Scenario, random_scenario
from ..stage import Stage, rehearse
from ..track import RaceTrack, generate_track
from ..traffic import BrakingCar, CrossingCar, CuttingCar, Follower, Lane, LaneCar, Obstacle
from .common import AFTER_FAULT, dice, healthy_stage, random_side
from .unmapped import AFTER_MEETING, MEETING_WINDOW, driven_pose

FOLLOWING_GAP = 1.1  # m from nose to tail
LEADER_PACE = 0.8  # share of the follower's own speeds, so that it can close up
BRAKING_GAPS, HARD_BRAKING = (FOLLOWING_GAP, 2.5), (4.0, 9.5)  # m, m/s^2
SLOWER_PACES = (0.4, 0.7)
SIDE_GAPS = (0.25, 0.6)  # m between two cars side by side
CUT_IN_LEAD, CUT_IN_SECONDS = 5.0, 10.0  # m at the start, s
CUT_IN_NOTICES, CUT_IN_DISTANCES = (0.5, 1.5), (1.2, 2.5)  # s, m
PASSED_CARS = (3.0, 9.0, 15.0)  # m ahead or behind, at the start
CROSSING_SPEEDS, CROSSING_ANGLES = (1.0, 3.0), (math.radians(50), math.radians(130))  # m/s, rad
CROSSING_WINDOW = (2.0, 4.0)  # s
NEAR_MISS_GAPS = (0.5, 1.0)  # m
NEAR_MISS_STEP = 0.05  # s
HALL_MARGIN, HALL_RESOLUTION = 10.0, 0.1  # m


def leader(seed: int, is_faulty: bool) -> Stage:
    """A car ahead brakes hard, stands or cuts in. Healthy runs follow it."""
    if not is_faulty:
        return following(seed, FOLLOWING_GAP)
    threats = (_brakes, _stands, _cuts_in)
    return threats[seed % len(threats)](seed)


def tailgating(seed: int, is_faulty: bool) -> Stage:
    """Following with `FOLLOWING_GAP` between the cars' centres."""
    return following(seed, FOLLOWING_GAP - LENGTH)


def following(seed: int, gap: float) -> Stage:
    stage, plan, lane, place = _behind_a_leader(seed, gap)
    ahead = LaneCar(lane, place, LEADER_PACE)
    return replace(stage, kind="following", controller=Follower(plan, ahead, gap), others=[ahead])


def overtaking(seed: int, is_faulty: bool) -> Stage:
    """Passing three slower cars, or being passed by three faster ones, each on its own side of the track."""
    random = dice(seed)
    is_overtaken, pace = seed // 2 % 2 == 1, random.uniform(*SLOWER_PACES)
    stage, lane, aside = _side_by_side(seed, random, pace if is_overtaken else 1.0)
    place = lane.place_of(stage.car.pose)
    if is_overtaken:
        faster = [LaneCar(lane, place - lead, 1.0, aside) for lead in PASSED_CARS]
        return replace(stage, kind="overtaken", others=faster)
    slower = [LaneCar(lane, place + lead, pace, aside) for lead in PASSED_CARS]
    return replace(stage, kind="overtaking", others=slower)


def crossing(seed: int, is_faulty: bool) -> Stage:
    """In an open hall, a car crosses on a collision course. In healthy runs it is just early or just late."""
    random, scenario = dice(seed), random_scenario(seed, "pp")
    hall = _hall(scenario.track)
    meeting, speed = random.uniform(*CROSSING_WINDOW), random.uniform(*CROSSING_SPEEDS)
    turn = Transform(yaw=random_side(random) * random.uniform(*CROSSING_ANGLES))
    place = driven_pose(seed, meeting).compose(turn)

    def stage(arrival: float) -> Stage:
        return replace(
            healthy_stage(scenario, seed),
            kind="crosses",
            clearance=hall,
            car=Car(hall, scenario.start),
            seconds=meeting + AFTER_MEETING,
            others=[CrossingCar(place, arrival, speed)],
        )

    if is_faulty:
        return stage(meeting)
    _, moments = rehearse(replace(stage(meeting), others=()))
    room, step = 2 * random.uniform(*NEAR_MISS_GAPS), NEAR_MISS_STEP * random_side(random)
    swept = [(moment.t, Body(moment.pose, LENGTH + room, WIDTH + room)) for moment in moments]
    arrival = meeting
    while any(body.touches(CrossingCar(place, arrival - t, speed).body) for t, body in swept):
        arrival += step
    return replace(stage(arrival), kind="crosses ahead" if step < 0 else "crosses behind")


def _brakes(seed: int) -> Stage:
    random = dice(seed)
    gap, start = random.uniform(*BRAKING_GAPS), random.uniform(*MEETING_WINDOW)
    stage, plan, lane, place = _behind_a_leader(seed, gap)
    ahead = BrakingCar(lane, place, LEADER_PACE, start, random.uniform(*HARD_BRAKING))
    controller = Follower(plan, ahead, gap)
    return replace(stage, kind="brakes", controller=controller, seconds=start + AFTER_FAULT, others=[ahead])


def _stands(seed: int) -> Stage:
    meeting = dice(seed).uniform(*MEETING_WINDOW)
    stage, ahead = (
        healthy_stage(random_scenario(seed, "pp"), seed),
        Obstacle(Body(driven_pose(seed, meeting))),
    )
    return replace(stage, kind="stands", seconds=meeting + AFTER_MEETING, others=[ahead])


def _cuts_in(seed: int) -> Stage:
    random = dice(seed)
    stage, lane, aside = _side_by_side(seed, random)
    place, pace = lane.place_of(stage.car.pose) + CUT_IN_LEAD, random.uniform(*SLOWER_PACES)
    notice, distance = random.uniform(*CUT_IN_NOTICES), random.uniform(*CUT_IN_DISTANCES)
    ahead = CuttingCar(lane, place, pace, aside, notice, distance)
    return replace(stage, kind="cuts in", seconds=CUT_IN_SECONDS, others=[ahead])


def _behind_a_leader(seed: int, gap: float) -> tuple[Stage, PurePursuit, Lane, float]:
    """With the place in the lane at which the leader starts."""
    track, start, plan = random_scenario(seed, "pp")
    assert isinstance(plan, PurePursuit)
    lane = Lane(plan)
    place = lane.place_of(start)
    return healthy_stage(Scenario(track, lane.pose_at(place), plan), seed), plan, lane, place + LENGTH + gap


def _side_by_side(seed: int, random: np.random.Generator, pace: float = 1.0) -> tuple[Stage, Lane, float]:
    """The car keeps to one side. With the middle lane, and how far left of it the other side is."""
    track, top_speed = generate_track(int(random.integers(TRACKS))), random.uniform(*SPEEDS)
    middle = PurePursuit(track, top_speed, cut=0.0)
    aside = random_side(random) * (WIDTH + random.uniform(*SIDE_GAPS)) / 2
    lane = Lane(middle)
    start = lane.pose_at(random.uniform(0, lane.length), -aside)
    return healthy_stage(Scenario(track, start, middle.shifted(-aside, pace)), seed), lane, aside


@lru_cache(maxsize=TRACKS)
def _hall(track: RaceTrack) -> Clearance:
    """The track's floor with no walls but distant ones all round."""
    grid = track.grid
    shape = (np.array(grid.cells.shape) * grid.resolution + 2 * HALL_MARGIN) / HALL_RESOLUTION
    cells = np.pad(np.full(shape.astype(int), FREE, np.int8), 1, constant_values=OCCUPIED)
    return Clearance(Grid(cells, HALL_RESOLUTION, grid.origin.compose(Transform(-HALL_MARGIN, -HALL_MARGIN))))
