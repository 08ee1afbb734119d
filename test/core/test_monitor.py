import math
import subprocess
import sys

import numpy as np
import pytest
from support.worlds import along_x, circle, room, verdicts_of

from tpm_monitor import AllOf, Bounds, Cause, Clearance, Monitor, SettingError, Taylor
from tpm_monitor.core.geometry import Transform


def approach(safety, steps=200, **arguments):
    """x = t, sampled at 100 Hz."""
    monitor = Monitor(Taylor(degree=1), safety=safety, tau=0.01, horizon=50, **arguments)
    return monitor, [monitor.update(i / 100, [i / 100]) for i in range(steps)]


@pytest.mark.parametrize("safety", [Bounds(0, upper=1.005), lambda states: states[:, 0] < 1.005])
def test_status_and_time_to_violation(safety):
    verdicts = approach(safety)[1]
    assert [v.status for v in verdicts] == ["unknown"] + ["safe"] * 50 + ["warning"] * 50 + ["violation"] * 99
    assert [verdicts[i].time_to_violation for i in (50, 51, 90, 101)] == pytest.approx(
        [math.inf, 0.5, 0.11, 0]
    )
    assert verdicts[0].cause == "warming up" and math.isnan(verdicts[0].time_to_violation)


def test_levels_of_a_conjunction():
    verdict = approach(AllOf(Bounds(0, -1, 3), Bounds(0, lower=0.5), lambda states: states[:, 0] > 0), 161)[
        1
    ][-1]
    x = 1.6 + 0.01 * np.arange(1, 51)
    np.testing.assert_allclose(verdict.levels, np.minimum(3 - x, 1))
    assert verdict.min_level == pytest.approx(0.9)


@pytest.mark.parametrize("state", [[math.nan], [math.inf], [1e300], [], [1, 2], None, ["x"], [[1, 2]]])
def test_a_bad_sample_is_counted_and_changes_nothing(state):
    monitor, _ = approach(Bounds(0, upper=9), 10)
    assert monitor.update(0.095, state)[:2] == ("unknown", Cause.INVALID_SAMPLE)
    assert monitor.update(0.1, [0.1]).states[-1, 0] == pytest.approx(0.6)
    assert monitor.rejected == 1


def test_stray_stamps_are_dropped():
    monitor, _ = approach(Bounds(0, upper=9), 10)
    assert [monitor.update(t, [5]).cause for t in (0.09, 0.05)] == [Cause.REPEATED_STAMP, Cause.OUT_OF_ORDER]
    assert monitor.update(0.1, [0.1]).states[-1, 0] == pytest.approx(0.6)


@pytest.mark.parametrize("jump", [-100, -0.1, 0.5, 1e9])
def test_a_clock_jump_restarts_the_stencil(jump):
    monitor, _ = approach(Bounds(0, upper=9), 50)
    verdicts = [monitor.update(jump + i / 100, [i / 100]) for i in range(50, 56)]
    assert verdicts[0].status == "unknown" and Cause.CLOCK_JUMP in [v.cause for v in verdicts]
    assert verdicts[-1].states[-1, 0] == pytest.approx(1.05, abs=1e-4)


def test_a_nan_level_is_not_safe():
    verdict = approach(lambda states: np.where(states[:, 0] > 0.3, np.nan, 1.0), 5)[1][-1]
    assert verdict[:2] == ("unknown", Cause.INVALID_LEVEL)


@pytest.mark.parametrize("predictor", ["auto", "taylor", "ttc"])
def test_heading_is_smooth_through_pi(predictor):
    times = np.arange(0, 12, 0.01)
    verdicts = verdicts_of(times, circle(times), predictor=predictor)[30:]
    headings = np.array([v.states[-1, 2] for v in verdicts])
    np.testing.assert_allclose(headings, 0.75 * (times[30:] + 0.5), atol=0.15)


@pytest.mark.parametrize("speed", [0, 3])
def test_a_teleport_restarts_the_stencil(speed):
    times = np.arange(0, 2, 0.01)
    verdicts = verdicts_of(times, along_x(speed * times - 1.5 * (times >= 1), speed), Clearance(room()))
    assert verdicts[100].cause == Cause.TELEPORT
    assert {v.status for v in verdicts[20:]} == {"safe", "unknown"} and verdicts[120].status == "safe"


def test_a_jumping_transform_moves_the_path_and_does_not_bend_it():
    monitor = Monitor(Taylor(2), Bounds(1, upper=9), angles=(2,))
    for i in range(5):
        verdict = monitor.update(i / 100, (i / 100, 0, 0), to_map=Transform(i, 0, math.pi / 2))
    assert verdict.states[-1] == pytest.approx([4, 0.54, math.pi / 2])


def test_the_analytic_bound_is_subtracted():
    verdict = approach(Bounds(0, upper=9), 3, subtract_uncertainty=True, derivative_bounds=[1, 4])[1][-1]
    assert verdict.min_level == pytest.approx(9 - 0.52 - (4 * 0.5**2 / 2 + 0.005 * 4 * 0.5))


@pytest.mark.parametrize(
    "arguments", [{"tau": 0}, {"tau": math.nan}, {"horizon": 0}, {"horizon": 10**9}, {"coverage": 1}]
)
def test_limits(arguments):
    with pytest.raises(SettingError, match=next(iter(arguments))):
        Monitor(Taylor(), None, **arguments)


def test_the_library_and_the_shield_import_no_ros_and_no_extras():
    code = "import sys, tpm_monitor.monitor.live_verdicts, tpm_monitor.shield.shield; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "tpm_monitor.core.monitor" in modules
    assert not modules & {"rclpy", "rosbags", "matplotlib", "tpm_monitor.tools"}
