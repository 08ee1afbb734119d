"""`correct`, `recover` and the fallback, on robots that share no physics with the shield's model."""

import math

import numpy as np
import pytest
from support.yard import Yard, box, polygon, summaries

from tpm_monitor import Command, Supervisor, TwistCommand

HALL = polygon(-5.5 - 1.2j, 5.5 - 1.2j, 5.5 + 1.2j, -5.5 + 1.2j)
BASE = {"length": 0.35, "width": 0.35, "acceleration": 1.0, "braking": 1.0, "robot_radius": 0.175}
ROUND = 0.17 * np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False))


def started(*arguments, **parameters):
    yard = Yard(*arguments, **parameters)
    yard.braking = parameters.get("braking", 5.0)
    if "robot_radius" in parameters:
        yard.corners = ROUND
    yard.run(0.6, *[0.0] * (3 if "kinematics" in parameters else 2))
    return yard


def hold_the_line(yard, seconds, speed):
    """A controller that keeps steering back to y = 0."""
    decisions = []
    for _ in range(round(seconds / 0.02)):
        decisions += yard.run(
            0.02, speed, float(np.clip(-0.5 * yard.position.imag - 0.9 * yard.yaw, -0.4, 0.4))
        )
    return decisions


def with_a_box(y, **parameters):
    yard = started(HALL, start=(-4.5, 0, 0), beams=271, **parameters)
    yard.walls = HALL + box(0.5 + 1j * y, 0.35)
    return yard


@pytest.mark.parametrize("y", [0.0, 0.1, 0.17, 0.25])
def test_a_swerve_is_not_handed_back_into_the_box(y):
    yard = with_a_box(y)
    assert "fallback: obstacle ahead" in summaries(hold_the_line(yard, 2.6, 3.0))
    assert yard.least_gap > 0


def test_a_corrected_car_drives_round_a_box():
    yard = with_a_box(0.1, correct=True)
    decisions = hold_the_line(yard, 2.7, 3.0)
    assert yard.least_gap > 0 and yard.position.real > 1.5
    assert "correcting: obstacle ahead" in summaries(decisions)
    assert decisions[-1].command.speed > 2
    assert all(each.escape is not None for each in decisions if each.mode == "correcting")


def test_a_slower_car_is_followed_at_a_steady_gap():
    yard, speeds, gaps = started(HALL, start=(-5, 0, 0), correct=True), [], []
    for step in range(250):
        leader = -3 + 1.5 * 0.02 * step
        yard.supervisor.on_other_car(yard.t, "leader", (leader, 0.0, 0.0))
        speeds.append(hold_the_line(yard, 0.02, 3.0)[0].command.speed)
        gaps.append(leader - yard.position.real - 0.58)
    assert min(gaps) > 0.2 and np.ptp(gaps[-75:]) < 0.1
    assert speeds[-75:] == pytest.approx([1.5] * 75, abs=0.25)


def test_the_users_fallback_outranks_a_correction():
    yard, own = started(start=(3, 0, 0), correct=True), Command(0.0, 0.123)
    decisions = []
    for _ in range(60):
        yard.supervisor.shield.on_fallback(yard.supervisor.now, own)
        decisions += yard.run(0.02, 3.0, 0.0)
    assert {each.command for each in decisions if each.mode != "passing"} == {own}


@pytest.mark.parametrize("kinematics", ["differential", "holonomic"])
def test_a_base_slows_along_its_arc_before_it_leaves_it(kinematics):
    yard = started(start=(3.6, 0, 0.3), kinematics=kinematics, correct=True, **BASE)
    twists = [each.command for each in yard.run(9, 0.5, 0.0, 0.05) if each.mode == "correcting"]
    is_on_arc = [
        each.yaw_rate == pytest.approx(0.1 * each.speed) and each.velocity.imag == 0 for each in twists
    ]
    assert twists[is_on_arc.index(False) - 1].speed < 0.25
    assert yard.least_gap > 0 and yard.position.imag > 0.7


