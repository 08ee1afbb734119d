import numpy as np
import pytest

from tpm_monitor import Auto, Monitor, Taylor


def end_error(predictor, times, seen, truth):
    monitor = Monitor(predictor, None, 0.01, 50, coverage=0)
    verdicts = [monitor.update(t, state) for t, state in zip(times, seen)]
    return np.mean(
        [np.abs(v.states[-1] - truth(t + 0.5)) for t, v in zip(times, verdicts) if t > 1.5], axis=0
    )


def signals(t):
    return np.stack([np.sin(t), 1e6 + 2 * t, 0 * t, t * t], -1)


@pytest.mark.parametrize("rate", [10, 100, 500])
def test_noise_and_jitter_in_any_dimension(rate):
    random = np.random.default_rng(rate)
    times = (np.arange(6 * rate) + random.uniform(-0.2, 0.2, 6 * rate)) / rate
    seen = signals(times) + random.normal(0, 0.01, (len(times), 4))
    errors = end_error(Auto(), times, seen, signals)
    assert (errors < [0.15, 0.04, 0.02, 0.12]).all()
    assert (errors < end_error(Taylor(2), times, seen, signals) / 3).all()


def test_clean_input_is_no_worse_than_the_formula():
    times = np.arange(0, 6, 0.01)
    errors = [end_error(predictor, times, signals(times), signals) for predictor in (Auto(), Taylor(2))]
    assert (errors[0] <= errors[1] + 1e-4).all()


def test_republished_states_are_not_stops():
    times = np.arange(0, 4, 0.004)
    assert end_error(Auto(), times, signals(np.floor(times * 100) / 100), signals)[1] < 0.05
