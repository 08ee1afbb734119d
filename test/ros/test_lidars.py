"""Point clouds and several lidars, live."""

import math

import numpy as np
import pytest
from support.clouds import cloud_of, seen_from
from support.yard import ROOM, box, cast

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import TransformStamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2, PointField, Range
from support.ros_base import Base, scan_message

from tpm_monitor.ros.cdr import read_cloud
from tpm_monitor.ros.tf_listener import STATIC_QOS, has_tf2


def cloud_message(points, frame="lidar"):
    cloud = cloud_of(points)
    fields = [PointField(name=name, offset=at, datatype=kind) for name, (at, kind) in cloud.fields.items()]
    message = PointCloud2(height=1, width=cloud.width, fields=fields, point_step=cloud.point_step)
    message.header.frame_id = frame
    message.data.frombytes(cloud.data)
    return message


def ten_a_second(action):
    calls = iter(range(10**9))
    return lambda: next(calls) % 10 or action()


@pytest.mark.each_rclpy
def test_a_cloud_is_read_as_rclpy_writes_it():
    for frame in ("", "a", "ab", "/ns/lidar"):
        _, name, cloud = read_cloud(serialize_message(cloud_message([(1, 2, 3), (4, 5, 6)], frame)))
        assert (name, cloud.points().T.tolist()) == (frame.lstrip("/"), [[1, 2, 3], [4, 5, 6]])


@pytest.mark.each_rclpy
def test_a_cloud_guards_and_another_type_is_named(graph):
    base = Base(graph, x=4 - 0.33)
    base.command(0.5)
    publisher = graph.node.create_publisher(Range, "scan", 1)
    base.expect(state="passing", detail="carries sensor_msgs/msg/Range, not LaserScan or PointCloud2")
    graph.node.destroy_publisher(publisher)
    graph.run(0.1)

    def show(message):
        graph.sources["scan"] = ten_a_second(lambda: graph.send("scan", message))

    place = complex(base.pose.x)
    show(cloud_message(seen_from(ROOM + box(4.25, 0.5), place, 0.2, columns=1250)))
    base.expect(cause="obstacle ahead")
    show(cloud_message(seen_from(ROOM, place, 0.2, columns=1250)))
    graph.until(lambda: base.expect(state="passing")["detail"] == "")
    show(cloud_message([(math.nan,) * 3]))
    base.expect(cause="no scan", detail="covered or broken")
    assert "guards nothing" in graph.log and "Traceback" not in graph.log


@pytest.mark.skipif(not has_tf2(), reason="tf2_ros needs a ROS install")
def test_with_tf_a_cloud_shows_what_is_lower_than_its_sensor(graph):
    from tf2_msgs.msg import TFMessage

    base = Base(graph)
    base.command(0.5)
    kerb = [(0.32, y, -0.3) for y in np.linspace(-0.3, 0.3, 100)]
    message = cloud_message(np.concatenate([seen_from(ROOM, 0j, 0.4), kerb]))
    graph.sources["scan"] = ten_a_second(lambda: graph.send("scan", message))
    graph.until(lambda: "nothing counts that is lower than its frame" in graph.log)
    base.expect(state="passing")
    link = TransformStamped(child_frame_id="lidar")
    link.header.frame_id, link.transform.translation.z = "base_link", 0.4
    graph.send("/tf_static", TFMessage(transforms=[link]), STATIC_QOS)
    base.expect(cause="obstacle ahead")


@pytest.mark.parametrize("topics", [("scan", "scan"), ("scan", "rear_scan")], ids=["one topic", "two"])
def test_the_death_of_one_of_two_lidars_is_a_stop(graph, topics):
    base = Base(graph, more_scans=topics[1])
    base.command(0.5)

    def start(name, topic):
        message = scan_message(cast(ROOM, 0j, -2.25 + 0.025 * np.arange(181)))
        message.header.frame_id = name
        graph.sources[name] = ten_a_second(lambda: graph.send(topic, message))

    start("front", topics[0])
    if topics[0] != topics[1]:
        base.expect(cause="no scan", detail=f"nothing publishes {graph.namespace}/rear_scan")
    start("rear", topics[1])
    base.expect(state="passing")
    graph.run(0.5)
    del graph.sources["rear"]
    assert "front" not in base.expect(cause="no scan", detail="rear")["detail"]
    start("rear", topics[1])
    base.expect(state="passing")


@pytest.mark.each_rclpy
def test_a_further_lidar_on_scan_guards_although_scan_is_remapped(graph):
    base = Base(graph, x=4 - 0.5, more_scans=f"{graph.namespace}/scan", remappings={"scan": "points"})
    base.command(0.5)
    cloud = cloud_message(seen_from(ROOM, complex(base.pose.x), 0.2))
    graph.sources["points"] = ten_a_second(lambda: graph.send("points", cloud))
    base.expect(cause="no scan", detail=f"nothing publishes {graph.namespace}/scan")
    base.see(ROOM + box(4.25, 0.5))
    base.expect(cause="obstacle ahead")
