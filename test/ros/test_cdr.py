import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message

from tpm_monitor import Clearance, Grid, load_map
from tpm_monitor.core.geometry import Transform
from tpm_monitor.maps.files import save_map
from tpm_monitor.maps.grid import grid_from_message
from tpm_monitor.ros.cdr import read_pose, write_path
from tpm_monitor.tools.loopback.messages import grid_message, odometry_message

pytestmark = pytest.mark.each_rclpy

FRAMES = st.text("map_é", max_size=12)


@given(FRAMES, FRAMES, st.floats(-3, 3))
def test_poses_read_as_rclpy_wrote_them(frame, child, yaw):
    odometry = odometry_message(12.25, (1.5, -2.5, yaw), (3, 4, 5), "/" + frame)
    odometry.child_frame_id = child
    header, pose = odometry.header, odometry.pose
    for message in (
        odometry,
        PoseStamped(header=header, pose=pose.pose),
        PoseWithCovarianceStamped(header=header, pose=pose),
    ):
        sample = read_pose(serialize_message(message), message is odometry)
        assert sample == (
            12,
            250_000_000,
            frame,
            pytest.approx((1.5, -2.5, yaw)),
            (3, 4, 5) if message is odometry else None,
        )


@given(FRAMES, st.integers(0, 4))
def test_rclpy_reads_our_paths(frame, count):
    poses = np.random.default_rng(count).uniform(-3, 3, (count, 3))
    path = deserialize_message(write_path(7_900_000_000, frame, poses, 0.1), Path)
    assert (path.header.frame_id, path.header.stamp.nanosec, len(path.poses)) == (frame, 900_000_000, count)
    for step, (stamped, expected) in enumerate(zip(path.poses, poses)):
        position, turn = stamped.pose.position, stamped.pose.orientation
        assert (position.x, position.y, 2 * math.atan2(turn.z, turn.w)) == pytest.approx(expected)
        assert (stamped.header.frame_id, stamped.header.stamp.sec, stamped.header.stamp.nanosec) == (
            frame,
            8,
            step * 10**8,
        )


@pytest.mark.parametrize("yaw", [0.7, math.nan])
def test_a_map_gives_the_same_levels_from_file_and_from_topic(tmp_path, yaw):
    random = np.random.default_rng(0)
    cells = random.choice(np.array([0, 100, -1], np.int8), (40, 60), p=[0.98, 0.01, 0.01])
    save_map(Grid(cells, 0.0504, Transform(1, -1, np.nan_to_num(yaw))), tmp_path / "m.yaml")
    message = grid_message(load_map(tmp_path / "m.yaml"))
    message.info.origin.orientation.z = math.sin(yaw / 2)
    received = grid_from_message(deserialize_message(serialize_message(message), type(message)))
    points = random.uniform(-1, 4, (300, 2))
    np.testing.assert_allclose(
        Clearance(received)(points), Clearance(load_map(tmp_path / "m"))(points), atol=1e-9
    )
