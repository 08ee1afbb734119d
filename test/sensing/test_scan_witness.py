"""The body's motion from successive scans, against the motion that made them."""

import cmath

import numpy as np
import pytest
from support.yard import ROOM, box, cast

from tpm_monitor.core.geometry import Transform
from tpm_monitor.sensing.checks.scan_witness import ScanWitness
from tpm_monitor.sensing.scans.returns import Returns

ANGLES = np.linspace(-2.35, 2.35, 541)
CORRIDOR = [(-99 - 1j, 99 - 1j), (-99 + 1j, 99 + 1j)]


def witnessed(walls, true, claimed, seed=0, cut_off=np.inf):
    """The last of some strides of 0.1 s, each by the `true` step while the poses say the `claimed` one."""
    witness, random = ScanWitness(), np.random.default_rng(seed)
    body = pose = Transform(-1.0, 0.2, 0.1)
    for count in range(5):
        ranges = np.minimum(cast(walls, complex(body.x, body.y), body.yaw + ANGLES), cut_off)
        ranges = np.where(ranges < 40, ranges, np.nan) + random.normal(0, 0.01, len(ANGLES))
        origin, bearings = complex(pose.x, pose.y), pose.yaw + ANGLES
        returns = Returns(origin, bearings, ranges, origin + ranges * np.exp(1j * bearings), ranges == 0)
        witness.add(0.1 * count, returns, pose)
        body, pose = body.compose(true), pose.compose(claimed)
    return witness.strides[-1]


@pytest.mark.parametrize("seed", range(12))
def test_the_true_step_is_seen_whatever_the_poses_claim(seed):
    random = np.random.default_rng(seed)
    step, turn = random.uniform(0.05, 0.35), random.uniform(-0.1, 0.1)
    factor = (1.0, 0.55, 1.5, -1.0)[seed % 4]
    stride = witnessed(
        ROOM + box(3 + 2j, 1), Transform(step, 0, turn), Transform(factor * step, 0, turn), seed
    )
    assert abs(stride.seen - cmath.rect(step, -turn / 2)) < 0.015
    assert stride.seen_turn == pytest.approx(turn, abs=0.005)


@pytest.mark.parametrize("cut_off", [np.inf, 10.0, 30.0])
def test_a_corridor_shows_a_turn_but_nothing_along_it(cut_off):
    step = Transform(0.5, 0.0, -0.03)
    stride = witnessed(CORRIDOR, step, step, cut_off=cut_off)
    assert stride.seen is None and stride.slip == 0
    assert stride.seen_turn == pytest.approx(-0.03, abs=0.005)
