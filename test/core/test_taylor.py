import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tpm_monitor import Monitor, SettingError, Taylor, error_bound


def predict(degree, times, states, tau=0.01, horizon=50):
    monitor = Monitor(Taylor(degree), None, tau, horizon)
    return [monitor.update(t, state) for t, state in zip(times, states)][-1].states


def formula_in_fractions(values, tau, s):
    newest_first = [Fraction(value) for value in values[::-1]]
    differences = [
        sum((-1) ** j * math.comb(i, j) * newest_first[j] for j in range(i + 1)) / tau**i
        for i in range(len(values))
    ]
    return float(sum(difference * s**i / math.factorial(i) for i, difference in enumerate(differences)))


@given(st.integers(1, 14), st.integers(1, 4), st.integers(0, 1000))
def test_equals_the_formula_in_exact_arithmetic(degree, dimensions, seed):
    states = np.random.default_rng(seed).normal(size=(degree + 3, dimensions))
    predicted = predict(degree, 1.7e9 + 0.01 * np.arange(len(states)), states, horizon=7)
    tau = Fraction(1, 100)
    exact = [[formula_in_fractions(column, tau, m * tau) for column in states[2:].T] for m in range(1, 8)]
    np.testing.assert_allclose(predicted, exact, rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("degree", [1, 2, 5, 14])
def test_first_predicts_when_the_stencil_is_full(degree):
    times, states = 0.01 * np.arange(degree + 1), np.full((degree + 1, 1), 5e6)
    assert predict(degree, times[:-1], states[:-1]) is None
    assert (predict(degree, times, states) == 5e6).all()


@pytest.mark.parametrize("rate", [10, 25, 100, 137, 250, 1000, 20000])
def test_any_rate_gives_the_answer_of_the_tau_grid(rate):
    times = (np.arange(rate // 2) + np.random.default_rng(1).uniform(-0.3, 0.3, rate // 2)) / rate
    now, s = times[-1], 0.01 * np.arange(1, 51)
    # On t^2 the first backward difference is 2t - tau, and the second is 2.
    expected = now**2 + (2 * now - 0.01) * s + s**2
    np.testing.assert_allclose(predict(2, times, times[:, None] ** 2)[:, 0], expected, atol=1e-8)


@given(st.integers(1, 5), st.floats(0.1, 8), st.floats(0, 7), st.sampled_from([0.005, 0.01, 0.033]))
def test_error_bound_holds_on_sinusoids(degree, frequency, phase, tau):
    times, s = tau * np.arange(degree + 1), tau * np.arange(1, 31)
    predicted = predict(degree, times, np.sin(frequency * times + phase)[:, None], tau, 30)[:, 0]
    bound = error_bound(degree, tau, s, [frequency**p for p in range(1, degree + 2)])
    assert (np.abs(predicted - np.sin(frequency * (times[-1] + s) + phase)) <= bound + 1e-8).all()


def test_error_bound_is_attained_by_a_parabola():
    times, s = np.array([0, 0.01]), 0.01 * np.arange(1, 51)
    error = (0.01 + s) ** 2 - predict(1, times, times[:, None] ** 2)[:, 0]
    np.testing.assert_allclose(error, error_bound(1, 0.01, s, [9, 2]))


@pytest.mark.parametrize("degree", [0, 15, 2.5, "2"])
def test_bad_degree(degree):
    with pytest.raises(SettingError, match="1 to 14"):
        Taylor(degree)


def test_too_few_bounds():
    with pytest.raises(SettingError, match="derivatives 1 to 3"):
        error_bound(2, 0.01, 0.5, [1, 1])
