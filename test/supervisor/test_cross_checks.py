"""Odometry, scan and commands, of which one is wrong."""

import math
import re

import numpy as np
import pytest
from support.yard import Wheels, Yard, detail, in_hall, polygon, summaries


def stop_and_go(yard, times):
    for _ in range(times):
        yard.run(0.8, 3.0, 0.0)
        yard.run(0.9, 0.0, 0.0)


def started(yard):
    yard.run(0.5, 0.0, 0.0)
    return yard


def test_skidding_wheels_teach_no_better_brakes_than_the_body_has():
    yard = started(in_hall(15))
    yard.braking, _ = 4.0, Wheels(yard, braking=9.0)
    stop_and_go(yard, 3)
    assert yard.supervisor.shield.car.braking < 4.3 and "scale" not in yard.supervisor.cautions
    assert "fallback: obstacle ahead" in summaries(yard.run(3.2, 4.0, 0.0)) and yard.least_gap > 0


@pytest.mark.parametrize("braking", [8.0, 13.0])
def test_in_a_skid_the_scan_gives_the_speed(braking):
    yard = started(in_hall(12))
    wheels, supervisor = Wheels(yard, braking), yard.supervisor
    yard.run(1.2, 5.0, 0.0)
    yard.run(0.56, 0.0, 0.0)
    counted = supervisor.front.testimony.true_speed(supervisor.now, wheels.speed)
    assert wheels.speed < 1 and -0.2 < counted - yard.velocity.real < 0.6


def test_wheels_that_spin_on_a_stand_teach_nothing():
    yard = started(in_hall(6))
    yard.is_obeying, _ = False, Wheels(yard, braking=9.0)
    stop_and_go(yard, 2)
    assert yard.supervisor.shield.car.braking <= 3.5


def test_true_brakes_are_learned_on_wheel_odometry():
    yard = started(in_hall(12))
    yard.braking, _ = 7.0, Wheels(yard, braking=7.0)
    stop_and_go(yard, 3)
    assert 5 < yard.supervisor.shield.car.braking < 7.3


def test_a_localiser_outranks_the_speed_of_skidding_wheels():
    yard = started(Yard(start=(-4.5, 0, 0)))
    yard.braking, wheels = 4.0, Wheels(yard, braking=12.0)
    yard.report = lambda pose, twist: (pose, wheels.report(pose, twist)[1])
    yard.run(1.2, 3.0, 0.0)
    yard.run(0.22, 0.0, 0.0)
    shield = yard.supervisor.shield
    coming = shield.car_state(yard.supervisor.now).speed + shield.car.latency * shield.car.braking
    assert wheels.speed < 1 and coming > yard.velocity.real - 0.5 > 1.5
    yard.run(0.7, 0.0, 0.0)
    assert yard.supervisor.shield.car.braking < 4.3


@pytest.mark.parametrize(
    ("factor", "kinematics"), [(1.3, "ackermann"), (1.8, "ackermann"), (1.8, "differential")]
)
def test_a_robot_that_is_faster_than_its_odometry_stops_in_time_and_says_by_how_much(factor, kinematics):
    is_car = kinematics == "ackermann"
    yard = in_hall(6) if is_car else in_hall(2.5, kinematics=kinematics, braking=1.0, acceleration=1.0)
    yard.braking = 3.5 if is_car else 1.0
    yard.actuate = lambda velocity, turn: (factor * velocity, turn)
    yard.report = lambda pose, twist: ((pose[0] / factor, *pose[1:]), (twist[0] / factor, *twist[1:]))
    decisions = started(yard).run(3.5, *((2.0, 0.0) if is_car else (0.5, 0.0, 0.0)))
    assert "fallback: obstacle ahead" in summaries(decisions) and yard.least_gap > 0
    told = re.search(r"is ([\d.]+) times", yard.supervisor.cautions["scale"])
    assert float(told[1]) == pytest.approx(factor, abs=0.06)


@pytest.mark.parametrize("yaw_offset", [0.0, 3.1416])
def test_odometry_that_counts_backward_is_named_with_or_without_a_yaw_offset(yaw_offset):
    yard = started(in_hall(5, yaw_offset=yaw_offset))
    Wheels(yard, gain=-1)
    last = yard.run(2, 2.0, 0.0)[-1]
    assert last.summary == "stopped: scan contradicts odometry" and yard.position.real < 1.5
    assert "counts backward" in detail(yard, last) and "set yaw_offset" not in detail(yard, last)


@pytest.mark.parametrize("turned", [math.pi, math.pi / 2])
def test_the_advice_for_a_turned_lidar_leaves_the_robot_guarded(turned):
    def drive(**parameters):
        yard = started(Yard(beams=271, mount=(0, 0, turned), start=(2.5, 0, 0), use_map=False, **parameters))
        yard.field = 1.99 * math.pi
        return yard, yard.run(2.2, 1.2, 0.0)[-1]

    yard, last = drive()
    assert last.summary == "stopped: scan contradicts odometry"
    advice = re.search(r"set lidar_pose to \[(.*?)\]", detail(yard, last))[1]
    yard, last = drive(lidar_pose=[float(value) for value in advice.split(",")])
    assert last.summary == "fallback: obstacle ahead" and yard.least_gap > 0


