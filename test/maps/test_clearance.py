import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.worlds import room

from tpm_monitor import AllOf, Bounds, Clearance, Grid, Monitor, Taylor
from tpm_monitor.core.geometry import Transform


@given(st.integers(0, 1000), st.floats(-7, 7), st.sampled_from([0.01, 0.05, 1.0]))
def test_within_a_cell_of_brute_force(seed, yaw, resolution):
    random = np.random.default_rng(seed)
    cells = random.choice(np.array([0, 100, -1], np.int8), (15, 70), p=[0.97, 0.02, 0.01])
    origin = Transform(*random.uniform(-1e6, 1e6, 2), yaw)
    rows, columns = np.nonzero(np.pad(cells != 0, 1, constant_values=True))
    walls = origin.apply((np.column_stack([columns, rows]) - 0.5) * resolution)
    points = origin.apply(random.uniform(0, [70, 15], (40, 2)) * resolution)
    exact = np.linalg.norm(points[:, None] - walls, axis=2).min(axis=1)
    levels = Clearance(Grid(cells, resolution, origin), margin=2 * resolution)(points)
    np.testing.assert_allclose(levels, exact - 2 * resolution, atol=resolution)


@pytest.mark.parametrize("margin", [0, 0.5])
def test_unknown_and_off_map_are_unsafe(margin):
    grid = room()
    grid.cells[:100] = -1
    points = np.array([[0, 0], [0, -8], [10.001, 0], [-1e300, 0], [np.nan, 0]])
    assert list(Clearance(grid, margin)(points) < 0) == [False, True, True, True, True]
    assert list(Clearance(grid, margin, unknown_is_free=True)(points) < 0) == [False, False, True, True, True]


@given(st.integers(0, 1000), st.sampled_from([0, 0.1]))
def test_no_step_passes_through_a_diagonal_wall_of_one_cell(seed, margin):
    clearance = Clearance(Grid(100 * np.eye(100, dtype=np.int8), 0.05), margin)
    below, above, also_below = np.random.default_rng(seed).uniform(
        [[3, 0.5], [0.5, 3], [3, 0.5]], [[4.5, 2], [2, 4.5], [4.5, 2]]
    )
    paths = np.array([[below, above], [below, also_below]])
    assert (clearance(paths[0]) > 0).all()
    assert (clearance.along(paths) < 0).tolist() == [[False, True], [False, False]]


def test_the_monitor_sees_a_wall_between_predicted_points():
    monitor = Monitor(Taylor(1), AllOf(Clearance(room(wall_at=1), 0.1), Bounds(1, -5, 5)), tau=0.1, horizon=3)
    monitor.update(0, (-4, 0))
    verdict = monitor.update(0.1, (-2, 0))
    assert (verdict.status, verdict.time_to_violation) == ("warning", pytest.approx(0.2))
