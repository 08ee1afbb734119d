"""Work that is left out while nothing changes must not hide a change."""

import math

import numpy as np
import pytest
from support.yard import ROOM, Yard, box, in_hall

from tpm_monitor.monitor.alarm import find_collision


def scans_read(yard, seconds):
    lidar, stamps = yard.supervisor.front.lidar, set()
    for _ in range(round(seconds / 0.02)):
        yard.run(0.02, 1.0, 0.0)
        stamps.add(lidar.stamp)
    return len(stamps)


@pytest.mark.parametrize(("scan_every", "least", "most"), [(1, 16, 19), (2, 25, 26)])
def test_a_fast_lidar_is_read_about_17_times_a_second_and_a_slower_one_always(scan_every, least, most):
    yard = in_hall(beams=541)
    yard.scan_every = scan_every
    yard.run(0.8, 1.0, 0.0)
    assert least <= scans_read(yard, 1.0) <= most


@pytest.mark.parametrize("phase", range(3))
def test_what_appears_counts_from_its_first_scan(phase):
    yard = in_hall(beams=541)
    yard.scan_every = 1
    assert yard.run(1.2 + 0.02 * phase, 2.0, 0.0)[-1].mode == "passing"
    yard.walls = yard.walls + box(yard.position + 1.1, 0.1)
    assert yard.run(0.02, 2.0, 0.0)[-1].summary == "fallback: obstacle ahead"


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
