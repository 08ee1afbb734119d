"""When a misfit of scan and map is a lost pose, and when it is only a localiser's bad moment."""

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, map_of, polygon, summaries

FURNISHED = ROOM + box(3 + 2j, 1)
ELSEWHERE = polygon(-9 - 7j, 4 - 8j, 8 + 1j, 2 + 8j, -8 + 5j)
LOST = "stopped: localisation lost"


def driving(walls=FURNISHED):
    yard = Yard(walls, map_of(FURNISHED), (-2, 0, 0), 271)
    yard.run(1.0, 0.3, 0.0)
    return yard


def off_by(yard, error, seconds):
    yard.report = lambda pose, twist: (np.add(pose, error), twist)
    return summaries(yard.run(seconds, 0.3, 0.0))


@pytest.mark.parametrize(
    ("error", "seconds"), [((0, 0.38, 0.15), 1.2), ((1.0, 0.8, 0), 0.45)], ids=["slight", "brief"]
)
def test_a_localiser_may_put_itself_right(error, seconds):
    yard = driving()
    assert LOST not in off_by(yard, error, seconds) | off_by(yard, 0, 1.0)


def test_a_lost_pose_that_fits_for_a_moment_stays_lost():
    yard = driving()
    assert LOST in off_by(yard, (0, 0.45, 0.4), 1.2)
    off_by(yard, 0, 0.2)
    assert yard.supervisor.verdict.cause == "localisation lost"


def test_a_robot_that_is_carried_off_its_map_is_lost():
    yard = driving()
    yard.walls = ELSEWHERE
    assert LOST in off_by(yard, 0, 1.2)


def test_a_map_that_is_only_drawn_loses_no_robot():
    assert off_by(driving(ELSEWHERE), 0, 1.5) == {"passing"}
