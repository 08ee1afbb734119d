import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.formula import taylor

from tpm_monitor import Rules, Scan, SettingError, SignalMonitor


def monitor_of(angles=(), forecast=(), **rules):
    return SignalMonitor(Rules({**dict(forecast), "rules": rules}), angles)


def feed(monitor, start, end, rate=100, **signals):
    for step in range(round(start * rate), round(end * rate)):
        monitor.update(step / rate, {name: signal(step / rate) for name, signal in signals.items()})
    return monitor.verdicts


def states(monitor):
    return {name: str(verdict.cause or verdict.status) for name, verdict in monitor.verdicts.items()}


@pytest.mark.parametrize("rate", [10, 30, 100, 500])
def test_a_ramp_is_foreseen_at_any_rate(rate):
    verdict = feed(monitor_of(top="x < 3.3"), 0, 3 + 1 / rate, rate, x=float)["top"]
    assert verdict.status == "warning" and verdict.level == pytest.approx(0.3)
    assert verdict.time_to_violation == pytest.approx(0.3, abs=0.021)


@pytest.mark.parametrize(("rate", "degree"), [(30, 3), (100, 2), (8, 1)])
def test_taylor_is_the_formula_on_the_signals_own_period(rate, degree):
    monitor = monitor_of(forecast={"predictor": "taylor", "degree": degree, "lookahead": 1}, up="x > 0")
    values = [5 + math.sin(step / rate) for step in range(80)]
    for step, value in enumerate(values):
        verdict = monitor.update(step / rate, {"x": value})["up"]
        if step >= degree:
            assert verdict.levels == pytest.approx(taylor(values[: step + 1], degree, 1 / rate, rate))


@pytest.mark.parametrize("clock", [0, 1.7e9])
def test_a_slow_signal_counts_as_measured_and_is_predicted_from_the_time_of_a_fast_one(clock):
    monitor = monitor_of(gap="slow - fast > 0")
    for step in range(420):
        t = step / 100
        if step % 20 == 0:
            monitor.update(clock + t, {"slow": 9 - t}, now=t)
        verdict = monitor.update(t, {"fast": t}, now=t)["gap"]
    assert verdict.level == pytest.approx(9 - 4 - 4.19)
    assert verdict.time_to_violation == pytest.approx(4.5 - 4.19, abs=0.021)


def test_an_angle_is_predicted_through_its_wrap():
    monitor = monitor_of(["yaw"], away="abs(yaw) > 2")
    feed(monitor, 0, 0.5, yaw=lambda t: 2.5 + t / 2)
    for step in range(50, 200):
        verdict = monitor.update(step / 100, {"yaw": math.remainder(2.5 + step / 200, math.tau)})["away"]
        assert verdict.status == "safe"
    assert verdict.min_level == pytest.approx(math.tau - 2.5 - 2.49 / 2 - 2, abs=0.01)


def test_a_fault_makes_just_its_rules_unknown():
    monitor = monitor_of(a="x < 9", b="y < 9", both="x < 9 and y < 9", either="x < 9 or y < 9")
    feed(monitor, 0, 1, x=math.sin)
    assert states(monitor) == {"a": "safe", "b": "no signal", "both": "no signal", "either": "safe"}
    feed(monitor, 1, 2, x=math.sin, y=math.cos)
    assert not monitor.warning
    feed(monitor, 2, 2.01, x=math.sin, y=lambda t: math.nan)
    assert states(monitor) == {"a": "safe", "b": "invalid sample", "both": "invalid sample", "either": "safe"}
    feed(monitor, 2.01, 3, x=math.sin, y=math.cos)
    assert not monitor.warning
    feed(monitor, 3, 3.4, y=math.cos)
    assert states(monitor) == {"a": "silent signal", "b": "safe", "both": "silent signal", "either": "safe"}
    assert set(monitor.check_silence(4)) >= {"b"} and states(monitor)["b"] == "silent signal"


@pytest.mark.parametrize("period", [1, 5])
def test_a_slow_signal_is_silent_only_after_three_of_its_periods(period):
    monitor = monitor_of(charged="volts > 3")
    feed(monitor, 0, 12 * period, 1 / period, volts=lambda t: 4 - 0.001 * t)
    monitor.check_silence(13.9 * period)
    assert not monitor.warning
    monitor.check_silence(14.1 * period)
    assert states(monitor) == {"charged": "silent signal"}


def test_a_stamp_that_stands_still_is_not_safe_for_long():
    monitor = monitor_of(a="x < 9")
    feed(monitor, 0, 1, x=math.sin)
    for step in range(100, 140):
        monitor.update(0.99, {"x": 0.8}, now=step / 100)
    assert states(monitor) == {"a": "repeated stamp"}


def test_a_level_that_is_no_number_is_unknown():
    assert feed(monitor_of(a="sqrt(x) < 9"), 0, 1, x=lambda t: -1 - t)["a"].cause == "invalid safety level"


