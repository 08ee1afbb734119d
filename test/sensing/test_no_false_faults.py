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
    yard = Yard(box(1.2, 0.4), beams=271, use_map=False)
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
