"""Robots that take twists."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.yard import Yard, summaries

from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.model.twists import braking_twist
from tpm_monitor.tools.cli.main import main

BESIDE_WALL = (0, 3 - 0.155 - 0.12, 0)  # a turn on the spot sweeps 0.17 m beyond the side


@given(st.floats(-1.5, 1.5), st.floats(-15, 15))
def test_the_fallbacks_twist_is_one_arc_to_every_base(steering, speed):
    car = ShieldSettings()
    twist = braking_twist(steering, speed, car)
    assert abs(twist.speed) <= abs(speed) and twist.speed * speed >= 0 and twist.lateral == 0
    assert abs(twist.yaw_rate) <= abs(twist.speed) * math.tan(car.max_steering) / car.wheelbase + 1e-12
    assert abs(twist.yaw_rate * twist.speed) <= car.grip + 1e-9 and twist.yaw_rate * speed * steering >= 0


@pytest.mark.parametrize("kinematics", ["ackermann", "differential", "holonomic"])
@pytest.mark.parametrize(
    "twist", [(0, 0.5, 0), (0, 0, 1.5), (0, 0, -0.1), (0.3, 0.3, 0), (0.05, 0, 2.0), (1, 0, 0.5)]
)
def test_no_twist_touches_the_wall(kinematics, twist):
    yard = Yard(start=BESIDE_WALL, kinematics=kinematics)
    last = yard.run(6 if twist[2] == -0.1 else 2.5, *twist)[-1]
    is_known = kinematics == "holonomic" or (not twist[1] and (kinematics == "differential" or twist[0] == 1))
    assert yard.least_gap > 0
    assert last.summary == (
        "fallback: wall ahead" if is_known else "stopped: command does not fit kinematics"
    )


@pytest.mark.parametrize("kinematics", ["ackermann", "differential", "holonomic"])
@pytest.mark.parametrize("twist", [(0, 0, 1.5), (0.2, 0, 2.0), (0, 0.4, 0)])
def test_in_the_open_every_twist_passes(kinematics, twist):
    yard = Yard(kinematics=kinematics)
    assert summaries(yard.run(2.5, *twist)[25:]) == {"passing"}


@pytest.mark.parametrize(
    ("kinematics", "twist"), [("differential", (0.3, 0, -1.5)), ("holonomic", (0, -0.5, 0))]
)
def test_a_tight_turn_or_a_slide_away_from_a_wall_passes(kinematics, twist):
    yard = Yard(
        start=(4.45, 0, 0) if twist[0] else (0, 2.76, 0), kinematics=kinematics, length=0.35, width=0.35
    )
    yard.corners = 0.175 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    assert summaries(yard.run(1.8, *twist)[25:]) == {"passing"} and yard.least_gap > 0


def test_a_turtlebot_is_seldom_held(outside_data, capsys):
    pytest.importorskip("rosbags", reason="reading bags needs the tools extra")
    assert main(["shield-replay", str(outside_data / "robots/turtlebot4"), "--params", "nav2"]) == 0
    assert int(capsys.readouterr().out.split()[0]) <= 2
