import time

import numpy as np
import pytest

from tpm_monitor import AllOf, Bounds, Clearance, Grid, MonitorSettings
from tpm_monitor.core.geometry import Transform
from tpm_monitor.tools.evaluation.batch import batch_forecast
from tpm_monitor.tools.evaluation.comparison import Comparison
from tpm_monitor.tools.evaluation.recording import Recording
from tpm_monitor.tools.evaluation.streaming import streamed_forecast

PROBES = np.array([1, 25, 50])


def thin_walls(margin):
    cells = np.zeros((400, 400), np.int8)
    cells[::90], cells[:, ::110] = 100, 100
    return Clearance(Grid(cells, 0.05, Transform(-7.0, -12.0, 0.3)), margin)


def loops(count=900):
    t = np.arange(count) / 100
    return np.column_stack([t, 6 * np.sin(2 * t), 5 * np.cos(3 * t), 4 * t % 6.283, np.zeros((count, 3))])


def assert_same_as_streaming(run, settings):
    for batch, streamed in zip(
        batch_forecast(run, settings, PROBES), streamed_forecast(run, settings, PROBES)
    ):
        np.testing.assert_allclose(batch, streamed, atol=1e-7)


@pytest.mark.parametrize("margin", [0.0, 0.06, 0.5])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_batch_equals_streaming_through_thin_walls_and_teleports(degree, margin):
    samples = loops()
    samples[300:, 1] += 3
    samples[600:, 3] += 2.5
    run = Recording.of_poses("", samples, thin_walls(margin))
    assert_same_as_streaming(run, MonitorSettings(predictor="taylor", degree=degree, coverage=0))


def test_batch_equals_streaming_for_any_states():
    samples = loops()
    run = Recording("", samples[:, 0], samples[:, 1:4], AllOf(Bounds(0, -5, 5), Bounds(2, upper=6)))
    assert_same_as_streaming(run, MonitorSettings(predictor="taylor", coverage=0))


@pytest.mark.parametrize(("column", "value"), [(0, 1.003), (0, 0.99), (1, np.nan), (3, np.inf)])
def test_uneven_or_bad_samples_are_left_to_the_monitor(column, value):
    samples = loops()
    samples[100, column] = value
    settings = MonitorSettings(predictor="ttc", coverage=0)
    assert batch_forecast(Recording.of_poses("", samples), settings, PROBES) is None


def test_the_batch_path_is_fast_enough_for_the_papers_steps():
    run = Recording.of_poses("", loops(100_000), thin_walls(0.5))
    comparison = Comparison({"taylor": MonitorSettings(predictor="taylor", coverage=0)})
    started = time.process_time()
    comparison.add(run)
    assert (time.process_time() - started) * 34 < 60
