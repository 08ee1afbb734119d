import dataclasses
import math
import subprocess
import sys

import numpy as np
import pytest
from support.worlds import circle, room
from support.yard import Yard, summaries

from tpm_monitor import Clearance, Command, MonitorSettings, SettingError, Supervisor
from tpm_monitor.core.gate import StampGate
from tpm_monitor.core.predictors.poses.auto_pose import PoseTrack
from tpm_monitor.core.predictors.poses.motion import MotionEstimator
from tpm_monitor.explain.causes import explain
from tpm_monitor.settings.shield import ShieldSettings


def test_its_verdicts_are_those_of_the_monitor_alone():
    grid, times = room(wall_at=4.2), np.arange(400) / 50
    rows = circle(times) + np.random.default_rng(0).normal(0, 0.005, (400, 6))
    supervisor = Supervisor(grid, margin=0.3)
    monitor = MonitorSettings().build_monitor(Clearance(grid, 0.3))
    statuses = set()
    for t, row in zip(times, rows):
        supervisor.on_pose(t, row[:3], twist=row[3:])
        alone = monitor.update(t, row[:3], row[3:].tolist())
        np.testing.assert_equal(tuple(supervisor.verdict), tuple(alone))
        statuses.add(alone.status)
    assert len(statuses) == 4


def test_each_pose_is_gated_and_estimated_once():
    yard, calls = Yard(), []
    yard.run(1, 1.0, 0.0)
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code))
    try:
        yard.run(0.2, 1.0, 0.0)
    finally:
        sys.setprofile(None)
    assert calls.count(StampGate.check.__code__) == calls.count(MotionEstimator.add.__code__) == 10


def test_keywords_reach_the_node_that_has_them():
    supervisor = Supervisor(room(), margin=0.3, buffer=0.1, width=0.5, odom_timeout=0.4)
    monitor, shield = supervisor.watch.settings, supervisor.shield.settings
    assert (monitor.margin, shield.buffer, monitor.width, shield.width) == (0.3, 0.1, 0.5, 0.5)
    assert monitor.odom_timeout == shield.odom_timeout == 0.4
    supervisor.configure({"odom_timeout": 0.2, "length": 1.0}, supervisor.shield)
    assert (supervisor.watch.settings.odom_timeout, supervisor.watch.settings.length) == (0.4, 1.0)
    with pytest.raises(SettingError, match="did you mean braking"):
        Supervisor(room(), brakeing=3)
    with pytest.raises(SettingError, match="load_map"):
        Supervisor("track.yaml")


def test_new_parameters_come_after_the_released_ones():
    monitor, shield = (
        [field.name for field in dataclasses.fields(kind)] for kind in (MonitorSettings, ShieldSettings)
    )
    assert (monitor[7], monitor[18]) == ("predictor", "teleport_distance")
    assert (shield[7], shield[9], shield[12], shield[26]) == (
        "command_type",
        "length",
        "wheelbase",
        "command_timeout",
    )


def test_the_shield_stops_the_car_when_the_monitors_code_fails(monkeypatch):
    yard = Yard(start=(-4, 0, 0))
    assert yard.run(1, 2.0, 0.0)[-1].command == Command(2.0)
    with monkeypatch.context() as patch:
        patch.setattr(PoseTrack, "predict", lambda *_: 1 / 0)
        assert summaries(yard.run(0.5, 2.0, 0.0)) == {"stopped: monitor reports unknown"}
        assert (yard.supervisor.verdict.cause, yard.supervisor.alarm) == ("monitor failed", True)
    assert yard.velocity == 0 and "ZeroDivisionError" in yard.supervisor.failure
    assert yard.run(0.6, 1.0, 0.0)[-1].mode == "passing"


def test_a_failure_after_each_verdict_does_not_make_the_status_flicker():
    yard = Yard(start=(-4, 0, 0))
    yard.run(1, 1.0, 0.0)
    statuses = set()
    for _ in range(20):
        yard.supervisor.fail_monitor(ValueError("drawing failed"))
        yard.run(0.04, 1.0, 0.0)
        statuses.add(yard.supervisor.verdict.status)
    assert statuses == {"unknown"}
    assert yard.run(0.6, 1.0, 0.0)[-1].mode == "passing"


@pytest.mark.parametrize("later", [5.0, -50.0, math.nan])
def test_a_command_without_a_fresh_pose_is_stopped_whichever_way_the_clock_went(later):
    yard = Yard()
    assert yard.run(1, 1.0, 0.0)[-1].mode == "passing"
    assert yard.supervisor.filter(later, 1.0, 0.0).summary == "stopped: no odometry"
    assert yard.supervisor.verdict.status == "unknown"
    yard.t, yard.velocity = 0.0, 0j  # the simulator is reset
    assert yard.run(1, 1.0, 0.0)[-1].mode == "passing"


def test_it_imports_no_ros_and_no_tools():
    code = "import sys; from tpm_monitor import Supervisor; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not modules & {"rclpy", "rosbags", "tpm_monitor.ros", "tpm_monitor.tools"}


def test_each_new_pose_of_a_source_that_repeats_them_is_published():
    supervisor, late = Supervisor(room()), 0
    for step in range(1000):
        physics = step * 4 // 10
        is_due = supervisor.on_pose(step * 0.004, (physics / 100, 0, 0), (1, 0, 0))
        late += step > 100 and is_due != (physics != (step - 1) * 4 // 10)
    assert late == 0


def test_a_source_is_called_slow_only_once_its_second_pose_is_overdue():
    supervisor = Supervisor(room())
    supervisor.on_pose(10.0, (0, 0, 0))
    cause = supervisor.verdict.cause
    assert explain(supervisor.front, supervisor.now + 0.004, cause) == "only one pose has come"
    assert "use the wheel odometry" in explain(supervisor.front, supervisor.now + 0.2, cause)


@pytest.mark.parametrize(("period", "words"), [(0.01, "stalled"), (0.2, "as AMCL does")])
def test_a_pause_is_blamed_on_a_slow_localiser_only_if_poses_were_slow(period, words):
    supervisor = Supervisor(room())
    for step in range(30):
        supervisor.on_pose(step * period, (0, 0, 0), now=step * period)
    now = supervisor.now + 0.4
    assert words in explain(supervisor.front, now, "stale odometry")
    supervisor.on_pose(now, (0, 0, 0), now=now)
    assert words in explain(supervisor.front, now, "warming up")
