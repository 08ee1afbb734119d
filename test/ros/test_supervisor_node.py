"""Both nodes in one process, around a base that moves and holds its last command."""

import json
import math
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
from support.yard import ROOM, box, map_of

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import TwistStamped
from rcl_interfaces.srv import GetParameters
from rclpy.serialization import serialize_message
from std_msgs.msg import Bool, Float32
from support.ros_base import MAP, Base, scan_message, twist
from visualization_msgs.msg import Marker, MarkerArray

from tpm_monitor import Grid
from tpm_monitor.core.geometry import Transform
from tpm_monitor.ros.cdr import read_scan
from tpm_monitor.tools.loopback.messages import odometry_message


@contextmanager
def started(graph, code, *arguments):
    code = f"import signal, tpm_monitor, tpm_monitor.ros.supervisor_node as node\n{code}"
    common = ["--ros-args", "-r", f"__ns:={graph.namespace}", "-p", "command_type:=twist"]
    with subprocess.Popen([sys.executable, "-c", code, *common, *arguments]) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)


def test_a_scan_is_read_as_rclpy_writes_it():
    for frame in ("", "a", "laser", "/ns/laser"):
        message = scan_message([1.5, math.inf, 0.25])
        message.header = odometry_message(12.5, (0, 0, 0), frame=frame).header
        t, name, scan = read_scan(serialize_message(message))
        assert (t, name, scan.ranges.tolist()) == (12.5, frame.lstrip("/"), [1.5, math.inf, 0.25])
        assert scan[1:] == pytest.approx((-2.25, 0.025, 0, 30))


def test_one_process_has_both_nodes_on_one_copy_of_the_input(graph):
    base = Base(graph)
    base.command(0.5)
    assert "braking" in base.expect(state="passing") and graph.expect(status="safe")
    assert graph.node.count_subscribers(f"{graph.namespace}/odom") == 1
    assert graph.set("width", 0.5).successful and graph.set("odom_timeout", 0.3).successful
    assert not graph.set("map_file", "/absent", "tpm_shield").successful
    shown = graph.call(GetParameters, "tpm_shield/get_parameters", names=["width", "odom_timeout"]).values
    assert [value.double_value for value in shown] == [0.5, 0.15]
    base.processes[0].send_signal(signal.SIGINT)
    graph.until(lambda: base.processes[0].poll() is not None)
    graph.until_quiet(base.out)
    assert (base.processes[0].returncode, base.out[-1]) == (0, twist(0)) and "Traceback" not in graph.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_repeated_signal_still_ends_cleanly_with_a_stop(graph, number):
    base = Base(graph)
    base.command(0.5)
    base.expect(state="passing")
    process, deadline = base.processes[0], time.monotonic() + 10
    while process.poll() is None and time.monotonic() < deadline:
        process.send_signal(number)
        graph.run(0.002)
    graph.until_quiet(base.out)
    assert (process.returncode, base.out[-1]) == (0, twist(0)) and "Traceback" not in graph.log


def test_nodes_with_different_maps_each_keep_their_own(graph):
    files = {
        "tpm_shield": graph.map_file(MAP),
        "tpm_monitor": graph.map_file(map_of(ROOM + box(0.3, 0.2)), "b"),
    }
    sections = {f"/**/{node}": {"ros__parameters": {"map_file": file}} for node, file in files.items()}
    (graph.folder / "p.yaml").write_text(json.dumps(sections))
    base = Base(graph, modules=())
    with started(graph, "node.main()", "--params-file", str(graph.folder / "p.yaml")):
        base.command(0.5)
        assert base.expect(state="passing") and graph.expect(status="violation")


@pytest.mark.parametrize("broken", ["core.monitor.Monitor.judge", "ros.monitor_node.MonitorNode._draw"])
def test_the_shield_stops_the_car_when_the_monitors_code_fails(graph, broken):
    code = f"def fail(*_): tpm_monitor.{broken} = None\nsignal.signal(signal.SIGUSR1, fail)\nnode.main()"
    base = Base(graph, modules=())
    with started(graph, code, "-p", f"map_file:={graph.map_file(MAP)}") as process:
        base.command(0.5)
        base.expect(state="passing")
        warnings = graph.listen(Bool, "tpm_monitor/warning")
        process.send_signal(signal.SIGUSR1)
        assert "TypeError" in base.expect(state="stopped", detail="monitor failed")["detail"]
        graph.until(lambda: base.out[-10:] == [twist(0)] * 10 and warnings[-1:] == [Bool(data=True)])
        assert process.poll() is None


@pytest.mark.parametrize(
    ("wiring", "last", "handed_back"),
    [("inline", (0, 0), (0, 0)), ("inline", (-0.5, 0.2), (-0.5, 0.2)), ("mux", (-0.5, 0.2), (0, 0))],
)
def test_the_last_word_after_a_hand_back(graph, wiring, last, handed_back):
    base = Base(graph, x=4.6, wiring=wiring, command_timeout=30)
    base.command(1.0)
    graph.sources["fallback"] = lambda: graph.send("fallback_in", twist(0, 3))
    graph.until(lambda: base.out and base.out[-1] == twist(0, 3))
    del graph.sources["drive_in"]
    graph.send("drive_in", twist(*last))
    base.expect(state="passing")
    graph.until_quiet(base.out)
    assert base.out[-1] == twist(*handed_back)


