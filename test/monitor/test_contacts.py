"""Contacts and laps, against motion that is given in closed form."""

import cmath
import math

import numpy as np
import pytest
from support.yard import ROOM, map_of

from tpm_monitor import Supervisor
from tpm_monitor.monitor.contacts import Contacts
from tpm_monitor.monitor.laps import Laps

MAP, TOUCH = map_of(ROOM), 5 - 0.29


def contacts(speed, slowing, ends_at, told=None, has_twist=True):
    """The robot slows from t = 1 on, and comes to rest at x = `ends_at`."""
    supervisor, found = Supervisor(MAP), []
    finder = Contacts(supervisor.front)
    for t in np.arange(0, 2.5, 0.02).tolist():
        now = min(max(speed - slowing * (t - 1), 0.0), speed)
        x = ends_at - now**2 / (2 * slowing) - speed * max(1 - t, 0)
        supervisor.on_pose(t, (x, 0.0, 0.0), (now, 0.0, 0.0) if has_twist else None)
        if told:
            finder.on_command(supervisor.now, told(t))
        found.append(finder.follow(supervisor.now, supervisor.cause))
    return [each for each in found if each]


@pytest.mark.parametrize("has_twist", [True, False])
@pytest.mark.parametrize("told", [None, lambda t: 0.0, lambda t: 3.0])
def test_a_dead_stop_at_a_wall_is_one_contact_whatever_was_commanded(told, has_twist):
    (contact,) = contacts(3.0, 200.0, TOUCH, told, has_twist)
    assert contact.t == pytest.approx(1, abs=0.15) and contact.speed == pytest.approx(3, abs=0.2)
    assert (contact.kind, contact.side, contact.is_probable) == ("wall", 0, False)


def test_a_hit_while_braking_is_found_although_the_simulator_resets_the_heading():
    supervisor, found = Supervisor(MAP), []
    finder = Contacts(supervisor.front)
    for t in np.arange(-0.6, 0.3, 0.01).tolist():
        pose = (-TOUCH - 2 * t + 4 * t * t, 0.0, math.pi) if t < 0 else (-TOUCH, 0.0, 0.0)
        supervisor.on_pose(t + 1, pose, ((2 - 8 * t) * (t < 0), 0.0, 0.0))
        finder.on_command(supervisor.now, 0.0)
        found.append(finder.follow(supervisor.now, supervisor.cause))
    (contact,) = filter(None, found)
    assert contact.t == pytest.approx(1, abs=0.05) and contact.speed == pytest.approx(2, abs=0.3)


def test_a_dead_stop_in_the_open_is_none():
    assert contacts(3.0, 200.0, TOUCH - 0.5) == []


@pytest.mark.parametrize(("slowing", "told"), [(9.0, lambda t: 3.0 * (t < 0.9)), (4.0, None)])
def test_braking_up_to_a_wall_is_none(slowing, told):
    assert contacts(3.0, slowing, TOUCH - 0.01, told) == []


def test_a_slow_robot_that_stalls_against_its_command_is_a_probable_one():
    (contact,) = contacts(0.3, 2.0, TOUCH, lambda t: 0.3)
    assert contact.is_probable


@pytest.mark.parametrize(
    "shape", [lambda a: 4 * cmath.rect(1, a), lambda a: 6 * math.sin(a) + 3j * math.sin(2 * a)]
)
def test_laps_are_timed_from_a_start_off_the_track_even_where_it_crosses_itself(shape):
    laps, random = Laps(), np.random.default_rng(0)
    for t in np.arange(-2, 36, 0.04).tolist():
        place = shape(math.tau * max(t, 0) / 8) + 3 * min(t, 0) * (1 + 1j)
        laps.add(t, place + complex(*random.normal(0, 0.02, 2)))
    assert laps.times[0] == pytest.approx(8, abs=0.3) and laps.times[1:] == pytest.approx([8] * 3, abs=0.1)


def test_there_and_back_is_no_lap():
    laps = Laps()
    for t in np.arange(0, 20, 0.04).tolist():
        laps.add(t, 10 - abs(t - 10))
    assert laps.times == []
