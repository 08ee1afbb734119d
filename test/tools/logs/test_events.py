"""Scans, commands and tf in bags, and the order in which they come."""

import json
import math
import sqlite3
import tracemalloc
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag1
from rosbags.typesys import get_types_from_msg
from support.bags import RECEIVED_FROM, ROS1, ROS2, cut, write_bag

from tpm_monitor.errors import LogError
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.logs import CommandSample, Sample, ScanSample, open_log
from tpm_monitor.tools.logs.bags.clock import PoseClock
from tpm_monitor.tools.logs.companions import Companions
from tpm_monitor.tools.logs.topics import Candidate

DRIVE_FIELDS = ("steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk")


def scan(t, make=ROS2):
    ranges = np.array([1, 2, math.inf], np.float32)
    fields = (-1.0, 1.0, 1.0, 0.0, 0.0, 0.25, 30.0, ranges, ranges[:0])
    return make.make("sensor_msgs/LaserScan", make.header(t, "/laser"), *fields)


def drive(speed, steering, make=ROS2):
    for name, text in (
        ("AckermannDrive", "\n".join(f"float32 {field}" for field in DRIVE_FIELDS)),
        ("AckermannDriveStamped", "std_msgs/Header header\nAckermannDrive drive"),
    ):
        make.store.register(get_types_from_msg(text, f"ackermann_msgs/msg/{name}"))
    inner = make.make("ackermann_msgs/AckermannDrive", steering, 0.0, speed, 0.0, 0.0)
    return make.make("ackermann_msgs/AckermannDriveStamped", make.header(0, ""), inner)


def tf(t, parent, child, x, yaw=0.0):
    message = ROS2.tf(parent, child, float(x), 0.0, yaw)
    message.transforms[0].header.stamp = ROS2.time(t)
    return message


def log_of(tmp_path, entries, **options):
    write_bag(tmp_path / "bag", entries, "mcap")
    return open_log(tmp_path / "bag", **options)


@pytest.mark.parametrize("make, storage", [(ROS2, "sqlite3"), (ROS1, "ros1")])
def test_scans_and_commands_come_on_the_poses_clock(tmp_path, make, storage):
    entries = [
        ("/odom", make.odometry(10, 0.0, 0.0)),
        ("/scan", scan(9000, make)),
        ("/drive", drive(9.0, 0.0, make)),
        ("/ackermann_cmd", drive(2.0, 0.25, make)),
        ("/scan", scan(13.875, make)),
        ("/tf_static", make.tf("base_link", "laser", 0.3, 0.1, quaternion=(1.0, 1.0, 0.0, 0.0))),
    ]
    log = open_log(write_bag(tmp_path / "bag", entries, storage))
    pose, first, command, second = log.events(commands=True)
    assert [pose.t, first.t, second.t] == [10, 11, 13.875]
    assert command == CommandSample(13, 2, 0.25, None)
    assert (list(first.scan.ranges), *first.scan[1:]) == ([1, 2, math.inf], -1, 1, 0.25, 30)
    assert first.mount == pytest.approx((0.3, 0.1, math.pi / 2, True))
    assert [type(event) for event in log.events()] == [Sample, ScanSample, ScanSample]


def test_a_twist_command_and_a_scan_without_tf(tmp_path):
    twist = ROS2.make("Twist", ROS2.make("Vector3", 1.0, 0.5, 0.0), ROS2.make("Vector3", 0.0, 0.0, -2.0))
    log = log_of(tmp_path, [*ROS2.drive(1), ("/cmd_vel", twist), ("/scan", scan(0))])
    _, command, sweep = log.events(commands=True)
    assert (command.speed, command.twist, sweep.mount) == (1, (1, 0.5, -2), None)
    assert math.isnan(command.steering)
    with pytest.raises(LogError, match="no scans on /lidar.*--scan-topic.*/scan"):
        open_log(tmp_path / "bag", scan_topic="/lidar")


def test_late_poses_do_not_move_the_commands():
    clock = PoseClock(99.8, 100.0)
    assert clock.time_of("/drive", 0.0, 100.5) == 100.5


