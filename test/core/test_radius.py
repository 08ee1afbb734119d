import numpy as np
import pytest
from support.worlds import circle, end_points, room, verdicts_of

from tpm_monitor import Bounds, Clearance, Monitor, Taylor


@pytest.mark.parametrize(("coverage", "scale"), [(0.5, 1), (0.9, 1e-6), (0.9, 1e4), (0.97, 1)])
def test_each_step_of_the_horizon_is_covered_as_asked(coverage, scale):
    random = np.random.default_rng(2)
    walk = scale * np.cumsum(random.normal(size=(3000, 2)) * np.repeat([[1], [5], [1]], 1000, axis=0), axis=0)
    monitor = Monitor(Taylor(1), Bounds(0), tau=1, horizon=10, coverage=coverage)
    verdicts = [monitor.update(t, state) for t, state in enumerate(walk[:-10])]
    held = [
        np.linalg.norm(v.states - walk[t + 1 : t + 11], axis=1) <= v.radius
        for t, v in enumerate(verdicts)
        if v.radius is not None
    ]
    np.testing.assert_allclose(np.mean(held, axis=0), coverage, atol=0.025)


def test_the_default_radius_on_a_noisy_car():
    times = np.arange(0, 40, 0.04)
    rows = circle(times) + np.random.default_rng(3).normal(size=(len(times), 6)) * 0.02
    verdicts = verdicts_of(times, rows)[50:-13]
    errors = np.linalg.norm(end_points(verdicts) - (rows[62:-1, :2] + rows[63:, :2]) / 2, axis=1)
    assert 0.87 <= np.mean(errors <= [v.radius[-1] for v in verdicts]) <= 0.93


def test_subtracting_needs_a_radius_before_it_says_safe():
    times, safety = np.arange(0, 2, 0.01), Clearance(room())
    plain, careful = (
        verdicts_of(times, circle(times), safety, subtract_uncertainty=on) for on in (False, True)
    )
    assert (plain[40].status, careful[40].status, careful[-1].status) == ("safe", "unknown", "safe")
    np.testing.assert_allclose(careful[-1].levels, plain[-1].levels - plain[-1].radius)
