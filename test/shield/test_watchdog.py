"""A computer that fails: what the watchdog plays, and what the filter allows for."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.yard import STEP, Yard, map_of, polygon, summaries

from tpm_monitor import Command, TwistCommand
from tpm_monitor.shield.faults.watchdog import LONGEST_SILENCE, Schedule, Watchdog

RING = [
    wall for radius in (2.3, 3.7) for wall in polygon(*radius * np.exp(1j * np.arange(48) * math.tau / 48))
]
RING_MAP, STEERING = map_of(RING, half=(4, 4)), math.atan(0.33 / 3)
KNOWN = {"slip": 0.0, "latency": 0.02, "grip": 10.0, "correct": True, "learn": False}
SLOWING = Schedule([(0.12, 4.0, 0.2), (1.12, 0.0, 0.1)])


@pytest.mark.parametrize("as_twist", [False, True])
@pytest.mark.parametrize("hands_over", [False, True])
def test_killed_in_a_bend_it_stops_along_it_where_zeros_would_hit(hands_over, as_twist):
    yard, watchdog = Yard(RING, RING_MAP, (0, -3, 0), braking=3.0, **KNOWN), Watchdog()
    yard.braking = 3.0
    decisions = yard.run(2.5, *((3.8, 0.0, 3.8 / 3) if as_twist else (3.8, STEERING)))
    assert yard.velocity.real > 3.2
    watchdog.heard, sent, speeds = 0.0, decisions[-1].command, []
    watchdog.on_schedule(0.0, yard.supervisor.shield.hand_over() if hands_over else Schedule())
    for step in range(1, 120):
        played = watchdog.command(step * STEP)
        if played:
            sent = TwistCommand(played.speed, 0.0, played.steering) if as_twist else played
        speeds.append(sent.speed)
        yard.move(sent)
    assert speeds == sorted(speeds, reverse=True) and not any(sent) and yard.velocity == 0
    assert (yard.least_gap > 0.04) == hands_over


def test_once_begun_it_finishes_the_stop_whatever_the_shield_would_do():
    watchdog = Watchdog()
    watchdog.heard = 0.0
    watchdog.on_schedule(0.0, SLOWING)
    assert watchdog.command(0.1) is None and watchdog.command(0.37) == pytest.approx((3.0, 0.175))
    watchdog.heard = 0.6
    watchdog.on_schedule(0.6, SLOWING)  # made by a shield that had not heard of the stop
    assert watchdog.command(0.62) == pytest.approx((2.0, 0.15))
    watchdog.on_schedule(0.62, Schedule([(0.0, 3.0, -0.1), (0.075, 0.0, -0.1)]))
    assert watchdog.command(0.63) == pytest.approx((2.0, -0.1))  # a renewal steers, but never speeds up
    assert watchdog.command(0.67) == pytest.approx((1.0, -0.1))
    watchdog.heard = 0.75
    assert (watchdog.command(0.76), watchdog.command(0.78)) == (Command(), None)


@given(st.lists(st.floats() | st.floats(0, 1), max_size=12), st.floats(0, 60))
def test_whatever_it_is_handed_it_ends_in_zeros(numbers, age):
    watchdog = Watchdog()
    watchdog.on_schedule(0.0, Schedule.read(numbers))
    assert watchdog.command(age).is_finite and watchdog.command(60.0) == Command()


def test_the_shield_only_renews_a_stop_that_the_watchdog_has_begun():
    yard = Yard(RING, RING_MAP, (0, -3, 0), slip=0.0)
    shield, decisions = yard.supervisor.shield, []
    yard.run(1.5, 3.0, STEERING)
    assert shield.hand_over().rows[0][0] == pytest.approx(LONGEST_SILENCE)
    for _ in range(5):
        shield.on_watchdog(yard.supervisor.now, True)
        decisions += yard.run(STEP, 3.0, STEERING)
    assert summaries(decisions) == {"stopped: shield silent"} and shield.hand_over().rows[0][0] == 0
    shield.on_watchdog(yard.supervisor.now, False)
    assert yard.run(1, 3.0, STEERING)[-1].mode == "passing"


def test_after_a_stall_it_keeps_more_room_for_a_while_and_says_so():
    def room_at_takeover(stall, since):
        walls = polygon(-2 - 1.5j, 9 + 3 * since - 1.5j, 9 + 3 * since + 1.5j, -2 + 1.5j)
        yard = Yard(
            walls, map_of(walls, 0.1, half=(10 + 3 * since, 2)), odom_timeout=0.3, monitor_timeout=0.3
        )
        yard.run(1, 3.0, 0.0)
        for _ in range(round(stall / STEP)):
            yard.t += STEP
            yard.move(Command(3.0))
        while yard.run(STEP, 3.0, 0.0)[-1].mode == "passing":
            pass
        return 9 + 3 * since - yard.position.real, yard.supervisor.cautions.get("stalls", "")

    (usual, none), (wary, word) = room_at_takeover(0, 0), room_at_takeover(0.12, 0)
    assert 0.1 < wary - usual < 0.45 and "0.14 s" in word and not none
    assert room_at_takeover(0.12, 10) == (pytest.approx(usual, abs=0.1), "")
