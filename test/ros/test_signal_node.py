import math
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from support.formula import taylor

pytest.importorskip("rclpy", reason="needs rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue  # noqa: E402
from geometry_msgs.msg import PointStamped, PoseStamped  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data  # noqa: E402
from rclpy.serialization import serialize_message  # noqa: E402
from rclpy.time import Time  # noqa: E402
from sensor_msgs.msg import BatteryState, JointState, LaserScan  # noqa: E402
from std_msgs.msg import Bool, Float32, Float64, Int32  # noqa: E402

NODE = "tpm_signals"


def start(graph, signals, rules, **keys):
    file = graph.folder / "rules.yaml"
    file.write_text(yaml.safe_dump({"signals": signals, "rules": rules, **keys}))
    return graph.start("signal_node", rules=file)


def repeat(graph, topic, make, qos=10):
    graph.sources[topic] = lambda: graph.send(topic, make(), qos)


def stamped(message, t=None):
    message.header.stamp = Time(nanoseconds=round(1e9 * (t or time.monotonic()))).to_msg()
    return message


@pytest.mark.each_rclpy
def test_topics_of_any_type_come_late_fail_and_return(graph):
    signals = {
        "elbow": "joints.position[elbow]",
        "heat": "motor/heat.data",
        "roll": "pose/pose/orientation/roll",
        "typo": "pose.pose.positon.x",
    }
    rules = {"reach": "-1 < elbow < 1", "cool": "heat < 80", "level": "roll < 0.1", "wrong": "typo < 1"}
    process = start(graph, signals, rules)
    overall, cool = graph.listen(Bool, f"{NODE}/warning"), graph.listen(Bool, f"{NODE}/cool/warning")
    levels = graph.listen(Float32, f"{NODE}/reach/safety_level")
    times = graph.listen(Float32, f"{NODE}/level/time_to_violation")
    graph.expect(NODE, reach=f"no signal (elbow: nothing publishes {graph.namespace}/joints)")
    graph.until(lambda: levels and cool)
    assert math.isnan(levels[-1].data) and cool[-1].data

    joints, heat, pose = JointState(name=["wrist", "elbow"], position=[5, 0.25]), Float64(), PoseStamped()
    pose.pose.orientation.x, pose.pose.orientation.w = math.sin(0.1), math.cos(0.1)
    repeat(graph, "joints", lambda: stamped(joints), qos_profile_sensor_data)
    repeat(
        graph, "motor/heat", lambda: heat, QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    )
    repeat(graph, "pose", lambda: stamped(pose))
    graph.expect(
        NODE,
        reach="safe",
        cool="safe",
        level="violation",
        wrong="'positon'; there are: position, orientation",
    )
    graph.until(lambda: levels[-1].data == 0.75 and times and times[-1].data == 0 and not cool[-1].data)

    heat.data = math.nan
    graph.expect(NODE, reach="safe", cool="unknown: invalid sample")
    heat.data, joints.position = 20.0, [5.0]
    graph.expect(NODE, reach="the list has 1 values", cool="safe")
    joints.name, joints.position = ["elbow"], [0.25]
    del graph.sources["motor/heat"]
    graph.expect(NODE, reach="safe", cool="unknown: silent signal")
    graph.until(lambda: cool[-1].data)
    assert all(message.data for message in overall) and overall and process.poll() is None


@pytest.mark.each_rclpy
def test_held_values_whether_latched_before_the_start_or_sent_on_change(graph):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    graph.send("estop", Bool(data=False), latched)
    rules = {"free": {"rule": "not estop", "for": 0.5}, "auto": "mode == 2"}
    start(graph, {"estop": "estop.data", "mode": "mode.data"}, rules, hold=["estop", "mode"])
    graph.expect(NODE, free="safe", auto="no signal")
    repeat(graph, "mode", lambda: Int32(data=2))
    graph.expect(NODE, auto="safe")
    del graph.sources["mode"]
    graph.send("estop", Bool(data=True), latched)
    graph.expect(NODE, free="violation", auto="safe")
    warnings = graph.listen(Bool, f"{NODE}/auto/warning")
    graph.until(lambda: warnings)
    assert not warnings[-1].data
    graph.send("mode", Int32(data=3), 10)
    graph.expect(NODE, auto="violation")


def test_scans_text_and_rules_that_are_partly_known(graph):
    signals = {
        "ranges": "scan.ranges",
        "heat": 'health.status[:]{name=="motor"}.values[:]{key=="heat"}.value',
        "absent": "absent.data",
    }
    rules = {"room": "min(ranges[1:]) > 0.5", "cool": "heat < 80 and absent < 1"}
    process = start(graph, signals, rules)
    levels, heat = graph.listen(Float32, f"{NODE}/room/safety_level"), KeyValue(key="heat", value="80.0")
    scan = LaserScan(range_min=0.1, range_max=9.0, ranges=[0.2, 0.0, math.nan, 0.75, 0.05, math.inf])
    repeat(graph, "scan", lambda: stamped(scan))
    repeat(graph, "health", lambda: DiagnosticArray(status=[DiagnosticStatus(name="motor", values=[heat])]))
    graph.expect(NODE, room="safe", cool="violation")
    graph.until(lambda: levels and levels[-1].data == 0.25)
    heat.value, scan.ranges = "n/a", []
    graph.expect(NODE, room="unknown: invalid sample", cool="no number: 'n/a'")
    assert process.poll() is None


def test_it_outlives_a_message_that_rclpy_cannot_convert(graph):
    process = start(graph, {"z": "point.point.z"}, {"low": "z < 1"})
    overall = graph.listen(Bool, f"{NODE}/warning")
    repeat(graph, "point", lambda: stamped(PointStamped()))
    graph.until(lambda: overall and not overall[-1].data)
    message = PointStamped()
    message.header.frame_id = "ABCD"
    del graph.sources["point"]
    graph.send("point", serialize_message(message).replace(b"ABCD", b"\xff\xfe\xfd\xfc"))
    graph.expect(NODE, low="unknown")
    repeat(graph, "point", lambda: stamped(PointStamped()))
    graph.expect(NODE, low="safe")
    assert process.poll() is None


def test_a_wrong_file_ends_it_with_one_line(graph):
    assert start(graph, {"x": "a.b"}, {"fence": "y < 1"}).wait(20) == 2
    assert graph.log.endswith("rule 'fence': there is no signal 'y'; there are: x\n")
    assert "Traceback" not in graph.log


def test_the_shipped_drone_and_arm_fit_the_standard_messages(graph):
    topics = {"/drone/odom": "odom", "/drone/battery": "battery", "/joint_states": "joints"}
    for rules in ("drone", "arm"):
        remappings = {shipped: f"{graph.namespace}/{ours}" for shipped, ours in topics.items()}
        graph.start("signal_node", f"/{rules}", remappings, rules=rules)
    graph.drive(lambda t: (3, 0, 0))
    joints = JointState(name=["arm_2_joint", "arm_4_joint"], position=[0, 2.1], velocity=[0, 1])
    repeat(graph, "battery", lambda: stamped(BatteryState(voltage=3.7)))
    repeat(graph, "joints", lambda: stamped(joints))
    graph.expect(f"drone/{NODE}", fence="violation", ceiling="safe", tilt="safe", battery="safe")
    graph.expect(f"arm/{NODE}", shoulder_limits="safe", elbow_limits="safe", slow_when_folded="violation")


def test_the_f16_flies_live_through_the_papers_formula(graph):
    pytest.importorskip("jsbsim", reason="the F-16 needs the [f16] extra")
    from tpm_monitor.tools.sim.f16 import random_flight

    topic = f"{graph.namespace}/f16"
    graph.start("signal_node", remappings={"/f16/position": topic}, rules="f16")
    levels = graph.listen(Float32, f"{NODE}/altitude/safety_level")
    graph.until(lambda: levels)
    example = Path(__file__).parents[2] / "examples" / "f16_live.py"
    with subprocess.Popen([sys.executable, example, "--ros-args", "-r", f"/f16/position:={topic}"]) as flight:
        try:
            graph.expect(NODE, altitude="warning")
            graph.expect(NODE, altitude="violation")
        finally:
            flight.terminate()
    altitudes = random_flight(seed=8)[:, 1]
    formula = [
        min(altitudes[end - 1], *taylor(altitudes[:end], 3, 1 / 30, 50)) - 1000
        for end in range(4, len(altitudes))
    ]
    heard = [message.data for message in levels if not math.isnan(message.data)]
    # Best effort may lose a sample at the start, which spoils the three after it.
    matching = [level for level in heard if min(abs(level - each) for each in formula) < 0.1]
    assert len(matching) > 0.9 * len(heard) > 30
