"""What goes out is what was checked, on every kind of robot and whatever the controller asks."""

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, detail, map_of, summaries

from tpm_monitor import Command, TwistCommand
from tpm_monitor.tools.sim.audit import violation

KINDS = ("ackermann", "ackermann", "differential", "holonomic")
BASE = {"length": 0.4, "width": 0.36, "acceleration": 2.0, "braking": 2.0}


@pytest.mark.parametrize("seed", range(32))
def test_the_audit_finds_nothing_under_random_commands(seed):
    random, kinematics = np.random.default_rng(seed), KINDS[seed % 4]
    is_car, is_twist = kinematics == "ackermann", seed % 4 > 0
    flags = {name: bool(random.integers(2)) for name in ("correct", "recover", "ease_braking", "trust_scan")}
    boxes = [wall for _ in range(5) for wall in box(complex(*random.uniform((1, -2.5), (4, 2.5))), 0.4)]
    parameters = {"kinematics": kinematics, **flags, **({} if is_car else BASE)}
    yard = Yard(ROOM + boxes, map_of(ROOM + boxes[:8]), beams=181, **parameters)
    yard.noise, yard.braking, modes = 0.005, 6.0 if is_car else 2.0, set()
    for step in range(220):
        if step % 25 == 0:
            speed, turn = random.uniform(-1, 6) * (1 if is_car else 0.3), random.uniform(-0.35, 0.35)
            sideways = random.uniform(-0.5, 0.5) * (kinematics == "holonomic")
            command = (speed, sideways, speed * turn * 2) if is_twist else (speed, turn)
        if seed % 3 == 0:
            yard.supervisor.on_other_car(yard.t, "other", (2.0, 0.02 * step - 2.5, 1.57))
        (decision,) = yard.run(0.02, *command)
        assert violation(yard.supervisor, decision) == "", (step, decision.summary)
        modes.add(decision.mode)
    assert modes - {"stopped"}


@pytest.mark.parametrize(
    ("seconds", "change"),
    [(1.0, {"speed": 3.1}), (1.0, {"steering": 0.01}), (2.3, {"speed": 4.0}), (2.3, {"steering": 0.33})],
)
def test_the_audit_finds_a_command_that_was_changed_after_its_check(seconds, change):
    yard = Yard()
    decision = yard.run(seconds, 3.0, 0.0)[-1]
    assert decision.mode == ("passing" if seconds < 2 else "fallback")
    assert violation(yard.supervisor, decision) == ""
    assert violation(yard.supervisor, decision._replace(command=decision.command._replace(**change)))


def test_the_audit_finds_a_trajectory_that_leads_into_something():
    yard = Yard(beams=181)
    decision = yard.run(1.2, 3.0, 0.0)[-1]
    yard.walls = ROOM + [(yard.position + 1 - 2j, yard.position + 1 + 2j)]
    yard.supervisor.on_scan(yard.t, yard.scan(), name="another")
    assert violation(yard.supervisor, decision) == "it leads into an obstacle"


def test_it_says_so_when_no_way_to_stop_is_left():
    yard = Yard(start=(-4, 0, 0), beams=181)
    yard.run(1.2, 5.0, 0.0)
    assert not yard.supervisor.shield.is_cornered
    yard.walls = ROOM + [(yard.position + 2 - 3j, yard.position + 2 + 3j)]
    while (decision := yard.run(0.02, 5.0, 0.0)[0]).mode == "passing":
        assert yard.least_gap > 0
    assert decision.summary == "fallback: obstacle ahead" and yard.supervisor.shield.is_cornered
    assert "least impact" in detail(yard, decision) and decision.command.speed < 5


def test_a_command_between_two_decisions_is_verified_too():
    yard = Yard(start=(3, 0, 0))
    shield, answers = yard.supervisor.shield, []
    while yard.run(0.02, 1.0, 0.0)[-1].mode != "fallback":
        answers.append(shield.is_as_good_as_checked(yard.supervisor.now + 0.029, Command(1.04, 0.0)))
    assert answers[-5] and not answers[-1]


@pytest.mark.parametrize("command", [Command(6.0, 0.05), TwistCommand(6.0, 0.0, 0.9)])
@pytest.mark.parametrize("beams", [0, 181])
def test_no_stop_after_a_jump_of_the_pose_asks_for_more_speed_than_the_robot_has(command, beams):
    yard = Yard(start=(-4.5, -1, 0), beams=beams)
    yard.braking = 4.0
    assert "passing" in summaries(yard.run(1.3, *command))
    yard.report = lambda pose, twist: (np.add(pose, (7.5, 0, 0)), twist)
    for _ in range(20):
        speed = abs(yard.velocity)
        (decision,) = yard.run(0.02, *command)
        assert decision.mode == "passing" or decision.command.speed <= speed + 1e-9
