"""The robot's own parts in its scan, and real things that come as near."""

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, summaries, with_ranges

NOSE = (0.2, 0.0, 0.0)


def with_body(change, mount=NOSE, **fields):
    yard = Yard(start=(-4, 0, 0), beams=1081, mount=mount, lidar_pose=mount, use_map=False)
    yard.spoil = with_ranges(change, **fields)
    return yard


@pytest.mark.parametrize("is_steady", [True, False], ids=["at its edge", "in its shadow"])
def test_returns_that_mix_the_body_with_the_background_are_no_obstacle(is_steady):
    def veiled(ranges, angles):
        is_hit = is_steady or round(yard.t / 0.04) % 4 == 0
        ranges[770:800] = 0.1 if is_hit else ranges[770:800]
        ranges[slice(768, 770) if is_steady else slice(780, 786)] = 0.1 if is_hit and not is_steady else 0.19
        return ranges

    yard = with_body(veiled, mount=(0.0, 0.0, 0.0))
    assert summaries(yard.run(2.0, 1.0, 0.05)[25:]) == {"passing"}


@pytest.mark.parametrize("start", [0.9, 0.0], ids=["comes from outside", "sticks out ahead"])
def test_a_thing_that_touches_the_robot_is_not_its_body(start):
    yard = with_body(lambda ranges, angles: ranges)
    for gap in np.linspace(start, 0, 40):
        tip = -4 + 0.275 + gap
        yard.walls = ROOM + (box(tip + 0.03, 0.06) if start else [(tip + 0.12j, tip + 0.3 - 0.1j)])
        yard.run(0.04, 0.0, 0.0)
    assert "passing" not in summaries(yard.run(1.0, 0.5, 0.0))


def test_a_wide_part_that_is_too_close_to_measure_is_known_once_it_has_ridden_along():
    yard = with_body(lambda ranges, angles: np.where(abs(angles - 1.6) < 0.4, -np.inf, ranges), range_min=0.3)
    yard.run(2.5, 0.5, 0.0)
    assert summaries(yard.run(1.5, 1.0, 0.3)) == {"passing"}


def test_the_edge_of_a_mast_may_flicker():
    def mast(ranges, angles):
        return np.where(abs(angles - 0.6) < 0.08 + 0.04 * (round(yard.t / 0.04) % 3 == 2), -np.inf, ranges)

    yard = with_body(mast, range_min=0.3)
    yard.run(0.5, 0.0, 0.0)
    assert summaries(yard.run(1.5, 0.5, 0.0)) == {"passing"}