def test_the_signal_that_is_left_warns_and_violates():
    monitor = monitor_of(a="x < 2 and y < 2")
    feed(monitor, 0, 0.5, x=float, y=math.sin)
    statuses = [
        feed(monitor, start, end, x=float)["a"].status for start, end in ((0.5, 1), (1, 1.9), (1.9, 2.1))
    ]
    assert statuses == ["unknown", "warning", "violation"]


def test_a_value_too_large_to_predict_still_breaks_a_rule():
    verdicts = monitor_of(top="x < 2", floor="x > 0").update(0, {"x": 1e20})
    assert (verdicts["top"].status, verdicts["floor"].cause) == ("violation", "invalid sample")


def test_a_state_is_not_extrapolated():
    monitor = monitor_of(forecast={"predictor": "ttc"}, known="mode == 1 or mode == 2")
    assert {monitor.update(step / 10, {"mode": 1 + step % 2})["known"].status for step in range(9)} == {
        "safe"
    }


def statuses_of(monitor, values, start=0.0):
    verdicts = [monitor.update(start + step / 10, {"bad": value})["a"] for step, value in enumerate(values)]
    return "".join(verdict.status[0] for verdict in verdicts)


@pytest.mark.parametrize("start", [0, 1.7e9])
def test_a_violation_counts_once_it_has_lasted(start):
    monitor = monitor_of(forecast={"for": 0.3}, a="not bad")
    assert statuses_of(monitor, [0, 1, 1, 1, 0, 1, 1, 1, 1, 1, 0], start) == "swwwswwwvvs"


def test_a_lost_sample_does_not_start_the_wait_anew():
    monitor = monitor_of(a={"rule": "not bad", "for": 0.3})
    assert statuses_of(monitor, [1, 1, 1, math.nan, 1, 1]) == "wwwuwv"


def test_the_wait_goes_by_stamps_when_samples_come_in_a_burst():
    monitor = monitor_of(a={"rule": "not bad", "for": 0.3})
    assert [monitor.update(step / 10, {"bad": 1}, now=5)["a"].status[0] for step in range(4)] == list("wwwv")


def test_a_warning_clears_only_after_its_time():
    monitor = monitor_of(a={"rule": "not bad", "clear_after": 0.2})
    assert statuses_of(monitor, [0, 1, 0, 0, 1, 0, 0, 0, 0]) == "svwwvwwss"


def test_a_held_value_stands_and_its_delays_run_out_in_silence():
    monitor = monitor_of(forecast={"hold": ["estop"], "for": 1, "clear_after": 1}, a="not estop")
    assert monitor.warning and monitor.update(0, {"estop": False})["a"].status == "safe"
    assert not monitor.check_silence(500) and not monitor.warning
    assert monitor.update(600, {"estop": True})["a"].time_to_violation == 1
    assert not monitor.check_silence(600.9) and monitor.check_silence(601.1)["a"].status == "violation"
    assert monitor.update(700, {"estop": False})["a"].status == "warning"
    assert monitor.check_silence(701.1)["a"].status == "safe"


def test_lists_and_scans():
    monitor = monitor_of(near="min(beams) > 0", part="max(beams[:3]) > 0", last="beams[-1] > 0")
    beams = [0.05, 2, math.inf, math.nan, 40, 0, 3]
    assert [each.level for each in monitor.update(0, {"beams": Scan(beams, 0, 1, 0.1, 30)}).values()] == [
        2,
        2,
        3,
    ]
    assert monitor.update(0.1, {"beams": beams[:5]})["near"].level == 0.05
    for wrong in ([], [math.nan], "text", None, 3.0):
        assert monitor.update(0.2, {"beams": wrong})["part"].cause == "invalid sample"


def test_a_value_called_pi_is_not_taken_for_the_constant():
    with pytest.raises(SettingError, match="'pi' is a constant"):
        monitor_of(a="x < pi").update(0, {"x": 1, "pi": 0})
    monitor = monitor_of(forecast={"signals": {"x": "x", "pi": "pi"}}, a="x < pi")
    assert monitor.update(0, {"x": 1, "pi": 0})["a"].level == -1


ODD = st.one_of(st.floats(), st.floats(0, 3), st.sampled_from([None, "text", 10**400, 1e12, -1e12]))


@given(st.lists(st.tuples(ODD, st.dictionaries(st.sampled_from("xyz"), ODD)), max_size=12))
def test_after_any_input_it_recovers_and_was_never_safe_beyond_the_limit(samples):
    monitor = monitor_of(a="x < 2", both="x + y < 4")
    feed(monitor, 0, 0.1, x=math.sin, y=math.cos)
    for t, values in samples:
        monitor.update(t, values)
        if "x" in values and not (isinstance(values["x"], float) and -np.inf < values["x"] <= 2):
            assert monitor.verdicts["a"].status != "safe"
    feed(monitor, 10, 10.7, x=lambda t: t / 100, y=lambda t: -t / 100)
    assert not monitor.warning
