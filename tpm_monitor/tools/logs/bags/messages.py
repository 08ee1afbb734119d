"""Decode the few message types that matter. Their layouts never changed, so a bag need not define them."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Callable

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from .compression import decompress
from .files import ZSTD_MAGIC
from .records import Channel, Record

POSE_TYPES = {
    "Odometry": "nav_msgs/msg/Odometry",
    "PoseStamped": "geometry_msgs/msg/PoseStamped",
    "PoseWithCovarianceStamped": "geometry_msgs/msg/PoseWithCovarianceStamped",
}
CLOUD_TYPE = "PointCloud2"
SCAN_TYPES = {"LaserScan": "sensor_msgs/msg/LaserScan", CLOUD_TYPE: "sensor_msgs/msg/PointCloud2"}
COMMAND_TYPES = {
    "AckermannDriveStamped": "ackermann_msgs/msg/AckermannDriveStamped",
    "AckermannDrive": "ackermann_msgs/msg/AckermannDrive",
    "TwistStamped": "geometry_msgs/msg/TwistStamped",
    "Twist": "geometry_msgs/msg/Twist",
}
TF_TYPE = "tf2_msgs/msg/TFMessage"
TYPES = {
    **POSE_TYPES,
    **SCAN_TYPES,
    **COMMAND_TYPES,
    "OccupancyGrid": "nav_msgs/msg/OccupancyGrid",
    "String": "std_msgs/msg/String",
    "Bool": "std_msgs/msg/Bool",
    "Path": "nav_msgs/msg/Path",
    "TFMessage": TF_TYPE,
    "tfMessage": TF_TYPE,
}
# The types that rosbags does not know for every version of ROS.
DEFINITIONS = {
    TF_TYPE: "geometry_msgs/TransformStamped[] transforms",
    COMMAND_TYPES["AckermannDrive"]: (
        "float32 steering_angle\nfloat32 steering_angle_velocity\nfloat32 speed\n"
        "float32 acceleration\nfloat32 jerk"
    ),
    COMMAND_TYPES["AckermannDriveStamped"]: "std_msgs/Header header\nackermann_msgs/AckermannDrive drive",
}


def is_decodable(channel: Channel) -> bool:
    return channel.kind in TYPES and channel.encoding in ("cdr", "ros1")


def is_tf(channel: Channel) -> bool:
    return TYPES.get(channel.kind) == TF_TYPE and channel.topic.rpartition("/")[2] in ("tf", "tf_static")


def is_static_tf(channel: Channel) -> bool:
    return channel.topic.endswith("tf_static")


def decode(record: Record) -> Any | None:
    """The message, or None if it is damaged."""
    deserialize = _deserializer(record.channel.encoding)
    try:
        packed = record.channel.encoding == "cdr" and record.data.startswith(ZSTD_MAGIC)
        data = decompress(record.data, "zstd") if packed else record.data
        return deserialize(data, TYPES[record.channel.kind])
    except Exception:  # the generated decoders raise whatever the bad bytes lead to
        return None


def stamp_seconds(message: Any) -> float:
    """0 for a message without a header, as for an unset stamp."""
    if not hasattr(message, "header"):
        return 0.0
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


@lru_cache(maxsize=None)
def _deserializer(encoding: str) -> Callable[[bytes, str], Any]:
    store = get_typestore(Stores.ROS2_HUMBLE if encoding == "cdr" else Stores.ROS1_NOETIC)
    for name, definition in DEFINITIONS.items():
        if name not in store.types:
            store.register(get_types_from_msg(definition, name))
    return store.deserialize_cdr if encoding == "cdr" else store.deserialize_ros1
