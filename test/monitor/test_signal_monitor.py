import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.formula import taylor

from tpm_monitor import Rules, SignalMonitor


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
def test_a_slow_signal_is_predicted_on_to_the_time_of_a_fast_one(clock):
    monitor = monitor_of(gap="slow - fast > 0")
    for step in range(420):
        t = step / 100
        if step % 20 == 0:
            monitor.update(clock + t, {"slow": 9 - t}, now=t)
        verdict = monitor.update(t, {"fast": t}, now=t)["gap"]
    assert verdict.level == pytest.approx(9 - 2 * 4.19, abs=0.01)
    assert verdict.time_to_violation == pytest.approx(4.5 - 4.19, abs=0.021)


def test_an_angle_is_predicted_through_its_wrap():
    monitor = monitor_of(["yaw"], away="abs(yaw) > 2")
    feed(monitor, 0, 0.5, yaw=lambda t: 2.5 + t / 2)
    for step in range(50, 200):
        verdict = monitor.update(step / 100, {"yaw": math.remainder(2.5 + step / 200, math.tau)})["away"]
        assert verdict.status == "safe"
    assert verdict.min_level == pytest.approx(math.tau - 2.5 - 2.49 / 2 - 2, abs=0.01)


def test_a_fault_makes_just_its_rules_unknown():
    monitor = monitor_of(a="x < 9", b="y < 9", either="x < 9 or y < 9")
    feed(monitor, 0, 1, x=math.sin)
    assert states(monitor) == {"a": "safe", "b": "no signal", "either": "no signal"}
    feed(monitor, 1, 2, x=math.sin, y=math.cos)
    assert not monitor.warning
    feed(monitor, 2, 2.01, x=math.sin, y=lambda t: math.nan)
    assert states(monitor) == {"a": "safe", "b": "invalid sample", "either": "invalid sample"}
    feed(monitor, 2.01, 3, x=math.sin, y=math.cos)
    assert not monitor.warning
    feed(monitor, 3, 3.4, y=math.cos)
    assert states(monitor) == {"a": "silent signal", "b": "safe", "either": "silent signal"}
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
