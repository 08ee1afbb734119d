"""Floor that nothing has shown to be free is entered only at a crawl."""

import math

import numpy as np
import pytest
from support.yard import Yard, box, detail, in_hall, map_of, polygon, summaries, with_ranges

LONG_HALL = polygon(-2 - 1.2j, 24 - 1.2j, 24 + 1.2j, -2 + 1.2j)
MODES = [{}, {"correct": True}]


def short_sighted(reach):
    return with_ranges(lambda ranges, angles: np.where(ranges < reach, ranges, math.inf), range_max=reach)


@pytest.mark.parametrize("use_map", [True, False])
@pytest.mark.parametrize("mode", MODES)
def test_a_short_sighted_lidar_limits_the_speed_and_says_so(mode, use_map):
    mapped = map_of(LONG_HALL, half=(25, 2))
    yard = Yard([*LONG_HALL, (12 - 1.2j, 12 + 1.2j)], mapped, beams=271, use_map=use_map, **mode)
    yard.spoil, yard.braking = short_sighted(3.0), 5.0
    decision = yard.run(2.5, 7.0, 0.0)[-1]
    assert decision.summary == "correcting: unseen floor ahead" and 2 < yard.velocity.real < 5
    assert "3.0 m" in detail(yard, decision)
    yard.run(3.5, 7.0, 0.0)
    assert yard.position.real > 10 and yard.least_gap > 0


@pytest.mark.parametrize("seed", range(4))
def test_a_lidar_that_drops_most_returns_still_finds_a_box(seed):
    yard, random = in_hall(beams=481), np.random.default_rng(seed)
    yard.walls, yard.scan_every = yard.walls + box(4, 0.4), 5
    yard.spoil = with_ranges(lambda ranges, _: np.where(random.random(len(ranges)) < 0.2, ranges, math.inf))
    yard.run(3.5, 3.0, 0.0)
    assert yard.position.real > 2.5 and yard.least_gap > 0


def test_a_lidar_that_drops_most_returns_limits_the_speed():
    yard = in_hall(40, beams=481)
    yard.spoil = with_ranges(lambda ranges, _: np.where(yard.random.random(481) < 0.2, ranges, math.inf))
    assert yard.run(2.5, 7.0, 0.0)[-1].reason == "unseen floor ahead" and 0.5 < yard.velocity.real < 4


def test_an_open_hall_and_a_map_without_a_lidar_limit_nothing():
    open_hall = Yard(box(100j, 1), beams=181, use_map=False)
    mapped = Yard(LONG_HALL, map_of(LONG_HALL, half=(25, 2)))
    for yard in (open_hall, mapped):
        assert summaries(yard.run(2.2, 6.0, 0.0)[25:]) == {"passing"}


@pytest.mark.parametrize("mode", MODES)
def test_it_reverses_into_unseen_floor_at_a_crawl(mode):
    yard = in_hall(**mode)
    decisions = yard.run(2.5, -2.0, 0.0)
    assert decisions[-1].reason == "unseen floor ahead" and -0.6 < yard.velocity.real < -0.2


def test_what_it_has_passed_is_remembered_when_it_reverses():
    yard = in_hall(beams=541)
    yard.walls = yard.walls + box(1 + 0.5j, 0.3)
    yard.run(3.2, 1.5, 0.0)
    yard.run(0.6, 0.0, 0.0)
    assert yard.position.real > 4
    for _ in range(250):
        yard.run(0.02, -1.2, float(np.clip(1.5 * (0.5 - yard.position.imag) + 1.5 * yard.yaw, -0.4, 0.4)))
    assert yard.position.real < 2.2 and yard.least_gap > 0
