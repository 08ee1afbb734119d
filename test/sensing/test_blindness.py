"""Scans that come on time and show nothing, and what lies too close to measure."""

import math

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, cast, detail, in_hall, summaries, with_ranges

BLINDNESS = {
    "all infinite": (lambda ranges, angles: ranges + np.inf, "is blind"),
    "none ahead": (lambda ranges, angles: np.where(abs(angles) < 0.8, np.nan, ranges), "ahead"),
    "all too near": (lambda ranges, angles: 0 * ranges + 0.01, "covered"),
    "a sector of -inf": (lambda ranges, angles: np.where(abs(angles) < 0.4, -np.inf, ranges), "covers"),
}
BASE = {"kinematics": "differential", "robot_radius": 0.17, "use_map": False}


@pytest.mark.parametrize("kind", BLINDNESS)
def test_a_blind_lidar_is_no_scan_until_it_sees_again(kind):
    yard, (change, reason) = in_hall(), BLINDNESS[kind]
    assert yard.run(0.8, 2.0, 0.0)[-1].mode == "passing"
    yard.spoil = with_ranges(change)
    last = yard.run(0.6, 2.0, 0.0)[-1]
    assert last.summary == "stopped: no scan" and reason in detail(yard, last)
    assert yard.supervisor.verdict.status == "unknown"
    yard.spoil = lambda scan: scan
    assert yard.run(0.8, 2.0, 0.0)[-1].mode == "passing"


@pytest.mark.parametrize("healthy", [0.0, 0.8])
def test_a_scan_that_repeats_while_the_robot_moves_is_no_scan(healthy):
    yard = in_hall(90)
    yard.run(healthy, 2.0, 0.0)
    stuck = yard.scan()
    yard.spoil = lambda scan: stuck
    last = yard.run(1.4, 2.0, 0.0)[-1]
    assert last.summary == "stopped: no scan" and "repeated" in detail(yard, last)


def test_a_simulator_may_repeat_each_scan_for_a_moment_and_for_good_along_a_corridor():
    noisy, exact, scans = in_hall(), in_hall(90), {}
    noisy.spoil = lambda scan: scans.setdefault(int(noisy.t / 0.12), scan)
    exact.noise, exact.spoil = 0.0, with_ranges(lambda ranges, angles: ranges.round(6), range_max=10.0)
    exact.walls = [(-99 + side, 99 + side) for side in (-1j, 1j)]
    for yard in (noisy, exact):
        yard.run(0.5, 0.0, 0.0)
        assert summaries(yard.run(1.5, 2.0, 0.0)) == {"passing"}


def test_walls_that_fade_out_of_range_leave_an_open_hall():
    yard = in_hall()
    yard.walls, yard.spoil = [(-2 - 1j, 1 - 1j), (-2 + 1j, 1 + 1j)], lambda scan: scan._replace(range_max=3.0)
    yard.run(0.5, 0.0, 0.0)
    assert summaries(yard.run(2.5, 3.0, 0.0)) == {"passing"} and not np.any(yard.scan().ranges < 3)


def base_with_blind_zone(walls, reading, least=0.4):
    yard = Yard(walls, beams=180, **BASE)
    yard.field, yard.scan_every, yard.corners = (
        math.tau * 179 / 180,
        5,
        0.17 * np.exp(1j * np.arange(24) / 3.8),
    )
    yard.spoil = with_ranges(
        lambda ranges, angles: np.where(ranges < least, reading, ranges), range_min=least
    )
    return yard


def test_minus_infinity_is_something_in_the_way_and_the_robot_may_leave_it():
    yard = base_with_blind_zone(ROOM + box(0.42, 0.2), -np.inf, least=0.5)
    assert yard.run(1.5, 0.3, 0.0, 0.0)[-1].summary == "fallback: obstacle ahead" and yard.least_gap > 0
    assert yard.run(1, -0.3, 0.0, 0.0)[-1].mode == "passing" and yard.position.real < -0.1


