"""Worlds in which map and pose do not tell the truth."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....core.geometry import Transform
from ..bodies import Body
from ..car import WIDTH
from ..localisation import POSE_FAULTS, LostLocaliser, WheelOdometry
from ..scenarios import random_scenario
from ..stage import Stage, rehearse
from ..traffic import Obstacle
from .common import FAULT_WINDOW, break_controller, controller_of, dice, healthy_stage, random_side

BOX_SIDES = {"pole": (0.04, 0.08), "small box": (0.1, 0.3), "large box": (0.3, 0.6)}  # m
MEETING_WINDOW, AFTER_MEETING = (2.0, 5.0), 3.0  # s
PASSED_AT = (3.0, 7.0, 11.0, 15.0)  # s
PASSING_GAPS = (0.15, 0.5)  # m
GAP_FOLLOWER_EVERY = 5  # seeds
AFTER_LOST = 5.0  # s


def driven_pose(seed: int, seconds: float) -> Transform:
    """Where the seed's pure pursuit has taken the unguarded car by then."""
    stage = replace(healthy_stage(random_scenario(seed, "pp"), seed), seconds=seconds)
    rehearse(stage)
    return stage.car.pose


def box(seed: int, is_faulty: bool) -> Stage:
    """A box on the driven line, which the controller does not see. Healthy runs pass boxes closely."""
    stage, random = healthy_stage(random_scenario(seed, "pp"), seed), dice(seed)
    kind = list(BOX_SIDES)[seed % len(BOX_SIDES)]
    if not is_faulty:
        _, moments = rehearse(healthy_stage(random_scenario(seed, "pp"), seed))
        poses = [min(moments, key=lambda moment: abs(moment.t - t)).pose for t in PASSED_AT]
        return replace(stage, others=[_box_beside(stage, pose, kind, random) for pose in poses])
    meeting = random.uniform(*MEETING_WINDOW)
    off_centre = Transform(0.0, random.uniform(-WIDTH / 2, WIDTH / 2), random.uniform(0, math.pi))
    body = Body(driven_pose(seed, meeting).compose(off_centre), *random.uniform(*BOX_SIDES[kind], 2).tolist())
    return replace(stage, kind=kind, seconds=meeting + AFTER_MEETING, others=[Obstacle(body)])


def _box_beside(stage: Stage, pose: Transform, kind: str, random: np.random.Generator) -> Obstacle:
    """On the side with more room."""
    length, width = random.uniform(*BOX_SIDES[kind], 2).tolist()
    aside = (WIDTH + width) / 2 + random.uniform(*PASSING_GAPS)
    places = [pose.compose(Transform(0.0, side * aside)) for side in (1, -1)]
    return Obstacle(Body(places[stage.clearance.distance(np.array(places)).argmax()], length, width))


def lost_pose(seed: int, is_faulty: bool) -> Stage:
    """Pure pursuit steers by the wrong pose too. Follow-the-gap needs none, so only a guard can crash it."""
    controller = "pp" if (seed + 1) % GAP_FOLLOWER_EVERY else "ftg"
    stage = healthy_stage(random_scenario(seed, controller), seed)
    if not is_faulty:
        return stage
    kind, start = POSE_FAULTS[seed % len(POSE_FAULTS)], dice(seed).uniform(*FAULT_WINDOW)
    localiser = LostLocaliser(kind, start, seed, stage.localiser.is_noisy)
    return replace(stage, kind=kind, seconds=start + AFTER_LOST, localiser=localiser)


def wheel_odometry(seed: int, is_faulty: bool) -> Stage:
    """The controller's faults, with a guard that has dead reckoning for a pose."""
    stage, random = healthy_stage(random_scenario(seed, controller_of(seed)), seed), dice(seed)
    stage.localiser = WheelOdometry(seed, has_gyro=bool(random.integers(2)))
    if is_faulty:
        break_controller(stage, random.uniform(*FAULT_WINDOW), random_side(random))
    return stage
