"""Poses that keep coming and cannot be true."""

import math

import numpy as np
import pytest
from support.worlds import room
from support.yard import Yard, summaries

from tpm_monitor import Supervisor
from tpm_monitor.core.geometry import Transform
from tpm_monitor.explain.causes import explain_shield


@pytest.mark.parametrize("twist", ["frozen", "true", "none"])
def test_a_frozen_pose_stops_the_car_until_it_changes(twist):
    yard = Yard(start=(1, 0, 0))
    yard.run(2, 1.5, 0.0)
    pose, last = (yard.position.real, 0, 0), (1.5, 0, 0)
    yard.report = lambda _, true: (pose, {"frozen": last, "true": true, "none": None}[twist])
    assert summaries(yard.run(4, 1.5, 0.0)[8:]) == {"stopped: pose frozen"}
    assert (yard.supervisor.verdict.status, yard.supervisor.verdict.cause) == ("unknown", "pose frozen")
    assert yard.position.real - pose[0] < 0.45
    yard.report = lambda *true: true
    assert yard.run(1, -1.0, 0.0)[-1].mode == "passing"


def test_a_pose_that_never_moves_under_a_twist_that_does():
    yard = Yard()
    yard.report = lambda _, twist: ((0, 0, 0), twist)
    assert yard.run(2, 1.0, 0.0)[-1].summary == "stopped: pose frozen" and yard.position.real < 0.3


@pytest.mark.parametrize("speed", [0.3, 1.5, 4.0])
def test_a_car_that_brakes_to_a_stand_is_not_frozen(speed):
    yard = Yard(start=(-4, 0, 0))
    yard.run(1.2, speed, 0.0)
    yard.report = lambda pose, twist: (pose, (twist[0] + 0.02, 0, 0.03))  # a biased twist
    assert summaries(yard.run(2, 0.0, 0.0)) == {"passing"} and yard.supervisor.verdict.status == "safe"


def test_a_localisers_hop_while_standing_is_not_a_freeze():
    supervisor = Supervisor(room())
    for step in range(200):
        supervisor.on_pose(step / 100, (0.3 * (step > 100), 0, 0), (0, 0, 0))
    assert supervisor.verdict.status == "safe"


@pytest.mark.parametrize("turn", [math.pi, math.pi / 2])
def test_a_turned_frame_is_named_and_yaw_offset_mends_it(turn):
    def yard_with(**parameters):
        yard = Yard(start=(3.5, 0, 0), **parameters)
        yard.report = lambda pose, twist: ((*pose[:2], pose[2] - turn), twist)
        return yard

    yard = yard_with()
    last = yard.run(5, 1.0, 0.0)[-1]
    assert last.summary == "stopped: motion contradicts commands" and yard.least_gap > 0.2
    advised = float(
        explain_shield(yard.supervisor.shield, last.reason).split("yaw_offset to ")[1].split(",")[0]
    )
    yard = yard_with(yaw_offset=advised)
    assert yard.run(3, 1.0, 0.0)[-1].summary == "fallback: wall ahead" and yard.least_gap > 0
    assert yard.run(1.5, -1.0, 0.0)[-1].mode == "passing"


def test_a_released_deadman_and_a_reversal_are_no_contradiction():
    yard = Yard()
    yard.braking = 2.5
    yard.run(0.5, 0.0, 0.0)
    decisions = yard.run(0.6, -1.5, 0.0) + yard.run(1.5, 1.5, 0.0)
    yard.is_obeying = False
    assert summaries(decisions + yard.run(3, 1.5, 0.0)) == {"passing"}


@pytest.mark.parametrize("lag", [0, 2])
def test_a_transform_that_cancels_the_motion_is_never_safe(lag):
    supervisor, verdicts = Supervisor(room()), []
    for step in range(300):
        supervisor.on_pose(step / 50, (step / 50, 0, 0), (1, 0, 0), Transform(-max(step - lag, 0) / 50, 1))
        verdicts.append(supervisor.verdict)
    assert {verdict.cause for verdict in verdicts[8 + 15 * lag :]} == {"transform cancels motion"}
    assert supervisor.filter(6, 1.0, 0.0).summary == "stopped: transform cancels motion"


def test_a_noisy_localiser_cancels_nothing():
    supervisor, random, causes = Supervisor(room()), np.random.default_rng(0), set()
    for step in range(1500):
        to_map = Transform(*random.normal(0, 0.03, 2)) if step % 2 == 0 else to_map  # noqa: F821
        supervisor.on_pose(step / 50, (step / 250, 0, 0), (0.2, 0, 0), to_map)
        causes.add(supervisor.verdict.cause)
    assert causes == {"warming up", ""}