@pytest.mark.parametrize("yaw_is_commanded", [False, True])
def test_a_reversed_servo_is_named_within_the_first_metres(yaw_is_commanded):
    yard = started(in_hall())
    yard.actuate = lambda velocity, turn: (velocity, -turn)
    if yaw_is_commanded:
        yard.report = lambda pose, twist: (np.multiply(pose, (1, -1, -1)), np.multiply(twist, (1, 1, -1)))
    last = yard.run(2, 2.0, 0.1)[-1]
    assert last.mode == "stopped" and "steering is reversed" in detail(yard, last)
    assert yard.position.real < 1.8 and yard.least_gap > 0.3


def test_healthy_weaving_with_noisy_poses_raises_no_doubt():
    yard = started(Yard(polygon(-9 - 6j, 19 - 6j, 19 + 6j, -9 + 6j), beams=271, use_map=False))
    yard.noise = 0.01
    yard.report = lambda pose, twist: (yard.random.normal(pose, 0.015), twist)
    decisions = [each for turn in (0.2, -0.2, -0.2, 0.2) * 2 for each in yard.run(0.4, 3.0, turn)]
    assert summaries(decisions) == {"passing"} and not yard.supervisor.cautions


def test_a_lidar_outside_the_footprint_is_warned_of():
    misplaced, right = (in_hall(lidar_pose=[0.4, 0.0, 0.0], centre_offset=offset) for offset in (-0.1, 0.17))
    assert "0.21 m outside" in started(misplaced).supervisor.cautions["mount"]
    assert not started(right).supervisor.cautions


def row_of_cars(x, half_width):
    return [(x - 1j * half_width, x + 1j * half_width)]


@pytest.mark.parametrize(
    ("half_width", "row_speed", "start", "speed"),
    [(0.9, 2.0, 1.2, 1.5), (1.2, 2.0, 1.2, 1.5), (1.2, 1.0, 1.8, 0.4), (1.2, 2.5, 0.0, 0.6)],
)
def test_a_row_of_cars_that_drives_off_is_no_sign_of_how_the_robot_moves(half_width, row_speed, start, speed):
    yard, decisions = in_hall(60), []
    hall = yard.walls
    for t in np.arange(0, 4, 0.02):
        yard.walls = hall + row_of_cars(1.5 + row_speed * t, half_width)
        decisions += yard.run(0.02, speed * (t > start), 0.0)
    assert summaries(decisions[30:]) == {"passing"} and yard.position.real > 2 * speed


def test_a_stop_for_a_row_that_comes_nearer_has_a_way_out():
    yard, modes = in_hall(60), []
    hall = yard.walls
    for step in range(340):
        yard.walls = hall + row_of_cars(12 - 0.01 * step, 1.2)
        modes.append(yard.run(0.02, 1.0 * (step > 60), 0.0)[-1].summary)
    assert "stopped: pose frozen" in modes and modes[-1] == "passing" and yard.velocity


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_a_pose_that_hangs_at_a_stand_is_found_out_when_the_robot_drives(speed):
    yard = started(Yard(beams=271, use_map=False))
    yard.report = lambda pose, twist: ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
    assert yard.run(1.2, speed, 0.0)[-1].summary == "stopped: pose frozen"


def test_odometry_that_counts_too_much_is_named():
    yard = started(in_hall(8))
    Wheels(yard, gain=1.6)
    yard.run(2.5, 1.5, 0.0)
    assert "scale" in yard.supervisor.cautions


def test_a_base_whose_odometry_spins_the_wrong_way_is_stopped():
    yard = started(Yard(beams=271, use_map=False, kinematics="differential"))
    yard.actuate = lambda velocity, turn: (velocity, -turn)
    yard.report = lambda pose, twist: (np.multiply(pose, (1, -1, -1)), np.multiply(twist, (1, 1, -1)))
    assert yard.run(1.5, 0.0, 0.0, 0.8)[-1].summary == "stopped: scan contradicts odometry"


@pytest.mark.parametrize(("speed", "noise", "jitter"), [(0.15, 0.03, 0.0), (3.0, 0.0, 0.02)])
def test_noisy_poses_and_stamps_are_no_slip(speed, noise, jitter):
    yard = in_hall(20 * speed / 3 + 2)
    supervisor, on_scan = yard.supervisor, yard.supervisor.on_scan
    yard.report = lambda pose, twist: (yard.random.normal(pose, (noise, noise, 0)), twist)
    supervisor.on_scan = lambda t, scan: on_scan(t - yard.random.uniform(0, 2 * jitter), scan)
    yard.run(1.5, speed, 0.0)
    for _ in range(100):
        assert yard.run(0.02, speed, 0.0)[-1].mode == "passing" and not supervisor.cautions
        assert supervisor.front.testimony.true_speed(supervisor.now, speed) < speed + 0.1


def test_a_robot_that_has_driven_true_may_be_pulled_back_for_a_moment():
    yard = started(in_hall(6))
    Wheels(yard)
    yard.run(1.5, 0.6, 0.0)
    yard.actuate = lambda velocity, turn: (-velocity, turn)
    assert summaries(yard.run(0.6, 0.6, 0.0)) == {"passing"}


def test_a_dead_stop_that_the_scans_bear_out_costs_only_a_moment():
    yard = started(in_hall(6))
    yard.report = lambda pose, twist: (pose, None)
    yard.run(1.2, 2.0, 0.0)
    yard.velocity, yard.is_obeying = 0j, False
    assert yard.run(0.5, 2.0, 0.0)[-1].summary == "stopped: pose frozen"
    yard.is_obeying = True
    assert yard.run(1.5, 1.0, 0.0)[-1].mode == "passing"
