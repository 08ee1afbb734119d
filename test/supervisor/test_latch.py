"""With `latch`, a robot that a fault has brought to rest stays there until it is re-armed."""

import math

import pytest
from support import ROOT
from support.yard import Yard, box, detail, in_hall, summaries

from tpm_monitor.settings import read_parameters
from tpm_monitor.settings.shield import ShieldSettings

LATCHED = "stopped: waiting to be re-armed"
FAULTS = {
    "no scan": ("spoil", lambda scan: None),
    "no odometry": ("report", lambda pose, twist: ((math.nan,) * 3, twist)),
}


def under_way(speed=2.0, **parameters):
    yard = in_hall(40, beams=91, **{"latch": True, **parameters})
    yard.run(0.6, 0.0, 0.0)
    assert yard.run(1.2, speed, 0.0)[-1].mode == "passing"
    return yard


def fail(yard, fault, seconds, *command):
    name, broken = FAULTS[fault]
    sound = getattr(yard, name)
    setattr(yard, name, broken)
    decisions = yard.run(seconds, *command)
    setattr(yard, name, sound)
    assert f"stopped: {fault}" in summaries(decisions)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("by_service", [False, True])
def test_it_stays_at_rest_until_it_is_rearmed(fault, by_service):
    yard = under_way()
    fail(yard, fault, 1.5, 2.0, 0.0)
    place, last = yard.position, yard.run(3, 2.0, 0.0)[-1]
    assert (last.summary, yard.position) == (LATCHED, place)
    assert f"after {fault}" in detail(yard, last) and "standstill" in detail(yard, last)
    assert yard.supervisor.rearm() if by_service else yard.run(0.02, 0.0, 0.0)
    assert yard.run(0.5, 2.0, 0.0)[-1].mode == "passing" and yard.velocity.real > 1


@pytest.mark.parametrize("fault", FAULTS)
def test_without_it_the_robot_drives_on(fault):
    yard = under_way(latch=False)
    fail(yard, fault, 1.5, 2.0, 0.0)
    assert yard.run(1, 2.0, 0.0)[-1].mode == "passing"


@pytest.mark.parametrize("fault", FAULTS)
def test_nothing_rearms_it_while_the_fault_lasts(fault):
    yard = under_way()
    fail(yard, fault, 0.6, 2.0, 0.0)
    fail(yard, fault, 1.0, 0.0, 0.0)
    assert not yard.supervisor.rearm()
    yard.run(0.06, 0.0, 0.0)  # the controller has yet to notice that the input is back
    assert yard.run(1, 2.0, 0.0)[-1].summary == LATCHED


@pytest.mark.parametrize(("fault", "seconds"), [("no scan", 0.4), ("no odometry", 0.2)])
def test_a_blip_that_ends_while_it_rolls_does_not_latch(fault, seconds):
    yard = under_way(4.0)
    fail(yard, fault, seconds, 4.0, 0.0)
    decisions = yard.run(1.5, 4.0, 0.0)
    assert LATCHED not in summaries(decisions) and decisions[-1].mode == "passing"


def test_a_stop_for_an_obstacle_does_not_latch():
    yard = under_way()
    free, yard.walls = yard.walls, yard.walls + box(yard.position + 3, 0.6)
    yard.run(3, 2.0, 0.0)
    assert yard.velocity == 0
    yard.walls = free
    assert yard.run(1, 2.0, 0.0)[-1].mode == "passing"


def test_a_restart_under_a_driving_controller_latches():
    yard = in_hall(latch=True)
    assert yard.run(2, 2.0, 0.0)[-1].summary == LATCHED and yard.position == 0


@pytest.mark.parametrize(("last_speed", "then"), [(0.0, "passing"), (2.0, LATCHED)])
def test_a_controller_may_fall_silent_only_after_a_standstill(last_speed, then):
    yard = under_way()
    yard.run(0.6, last_speed, 0.0)
    yard.supervisor.filter, sound = (lambda t, *_: yard.supervisor.decide(t)), yard.supervisor.filter
    assert yard.run(1.5, 2.0, 0.0)[-1].summary == "stopped: no commands"
    yard.supervisor.filter = sound
    assert yard.run(0.6, 2.0, 0.0)[-1].summary == then


def test_a_fault_that_only_motion_disproves_has_a_way_out():
    yard = Yard(start=(-4, 0, 0), latch=True)
    yard.run(0.6, 0.0, 0.0)
    yard.run(0.6, 2.0, 0.0)
    yard.velocity, yard.is_obeying = 0j, False  # as against a foot
    assert yard.run(0.5, 2.0, 0.0)[-1].summary == "stopped: pose frozen"
    yard.is_obeying, place = True, yard.position
    assert yard.run(8, 2.0, 0.0)[-1].summary == LATCHED and yard.position == place
    yard.run(0.3, 0.0, 0.0)
    assert yard.run(0.8, 2.0, 0.0)[-1].mode == "passing" and yard.velocity.real > 1


@pytest.mark.parametrize("name", ["car", "car_inline", "car_odom"])
def test_the_car_files_latch_and_count_on_the_stock_servo(name):
    values = read_parameters(ROOT / f"config/{name}.yaml", "tpm_shield", ShieldSettings)
    shield = in_hall(**{key: value for key, value in values.items() if key != "use_map"}).supervisor.shield
    assert shield.settings.latch and shield.car.max_steering == 0.26
