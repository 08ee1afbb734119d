import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.clouds import cloud_of, seen_from
from support.yard import ROOM, Yard, box, cast, summaries

from tpm_monitor.core.cloud import MOST_POINTS, Cloud
from tpm_monitor.sensing.scans.cloud_slicer import OPTICAL, CloudSlicer
from tpm_monitor.settings import SharedSettings

SETTINGS = SharedSettings()


def placed(x=0.0, z=0.3, turn=None):
    placement = np.eye(4)
    placement[:3, :3], placement[:3, 3] = np.eye(3) if turn is None else turn, (x, 0, z)
    return placement


def bearings(scan):
    return scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))


@pytest.mark.parametrize("packing", [{}, {"kind": ">f8"}, {"rows": 16, "row_padding": 6}])
@pytest.mark.parametrize("placement", [placed(), None], ids=["by tf", "unplaced"])
def test_walls_count_and_the_floor_does_not(packing, placement):
    cloud = cloud_of(seen_from(ROOM, 1 + 1j, 0.3), **packing)
    scan, _ = CloudSlicer("lidar").slice(cloud, placement, SETTINGS)
    assert len(scan.ranges) == 360
    assert scan.ranges == pytest.approx(cast(ROOM, 1 + 1j, bearings(scan)), rel=0.03)


@pytest.mark.parametrize(("z", "counts"), [(0.04, False), (0.06, True), (0.49, True), (0.51, False)])
def test_the_band_is_measured_from_the_robots_frame(z, counts):
    slicer = CloudSlicer("lidar")
    scan, mount = slicer.slice(cloud_of([(2, 0, z - 0.3)]), placed(x=0.1), SETTINGS)
    assert (scan.ranges.tolist(), mount.x) == ([2 if counts else math.inf], 0.1)
    assert ("between min_height and max_height" in slicer.caution) != counts


@pytest.mark.parametrize("placement", [placed(turn=OPTICAL), None], ids=["by tf", "by its name"])
def test_a_depth_camera_shows_only_its_own_view(placement):
    points = seen_from(ROOM + box(2 + 0.5j, 0.4), 0j, 0.3, half_view=0.6) @ OPTICAL
    scan, _ = CloudSlicer("camera_optical_frame").slice(cloud_of(points), placement, SETTINGS)
    assert bearings(scan)[[0, -1]] == pytest.approx([-0.6, 0.6], abs=0.02)
    assert scan.ranges.min() == pytest.approx(abs(1.8 + 0.3j), abs=0.01)
    assert bearings(scan)[scan.ranges.argmin()] > 0


def test_the_robots_own_body_hides_nothing():
    scan, _ = CloudSlicer("lidar").slice(cloud_of([(0.2, 0, -0.1), (1, 0, 0)]), placed(), SETTINGS)
    assert scan.ranges.tolist() == [1]


def test_thinning_keeps_a_pole_one_column_wide():
    for column in (0, 1, 7):
        points = np.tile([3.0, 0, 0], (480, 640, 1))
        points[:, column, 0] = 1
        kept = cloud_of(points.reshape(-1, 3), rows=480).points()
        assert kept.shape[1] <= MOST_POINTS and kept[0].min() == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"width": 0}, "no points"),
        ({"fields": {"x": (0, 7), "y": (4, 7)}}, "no float32 or float64 field 'z'"),
        ({"width": 3}, "do not hold 1 x 3 points"),
        ({"data": bytes(36)}, "covered or broken"),
    ],
)
def test_a_bad_cloud_is_no_scan(changes, words):
    slicer = CloudSlicer("lidar")
    scan, _ = slicer.slice(cloud_of([(1, 0, 0)] * 2)._replace(**changes), placed(), SETTINGS)
    assert len(scan.ranges) == 0 and words in slicer.problem


SIZES = st.integers(0, 24) | st.just(2**32 - 1)
FIELDS = st.fixed_dictionaries({name: st.tuples(SIZES, st.integers(6, 8)) for name in "xyz"})


@given(st.builds(Cloud, SIZES, SIZES, FIELDS, st.booleans(), SIZES, SIZES, st.binary(min_size=600)))
def test_any_message_gives_a_scan_or_a_reason(cloud):
    slicer = CloudSlicer("lidar")
    assert bool(len(slicer.slice(cloud, placed(), SETTINGS)[0].ranges)) != bool(slicer.problem)


def test_the_shield_stops_for_a_box_that_only_a_cloud_shows():
    yard, slicer = Yard(ROOM + box(2.5, 0.5), beams=1, use_map=False), CloudSlicer("lidar")
    yard.scan = lambda: slicer.slice(
        cloud_of(seen_from(yard.walls, yard.position, 0.3, rings=8)), placed(), SETTINGS
    )[0]
    assert {"passing", "fallback: obstacle ahead"} <= summaries(yard.run(3.5, 1.5, 0.0))
    assert yard.least_gap > 0
