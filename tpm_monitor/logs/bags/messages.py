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
TF_TYPE = "tf2_msgs/msg/TFMessage"
TYPES = {
    **POSE_TYPES,
    "OccupancyGrid": "nav_msgs/msg/OccupancyGrid",
    "TFMessage": TF_TYPE,
    "tfMessage": TF_TYPE,
}


def is_decodable(channel: Channel) -> bool:
    return channel.kind in TYPES and channel.encoding in ("cdr", "ros1")


def is_tf(channel: Channel) -> bool:
    return TYPES.get(channel.kind) == TF_TYPE and channel.topic.rpartition("/")[2] in ("tf", "tf_static")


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
    return float(message.header.stamp.sec + message.header.stamp.nanosec / 1e9)


@lru_cache(maxsize=None)
def _deserializer(encoding: str) -> Callable[[bytes, str], Any]:
    if encoding == "cdr":
        return get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
    store = get_typestore(Stores.ROS1_NOETIC)
    if TF_TYPE not in store.types:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF_TYPE))
    return store.deserialize_ros1
