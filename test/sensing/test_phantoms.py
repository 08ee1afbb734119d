"""Returns that are of nothing, walls that give none, and the real things that look alike."""

import math

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, cast, detail, in_hall, map_of, polygon, summaries, with_ranges


def speckled(seed):
    yard = in_hall(beams=541)
    random = np.random.default_rng(seed)

    def speckle(ranges, angles):
        strays = np.where(random.random(len(ranges)) < 0.02, random.uniform(0.15, 2, len(ranges)), np.inf)
        return np.minimum(ranges, strays)

    yard.spoil = with_ranges(speckle)
    yard.run(0.5, 0.0, 0.0)
    return yard


@pytest.mark.parametrize(("seed", "speed"), [(0, 0.4), (1, 2.5)])
def test_speckle_causes_no_takeover(seed, speed):
    assert summaries(speckled(seed).run(3.5, speed, 0.0)) == {"passing"}


def test_a_table_leg_does_even_in_speckle():
    yard = speckled(2)
    yard.walls = yard.walls + box(2 + 0.03j, 0.016)
    assert "fallback: obstacle ahead" in summaries(yard.run(2.2, 1.0, 0.0)) and yard.least_gap > 0


@pytest.mark.parametrize(("degrees", "bearing"), [(3, 0.0), (5, 0.0), (6, 0.6)])
def test_the_floor_seen_for_a_moment_causes_no_takeover(degrees, bearing):
    def floor(ranges, angles):
        drop = np.maximum(math.tan(math.radians(degrees)) * np.cos(angles - bearing), 1e-9)
        return np.minimum(ranges, 0.12 / drop)

    yard = in_hall(beams=541)
    yard.run(1.4, 3.0, 0.0)
    yard.spoil = with_ranges(floor)
    decisions = yard.run(0.16, 3.0, 0.0)
    yard.spoil = lambda scan: scan
    assert summaries(decisions + yard.run(0.4, 3.0, 0.0)) == {"passing"}


def test_a_barrier_that_drops_is_no_floor():
    yard = in_hall(beams=541)
    yard.run(1.4, 3.0, 0.0)
    x = yard.position.real + 2.0
    yard.walls = [*yard.walls, (x - 1.2j, x + 1.2j)]
    assert yard.run(0.12, 3.0, 0.0)[-1].mode == "fallback"
    yard.run(1, 3.0, 0.0)
    assert yard.least_gap > 0


@pytest.mark.parametrize("is_beyond_mapped", [False, True])
def test_a_trusted_scan_does_not_erase_a_low_wall_that_it_looks_over(is_beyond_mapped):
    low = [(2 - 3j, 2 + 3j)]
    mapped = ROOM if is_beyond_mapped else [ROOM[0], ROOM[1], ROOM[3]]
    yard = Yard(ROOM + low, map_of(mapped + low, 0.1), (-4, 0, 0), 271, trust_scan=True)
    yard.braking = 4.0
    yard.spoil = with_ranges(
        lambda ranges, angles: np.where(ranges < 1, ranges, cast(ROOM, yard.position, yard.yaw + angles))
    )
    yard.run(3.5, 3.0, 0.0)
    assert yard.position.real > 0 and yard.least_gap > 0


@pytest.mark.parametrize("is_unknown", [False, True])
def test_a_stop_at_unknown_floor_names_the_parameter(is_unknown):
    grid = map_of(ROOM, 0.1, unknown=lambda cells: cells.real > 4 if is_unknown else cells.real > 9)
    yard = Yard(ROOM, grid, (3, 0, 0))
    last = yard.run(2.2, 1.0, 0.0)[-1]
    assert last.summary == "fallback: wall ahead" and ("unknown_is_free" in detail(yard, last)) == is_unknown


def test_a_car_that_appears_is_no_floor_either():
    yard = Yard([(-2 - 3j, -2 + 3j)], beams=1081, use_map=False)
    yard.run(1.0, 0.0, 0.0)
    yard.walls = [*yard.walls, (0.4 - 0.2j, 0.4 + 0.2j)]
    yard.run(0.08, 0.0, 0.0)
    assert yard.run(0.02, 3.0, 0.0)[-1].mode == "fallback"


def test_a_pole_that_slips_between_two_beams_still_counts():
    yard = in_hall(beams=181)
    hall, pole = yard.walls, box(0.6, 0.012)
    yard.walls = hall + pole
    yard.run(1.5, 0.5, 0.0)
    decisions = []
    for step in range(12):
        yard.walls = hall + pole * (step % 2)
        decisions += yard.run(0.24, 0.5, 0.0)
    assert "passing" not in summaries(decisions) and yard.position.real < 0.3


def test_a_trusted_scan_sees_from_afar_through_a_map_that_has_proved_to_be_drawn():
    drawn = [(-5 + side, -2 + side) for side in (-0.7j, 0.7j)] + [(0 - 3j, 0 + 3j)]
    hall = polygon(-6 - 3j, 14 - 3j, 14 + 3j, -6 + 3j)
    yard = Yard(hall, map_of(hall + drawn, 0.1, half=(15, 4)), (-5, 0, 0), 271, trust_scan=True)
    yard.run(0.5, 0.0, 0.0)
    assert summaries(yard.run(2.0, 4.0, 0.0)) == {"passing"}


@pytest.mark.parametrize("seed", range(4))
def test_to_a_lidar_of_few_beams_a_field_of_cones_is_no_speckle(seed):
    random = np.random.default_rng(seed)
    places = [complex(random.uniform(-1, 3), side * random.uniform(0.5, 2)) for side in (1, -1) * 12]
    cones = [side for place in places for side in box(place, 0.1)]
    yard = Yard(ROOM + cones + box(1.5, 0.12), start=(-4, 0, 0), beams=40, use_map=False)
    yard.run(3.2, 2.5, 0.0)
    assert yard.position.real > 0 and yard.least_gap > 0
