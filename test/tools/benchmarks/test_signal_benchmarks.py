import pytest

pytest.importorskip("vehiclemodels", reason="the benchmarks need the [tools] extra")

from tpm_monitor import Rules, SignalMonitor
from tpm_monitor.tools.benchmarks.signal_scaling import COLUMNS, check_rows, rules_content, samples


def test_the_benchmarks_rules_are_all_worked_out():
    monitor = SignalMonitor(Rules(rules_content(10, {})))
    for t, *values in samples(1):
        monitor.update(t, dict(zip(COLUMNS, values)))
    assert len({rule.condition.text for rule in monitor.rules.rules.values()}) == 100
    assert all(len(verdict.levels) == 50 for verdict in monitor.verdicts.values())


def test_a_check_grows_about_in_step_with_rules_and_log(tmp_path):
    rules, log = (row.value / row.baseline for row in check_rows(2, tmp_path))
    assert rules < 15 and log < 25  # the target is 10, but the machine may be busy
