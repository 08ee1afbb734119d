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


TIMES = np.arange(0, 30, 0.01)


def predicted_moves(values, times=TIMES):
    """Of (samples, n) values, 0.5 s ahead; 0 while the stencil fills."""
    monitor = Monitor(Auto(), None, 0.01, 50, coverage=0)
    verdicts = map(monitor.update, times, values)
    return np.array([0 * v.state if v.states is None else v.states[-1] - v.state for v in verdicts])


def share_of_holding(seen, truth=None):
    """Auto's error over that of holding the value, for each column."""
    moves = ((seen if truth is None else truth)[50:] - seen[:-50])[100:]
    return np.abs(predicted_moves(seen)[100:-50] - moves).mean(axis=0) / np.abs(moves).mean(axis=0)


@pytest.mark.parametrize("seed", range(2))
def test_what_cannot_be_predicted_is_held(seed):
    random = np.random.default_rng(seed)
    noise = random.normal(size=(5, len(TIMES)))
    loaded = 4.1 - 0.004 * TIMES - 0.5 * (abs(TIMES - 15) < random.uniform(11, 13)) + 0.01 * noise[0]
    seen = [
        np.interp(TIMES, TIMES[::10], loaded[::10]),  # a battery, read at 10 Hz and logged at 100
        np.repeat(loaded[::10], 10),
        noise[1].cumsum(),
        np.repeat(noise[2, :15], 200) + 0.01 * noise[3],
        np.round(0.2 * TIMES + 0.1 * noise[4]),
    ]
    assert (share_of_holding(np.transpose(seen)) < 1.02).all()


def test_each_dimension_finds_its_own_way():
    noise = np.random.default_rng(0).normal(size=len(TIMES))
    seen = np.transpose([noise, np.sin(TIMES), np.sin(45 * TIMES) + 0.05 * noise, 1e-9 * np.sin(TIMES)])
    shares = share_of_holding(seen)
    assert (shares < [0.97, 0.02, 0.5, 0.02]).all()
    assert share_of_holding(seen[:, 2:3]) == pytest.approx(shares[2])


@pytest.mark.parametrize("noise", [0, 0.001, 0.01])
def test_a_move_after_long_rest_is_believed_within_a_look_ahead(noise):
    seen = np.maximum(TIMES - 28.03, 0) + np.random.default_rng(0).normal(0, noise, len(TIMES))
    moves = predicted_moves(seen[:, None])[:, 0]
    assert np.abs(moves[100:2800]).max() <= 6 * noise
    assert (moves[TIMES > 28.03 + 0.35] > 0.25).all()


def test_a_fall_is_followed_before_any_forecast_has_come_true():
    moves = predicted_moves(-4.9 * TIMES[:100, None] ** 2, TIMES[:100])[10:, 0]
    assert moves == pytest.approx(-4.9 * (TIMES[10:100] + 0.25), rel=0.02)


def test_a_glitch_neither_flings_the_prediction_nor_blinds_it():
    truth = np.sin(TIMES)[:, None]
    seen = truth.copy()
    seen[1500] += 3
    misses = np.abs(predicted_moves(seen)[:-50] + seen[:-50] - truth[50:])
    assert misses[1501:].max() < 10 and misses[1800:].mean() < 0.1


@pytest.mark.parametrize("flight", ["drone_helix", "drone_star"])
def test_real_flights(outside_data, flight):
    log = np.genfromtxt(outside_data / "signals" / f"{flight}.csv", delimiter=",", names=True)
    seen = np.transpose([log[name] for name in ("px", "py", "pz", "pwr_pm_vbat")])
    moves = (seen[50:] - seen[:-50])[100:]
    misses = predicted_moves(seen, log["t"])[100:-50] - moves
    straight_on = 50 * np.diff(seen, axis=0)[99:-50] - moves
    assert np.abs(misses[:, 3]).mean() <= np.abs(moves[:, 3]).mean()
    assert np.hypot.reduce(misses[:, :3], 1).mean() < 0.6 * np.hypot.reduce(straight_on[:, :3], 1).mean()