def test_a_round_robot_turns_on_the_spot_where_the_shield_has_stopped_it():
    yard = started(start=(4.2, 0, 0), kinematics="differential", **BASE)
    assert yard.run(4, 0.3, 0.0, 0.0)[-1].summary == "fallback: wall ahead"
    assert summaries(yard.run(2, 0.0, 0.0, 0.8)[25:]) == {"passing"}
    assert yard.yaw > 1 and yard.least_gap > 0


@pytest.mark.parametrize("correct", [False, True])
def test_a_car_with_its_nose_to_the_wall_backs_up_only_if_allowed(correct):
    held, freed = (
        started(HALL, start=(-4, 0.75, 1.2), correct=correct, recover=each) for each in (False, True)
    )
    assert min(each.command.speed for each in hold_the_line(held, 2, 2.0)) >= 0
    backing = [each.command.speed for each in hold_the_line(freed, 6, 2.0) if each.mode == "recovering"]
    assert backing and all(-0.5 < speed < 0 for speed in backing)
    assert held.position.real < -3.8 and freed.position.real > -1 and freed.least_gap > 0


def test_after_three_tries_it_stays_stopped_and_says_so():
    yard = started(start=(4.6, 0, 0), recover=True)
    modes = [each.summary for each in yard.run(15, 1.0, 0.0)]
    tries = sum(
        now.startswith("recovering") and not before.startswith("recovering")
        for before, now in zip(modes, modes[1:])
    )
    assert tries == 3 and set(modes[-50:]) == {"stopped: stuck"} and yard.least_gap > 0


def test_it_does_not_back_up_unasked_or_into_floor_that_it_has_not_seen():
    parked = started(start=(4.6, 0, 0), recover=True)
    assert {each.command.speed for each in parked.run(2, 0.0, 0.0)} == {0.0}
    blind = started(start=(4.6, 0, 0), recover=True, use_map=False, beams=271)
    blind.run(6, 1.0, 0.0)
    assert blind.position.real > 4.6 - 0.4


EVENTS = ("drive", "hop", "turn", "no poses", "no scans", "wild speed")


@pytest.mark.parametrize("seed", range(24))
def test_no_stop_speeds_the_robot_up_and_no_correction_outruns_the_controller(seed):
    random, (is_twist, correct, has_lidar) = (
        np.random.default_rng(seed),
        (bool(seed & bit) for bit in (1, 2, 4)),
    )
    events = zip(
        random.choice(EVENTS, 5), random.choice([0.0, 0.0, 1.0, 4.0, -1.0], 5), random.uniform(-0.4, 0.4, 5)
    )
    yard = started(start=(3.8, 0.2, 0.3), beams=91 * has_lidar, correct=correct)
    last, shift = 0.0, np.zeros(3)
    for event, speed, turn in events:
        shift = shift + {"hop": (0.3, turn, 0), "turn": (0, 0, turn)}.get(event, 0)
        error = (4.0 * (event == "wild speed"), 0, 0)
        yard.report = lambda pose, twist, by=shift, error=error, is_lost=event == "no poses": (
            tuple(pose + by * (math.nan if is_lost else 1)),
            tuple(np.add(twist, error)),
        )
        yard.spoil = lambda scan, is_lost=event == "no scans": None if is_lost else scan
        for _ in range(20):
            moving = yard.velocity.real
            (decision,) = yard.run(0.02, *((speed, 0.0, turn * speed) if is_twist else (speed, turn)))
            assert isinstance(decision.command, TwistCommand) == is_twist
            bounds = (0, speed) if decision.mode in ("passing", "correcting") else (0, last, moving)
            last = decision.command.speed
            assert min(bounds) - 1e-9 <= last <= max(bounds) + 1e-9


def test_the_default_only_passes_or_brakes():
    settings = Supervisor(use_map=False).shield.settings
    assert (settings.correct, settings.recover, settings.car_file) == (False, False, "")


def test_a_late_car_is_not_slowed_where_the_lidar_shows_nothing_near():
    walls = polygon(-6 - 4j, 90 - 4j, 90 + 4j, -6 + 4j)
    yard = started(walls, beams=271, use_map=False, correct=True, latency=0.2, learn=False)
    assert summaries(yard.run(2.5, 8.0, 0.0)) == {"passing"}
    assert yard.velocity.real == pytest.approx(8.0)
