import math
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from std_msgs.msg import Header
from support.ros_base import Base

from tpm_monitor.core.scan import Mount
from tpm_monitor.ros.mount_input import LISTEN_EVERY, LISTEN_FOR, MountInput, as_mount
from tpm_monitor.ros.tf_listener import STATIC_QOS, has_tf2
from tpm_monitor.ros.transform_input import TransformInput

pytestmark = pytest.mark.each_rclpy

needs_tf2 = pytest.mark.skipif(not has_tf2(), reason="tf2_ros needs a ROS install")


def broadcast(graph, topic, parent, child, x):
    """`x` is a number, or a function that gives one."""
    from tf2_msgs.msg import TFMessage

    def send():
        header = Header(frame_id=parent, stamp=graph.node.get_clock().now().to_msg())
        transform = Transform(translation=Vector3(x=float(x() if callable(x) else x)))
        link = TransformStamped(header=header, child_frame_id=child, transform=transform)
        graph.send(topic, TFMessage(transforms=[link]), STATIC_QOS if "static" in topic else 10)

    send()
    if "static" not in topic:
        graph.sources[topic, child] = send


def first_answer(graph, ask):
    graph.until(lambda: ask() is not None)
    return ask()


def heard_topics(graph):
    return sorted(each.topic for each in graph.node.subscriptions if each.topic.endswith(("tf", "tf_static")))


@given(st.floats(-3, 3), st.floats(-0.3, 0.3), st.booleans(), st.sampled_from([1, -1]))
def test_a_mount_points_its_beams_as_the_rotation_does(yaw, tilt, is_flipped, sign):
    turn = Rotation.from_euler("xyz", [math.pi * is_flipped + tilt, 0, yaw])
    rotation = Quaternion(**dict(zip("xyzw", (sign * turn.as_quat()).tolist())))
    mount = as_mount(Transform(translation=Vector3(x=0.3, y=-0.1, z=0.2), rotation=rotation))
    assert mount == (0.3, -0.1, pytest.approx(yaw, abs=1e-9), is_flipped)
    left_beam = mount.yaw + (-1 if mount.is_upside_down else 1) * math.pi / 2
    assert np.dot(turn.apply([0, 1, 0])[:2], [math.cos(left_beam), math.sin(left_beam)]) > 0.9


def test_mounts_that_tf_is_not_asked_for(graph):
    mounts = MountInput(graph.node)
    assert mounts.lookup(0, "", "laser") is None and "no child frame" in mounts.problem
    assert mounts.lookup(0, "/laser", "laser") == Mount() and not mounts.problem
    assert heard_topics(graph) == []
    assert mounts.lookup(1, "base_link", "laser") is None and "'laser' to 'base_link'" in mounts.problem


@needs_tf2
@pytest.mark.parametrize("topic", ["tf", "/tf", "tf_static", "/tf_static"])
def test_listening_ends_once_the_mount_is_found(graph, topic):
    broadcast(graph, topic, "base_link", "laser", 0.275)
    mounts = MountInput(graph.node)
    assert first_answer(graph, lambda: mounts.lookup(time.monotonic(), "base_link", "laser")) == Mount(0.275)
    assert heard_topics(graph) == []


@needs_tf2
def test_a_missing_mount_is_looked_for_in_spells(graph):
    mounts = MountInput(graph.node)
    for now, is_listening in [(0, True), (LISTEN_FOR, False), (LISTEN_EVERY, True)]:
        assert mounts.lookup(now, "base_link", "laser") is None
        assert ("/tf" in heard_topics(graph)) == is_listening


@needs_tf2
@pytest.mark.parametrize("topics", [["/tf"], ["tf"], ["tf", "/tf"]])
def test_a_robots_own_tf_outranks_the_global_one(graph, topics):
    for x, topic in enumerate(topics, 1):
        broadcast(graph, topic, "map", "odom", x)
    transforms = TransformInput(graph.node)
    assert first_answer(graph, lambda: transforms.lookup(time.monotonic(), "map", "odom", 5)) == (1, 0, 0)


@needs_tf2
def test_a_robot_that_is_not_yet_localised_does_not_get_anothers_place(graph):
    broadcast(graph, "tf", "odom", "base_link", 0)
    broadcast(graph, "/tf", "map", "odom", 7)
    transforms = TransformInput(graph.node)

    def has_settled():
        assert transforms.lookup(time.monotonic(), "map", "odom", 5) is None
        return f"(on {graph.namespace}/tf)" in transforms.problem

    graph.until(has_settled)
    assert "/tf" not in heard_topics(graph)


@needs_tf2
def test_a_transform_that_cancels_the_motion_is_named_by_both_nodes(graph):
    base = Base(graph, frame="odom")
    broadcast(graph, "/tf", "map", "odom", lambda: -base.pose.x)
    base.is_obeying = True
    base.command(1.0)
    assert base.expect(cause="transform cancels motion")["state"] == "stopped"
    assert graph.expect(cause="transform cancels motion")["status"] == "unknown"
    graph.until(lambda: base.speed == 0)
    assert base.pose.x < 1.5
