"""The monitor, and optionally the shield, RViz and a simulator. The defaults attach to f1tenth_gym_ros."""

from __future__ import annotations

import atexit
import json
import os
import posixpath
import re
from importlib.util import find_spec
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from tpm_monitor.errors import SettingError
from tpm_monitor.settings import MONITOR_NODE, MonitorSettings
from tpm_monitor.settings.monitor import split_names
from tpm_monitor.settings.parameter_file import read_with_shared, shipped_files
from tpm_monitor.settings.recorder import RECORDER_NODE
from tpm_monitor.settings.shield import SHIELD_NODE, WATCHDOG_NODE, ShieldSettings

PACKAGE = "tpm_monitor"
NODES = {MONITOR_NODE: MonitorSettings, SHIELD_NODE: ShieldSettings}
RESPAWN = {"respawn": True, "respawn_delay": 1.0}  # s; one that cannot start must not hog the computer
DDS_SETTINGS = (
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)
# f1tenth_gym_ros has each car's pose in both cars' namespaces, and the scans in neither.
GYM_SCANS = {
    r"/ego_racecar/odom|/opp_racecar\d*/opp_odom": "/scan",
    r"/opp_racecar(\d*)/odom": r"/opp_scan\1",
    r"/ego_racecar/opp_odom(\d*)": r"/opp_scan\1",
}
# The particle filter publishes only the place of the laser.
ROBOT_FRAMES = {r"/(\w+_racecar\d*)/odom": r"\1/base_link", r".*/pf/pose/odom": "laser"}
ARGUMENTS = {
    "map": ("", "A map_server YAML file. Empty: use map_topic"),
    "map_topic": ("/map", "The occupancy grid"),
    "odom_topic": ("/ego_racecar/odom", "Odometry, PoseStamped or PoseWithCovarianceStamped"),
    "scan_topic": ("", "The lidars, with commas. Empty: /scan, /opp_scan for the gym's second car, or scan"),
    "namespace": ("", "Namespace of the nodes, one for each car"),
    "params_file": ("sim", "A parameter file, or the name of one in config/, such as `sim` or `car_inline`"),
    "use_sim_time": ("", "true or false. Empty: as the parameter file says"),
    "rviz": ("false", "Start RViz"),
    "record": ("", "A folder in which a black box keeps incidents, for `tpm report`"),
    "sim": ("none", "Also start a simulator: `gym` (f1tenth_gym_ros), `embedded` or `none`"),
    "fault": (
        "none",
        "How the embedded car's controller fails: frozen, biased, full_lock, overspeed, silent",
    ),
    "shield": ("false", "Start the shield and its watchdog"),
    "drive_in": ("drive_in", "The controller's commands, for the shield"),
    "drive_applied": ("drive_applied", "What the car really gets, such as a mux's output; optional"),
    "drive_out": ("/drive", "The shield's commands"),
    "correct": ("", "Send the nearest safe command, not a stop. Empty: as the parameter file says"),
    "recover": ("", "Back up when nothing forward is safe. Empty: as the parameter file says"),
    "ease_braking": ("", "Ease braking that would spin the car. Empty: as the parameter file says"),
    "latch": ("", "After a fault or a restart, wait to be re-armed. Empty: as the parameter file says"),
    "car_file": ("", "A file in which the shield keeps what it learns of the car"),
}


def _flag(given: dict[str, str], name: str) -> bool:
    if given[name].lower() not in ("true", "false", "1", "0"):
        raise SettingError(f"{name} must be true or false, not {given[name]!r}")
    return given[name].lower() in ("true", "1")


def _config(name: str) -> str:
    return os.path.join(get_package_share_directory(PACKAGE), "config", name)


def _resolved(name: str, namespace: str) -> str:
    return posixpath.join(namespace, name).rstrip("/") or "/"


def _scan_topic(given: dict[str, str], namespace: str) -> str:
    """The lidar of the car whose pose is on `odom_topic`: another car's scan would be worse than none."""
    if split_names(given["scan_topic"]):
        return split_names(given["scan_topic"])[0]
    if given["sim"] != "embedded":
        for odom_pattern, scan_topic in GYM_SCANS.items():
            match = re.fullmatch(odom_pattern, _resolved(given["odom_topic"], namespace))
            if match:
                return match.expand(scan_topic)
    return "scan"


def _path(text: str) -> str:
    return os.path.abspath(os.path.expanduser(text))


