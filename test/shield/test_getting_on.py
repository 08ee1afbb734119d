"""The shield goes where the controller is going, and leaves no robot standing where there is a way."""

import math

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, map_of, polygon, summaries

from tpm_monitor.core.geometry import Transform
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.filter.intent import Intent
from tpm_monitor.shield.filter.safe_set import Scene
from tpm_monitor.shield.filter.surroundings import scanned
from tpm_monitor.shield.filter.verifier import Verifier
from tpm_monitor.shield.model.bicycle import CarState

RACING = {"correct": True, "recover": True}
HALL = polygon(-5.5 - 1.2j, 5.5 - 1.2j, 5.5 + 1.2j, -5.5 + 1.2j)


def pursue(yard, line, speed, seconds, ahead=10):
    decisions = []
    for _ in range(round(seconds / 0.02)):
        goal = line[min(np.abs(line - yard.position).argmin() + ahead, len(line) - 1)]
        own = (goal - yard.position) * np.exp(-1j * yard.yaw)
        decisions += yard.run(
            0.02, speed, float(np.clip(np.arctan(0.66 * own.imag / abs(own) ** 2), -0.4, 0.4))
        )
    return decisions


@pytest.mark.parametrize("use_map", [True, False])
@pytest.mark.parametrize("speed", [3.0, 4.5])
def test_at_a_fork_it_takes_the_controllers_branch(speed, use_map):
    walls = polygon(
        -5.9 - 3.8j, 30 - 3.8j, 30 - 2.3j, 0.75 - 2.3j, 0.75 + 9j, -0.75 + 9j, -0.75 - 2.3j, -5.9 - 2.3j
    )
    mapped = map_of(walls, half=(31, 10))
    yard = Yard(walls, mapped, (-5.3, -3.05, 0), 361, use_map=use_map, **RACING)
    bend = -1 - 2.05j + np.exp(1j * np.linspace(-math.pi / 2, 0, 16))
    line = np.concatenate([np.arange(-6, -1, 0.1) - 3.05j, bend, 1j * np.arange(-2, 9, 0.1)])
    while yard.t < 10 and yard.position.imag < 0:
        pursue(yard, line, speed, 0.1)
    assert yard.position.imag > 0 and yard.least_gap > 0


@pytest.mark.parametrize("steering", [0.42, -0.42])
def test_full_lock_does_not_turn_the_car_round(steering):
    yard = Yard(HALL, start=(-4.5, 0, 0), **RACING)
    yaws = [yard.run(0.1, 2.0, steering) and yard.yaw for _ in range(50)]
    assert np.abs(yaws).max() < math.pi / 2 and yard.position.real > -1 and yard.least_gap > 0


def test_each_try_at_backing_out_is_another():
    yard = Yard(start=(4.6, 0, 0), recover=True)
    steerings = {each.command.steering for each in yard.run(14, 1.0, 0.0) if each.mode == "recovering"}
    assert len(steerings) == 3


@pytest.mark.parametrize("gap", [0.012, 0.03])
def test_a_wall_tip_beside_the_car_does_not_hold_it(gap):
    tip = 0.2 + (0.155 + gap) * 1j
    yard = Yard([*ROOM, (tip, tip + 2j)], map_of(ROOM), beams=541, **RACING)
    while yard.t < 5 and abs(yard.position) < 1.2:
        yard.run(0.1, 2.0, 0.3)
    assert abs(yard.position) > 1.2 and yard.least_gap > -0.006


@pytest.mark.parametrize("dead_band", [0.0, 0.5])
@pytest.mark.parametrize("gap", [0.1, 0.2])
def test_it_backs_until_there_is_a_way_round_a_box(gap, dead_band):
    yard = Yard(
        HALL + box(-3.51 + gap, 0.4), map_of(HALL), (-4.165, 0, 0), 271, centre_offset=0.165, **RACING
    )
    yard.corners = yard.corners + 0.165  # it turns about its rear axle
    yard.actuate = lambda velocity, turn: (velocity * (abs(velocity) >= dead_band), turn)
    while yard.t < 14 and yard.position.real < -2:
        pursue(yard, np.arange(-6, 6, 0.1) + 0j, 1.5, 0.1, ahead=15)
    assert yard.position.real > -2 and yard.least_gap > 0


def test_a_holonomic_base_keeps_the_part_along_a_wall():
    base = {"kinematics": "holonomic", "robot_radius": 0.35, "acceleration": 1.0, "braking": 1.0}
    yard = Yard(HALL, start=(-4, 0.5, 0), correct=True, **base)
    yard.run(8, 0.3, 0.3, 0.0)
    assert yard.position.real > -4 + 0.7 * 2.4 and abs(yard.yaw) < 0.1 and yard.least_gap > 0


@pytest.mark.parametrize("mode", [{}, RACING])
def test_what_comes_the_other_way_beside_its_line_is_left_alone(mode):
    yard, decisions = Yard(HALL, start=(-5, -0.3, 0), **mode), []
    for step in range(200):
        swaying = 0.45 + 0.015 * math.sin(0.02 * step * math.tau)
        yard.supervisor.on_other_car(yard.t, "walker", (3 - 0.024 * step, swaying, math.pi))
        decisions += yard.run(0.02, 1.5, 0.0)
    assert summaries(decisions[30:]) == {"passing"}