def test_without_commands_it_is_quiet_while_the_robot_stands(graph):
    base = Base(graph)
    base.expect(cause="no commands", detail="nothing publishes")
    graph.until(lambda: base.out)
    graph.until_quiet(base.out)
    assert base.out[-1] == twist(0)
    base.out.clear()
    base.pushed = 0.3
    graph.until(lambda: len(base.out) > 5)
    assert base.out[-1] == twist(0)


def test_the_detail_says_what_was_seen_and_what_to_set(graph):
    base = Base(graph)
    base.expect(cause="no commands")

    def every(seconds, action):
        due = [0.0]

        def source():
            if time.monotonic() >= due[0]:
                due[0] = time.monotonic() + seconds
                action()

        return source

    graph.sources["drive_in"] = every(0.2, lambda: graph.send("drive_in", twist(0.5)))
    assert "raise command_timeout" in base.expect(cause="no commands", detail="0.2 s apart")["detail"]
    base.command(0.5)
    graph.sources["odom"] = every(0.7, base._step)
    assert "wheel odometry" in base.expect(state="stopped", detail="0.7 s apart")["detail"]


def test_a_stamped_twist_on_a_twist_shield_is_named(graph):
    base = Base(graph)
    graph.sources["drive_in"] = lambda: graph.send("drive_in", TwistStamped())
    assert (
        "TwistStamped" in base.expect(cause="no commands", detail="command_type to twist_stamped")["detail"]
    )


@pytest.mark.parametrize(
    "modules", [("supervisor_node",), ("monitor_node", "shield_node")], ids=["one", "two"]
)
def test_a_frozen_pose_and_a_backward_frame(graph, modules):
    base = Base(graph, modules, x=-2.0)
    base.is_obeying = True
    base.command(1.5)
    graph.until(lambda: base.speed == 1.5 and base.pose.x > -1)
    frozen = base.pose
    base.report = lambda *_: (frozen, 1.5)
    assert base.expect(cause="pose frozen") and graph.expect(cause="pose frozen")["status"] == "unknown"
    graph.until(lambda: base.speed == 0)
    base.report = lambda pose, speed: (pose._replace(yaw=math.pi), speed)
    assert "yaw_offset to" in base.expect(cause="motion contradicts commands")["detail"]
    for node in ("tpm_monitor", "tpm_shield"):
        assert graph.set("yaw_offset", math.pi, node).successful
    base.expect(cause="wall ahead")
    graph.until(lambda: base.speed == 0)
    assert 3 < base.pose.x < 5 - 0.29


@pytest.mark.parametrize(
    "modules", [("supervisor_node",), ("monitor_node", "shield_node")], ids=["one", "two"]
)
def test_with_a_scan_and_no_map(graph, modules):
    base = Base(graph, modules, grid=None, use_map=False, lidar_pose=[0.2, 0.0, 0.0])
    alarms, times = (
        graph.listen(Bool, "tpm_monitor/alarm"),
        graph.listen(Float32, "tpm_monitor/time_to_collision"),
    )
    arrays = graph.listen(MarkerArray, "tpm_monitor/markers")
    base.expect(cause="no scan", detail="nothing publishes")
    graph.until(lambda: alarms and times and alarms[-1].data and math.isnan(times[-1].data))
    base.see(ROOM + box(2.5, 1))
    base.command(1.0)
    base.expect(state="passing")
    graph.until(lambda: not alarms[-1].data and times[-1].data == math.inf)
    base.pushed = 0.5
    graph.until(lambda: alarms[-1].data and times[-1].data < 0.4)
    assert 2 - 0.29 - base.pose.x == pytest.approx(0.5 * times[-1].data, abs=0.08)
    drawn = {marker.ns for marker in arrays[-1].markers if marker.action == Marker.ADD}
    assert drawn >= {"scan", "footprint", "touch", "hit"}
    base.pushed = 0.0
    base.expect(cause="obstacle ahead")
    graph.sources["scan"] = lambda: graph.send("scan", scan_message([]))
    assert base.expect(cause="no scan", detail="0 beams")["state"] == "stopped"
    assert "by lidar_pose" in graph.log and "Traceback" not in graph.log


def test_the_log_names_a_map_without_walls_and_a_lidar_without_a_mount(graph):
    base = Base(graph, grid=Grid(np.zeros((50, 50), np.int8), 0.2, Transform(-5, -5)))
    base.see(ROOM)
    assert graph.expect(detail="no wall cell")
    graph.until(lambda: "no wall cell" in graph.log and "taken to be at the pose" in graph.log)