def test_minus_infinity_from_the_robots_own_masts_is_not():
    yard = base_with_blind_zone(ROOM, 0.0)
    masts = with_ranges(lambda ranges, angles: np.where(abs(abs(angles) - 0.8) < 0.08, -np.inf, ranges))
    yard.spoil = lambda scan: masts(scan)._replace(range_min=0.3)
    yard.run(0.5, 0.0, 0.0, 0.0)
    assert summaries(yard.run(1.5, 0.4, 0.0, 0.0)) == {"passing"}


def before_a_hidden_box(reading):
    yard = base_with_blind_zone(ROOM + box(0.7, 0.3), reading)
    yard.run(2, 0.3, 0.0, 0.0)
    return yard


@pytest.mark.parametrize("reading", [0.0, np.inf])
def test_what_went_into_the_blind_zone_stays_until_its_place_is_seen_free(reading):
    yard = before_a_hidden_box(reading)
    assert 0 < yard.gap < 0.2
    for _ in range(160):  # 40 s
        yard.t += 0.15
        assert yard.run(0.1, 0.3, 0.0, 0.0)[-1].mode != "passing"
    yard.walls = ROOM
    assert yard.run(1, 0.3, 0.0, 0.0)[-1].mode == "passing"


def test_a_dark_wall_that_returns_only_now_and_then_is_no_blindness():
    def dark_ahead(ranges, angles):
        return np.where((abs(angles) < 0.6) & (round(yard.t / 0.04) % 15 != 10), np.inf, ranges)

    yard = Yard(start=(1, 0, 0), beams=40, use_map=False)
    yard.spoil = with_ranges(dark_ahead)
    assert summaries(yard.run(2.5, 0.5, 0.0)[25:]) == {"passing"}


@pytest.mark.parametrize("jump", [0.0, 3.0], ids=["a gap", "a jump"])
def test_what_is_in_the_blind_zone_outlasts_a_break_in_the_poses(jump):
    yard = before_a_hidden_box(0.0)
    yard.t += 2.0 * (not jump)
    yard.report = lambda pose, twist: (np.add(pose, (0, jump, 0)), twist)
    yard.run(2.5, 0.3, 0.0, 0.0)
    assert yard.least_gap > 0


def test_a_lidar_may_look_through_what_is_too_near():
    yard = base_with_blind_zone(ROOM + box(0.7, 0.3), 0.0)
    yard.spoil = with_ranges(
        lambda ranges, angles: np.where(ranges < 0.4, cast(ROOM, yard.position, yard.yaw + angles), ranges),
        range_min=0.4,
    )
    yard.run(4, 0.3, 0.0, 0.0)
    assert yard.position.real > 0.15 and yard.least_gap > 0


def test_with_nothing_in_range_behind_it_a_hidden_box_is_still_seen_to_go():
    far_walls = [(-5 + side, 5 + side) for side in (-2j, 2j)]
    yard = base_with_blind_zone(far_walls + box(0.7, 0.3), 0.0)
    assert yard.run(2, 0.3, 0.0, 0.0)[-1].mode == "fallback"
    yard.walls = far_walls
    assert yard.run(1, 0.3, 0.0, 0.0)[-1].mode == "passing"


def test_a_wall_that_passes_through_the_blind_zone_is_where_its_ends_show_it():
    yard = base_with_blind_zone([*ROOM, (-4 + 0.33j, 4 + 0.33j)], -np.inf)
    yard.run(0.5, 0.0, 0.0, 0.0)
    assert summaries(yard.run(1.5, 0.4, 0.0, 0.0)) == {"passing"}


def test_a_lidar_that_goes_blind_as_the_pose_jumps_is_no_scan():
    yard = in_hall()
    yard.run(0.8, 1.0, 0.0)
    yard.report = lambda pose, twist: (np.add(pose, (40, 0, 0)), twist)
    yard.spoil = with_ranges(BLINDNESS["all infinite"][0])
    assert yard.run(1.0, 1.0, 0.0)[-1].summary == "stopped: no scan"