def test_a_shield_that_only_brakes_settles_behind_a_slower_car():
    yard, decisions = Yard(HALL, start=(-5, 0, 0)), []
    for step in range(200):
        yard.supervisor.on_other_car(yard.t, "leader", (-3.5 + 0.03 * step, 0.0, 0.0))
        steering = -0.3 * yard.position.imag - 0.6 * yard.yaw
        decisions += yard.run(0.02, 3.0, steering)
    assert summaries(decisions[-80:]) == {"correcting: car ahead"}
    assert decisions[-1].command.steering == steering
    assert yard.velocity.real == pytest.approx(1.5, abs=0.2)


def test_it_learns_the_brakes_from_its_own_corrections():
    walls = polygon(-11 - 3j, 11 - 3j, 11 + 3j, -11 + 3j) + polygon(-9 - 1j, 9 - 1j, 9 + 1j, -9 + 1j)
    yard = Yard(walls, map_of(walls, half=(12, 4)), (-8, -2, 0), correct=True)
    assert "fallback: wall ahead" not in summaries(yard.run(5, 6.0, 0.0))
    assert yard.supervisor.shield.car.braking > 4.5 and yard.least_gap > 0


@pytest.mark.parametrize("ease_braking", [False, True])
def test_braking_in_a_fast_bend_is_eased_only_on_request_and_still_ends_at_rest(ease_braking):
    walls = polygon(-20 - 20j, 20 - 20j, 20 + 20j, -20 + 20j)
    yard = Yard(walls, start=(0, -8, 0), beams=181, use_map=False, ease_braking=ease_braking)
    yard.run(2, 6.0, 0.04)
    decisions = yard.run(2.5, 0.0, 0.04)
    speeds = [each.command.speed for each in decisions]
    assert (decisions[0].summary == "correcting: braking would spin") == ease_braking == (speeds[0] > 5)
    assert speeds == sorted(speeds, reverse=True) and speeds[0] < 6 and yard.velocity == 0


def test_a_standing_thing_is_no_car_when_the_match_of_the_scans_slides():
    """Ripples that drift along both walls mislead the match, as the beams on bare walls can."""
    yard = Yard(beams=720, start=(-3, 0, 0), use_map=False)
    yard.supervisor.shield.enabled, along = False, np.arange(-12, 14, 0.4)
    for step in range(60):
        side = along + 0.03 * step + 1j * (1.2 + 0.12 * (-1) ** np.arange(len(along)))
        yard.walls = [*zip(side, side[1:]), *zip(side.conj(), side[1:].conj()), (6 - 0.7j, 6 - 0.1j)]
        yard.run(0.04, 2.0, 0.0)
        assert all(abs(each.centre - (6 - 0.4j)) > 0.8 for each in yard.supervisor.objects)


@pytest.mark.parametrize("came_along", [0.0, math.pi])
def test_a_car_that_has_slid_square_across_a_hall_is_led_on_the_way_it_came(came_along):
    intent, across = Intent(), CarState(-0.8j, math.pi / 2, 1.0)
    for metres in np.arange(-3, 0, 0.05):
        intent.follow(CarState(metres * np.exp(1j * came_along) - 0.8j, came_along, 3.0))
    intent.follow(across)
    walls = np.concatenate([np.arange(-9, 9, 0.05) + side for side in (-1.3j, 1.3j)])
    scene = Scene([scanned(walls, 0.06)], onward=intent.onward)
    guide = Verifier(ShieldSettings(), across, scene).backups.roomiest(1)
    assert guide.places[-1].real * math.cos(came_along) > 1
    onward = intent.onward
    intent.carry(Transform(1.0, 2.0, 0.3))
    assert intent.onward == pytest.approx(onward + 0.3)


@pytest.mark.parametrize("steering", [0.4, -0.4])
def test_it_backs_so_that_its_nose_swings_the_way_that_the_controller_steers(steering):
    yard = Yard(start=(4.45, 0, 0), recover=True)
    backing = [each.command for each in yard.run(2, 1.0, steering) if each.mode == "recovering"]
    assert backing[0].steering * steering < 0


def test_a_stop_keeps_within_mapped_walls_even_where_the_lidar_sees_through_them():
    hall, drawn = polygon(-6 - 3j, 14 - 3j, 14 + 3j, -6 + 3j), [(-5 + side, 12 + side) for side in (-1j, 1j)]
    yard = Yard(hall, map_of(hall + drawn, 0.1, half=(15, 4)), (-4, 0, 0), 271, trust_scan=True)
    yard.braking = 4.0
    for seconds, *command in ((0.5, 0.0, 0.0), (1.6, 4.0, 0.0), (0.1, 4.0, 0.35)):
        yard.run(seconds, *command)
    ahead = yard.position.real + 3
    yard.walls = [*hall, (ahead - 3j, ahead + 3j)]
    yard.run(1.2, 4.0, 0.0)
    assert yard.position.imag < 0.85 and yard.least_gap > 0
