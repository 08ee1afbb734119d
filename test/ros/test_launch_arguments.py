"""The launch file in a real workspace: what its nodes get, and what a file that includes it keeps."""

import runpy
import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest
from support import ROOT

pytest.importorskip("launch_ros", reason="ros2 launch needs a ROS install")

from rcl_interfaces.srv import GetParameters

LAUNCH_FILE = ROOT / "launch/f1tenth.launch.py"
INCLUDING = """
from launch import LaunchDescription
from launch.actions import *
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace

def report(context):
    with open({report!r}, "w") as file:
        print(sorted(context.launch_configurations.items()), file=file)

def generate_launch_description():
    return LaunchDescription([
        DeclareLaunchArgument("shield", default_value="true"),
        PushRosNamespace({namespace!r}),
        IncludeLaunchDescription(PythonLaunchDescriptionSource({included!r})),
        DeclareLaunchArgument("map_topic", default_value="its own"),
        OpaqueFunction(function=report),
    ])
"""


@contextmanager
def launched(*arguments):
    if not shutil.which("ros2") or subprocess.run(["ros2", "pkg", "prefix", "tpm_monitor"]).returncode:
        pytest.skip("the package is not in a sourced workspace")
    with subprocess.Popen(["ros2", "launch", *map(str, arguments)]) as process:
        try:
            yield
        finally:
            process.send_signal(signal.SIGINT)


@pytest.mark.parametrize(
    ("namespace", "given", "expected"),
    [
        ("/", {}, "/scan"),
        ("/car1", {}, "/scan"),
        ("/opp_racecar", {"odom_topic": "/opp_racecar/odom"}, "/opp_scan"),
        ("/opp_racecar", {"odom_topic": "odom"}, "/opp_scan"),
        ("/", {"odom_topic": "opp_racecar2/odom"}, "/opp_scan2"),
        ("/", {"odom_topic": "/ego_racecar/opp_odom"}, "/opp_scan"),
        ("/robot2", {"odom_topic": "odom"}, "scan"),
        ("/", {"scan_topic": "/front, /rear"}, "/front"),
        ("/robot2", {"odom_topic": "odom", "scan_topic": "/scan"}, "/scan"),
    ],
)
def test_the_scan_is_that_of_the_car_with_the_pose(namespace, given, expected):
    launch = runpy.run_path(str(LAUNCH_FILE))
    defaults = {name: default for name, (default, _) in launch["ARGUMENTS"].items()}
    assert launch["_scan_topic"]({**defaults, **given}, namespace) == expected


@pytest.mark.parametrize("own", [None, "FASTDDS_BUILTIN_TRANSPORTS", "FASTRTPS_DEFAULT_PROFILES_FILE"])
def test_shared_memory_is_turned_off_unless_the_user_has_chosen(monkeypatch, own):
    if own:
        monkeypatch.setenv(own, "theirs")
    transport = runpy.run_path(str(LAUNCH_FILE))["_transport"]()
    assert transport == ({} if own else {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"})


@pytest.mark.parametrize(
    ("given", "monitor", "frames"),
    [
        ({}, {}, ("map", "ego_racecar/base_link")),
        ({"odom_topic": "/pf/pose/odom"}, {}, ("map", "laser")),
        ({"odom_topic": "/odom"}, {"use_map": False}, ("odom", "base_link")),
        ({"sim": "embedded"}, {"map_frame": "world"}, ("world", "tpm_sim_car")),
    ],
)
def test_rviz_draws_in_the_frame_of_the_verdict_and_follows_the_robot(given, monitor, frames):
    launch = runpy.run_path(str(LAUNCH_FILE))
    defaults = {name: default for name, (default, _) in launch["ARGUMENTS"].items()}
    assert launch["_view_frames"]({**defaults, **given}, "/", monitor) == frames


def test_the_shields_arguments_outrank_the_parameter_file(graph):
    arguments = ["shield:=true", "correct:=false", "recover:=true", f"car_file:={graph.folder}/./car.yaml"]
    with launched(LAUNCH_FILE, "params_file:=car_inline", f"namespace:={graph.namespace}", *arguments):
        names = ["correct", "recover", "car_file"]
        correct, recover, file = graph.call(GetParameters, "tpm_shield/get_parameters", names=names).values
    assert (correct.bool_value, recover.bool_value) == (False, True)
    assert file.string_value == str(graph.folder / "car.yaml")


def test_correct_without_a_shield_is_refused():
    result = subprocess.run(["ros2", "launch", LAUNCH_FILE, "correct:=true"], capture_output=True, timeout=30)
    assert result.returncode and b"add shield:=true" in result.stdout + result.stderr


def test_included_in_a_robots_namespace(graph):
    report, including, file = (graph.folder / name for name in ("report", "robot.launch.py", "p.yaml"))
    including.write_text(
        INCLUDING.format(report=str(report), namespace=graph.namespace, included=str(LAUNCH_FILE))
    )
    file.write_text(
        f"{graph.namespace}:\n"
        "  tpm_monitor: {ros__parameters: {odom_timeout: 2, map_frame: 'y'}}\n"
        "  tpm_shield: {ros__parameters: {odom_timeout: 1, command_type: twist}}\n"
        "/other/tpm_shield: {ros__parameters: {odom_timeout: 3}}\n"
    )
    with launched(including, f"params_file:={file}"):
        for node, timeout in [("tpm_monitor", 2), ("tpm_shield", 1)]:
            reply = graph.call(GetParameters, f"{node}/get_parameters", names=["odom_timeout", "map_frame"])
            assert (reply.values[0].double_value, reply.values[1].string_value) == (timeout, "y")
    kept = report.read_text()
    assert "('map_topic', 'its own')" in kept and "('shield', 'true')" in kept and "odom_topic" not in kept
