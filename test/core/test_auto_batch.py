import numpy as np
import pytest

from tpm_monitor import Auto
from tpm_monitor.core.predictors.signals.batch import BatchTrack


@pytest.mark.parametrize(
    ("period", "jitter", "decimals", "count"),
    [(0.01, 0, 9, 5500), (0.02, 0.3, 9, 3000), (1 / 30, 0, 1, 2500), (0.1, 0, 9, 700), (0.001, 0.1, 9, 3000)],
)
def test_many_samples_at_once_are_predicted_as_one_by_one(period, jitter, decimals, count):
    random = np.random.default_rng(0)
    times = np.cumsum(period * (1 + jitter * random.uniform(-1, 1, count)))
    states = np.column_stack([np.sin(times), times % 3]) + random.normal(0, 1e-3, (count, 2))
    times, states = times.tolist(), states.round(decimals).tolist()
    single, batch = Auto().track(0.01, 50), BatchTrack(0.01, 50)
    expected = [single.predict(t, state, None, None) for t, state in zip(times, states)]
    done = 0
    while not batch.is_settled(2 * period):
        batch.predict(times[done], states[done], None, None)
        done += 1
    assert done < 0.6 * count
    while done < count:
        part = slice(done, done + int(random.integers(1, 501)))
        paths = batch.predict_many(times[part], states[part])
        np.testing.assert_allclose(paths.transpose(1, 2, 0), expected[part], atol=1e-6)
        done = part.stop
