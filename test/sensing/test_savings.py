"""Work that is left out while nothing changes must not hide a change."""

import math

import numpy as np
import pytest
from support.yard import ROOM, Yard, box

from tpm_monitor.monitor.alarm import find_collision


@pytest.mark.parametrize("seed", range(3))
def test_the_time_to_collision_is_that_of_a_fresh_check(seed):
    random, times = np.random.default_rng(seed), []
    yard = Yard(ROOM + box(2.5 + 1j, 0.5), start=(2, -1.5, seed), beams=90 * (seed > 0))
    supervisor, yard.scan_every = yard.supervisor, 4
    supervisor.shield.enabled = False
    for steering in random.uniform(-0.3, 0.3, 6):
        for _ in range(20):
            yard.run(0.02, 2.5, steering)
            fresh = find_collision(supervisor.now, supervisor.front, supervisor.verdict, 0.01)
            times.append((supervisor.time_to_collision, fresh.time))
    kept, fresh = np.array(times).T
    np.testing.assert_array_equal(kept, fresh)
    assert np.isfinite(fresh).any() and math.inf in fresh
