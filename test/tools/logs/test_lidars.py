"""Point clouds and several lidars in bags."""

import json

import numpy as np
import pytest
from support.bags import ROS1, ROS2, write_bag
from support.clouds import cloud_of, seen_from
from support.yard import ROOM, box

from tpm_monitor.errors import LogError
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.logs import ScanSample, open_log


def cloud(t, points, frame="lidar", make=ROS2):
    packed = cloud_of(points)
    fields = [make.make("sensor_msgs/PointField", name, *place, 1) for name, place in packed.fields.items()]
    layout = packed.height, packed.width, fields, False, packed.point_step, packed.row_step
    data = np.frombuffer(packed.data, np.uint8)
    return make.make("sensor_msgs/PointCloud2", make.header(t, frame), *layout, data, False)


def scan(t, frame):
    fields = (-1.0, 1.0, 1.0, 0.0, 0.0, 0.25, 30.0, np.full(3, 2, np.float32), np.empty(0, np.float32))
    return ROS2.make("sensor_msgs/LaserScan", ROS2.header(t, frame), *fields)


def mount(make=ROS2, height=0.3):
    message = make.tf("base_link", "lidar", 0.1, 0.0)
    message.transforms[0].transform.translation.z = height
    return "/tf_static", message


def scans_of(log):
    return [event for event in log.events() if isinstance(event, ScanSample)]


@pytest.mark.parametrize(("make", "storage"), [(ROS2, "mcap"), (ROS1, "ros1")])
def test_a_cloud_is_placed_by_tf_and_cut_to_the_band(tmp_path, make, storage):
    floor, kerb, beam = (1, 0, -0.3), (2, 0, -0.2), (1.5, 0, 0.3)
    entries = [*make.drive(1), ("/points", cloud(11, [floor, kerb, beam], make=make)), mount(make)]
    (sample,) = scans_of(open_log(write_bag(tmp_path / "bag", entries, storage)))
    assert (sample.scan.ranges.tolist(), sample.mount.x, sample.name) == ([2], 0.1, "lidar")


def test_the_lidars_that_are_read(tmp_path):
    entries = [
        *ROS2.drive(1),
        ("/points", cloud(11, [(1, 0, 0)])),
        ("/registered", cloud(11, [(1, 0, 0)], "map")),
        ("/scan", scan(11, "front")),
        ("/scan", scan(11, "rear")),
        ("/range", ROS2.make("std_msgs/Float32", 1.0)),
    ]
    file = write_bag(tmp_path / "bag", entries, "mcap")
    log = open_log(file)
    assert ([each.name for each in scans_of(log)], log.unused_scan_topics) == (["front", "rear"], ["/points"])
    assert len({each.name for each in scans_of(open_log(file, scan_topic="scan, /points"))}) == 3
    log = open_log(file, scan_topic="/registered")
    assert len(scans_of(log)[0].scan.ranges) == 0 and "must be in a frame that rides" in log.warnings[0]
    with pytest.raises(LogError, match="/range carries Float32, not LaserScan or PointCloud2"):
        open_log(file, scan_topic="/range")


@pytest.mark.parametrize(("band", "warns"), [("max_height: 0.5", True), ("min_height: 0.45", False)])
def test_a_replay_on_clouds_alone(tmp_path, capsys, band, warns):
    entries = [mount(height=0.2)]
    for step in range(40):
        t, x = 10 + step / 20, step / 10
        points = [
            seen_from(ROOM, complex(x + 0.1), 0.2, 8),
            seen_from(box(4.5, 0.4), complex(x + 0.1), 0.2, 8, top=0.3),
        ]
        entries += [("/odom", ROS2.odometry(t, x, 0.0)), ("/points", cloud(t, np.concatenate(points)))]
    (tmp_path / "p.yaml").write_text(f"tpm_monitor:\n  ros__parameters: {{{band}}}\n")
    bag = write_bag(tmp_path / "bag", entries, "mcap")
    assert main(["replay", str(bag), "--params", str(tmp_path / "p.yaml"), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["scan_topic"], summary["statuses"]["warning"] > 0) == ("/points", warns)
