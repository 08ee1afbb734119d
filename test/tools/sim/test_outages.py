"""The benchmarks of a failing computer and of the report's advice, on one car."""

import pytest

pytest.importorskip("vehiclemodels", reason="the simulator needs the tools extra")

from tpm_monitor.tools.benchmarks.advice_trials import AdviceTrial, run_advice_trial
from tpm_monitor.tools.benchmarks.outage_trials import compare_in_outages


def test_a_car_at_race_pace_survives_each_outage():
    rows = compare_in_outages([100], ["handover"])
    assert [(row["runs"], row["crashes"], row["violations"]) for row in rows] == [(1, 0, 0)] * 3


def test_the_advised_speeds_beat_the_best_single_speed():
    alone, advised = run_advice_trial(AdviceTrial(102, "one speed", {}))
    assert advised.speed > 1.05 * alone.speed and not advised.crashed
