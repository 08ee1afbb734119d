import math

import numpy as np
import pytest
from support.worlds import room

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor.core.geometry import Transform
from tpm_monitor.maps.grid import Grid
from tpm_monitor.tools.sim.bodies import Body
from tpm_monitor.tools.sim.laser import Laser
from tpm_monitor.tools.sim.track import generate_track

ANGLES = np.radians(np.linspace(-135, 135, 1081))


def is_inside(body, points):
    local = (points - complex(*body.pose[:2])) * np.exp(-1j * body.pose.yaw)
    return (np.abs(local.real) <= body.length / 2) & (np.abs(local.imag) <= body.width / 2)


@pytest.mark.parametrize("seed", range(4))
def test_beams_end_where_small_steps_first_meet_a_wall_or_a_box(seed):
    random, track = np.random.default_rng(seed), generate_track(0)
    moved = Transform(3, -2, 0.7 * seed)
    grid = Grid(track.grid.cells, track.grid.resolution, moved.compose(track.grid.origin))
    pose = moved.compose(track.pose_at(200 * seed)).compose(Transform(0, 0.2, random.uniform(-3, 3)))
    # The second box is close behind the lidar, across its blind sector.
    boxes = [
        Body(pose.compose(Transform(0.7, 0.2, 1)), 0.2, 0.3),
        Body(pose.compose(Transform(0.1)), 0.1, 0.9),
    ]
    ranges = Laser(grid, pose).ranges(pose, boxes)[::9]

    steps = np.arange(0, 8, 0.001)
    points = complex(*pose[:2]) + np.exp(1j * pose.yaw) * (0.275 + np.exp(1j * ANGLES[::9, None]) * steps)
    cells = (points - complex(*grid.origin[:2])) * np.exp(-1j * grid.origin.yaw) / grid.resolution
    rows, columns = (
        np.clip(part.astype(int), 0, size - 1)
        for part, size in zip((cells.imag, cells.real), grid.cells.shape)
    )
    hits = (grid.cells[rows, columns] > 0) | is_inside(boxes[0], points) | is_inside(boxes[1], points)
    hits[:, -1] = True
    errors = np.abs(np.minimum(ranges, 8) - steps[hits.argmax(axis=1)])
    assert np.count_nonzero(errors > 0.002) <= 1  # a step may jump over the corner of a cell


def test_scans_have_noise_dropouts_and_stray_returns():
    laser = Laser(room(wall_at=2), Transform())
    ahead = np.abs(ANGLES) < 1
    scans = np.array([laser.scan(Transform()).ranges for _ in range(200)])
    errors = scans[:, ahead] - (2 - 0.275) / np.cos(ANGLES[ahead])
    assert np.isinf(errors).mean() == pytest.approx(0.02, abs=0.005)
    assert errors[np.abs(errors) < 0.1].std() == pytest.approx(0.015, rel=0.05)
    assert 1 <= np.count_nonzero(errors < -0.1) <= 20
    scan = laser.scan(Transform())
    assert (scan.angle_min, scan.angle_increment) == pytest.approx((ANGLES[0], math.radians(0.25)))


def test_bodies_touch_when_they_share_a_point():
    random = np.random.default_rng(0)
    points = np.add.outer(np.linspace(-0.3, 0.3, 121), 1j * np.linspace(-0.3, 0.3, 121))
    car, verdicts = Body(Transform(0, 0, 0.4), 0.5, 0.3), []
    for _ in range(150):
        box = Body(Transform(*random.uniform(-0.6, 0.6, 3) * (1, 1, 5)), *random.uniform(0.05, 0.8, 2))
        grown = box._replace(length=box.length + 0.03, width=box.width + 0.03)
        surely, maybe = ((is_inside(car, points) & is_inside(body, points)).any() for body in (box, grown))
        assert surely <= car.touches(box) == box.touches(car) <= maybe
        verdicts.append(surely)
    assert 30 < sum(verdicts) < 120
