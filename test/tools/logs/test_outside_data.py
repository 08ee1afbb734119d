"""The readers on other people's recordings, against NumPy's, csv's and rosbags' own reading of them."""

import csv

import numpy as np
import pytest

from tpm_monitor.errors import LogError
from tpm_monitor.tools.logs import open_log, read_columns, read_table


def states(path, **options):
    log = open_log(path, **options)
    rows = np.array([sample[:7] for sample in log.samples()])
    assert log.warnings == []
    return rows


def assert_same(actual, expected, tolerance=1e-6):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "export, options, renamed",
    [
        ("comment_header.csv", {}, "ipz20_laps.csv"),
        ("units_in_header.csv", {}, "indy_putnam.csv"),
        ("plotjuggler.csv", {"topic": "/pf/pose/odom"}, "levine_pf.csv"),
    ],
)
def test_exports_agree_with_their_renamed_copies(outside_data, export, options, renamed):
    rows = states(outside_data / "exports" / export, **options)
    expected = np.genfromtxt(outside_data / "cars" / renamed, delimiter=",", names=True)[: len(rows)]
    assert len(rows) > 100
    for name in expected.dtype.names:
        assert_same(rows[:, ["t", "x", "y", "yaw", "vx", "vy", "yaw_rate"].index(name)], expected[name], 1e-5)


def test_rostopic_echo(outside_data):
    path = outside_data / "exports" / "rostopic_echo_p.csv"
    with path.open() as file:
        rows = list(csv.DictReader(file))
    expected = [
        (int(row["field.header.stamp"]) / 1e9, float(row["field.pose.pose.position.x"])) for row in rows
    ]
    assert_same(states(path)[:, :2], expected)
    assert open_log(path).frame == "odom"


def test_ros2_topic_echo(outside_data):
    path = outside_data / "exports" / "ros2_topic_echo_csv.csv"
    sec, nanosec, *rest = np.loadtxt(path, delimiter=",", usecols=(0, 1, 4, 5, 47, 48, 52), unpack=True)
    assert_same(states(path)[:, [0, 1, 2, 4, 5, 6]].T, [sec + nanosec / 1e9, *rest])


def test_tum(outside_data):
    path = outside_data / "exports" / "trajectory_tum.txt"
    assert_same(states(path)[:, :3], np.loadtxt(path)[:, :3])


def test_no_header(outside_data):
    path = outside_data / "exports" / "no_header.csv"
    with pytest.raises(LogError, match="no header.*--columns"):
        open_log(path)
    assert_same(states(path, columns="_,t,x,y")[:, :3], np.loadtxt(path, delimiter=",")[:, 1:4])


@pytest.mark.parametrize(
    "name, topic, frame, has_transform",
    [
        ("exports/bare.mcap", "/odom", "odom", True),
        ("exports/particle_filter_bag", None, "map", False),
        ("exports/vesc_bag", None, "odom", False),
        ("bridge/austin_loaded", None, "map", False),
        ("bridge/spielberg_idle", None, "map", False),
    ],
)
def test_bags(outside_data, name, topic, frame, has_transform):
    rosbag2 = pytest.importorskip("rosbags.rosbag2", reason="bags need the tools extra")
    if not hasattr(rosbag2, "StoragePlugin"):
        pytest.skip("this version of rosbags is too old to be the reference")
    from rosbags.typesys import Stores, get_typestore

    log, store = open_log(outside_data / name, topic), get_typestore(Stores.ROS2_HUMBLE)
    assert (log.frame, log.has_transform) == (frame, has_transform)
    with rosbag2.Reader(outside_data / name) as reader:
        records = reader.messages([c for c in reader.connections if c.topic == log.topic])
        points = [store.deserialize_cdr(data, c.msgtype).pose.pose.position for c, _, data in records]
    assert [(sample.x, sample.y) for sample in log.samples()] == [(point.x, point.y) for point in points]
    assert log.warnings == []


def test_transformed_odometry_meets_the_localiser(outside_data):
    pytest.importorskip("rosbags", reason="bags need the tools extra")
    path = outside_data / "exports" / "bare.mcap"
    samples = [sample for sample in open_log(path, "/odom").samples() if sample.to_map]
    moved = np.array([sample.to_map.apply(np.array([sample.x, sample.y])) for sample in samples])
    fixes = states(path, topic="/amcl_pose")
    nearest = np.searchsorted([sample.t for sample in samples], fixes[:, 0])
    assert np.median(np.linalg.norm(moved[nearest] - fixes[:, 1:3], axis=1)) < 0.1


@pytest.mark.parametrize("folder", ["cars", "gym"])
def test_indexed_runs(outside_data, folder):
    for row in read_table(outside_data / folder / "index.csv")[:: 8 if folder == "gym" else 1]:
        path = outside_data / folder / row["file"]
        assert_same(states(path)[:, :5], np.loadtxt(path, delimiter=",", skiprows=1)[:, :5], 0)


def test_f16_flights(outside_data):
    path = outside_data / "f16" / "gcas.csv.gz"
    labels, times, values = zip(*read_columns(path, ["alt", "vt"], run_column="run"))
    assert labels == tuple(map(str, range(80)))
    expected = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 13, 2))
    assert_same(np.column_stack([np.concatenate(times), np.concatenate(values)]), expected, 0)
