"""The messages that are too slow to pass through Python objects, read and written as CDR bytes.

Building an Odometry costs more than a prediction, and a Path of 50 poses ten times more. Their
layout is the same in every ROS 2 distribution.
"""

from __future__ import annotations

import struct
from typing import NamedTuple, Sequence

import numpy as np

from ..core.cloud import Cloud
from ..core.geometry import frame_name, quaternion_yaw
from ..core.scan import Scan

PREAMBLE = 4  # bytes that name the encoding; alignment counts from their end
POSE_WITH_COVARIANCE = (7 + 36) * 8


class PoseSample(NamedTuple):
    seconds: int
    nanoseconds: int
    frame: str
    pose: tuple[float, float, float]  # the yaw is NaN if the quaternion is no rotation
    twist: tuple[float, float, float] | None


def _aligned(offset: int, size: int) -> int:
    return offset + (PREAMBLE - offset) % size


def _read_frame(data: bytes, offset: int, order: str) -> tuple[str, int]:
    """A frame's name, and the offset after it."""
    start = _aligned(offset, 4) + 4
    end = start + struct.unpack_from(order + "I", data, start - 4)[0]
    return frame_name(data[start : end - 1].decode(errors="replace")), end


def _read_header(data: bytes) -> tuple[str, int, int, str, int]:
    """The byte order, seconds, nanoseconds and frame, and the offset after them."""
    order = "<" if data[1] & 1 else ">"
    seconds, nanoseconds = struct.unpack_from(order + "iI", data, PREAMBLE)
    return (order, seconds, nanoseconds, *_read_frame(data, PREAMBLE + 8, order))


def read_frame(data: bytes) -> str:
    """That of any message with a header."""
    return _read_header(data)[3]


def _numbers_at(data: bytes, count: int, code: str, has_header: bool) -> tuple[str, int]:
    offset = _aligned(_read_header(data)[4], struct.calcsize(code)) if has_header else PREAMBLE
    return f"{'<' if data[1] & 1 else '>'}{count}{code}", offset


def read_numbers(data: bytes, count: int, code: str, has_header: bool) -> tuple[float, ...]:
    """The first `count` numbers of a message, of `struct`'s type `code`."""
    layout, offset = _numbers_at(data, count, code, has_header)
    return struct.unpack_from(layout, data, offset)


def with_numbers(data: bytes, numbers: Sequence[float], code: str, has_header: bool) -> bytes:
    """The message with these in place of its first numbers."""
    layout, offset = _numbers_at(data, len(numbers), code, has_header)
    changed = bytearray(data)
    struct.pack_into(layout, changed, offset, *numbers)
    return bytes(changed)


def read_child_frame(odometry: bytes) -> str:
    order, *_, offset = _read_header(odometry)
    return _read_frame(odometry, offset, order)[0]


def read_scan(data: bytes) -> tuple[float, str, Scan]:
    """The stamp, frame and content of a LaserScan."""
    order, seconds, nanoseconds, frame, offset = _read_header(data)
    offset = _aligned(offset, 4)
    first, _, step, _, _, nearest, furthest, count = struct.unpack_from(order + "7fI", data, offset)
    ranges = np.frombuffer(data, order + "f4", count, offset + 32)
    return seconds + nanoseconds * 1e-9, frame, Scan(ranges, first, step, nearest, furthest)


def read_cloud(data: bytes) -> tuple[float, str, Cloud]:
    """The stamp, frame and content of a PointCloud2."""
    order, seconds, nanoseconds, frame, offset = _read_header(data)
    offset = _aligned(offset, 4)
    height, width, count = struct.unpack_from(order + "3I", data, offset)
    offset, fields = offset + 12, {}
    for _ in range(count):
        name, offset = _read_frame(data, offset, order)
        offset = _aligned(offset, 4)
        fields[name], offset = struct.unpack_from(order + "IB", data, offset), offset + 12
    is_bigendian, point_step, row_step, size = struct.unpack_from(order + "?3x3I", data, offset)
    points = memoryview(data)[offset + 16 :][:size]
    cloud = Cloud(height, width, fields, is_bigendian, point_step, row_step, points)
    return seconds + nanoseconds * 1e-9, frame, cloud


def read_pose(data: bytes, is_odometry: bool) -> PoseSample:
    """From an Odometry, or else from a PoseStamped or PoseWithCovarianceStamped, which begin alike."""
    order, seconds, nanoseconds, frame, offset = _read_header(data)
    if is_odometry:
        offset = _aligned(offset, 4)
        offset += 4 + struct.unpack_from(order + "I", data, offset)[0]
    offset = _aligned(offset, 8)
    x, y, _, qx, qy, qz, qw = struct.unpack_from(order + "7d", data, offset)
    twist = struct.unpack_from(order + "2d24xd", data, offset + POSE_WITH_COVARIANCE) if is_odometry else None
    return PoseSample(seconds, nanoseconds, frame, (x, y, quaternion_yaw(qx, qy, qz, qw)), twist)


def write_path(stamp: int, frame: str, poses: np.ndarray | None, step: float) -> bytes:
    """A Path of (x, y, yaw) rows, the first of them `step` seconds after `stamp` (in ns)."""
    if poses is None:
        poses = np.empty((0, 3))
    name = frame.encode() + b"\0"
    header = struct.pack("<iII", *divmod(stamp, 10**9), len(name)) + name
    start = b"\0\1\0\0" + header.ljust(-(-len(header) // 4) * 4, b"\0") + struct.pack("<I", len(poses))
    stamps = stamp + np.rint(np.arange(1, len(poses) + 1) * (step * 1e9)).astype(np.int64)
    # Each pose ends on a multiple of 8, so only the first can be padded differently from the rest.
    first = _stamped_poses(len(start), name, stamps[:1], poses[:1])
    return start + first + _stamped_poses(PREAMBLE, name, stamps[1:], poses[1:])


def _stamped_poses(offset: int, name: bytes, stamps: np.ndarray, poses: np.ndarray) -> bytes:
    padded = _aligned(offset + 12 + len(name), 8) - offset - 12
    rows = np.zeros(len(poses), [("header", "<i4", 3), ("frame", f"S{padded}"), ("pose", "<f8", 7)])
    header, pose = rows["header"], rows["pose"]
    header[:, 0], header[:, 1] = np.divmod(stamps, 10**9)
    header[:, 2], rows["frame"] = len(name), name
    pose[:, :2], pose[:, 5], pose[:, 6] = poses[:, :2], np.sin(poses[:, 2] / 2), np.cos(poses[:, 2] / 2)
    return rows.tobytes()