@pytest.mark.parametrize(
    "poses, scans, commands, expected",
    [
        ("/ego_racecar/odom /opp_racecar/odom", "/opp_scan /scan", "/opp_drive /drive", "/scan /drive"),
        ("/opp_racecar/odom /ego_racecar/odom", "/opp_scan /scan", "/drive", "/opp_scan None"),
        ("/car2/odom", "/car1/scan", "/car1/ackermann_cmd /car2/drive", "None /car2/drive"),
        ("/red/odom /blue/odom", "/blue/scan /red/scan", "/blue/cmd_vel", "/red/scan None"),
        ("/pf/pose/odom /vesc/odom", "/scan", "/drive /vesc/ackermann_cmd", "/scan /vesc/ackermann_cmd"),
        ("/odom", "/scan_raw /scan", "/cmd_vel_nav /cmd_vel /mocap/twist", "/scan /cmd_vel"),
        ("/odom", "/scan", "/mocap/twist", "/scan None"),
    ],
)
def test_each_robot_gets_its_own_topics(poses, scans, commands, expected):
    companions = Companions(Path("bag"), poses.split()[0], poses.split())
    scan_topic = companions.scan_topic([Candidate(name, "LaserScan", 9) for name in scans.split()], None)
    command_topic = companions.command_topic([Candidate(name, "Twist", 9) for name in commands.split()], None)
    assert f"{scan_topic} {command_topic}" == expected


@pytest.mark.parametrize("name", ["bag.db3", "run #2.data"])
def test_a_database_is_read_in_time_order(tmp_path, name):
    entries = ROS2.drive(3, frame="odom") + [("/tf", tf(1, "map", "odom", 4))]
    file = write_bag(tmp_path / "bag", entries).rename(tmp_path / name)
    with closing(sqlite3.connect(str(file))) as database:
        database.executescript("UPDATE messages SET timestamp = 1 WHERE id = 4")
    log = open_log(file)
    assert [(sample.x, sample.to_map.x) for sample in log.samples()] == [(0, 4), (1, 4), (2, 4)]
    assert log.warnings == []


def test_a_ros1_bag_with_overlapping_chunks_is_read_in_time_order(tmp_path):
    with rosbag1.Writer(tmp_path / "run.bag") as writer:
        writer.chunk_threshold = 5000
        connection = writer.add_connection("/odom", "nav_msgs/msg/Odometry", typestore=ROS1.store)
        for i in np.random.default_rng(0).permutation(60).tolist():
            data = ROS1.store.serialize_ros1(ROS1.odometry(i, float(i), 0.0), "nav_msgs/msg/Odometry")
            writer.write(connection, i, data)
    log = open_log(tmp_path / "run.bag")
    assert ([sample.x for sample in log.samples()], log.warnings) == ([*range(60)], [])