def _shield_overrides(given: dict[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = {
        name: _flag(given, name) for name in ("correct", "recover", "ease_braking", "latch") if given[name]
    }
    return {**values, "car_file": _path(given["car_file"])} if given["car_file"] else values


def _parameters(given: dict[str, str], namespace: str, node: str, **defaults: Any) -> dict[str, Any]:
    """The file is read here: ROS would skip a one-robot file in a namespace, and say nothing of a typo."""
    file = shipped_files().get(given["params_file"], given["params_file"])
    from_file = read_with_shared(
        file, node, NODES, is_required=False, also=["use_sim_time"], namespace=namespace
    )
    values = {**defaults, **from_file}
    if node == SHIELD_NODE:
        values.update(_shield_overrides(given))
    if given["map"]:
        values["map_file"] = _path(given["map"])
    if split_names(given["scan_topic"])[1:]:
        values["more_scans"] = ",".join(split_names(given["scan_topic"])[1:])
    parameters = {"use_sim_time": values.pop("use_sim_time", False)}
    if given["use_sim_time"]:
        parameters["use_sim_time"] = _flag(given, "use_sim_time")
    checked = NODES[node]().changed(values)
    for key in values:
        if getattr(checked, key) != ():  # ROS cannot read an empty list, which is the default anyway
            parameters[key] = getattr(checked, key)
    return parameters


def _temporary(suffix: str, text: str) -> str:
    with NamedTemporaryFile("w", encoding="utf-8", prefix="tpm_", suffix=suffix, delete=False) as file:
        file.write(text)
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return file.name


def _write_parameters(namespace: str, by_node: dict[str, dict[str, Any]]) -> str:
    """A file with a section for each node: launch_ros would give all nodes of a process the same values."""
    sections = {_resolved(node, namespace): {"ros__parameters": values} for node, values in by_node.items()}
    return _temporary(".yaml", json.dumps(sections, ensure_ascii=False))  # as JSON, text stays text


def _view_frames(given: dict[str, str], namespace: str, monitor: dict[str, Any]) -> tuple[str, str]:
    """The frame that is drawn in, and the robot's. RViz needs both before the first pose has named them."""
    odom = _resolved(given["odom_topic"], namespace)
    robots = (
        match.expand(frame) for topic, frame in ROBOT_FRAMES.items() if (match := re.fullmatch(topic, odom))
    )
    fixed = (
        monitor.get("map_frame") or "map"
        if monitor.get("use_map", True)
        else monitor.get("odom_frame") or "odom"
    )
    return fixed, "tpm_sim_car" if given["sim"] == "embedded" else next(robots, "base_link")


def _write_view(fixed: str, robot: str) -> str:
    view = yaml.safe_load(Path(_config("tpm_monitor.rviz")).read_text(encoding="utf-8"))
    view["Visualization Manager"]["Global Options"]["Fixed Frame"] = fixed
    view["Visualization Manager"]["Views"]["Current"]["Target Frame"] = robot
    return _temporary(".rviz", yaml.safe_dump(view))


def _transport() -> dict[str, str]:
    """A process that is suspended inside Fast DDS's shared memory holds up the others, even its watchdog."""
    return {} if any(map(os.environ.get, DDS_SETTINGS)) else {DDS_SETTINGS[0]: "UDPv4"}


def _actions(context: LaunchContext) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    if given["sim"] not in ("none", "gym", "embedded"):
        raise SettingError(f"sim must be none, gym or embedded, not {given['sim']!r}")
    pushed = _resolved(context.launch_configurations.get("ros_namespace", ""), "/")  # by an including file
    namespace = _resolved(given["namespace"], pushed)
    inputs = [("odom", given["odom_topic"]), ("map", given["map_topic"])]
    inputs += [("scan", _scan_topic(given, namespace))]

    def node(package: str, executable: str, remappings: list[tuple[str, str]], **more: Any) -> Node:
        return Node(
            package=package,
            executable=executable,
            namespace=None if namespace == pushed else namespace,
            remappings=remappings,
            output="screen",
            **more,
        )

    by_node = {MONITOR_NODE: _parameters(given, namespace, MONITOR_NODE)}
    is_embedded, has_shield = given["sim"] == "embedded", _flag(given, "shield")
    idle = [name for name, value in _shield_overrides(given).items() if value and not has_shield]
    if idle:
        raise SettingError(f"{idle[0]} is for the shield; add shield:=true")
    if is_embedded:
        # Its own topics: the embedded controller must never reach a real car.
        given.update(
            drive_in="tpm_sim/controller" if has_shield else "tpm_sim/drive", drive_out="tpm_sim/drive"
        )
    command_type = "twist" if is_embedded and not find_spec("ackermann_msgs") else "ackermann"
    if has_shield:
        by_node[SHIELD_NODE] = _parameters(given, namespace, SHIELD_NODE, command_type=command_type)
        command_type = by_node[SHIELD_NODE]["command_type"]
        by_node[WATCHDOG_NODE] = {key: by_node[SHIELD_NODE][key] for key in ("command_type", "use_sim_time")}
        # A lidar that is named may send clouds, which are too large for UDP's buffers.
        may_get_clouds = given["scan_topic"] or by_node[SHIELD_NODE].get("more_scans")
        # supervisor_node holds two nodes, so it must get no `name`.
        executables = {
            "supervisor_node": {**RESPAWN, "additional_env": {} if may_get_clouds else _transport()},
            "watchdog_node": {**RESPAWN, "additional_env": _transport()},
        }
        wiring = [(name, given[name]) for name in ("drive_in", "drive_out", "drive_applied")]
    else:
        executables, wiring = {"monitor_node": {}}, []
    if given["record"]:
        by_node[RECORDER_NODE] = {"record": _path(given["record"])}
        # It is given time to write the last incident.
        executables["recorder_node"] = {**RESPAWN, "prefix": "nice", "sigterm_timeout": "20"}
    files = [_write_parameters(namespace, by_node)]
    actions = [
        node(PACKAGE, name, inputs + wiring, parameters=files, **more) for name, more in executables.items()
    ]
    if is_embedded:
        wiring = [("controller", given["drive_in"]), ("drive", given["drive_out"])]
        actions.append(
            node(
                PACKAGE,
                "sim_node",
                inputs + wiring,
                parameters=[{"command_type": command_type, "fault": given["fault"]}],
            )
        )
    if given["sim"] == "gym":
        file = os.path.join(get_package_share_directory("f1tenth_gym_ros"), "launch", "gym_bridge_launch.py")
        # Newer branches have arguments named like ours.
        for name in ARGUMENTS:
            del context.launch_configurations[name]
        actions.append(IncludeLaunchDescription(PythonLaunchDescriptionSource(file)))
    if _flag(given, "rviz"):
        view = _write_view(*_view_frames(given, namespace, by_node[MONITOR_NODE]))
        actions.append(node("rviz2", "rviz2", inputs, name="tpm_rviz", arguments=["-d", view]))
    return actions


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    # Declared inside the group, the defaults do not leak into a file that includes this one.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=_actions)])])
