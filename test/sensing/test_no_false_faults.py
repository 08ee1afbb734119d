"""Healthy input that looks like a fault, and faults that look healthy."""

import numpy as np
import pytest
from support.yard import Yard, box, in_hall, summaries, with_ranges

from tpm_monitor.core.geometry import Transform
from tpm_monitor.sensing.checks.turn_check import TurnCheck
from tpm_monitor.sensing.poses.pose_checks import CancellingCheck


@pytest.mark.parametrize(
    "told, spin, sideways, is_fault",
    [
        pytest.param(1.0, -1.0, 0.0, True, id="a reversed servo"),
        pytest.param(0.2, -0.3, 0.0, False, id="a trim error beats a gentle command"),
        pytest.param(1.0, -0.3, 0.0, False, id="a large trim error"),
        pytest.param(1.0, -1.0, 0.6, False, id="steering against a slide"),
    ],
)
def test_only_a_turn_that_mirrors_its_command_is_a_fault(told, spin, sideways, is_fault):
    check = TurnCheck()
    for t in np.arange(0, 2, 0.02):
        check.add(t, spin * t, complex(2.0, sideways), 2.0, told, False)
    assert check.probation.is_faulty == is_fault


def test_one_correction_by_a_localiser_cancels_no_motion():
    check = CancellingCheck()
    for step in range(100):
        check.add(step / 10, complex(0.12 * step), Transform(-0.12 * (step > 0), 0))
        assert not check.is_cancelled


def test_a_lone_box_that_is_taken_away_leaves_no_blind_lidar():
    yard = Yard(box(1.0, 0.9), beams=271, use_map=False)
    yard.run(1.0, 0.0, 0.0)
    yard.spoil = with_ranges(lambda ranges, angles: ranges + np.inf)
    assert summaries(yard.run(1.0, 0.0, 0.0)) == {"passing"}


def test_a_lidar_that_goes_blind_over_a_few_scans_is_no_scan():
    yard = in_hall()
    yard.run(0.8, 1.0, 0.0)
    start = yard.t

    def fading(ranges, angles):
        return np.where(np.arange(len(ranges)) % 2 ** int((yard.t - start) / 0.04 + 1), np.inf, ranges)

    yard.spoil = with_ranges(fading)
    assert yard.run(0.5, 1.0, 0.0)[-1].summary == "stopped: no scan"


def test_a_fast_simulator_may_repeat_each_scan_for_a_moment():
    yard, scans = in_hall(90), {}
    yard.run(0.5, 3.0, 0.0)
    yard.spoil = lambda scan: scans.setdefault(int(yard.t / 0.14), scan)
    assert summaries(yard.run(1.0, 3.0, 0.0)) == {"passing"}


@pytest.mark.parametrize("is_weaving", [True, False], ids=["a slow servo", "a spin that dies away"])
def test_a_turn_that_lags_its_command_is_no_fault(is_weaving):
    check = TurnCheck()
    for t in np.arange(0, 1.0, 0.02):
        if is_weaving:
            check.add(t, -max(t - 0.3, 0.0), 2.0 + 0j, 2.0, -1.0 if t < 0.28 else 1.0, False)
        else:
            check.add(t, -t, 2.0 + 0j, 2.0, float(t > 0.3), False)
        assert t > 0.8 or not check.probation.is_faulty


def test_a_localisers_hop_under_a_simulators_repeated_scan_is_no_fault():
    yard = Yard(beams=271, use_map=False)
    yard.run(1.0, 0.0, 0.0)
    yard.report = lambda pose, twist: (np.add(pose, (0.3, 0, 0)), None)
    assert "stopped: no scan" not in summaries(yard.run(1.0, 0.0, 0.0))


def test_a_transform_that_lags_is_not_cleared_by_a_short_try():
    check = CancellingCheck()
    for step in range(6):
        check.add(step / 10, complex(0.04 * step), Transform(-0.04 * step, 0))
    assert check.is_cancelled
    check.probation.release()
    check.restart()
    for step in range(6, 30):
        check.add(step / 10, complex(0.04 * step), Transform(-0.04 * max(step - 3, 6), 0))
        if check.is_cancelled:
            break
    assert check.probation.convictions == 2
