import math
import signal
import time

import numpy as np
import pytest
from support.worlds import circle, room

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, Float32
from visualization_msgs.msg import Marker, MarkerArray

from tpm_monitor.tools.loopback.messages import odometry_message

pytestmark = pytest.mark.each_rclpy

BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
ROOM = room(wall_at=2)


def start_safe(graph, **parameters):
    process = graph.start("monitor_node", map_file=graph.map_file(ROOM), **parameters)
    graph.drive()
    graph.expect(status="safe")
    return process


def wait_for_level(graph, level):
    levels = graph.heard["tpm_monitor/safety_level"] or graph.listen(Float32, "tpm_monitor/safety_level")
    graph.until(lambda: levels and levels[-1].data == pytest.approx(level, abs=0.005))
    return levels[-1].data


def test_it_warns_before_the_wall_and_exits_cleanly(graph):
    graph.send_map(ROOM)
    process = graph.start("monitor_node")
    warnings, paths = (
        graph.listen(Bool, "tpm_monitor/warning"),
        graph.listen(Path, "tpm_monitor/predicted_path"),
    )
    times, arrays = (
        graph.listen(Float32, "tpm_monitor/time_to_violation"),
        graph.listen(MarkerArray, "tpm_monitor/markers"),
    )
    graph.drive(lambda t: (-1, 0, 0), qos=BEST_EFFORT)
    graph.until(lambda: warnings and times and arrays and paths and not warnings[-1].data)
    graph.until(lambda: times[-1].data == math.inf)

    graph.drive(lambda t: (t - 1, 0, 0), clock=1.8e9)
    graph.run(1)
    graph.until(lambda: 0 < times[-1].data < 0.3)
    start, end = (paths[-1].poses[i].pose.position.x for i in (0, -1))
    assert warnings[-1].data and len(paths[-1].poses) == 50 and end - start == pytest.approx(0.49, abs=0.05)
    drawn = {marker.ns: marker for marker in arrays[-1].markers if marker.action == Marker.ADD}
    assert (
        drawn["violation"].pose.position.x == pytest.approx(1.53, abs=0.02)
        and "warning" in drawn["status"].text
    )
    assert not drawn["path"].colors and len(drawn["tube"].points) > 10
    assert drawn["status"].pose.position.x < drawn["path"].points[0].x - 1
    assert 60 < float(graph.expect(status="violation")["input_rate"]) < 110

    process.send_signal(signal.SIGINT)
    assert process.wait(5) == 0 and "Traceback" not in graph.log


def test_missing_inputs_are_unknown_even_with_a_paused_clock(graph):
    graph.start("monitor_node", use_sim_time=True)
    warnings, arrays = (
        graph.listen(Bool, "tpm_monitor/warning"),
        graph.listen(MarkerArray, "tpm_monitor/markers"),
    )
    graph.expect(cause="no odometry", detail="nothing publishes")
    graph.until(lambda: len(warnings) > 5 and arrays)
    graph.drive()
    graph.expect(cause="no map")
    assert all(warning.data for warning in warnings)
    graph.send_map(ROOM)
    graph.expect(status="safe")
    graph.sources.clear()
    assert graph.until(lambda: warnings[-1].data) < 0.6
    graph.expect(cause="stale odometry")
    graph.drive(frame="odom", clock=5)
    graph.expect(cause="no transform", detail="'odom' to 'map'")
    assert warnings[-1].data


@pytest.mark.parametrize("qos", [1, BEST_EFFORT], ids=["volatile", "best effort"])
def test_maps_that_are_not_latched_and_maps_that_change(graph, qos):
    graph.start("monitor_node")
    graph.drive()

    def keep_sending(grid):
        graph.sources["map"] = lambda: int(time.monotonic() * 100) % 10 or graph.send_map(grid, qos)

    for wall in (1, 0.25):
        keep_sending(room(wall, size=6))
        assert wait_for_level(graph, wall + 0.025 - 0.5) == pytest.approx(wall - 0.475, abs=0.005)
    broken = OccupancyGrid()
    broken.info.width = broken.info.height = 5
    keep_sending(broken)
    assert graph.expect(detail="5 x 5 cells but holds 0")["status"] == "violation"


@pytest.mark.parametrize("kind", [PoseStamped, PoseWithCovarianceStamped])
def test_pose_sources(graph, kind):
    graph.start("monitor_node", map_file=graph.map_file(ROOM))
    graph.drive(
        lambda t: (1, 0, 0),
        frame="/map",
        edit=lambda m: kind(header=m.header, pose=m.pose.pose if kind is PoseStamped else m.pose),
    )
    assert wait_for_level(graph, 0.525) > 0


def test_odd_clocks(graph):
    start_safe(graph)

    def restamped(seconds):
        return lambda message: odometry_message(seconds, (0, 0, 0))

    for clock in (0.001, 2.1e9, 3.0):
        graph.drive(clock=clock)
        graph.expect(cause="clock jump")
        graph.expect(status="safe")
    graph.drive(edit=restamped(77))
    assert int(graph.expect(cause="repeated stamp")["rejected_samples"]) > 0
    graph.drive(edit=restamped(0))
    assert graph.expect(status="safe")["cause"] == ""


