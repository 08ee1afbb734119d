"""How often the node decides, under a controller that speaks 250 times a second."""

import pytest
from support.yard import Yard

pytest.importorskip("rclpy", reason="rclpy is not installed")

from tpm_monitor import Command
from tpm_monitor.ros.pace import Pace


def paced(yard, decisions):
    shield, now = yard.supervisor.shield, yard.supervisor.now
    pace = Pace(shield, yard.supervisor.front.robot)

    def is_due(age, *command):
        for t in (now + age - 0.004, now + age):
            shield.on_command(t, Command(*command))
        return pace.on_command(now + age)

    for _ in range(30):
        is_due(0, *shield.command)
    pace.note(now, decisions[-1])
    return pace, is_due


def test_a_command_like_one_that_passed_waits_and_another_does_not():
    yard = Yard()
    pace, is_due = paced(yard, yard.run(1, 1.0, 0.0))
    assert (pace.patience(yard.supervisor.now), pace.patience(yard.supervisor.now + 1)) == (0.03, 0.02)
    assert [is_due(0.004, 1.01, 0.01), is_due(0.004, 1.0, 0.2), is_due(0.02, 1.0, 0.0)] == [
        False,
        True,
        True,
    ]


def test_a_correction_is_never_faster_than_the_newest_command():
    yard, decisions = Yard(correct=True), []
    while not (decisions and decisions[-1].mode == "correcting") and yard.t < 3:
        decisions = yard.run(0.02, 4.0, 0.0)
    assert decisions[-1].mode == "correcting"
    _, is_due = paced(yard, decisions)
    assert [is_due(0.004, 4.0, 0.3), is_due(0.004, 0.0, 0.0), is_due(0.02, 4.0, 0.0)] == [False, True, True]


def test_a_robot_that_is_held_is_decided_on_seldom():
    yard = Yard(start=(4, 0, 0))
    pace, is_due = paced(yard, yard.run(3, 1.0, 0.0))
    assert pace.is_holding and not is_due(0.08, 1.0, 0.3)
    assert pace.patience(yard.supervisor.now) == 0.1
