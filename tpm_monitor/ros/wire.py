"""The two messages that are too slow to pass through Python objects, read and written as CDR bytes.

Building an Odometry costs more than a prediction, and a Path of 50 poses ten times more. Their
layout is the same in every ROS 2 distribution.
"""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np

from ..core.geometry import frame_name, quaternion_yaw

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


def read_pose(data: bytes, is_odometry: bool) -> PoseSample:
    """From an Odometry, or else from a PoseStamped or PoseWithCovarianceStamped, which begin alike."""
    order = "<" if data[1] & 1 else ">"
    seconds, nanoseconds, length = struct.unpack_from(order + "iII", data, PREAMBLE)
    offset = PREAMBLE + 12 + length
    frame = frame_name(data[offset - length : offset - 1].decode(errors="replace"))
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
