"""Small bags for the tests, written by rosbags' own writers."""

import math

import numpy as np
import pytest

pytest.importorskip("rosbags", reason="bags need the tools extra")
pytest.importorskip("zstandard", reason="bags need the tools extra")

from rosbags import rosbag1, rosbag2  # noqa: E402
from rosbags.typesys import Stores, get_types_from_msg, get_typestore  # noqa: E402

RECEIVED_FROM = 500  # s; far from the stamps, so that a test sees which of the two was read


class Messages:
    """Makes messages for ROS 1 or ROS 2."""

    def __init__(self, ros1):
        self.ros1 = ros1
        self.store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
        if "tf2_msgs/msg/TFMessage" not in self.store.types:
            text = "geometry_msgs/TransformStamped[] transforms"
            self.store.register(get_types_from_msg(text, "tf2_msgs/msg/TFMessage"))

    def make(self, name, *fields):
        package, _, kind = name.rpartition("/")
        return self.store.types[f"{package or 'geometry_msgs'}/msg/{kind}"](*fields)

    def time(self, t):
        return self.make("builtin_interfaces/Time", int(t), round(t % 1 * 1e9))

    def header(self, t, frame):
        return self.make("std_msgs/Header", *[0] * self.ros1, self.time(t), frame)

    def turn(self, yaw, quaternion=None):
        return self.make("Quaternion", *(quaternion or (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))))

    def pose(self, x, y, yaw=0.0, quaternion=None):
        return self.make("Pose", self.make("Point", x, y, 0.0), self.turn(yaw, quaternion))

    def pose_stamped(self, t, x, y, yaw=0.0, frame="map"):
        return self.make("PoseStamped", self.header(t, frame), self.pose(x, y, yaw))

    def pose_with_covariance(self, t, x, y, yaw=0.0, frame="map"):
        pose = self.make("PoseWithCovariance", self.pose(x, y, yaw), np.zeros(36))
        return self.make("PoseWithCovarianceStamped", self.header(t, frame), pose)

    def odometry(self, t, x, y, yaw=0.0, frame="map", quaternion=None):
        twist = self.make("Twist", self.make("Vector3", 2.0, 0.25, 0.0), self.make("Vector3", 0.0, 0.0, -0.5))
        return self.make(
            "nav_msgs/Odometry",
            self.header(t, frame),
            "base_link",
            self.make("PoseWithCovariance", self.pose(x, y, yaw, quaternion), np.zeros(36)),
            self.make("TwistWithCovariance", twist, np.zeros(36)),
        )

    def tf(self, parent, child, x, y, yaw=0.0, quaternion=None):
        transform = self.make("Transform", self.make("Vector3", x, y, 0.0), self.turn(yaw, quaternion))
        stamped = self.make("TransformStamped", self.header(1, parent), child, transform)
        return self.make("tf2_msgs/TFMessage", [stamped])

    def grid(self, cells, frame="map"):
        cells = np.array(cells, dtype=np.int8)
        info = self.make("nav_msgs/MapMetaData", self.time(0), 0.5, *cells.shape[::-1], self.pose(-1.0, -2.0))
        return self.make("nav_msgs/OccupancyGrid", self.header(1, frame), info, cells.ravel())

    def drive(self, count, topic="/odom", frame="map", start=0):
        """Pose i is at x = i, y = -i, with stamp 10 + i / 8."""
        steps = range(start, start + count)
        return [(topic, self.odometry(10 + i / 8, float(i), -float(i), 0.5, frame)) for i in steps]


ROS1, ROS2 = Messages(ros1=True), Messages(ros1=False)


def write_bag(path, entries, storage="sqlite3", compression=None, spacing=1):
    """Write (topic, message) pairs `spacing` seconds apart. Returns the file that holds them."""
    if storage == "ros1":
        writer, store, serialize = rosbag1.Writer(path), ROS1.store, ROS1.store.serialize_ros1
        writer.chunk_threshold = 20_000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        if not hasattr(rosbag2, "StoragePlugin"):
            pytest.skip("this version of rosbags is too old to write the test's bag")
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        store, serialize = ROS2.store, ROS2.store.serialize_cdr
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for index, (topic, message) in enumerate(entries):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            data = serialize(message, message.__msgtype__)
            writer.write(connections[topic], round((RECEIVED_FROM + index * spacing) * 10**9), data)
    return path if storage == "ros1" else next(file for file in path.iterdir() if file.suffix != ".yaml")


def cut(file, share):
    data = file.read_bytes()
    file.write_bytes(data[: int(len(data) * share)])