def test_a_ros1_bags_index_is_not_held_in_memory(tmp_path):
    count, bytes_an_entry = 6000, 150
    poses = [("/pose", ROS1.pose_stamped(t, 0.0, 0.0)) for t in (1, 2)] * (count // 2)
    log = open_log(write_bag(tmp_path / "run.bag", poses, "ros1"))
    tracemalloc.start()
    next(log.samples())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < count * bytes_an_entry / 3


def write_mcap(file, entries, **options):
    """(second, topic, message) in the order given, by the format's own library."""
    writer_module = pytest.importorskip("mcap.writer", reason="bags need the tools extra")
    with file.open("wb") as stream:
        writer = writer_module.Writer(stream, chunk_size=2000, **options)
        writer.start("ros2")
        channels = {}
        for second, topic, message in entries:
            if topic not in channels:
                schema = writer.register_schema(message.__msgtype__, "ros2msg", b"")
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            data = bytes(ROS2.store.serialize_cdr(message, message.__msgtype__))
            writer.add_message(channels[topic], second * 10**9, data, 0)
        writer.finish()
    return file


@pytest.mark.parametrize("form", ["intact", "cut", "unchunked", "no message index"])
def test_an_mcap_is_read_in_time_order(tmp_path, form):
    index_types = pytest.importorskip("mcap.writer", reason="bags need the tools extra").IndexType
    options = {"unchunked": {"use_chunking": False}, "no message index": {"index_types": index_types.CHUNK}}
    poses = [(2 * i + 1, *entry) for i, entry in enumerate(ROS2.drive(20, frame="odom"))]
    links = [(2 * i, "/tf", tf(i, "map", "odom", i)) for i in range(20)]
    file = write_mcap(tmp_path / "run.mcap", poses + links, **options.get(form, {}))
    if form == "cut":
        cut(file, 0.99)
    log = open_log(file)
    assert [(sample.x, sample.to_map.x) for sample in log.samples()] == [(i, i) for i in range(20)]
    assert len(log.warnings) == (form == "cut")


def test_a_bad_chunk_costs_only_its_own_messages(tmp_path):
    none = pytest.importorskip("mcap.writer", reason="bags need the tools extra").CompressionType.NONE
    entries = [(RECEIVED_FROM + i, *entry) for i, entry in enumerate(ROS2.drive(30))]
    file = write_mcap(tmp_path / "run.mcap", entries, compression=none)
    file.write_bytes(file.read_bytes().replace(np.float64(-15).tobytes(), np.float64(99).tobytes()))
    log = open_log(file)
    xs = [sample.x for sample in log.samples()]
    assert xs == sorted(set(xs)) and 15 not in xs and len(xs) >= 27
    assert "damaged" in log.warnings[0]


def test_poses_from_tf_alone(tmp_path):
    entries = [("/tf_static", tf(0, "base_footprint", "base_link", 0.5))]
    for i in range(12):
        links = [("map", "odom", 7), ("odom", "base_footprint", i, math.pi / 2), ("base_link", "wheel", 0, i)]
        entries += [("/tf", tf(20 + i, *link)) for link in links]
    log = log_of(tmp_path, [("/initialpose", ROS2.pose_stamped(1, 0.0, 0.0)), *entries])
    samples = list(log.samples())
    assert (log.topic, log.frame, samples[0].to_map) == ("/tf", "odom", (7, 0, 0))
    expected = [(20 + i, i, 0.5, math.pi / 2) for i in range(12)]
    np.testing.assert_allclose([sample[:4] for sample in samples], expected, atol=1e-9)
    assert {round(s.y) for s in open_log(tmp_path / "bag", topic="/tf:base_footprint").samples()} == {0}
    with pytest.raises(LogError, match="does not move 'car'.*base_link"):
        open_log(tmp_path / "bag", topic="/tf:car")


def test_two_robots_in_tf_need_a_choice(tmp_path):
    links = [tf(i, "world", name, i * speed) for i in range(12) for name, speed in (("red", 1), ("blue", 2))]
    with pytest.raises(LogError, match="--topic: /tf:blue .*/tf:red"):
        log_of(tmp_path, [("/tf", link) for link in links])
    assert [sample.x for sample in open_log(tmp_path / "bag", "/tf:blue").samples()] == [*range(0, 24, 2)]


@pytest.mark.parametrize(
    "topic, parent, child, map_speed, speed, cancels",
    [
        ("/tf_static", "map", "base_link", 0, 1, True),
        ("/tf_static", "map", "base_link", 0, 0, True),
        ("/tf_static", "laser", "map", 0, 1, True),
        ("/tf", "map", "laser", 0, 1, True),
        ("/tf", "map", "laser", 1, 1, False),
        ("/tf", "map", "laser", 0, 0, False),
        ("/tf_static", "map", "odom", 0, 1, False),
    ],
)
def test_a_chain_that_cancels_the_motion(tmp_path, topic, parent, child, map_speed, speed, cancels):
    entries = [("/tf_static", tf(0, "base_link", "laser", 0.25))]
    for i in range(3):
        entries += [
            (topic, tf(i, parent, child, 5 + i * map_speed)),
            ("/tf", tf(i, "odom", "base_link", i * speed)),
            ("/odom", ROS2.odometry(i, float(i * speed), 0.0, frame="odom")),
        ]
    log = log_of(tmp_path, entries)
    assert [sample.to_map is None for sample in log.samples()] == [cancels] * 3
    assert [f"{parent} -> {child} (fixed)" in line for line in log.warnings] == [True] * cancels


def replayed(capsys, *arguments):
    main(["replay", *map(str, arguments), "--json"])
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "name", ["tf_only", "tf_stored_last", "grey_cells", "topic_echo.csv", "one_value_a_row.csv", "y_up.tum"]
)
def test_outside_drives_into_a_wall_are_foreseen(outside_data, capsys, name):
    flags = ["--map", outside_data / "faults" / "room.yaml"] if "." in name else []
    flags += ["--up-axis", "y"] if name == "y_up.tum" else []
    statuses = replayed(capsys, outside_data / "faults" / name, *flags)["statuses"]
    assert statuses["safe"] > 100 and statuses["warning"] and statuses["violation"]


def test_outside_faults_are_named(outside_data, capsys):
    summary = replayed(capsys, outside_data / "faults" / "two_parents")
    assert summary["statuses"]["safe"] == 0 and "map -> base_link" in " ".join(summary["notes"])
    assert "no wall cell" in " ".join(replayed(capsys, outside_data / "faults" / "walls_are_1")["notes"])


def test_a_real_robots_tf_agrees_with_its_odometry(outside_data):
    bag = outside_data / "robots" / "emergency_stop"
    from_tf, odometry = ([sample[1:4] for sample in open_log(bag, name).samples()] for name in ("/tf", None))
    np.testing.assert_allclose(from_tf, odometry, atol=1e-6)
