import numpy as np
import pytest
from support.worlds import along_x, circle, end_points, room, verdicts_of

from tpm_monitor import Clearance
from tpm_monitor.core.predictors.poses import route_memory


def noisy(rows, sigma, seed=0):
    return rows + np.random.default_rng(seed).normal(size=rows.shape) * [sigma, sigma, sigma, 0, 0, 0]


def circle_errors(times, rows, **settings):
    ends = end_points(verdicts_of(times, rows, **settings))
    return np.linalg.norm(ends - circle(times + 0.5)[:, :2], axis=1)


@pytest.mark.parametrize("rate", [10, 25, 100, 500])
def test_one_set_of_defaults_at_any_rate_with_noise_jitter_and_gaps(rate):
    random = np.random.default_rng(rate)
    times = (np.arange(7 * rate) + random.uniform(-0.3, 0.3, 7 * rate)) / rate
    times = times[random.random(len(times)) > 0.05]
    errors = circle_errors(times, noisy(circle(times), 0.01))
    assert errors[times > 2].mean() < 0.1  # going straight on would miss by 0.28 m


def test_poses_repeated_under_fresh_stamps():
    times = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.006, 1500))
    assert circle_errors(times, circle(np.floor(times * 100) / 100))[times > 2].mean() < 0.05


SPOILERS = {
    "no twist": [1, 1, 1, np.nan, np.nan, np.nan],
    "zero twist": [1, 1, 1, 0, 0, 0],
    "wrong sign": [1, 1, 1, -1, 1, -1],
    "degrees and km/h": [1, 1, 1, 3.6, 1, 57.3],
    "positions only": [1, 1, 0, 0, 0, 0],
    "yaw of the wrong sign": [1, 1, -1, 1, 1, 1],
}


@pytest.mark.parametrize("name", SPOILERS)
def test_the_positions_win(name):
    times = np.arange(0, 7, 0.02)
    assert circle_errors(times, noisy(circle(times), 0.003) * SPOILERS[name])[times > 2].mean() < 0.1


@pytest.mark.parametrize("name", ["zero twist", "wrong sign"])
def test_a_twist_that_fails_midway(name):
    times = np.arange(0, 8, 0.02)
    rows = noisy(circle(times), 0.003)
    rows[times > 4] *= SPOILERS[name]
    assert circle_errors(times, rows)[times > 5.5].mean() < 0.1


@pytest.mark.parametrize(("rate", "sigma"), [(100, 0), (100, 0.01), (25, 0.03), (10, 0.03)])
def test_a_standing_car_does_not_wander(rate, sigma):
    times = np.arange(0, 10, 1 / rate)
    rows = noisy(along_x(0 * times, 0), sigma)
    drift = np.linalg.norm(end_points(verdicts_of(times, rows)) - rows[:, :2], axis=1)[times > 1]
    assert np.mean(drift == 0) > 0.95 and drift.mean() < 0.01


@pytest.mark.parametrize("has_twist", [True, False])
def test_a_braking_car_does_not_reverse(has_twist):
    times = np.arange(0, 4, 0.01)
    speeds = np.clip(4 - 6 * (times - 2), 0, 4)
    verdicts = verdicts_of(times, along_x(np.cumsum(speeds) / 100, speeds * has_twist))[20:]
    assert all((np.diff([v.state[0], *v.states[:, 0]]) >= -1e-9).all() for v in verdicts)
    assert (verdicts[-1].states == verdicts[-1].state).all()


def test_reversing():
    times = np.arange(0, 4, 0.02)
    verdict = verdicts_of(times, along_x(-2 * times, -2))[-1]
    assert verdict.states[-1] == pytest.approx([-2 * (times[-1] + 0.5), 0, 0], abs=0.01)


def test_utm_coordinates_lose_no_precision():
    times = np.arange(0, 12, 0.02)
    rows, shift = noisy(circle(times), 0.005), np.array([6e5, 5.3e6, 0, 0, 0, 0])
    near, far = (end_points(verdicts_of(times, each)) for each in (rows, rows + shift))
    np.testing.assert_allclose(far - shift[:2], near, atol=1e-5)


def test_a_long_noisy_straight_does_not_blind_it_to_a_turn():
    times = np.arange(-60, 0.4, 0.04)
    rows = np.where(
        times[:, None] < 0, along_x(3 * times, 3) - [0, 1.5, 0, 0, 0, 0], circle(times, radius=1.5)
    )
    end = end_points(verdicts_of(times, noisy(rows, 0.02)))[-1]
    straight_on = rows[-1, :2] + 1.5 * np.array([np.cos(rows[-1, 2]), np.sin(rows[-1, 2])])
    truth = circle(times[-1] + 0.5, radius=1.5)[:2]
    assert np.linalg.norm(end - truth) < 0.6 * np.linalg.norm(straight_on - truth)


def square_laps(laps, fails_at=np.inf):
    """3 m/s round a square with rounded corners, 8 s a lap. After `fails_at` the car goes straight on."""
    times = np.arange(0, 8 * laps, 0.02)
    turn_rates = np.where((times % 2 >= 1.49) & (times < fails_at), np.pi, 0.0)
    yaws = np.cumsum(turn_rates) * 0.02
    positions = np.cumsum(3 * np.exp(1j * yaws)) * 0.02 - 2.25 - 3.2j
    return times, np.column_stack(
        [positions.real, positions.imag, yaws, 3 + 0 * times, 0 * times, turn_rates]
    )


@pytest.mark.parametrize("capacity", [route_memory.CAPACITY, 300])
def test_route_memory_halves_the_error_on_a_later_lap(monkeypatch, capacity):
    monkeypatch.setattr(route_memory, "CAPACITY", capacity)
    times, rows = square_laps(4)
    errors = [
        np.linalg.norm(
            end_points(verdicts_of(times, rows, route_memory=on))[-425:-25] - rows[-400:, :2], axis=1
        ).mean()
        for on in (False, True)
    ]
    assert errors[1] < errors[0] / 2


def test_route_memory_delays_a_warning_only_when_trusted():
    times, rows = square_laps(3.3, fails_at=25)
    safety = Clearance(room(wall_at=4.0))
    off, default, trusted = (
        max(
            t
            for t, v in zip(times, verdicts_of(times, rows, safety, **settings))
            if v.status == "safe" and t < 26
        )
        for settings in ({"route_memory": False}, {}, {"trust_route_memory": True})
    )
    assert default <= off < trusted