def test_bad_samples_are_counted_and_survived(graph):
    start_safe(graph)
    rejected = 0
    spoilers = [
        lambda m, value=value: setattr(m.pose.pose.position, "x", value)
        for value in (math.nan, math.inf, 1e300)
    ]
    for spoil in [*spoilers, lambda m: setattr(m.pose.pose.orientation, "w", 0.0)]:
        graph.drive(edit=spoil)
        before, rejected = rejected, int(graph.expect(cause="invalid sample")["rejected_samples"])
        assert rejected > before
        graph.drive(twist=(math.nan, math.inf, 1e300))
        graph.expect(status="safe")
    graph.drive(lambda t: (1e14 * math.sin(50 * t), 0, 0))
    graph.expect(status="violation")
    graph.drive()
    graph.expect(status="safe")


def test_circling_with_flipping_quaternions_and_an_opposed_twist(graph):
    start_safe(graph, display_rate=50)
    paths = graph.listen(Path, "tpm_monitor/predicted_path")

    def flip(message):
        turn, sign = message.pose.pose.orientation, (-1) ** (message.header.stamp.nanosec // 10**7)
        turn.z, turn.w = sign * turn.z, sign * turn.w

    graph.drive(lambda t: circle(t, 1.5, 1.0)[:3], clock=9, twist=(-1.5, 0, -1.5), edit=flip)
    graph.run(1.7)
    paths.clear()
    graph.until(lambda: len(paths) > 15)
    for path in paths:
        end = path.poses[-1]
        x, y, yaw = circle(end.header.stamp.sec - 9 + end.header.stamp.nanosec * 1e-9, 1.5, 1.0)[:3]
        assert math.hypot(end.pose.position.x - x, end.pose.position.y - y) < 0.2
        assert (
            abs(
                math.remainder(2 * math.atan2(end.pose.orientation.z, end.pose.orientation.w) - yaw, math.tau)
            )
            < 0.4
        )


def test_live_parameters(graph):
    start_safe(graph, margin=1)
    wait_for_level(graph, 1.025)
    paths = graph.listen(Path, "tpm_monitor/predicted_path")
    assert graph.set("margin", 2).successful and graph.set("horizon", 20).successful
    graph.until(lambda: paths and len(paths[-1].poses) == 20)
    refused = {
        "margin": -1,
        "horizon": 10**7,
        "degree": 2.5,
        "predictor": "x",
        "map_file": "/absent",
        "odom_type": "pose",
        "tau": math.nan,
    }
    assert not any(graph.set(name, value).successful for name, value in refused.items())
    wait_for_level(graph, 0.025)
    assert graph.set("map_file", graph.map_file(room(wall_at=3), "other")).successful
    wait_for_level(graph, 1.025)


@pytest.mark.parametrize(("name", "value"), [("horizon", 0), ("predictor", "kalman")])
def test_a_bad_parameter_at_the_start_gets_one_line(graph, name, value):
    assert graph.start("monitor_node", **{name: value}).wait(20) == 2
    (line,) = graph.log.splitlines()
    assert line.startswith(f"{name} must be")


def test_no_backlog_under_a_flood_of_odometry_and_clock(graph):
    start_safe(graph, use_sim_time=True, horizon=2000, tau=0.001)
    levels = graph.listen(Float32, "tpm_monitor/safety_level")
    graph.until(lambda: levels)
    graph.sources.clear()
    random, start = np.random.default_rng(0), time.monotonic()
    while (t := time.monotonic() - start) < 1.5:
        message = odometry_message(t, (t / 2, random.normal(0, 0.001), 0))
        graph.send("odom", message)
        graph.send("/clock", Clock(clock=message.header.stamp))
    graph.node.destroy_subscription(list(graph.node.subscriptions)[-1])
    graph.drive(lambda t: (2.025, 0, 0), clock=1.5)
    levels = graph.listen(Float32, "tpm_monitor/safety_level")
    assert graph.until(lambda: levels and levels[-1].data == pytest.approx(-0.5, abs=1e-3)) < 0.5


def test_two_cars_with_unsynchronised_clocks(graph):
    for car, x, clock in [("ego", 0, 1.7e9), ("opp", 1.8, 12)]:
        graph.start("monitor_node", f"/{car}", map_file=graph.map_file(ROOM, car))
        graph.drive(lambda t, x=x: (x, 0, 0), f"{car}/odom", clock)
    assert graph.expect("ego/tpm_monitor", status="safe")["rejected_samples"] == "0"
    assert graph.expect("opp/tpm_monitor", status="violation")["rejected_samples"] == "0"


def test_through_tf2(graph):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros needs a ROS install")
    broadcaster = tf2_ros.TransformBroadcaster(graph.node)
    graph.start("monitor_node", map_file=graph.map_file(ROOM), transform_timeout=0.4)
    graph.drive(lambda t: (0, -1, 0), frame="odom")
    graph.expect(cause="no transform")

    def localise(x, clock):
        start = time.monotonic()

        def send():
            transform = TransformStamped(
                header=odometry_message(clock + time.monotonic() - start, (0, 0, 0)).header,
                child_frame_id="odom",
            )
            transform.transform.translation.x = x
            transform.transform.rotation.z = transform.transform.rotation.w = math.sqrt(0.5)
            broadcaster.sendTransform(transform)

        graph.sources["tf"] = send

    for x, clock in [(-0.5, 100), (0.25, 200), (0.0, 5)]:  # a jump, then a bag that loops
        localise(x, clock)
        wait_for_level(graph, 2.025 - (x + 1) - 0.5)
    del graph.sources["tf"]
    assert graph.expect(cause="no transform")["status"] == "unknown"
