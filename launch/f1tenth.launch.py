"""The monitor, and optionally the shield, RViz and a simulator. The defaults attach to f1tenth_gym_ros."""

from __future__ import annotations

import os
from importlib.util import find_spec
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from tpm_monitor.core.options import Options
from tpm_monitor.errors import SettingError
from tpm_monitor.settings import MONITOR_NODE, InputSettings, MonitorSettings, read_parameters
from tpm_monitor.shield.settings import SHIELD_NODE, ShieldSettings

PACKAGE = "tpm_monitor"
ARGUMENTS = {
    "map": ("", "A map_server YAML file. Empty: use map_topic"),
    "map_topic": ("/map", "The occupancy grid"),
    "odom_topic": ("/ego_racecar/odom", "Odometry, PoseStamped or PoseWithCovarianceStamped"),
    "namespace": ("", "Namespace of the nodes, one for each car"),
    "params_file": ("sim", "A parameter file, or `sim` or `car` for the one in config/"),
    "use_sim_time": ("", "true or false. Empty: as the parameter file says"),
    "rviz": ("false", "Start RViz"),
    "sim": ("none", "Also start a simulator: `gym` (f1tenth_gym_ros), `embedded` or `none`"),
    "fault": (
        "none",
        "How the embedded car's controller fails: frozen, biased, full_lock, overspeed, silent",
    ),
    "shield": ("false", "Start the shield"),
    "drive_in": ("drive_in", "The controller's commands, for the shield"),
    "drive_out": ("/drive", "The shield's commands"),
}


def _flag(given: dict[str, str], name: str) -> bool:
    if given[name].lower() not in ("true", "false", "1", "0"):
        raise SettingError(f"{name} must be true or false, not {given[name]!r}")
    return given[name].lower() in ("true", "1")


def _config(name: str) -> str:
    return os.path.join(get_package_share_directory(PACKAGE), "config", name)


def _parameters(given: dict[str, str], node: str, kind: type[Options], **defaults: Any) -> dict[str, Any]:
    """The file is read here: ROS would skip its sections in a namespace, and say nothing of a typo."""
    name = given["params_file"]
    file = _config(f"{name}.yaml") if name in ("sim", "car") else name
    values = {**defaults, **read_parameters(file, node, kind, is_required=False, also=["use_sim_time"])}
    if given["map"]:
        values["map_file"] = os.path.abspath(os.path.expanduser(given["map"]))
    parameters = {"use_sim_time": values.pop("use_sim_time", False)}
    if given["use_sim_time"]:
        parameters["use_sim_time"] = _flag(given, "use_sim_time")
    checked = kind().changed(values)
    for key in values:
        value = getattr(checked, key)
        if value not in ("", ()):  # launch_ros cannot pass these, and they are the defaults anyway
            parameters[key] = list(value) if isinstance(value, tuple) else value
    return parameters


def _actions(context: LaunchContext) -> list[Any]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    if given["sim"] not in ("none", "gym", "embedded"):
        raise SettingError(f"sim must be none, gym or embedded, not {given['sim']!r}")
    inputs = [("odom", given["odom_topic"]), ("map", given["map_topic"])]
    inputs += [("tf", "/tf"), ("tf_static", "/tf_static")]  # Foxy's listener would look in the namespace

    def node(package: str, executable: str, remappings: list[tuple[str, str]], **more: Any) -> Node:
        namespace = given["namespace"] or None
        return Node(
            package=package,
            executable=executable,
            namespace=namespace,
            remappings=remappings,
            output="screen",
            **more,
        )

    monitor = _parameters(given, MONITOR_NODE, MonitorSettings)
    actions = [node(PACKAGE, "monitor_node", inputs, parameters=[monitor])]
    is_embedded, has_shield = given["sim"] == "embedded", _flag(given, "shield")
    if is_embedded:
        # Its own topics: the embedded controller must never reach a real car.
        given.update(
            drive_in="tpm_sim/controller" if has_shield else "tpm_sim/drive", drive_out="tpm_sim/drive"
        )
    command_type = "twist" if is_embedded and not find_spec("ackermann_msgs") else "ackermann"
    if has_shield:
        # The shield reads pose and map as the monitor does, unless its own section says otherwise.
        shared = {key: value for key, value in monitor.items() if key in InputSettings.options()}
        parameters = _parameters(given, SHIELD_NODE, ShieldSettings, command_type=command_type, **shared)
        command_type = parameters["command_type"]
        wiring = [("drive_in", given["drive_in"]), ("drive_out", given["drive_out"])]
        actions.append(node(PACKAGE, "shield_node", inputs + wiring, parameters=[parameters]))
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
        actions.append(
            node("rviz2", "rviz2", inputs, name="tpm_rviz", arguments=["-d", _config("tpm_monitor.rviz")])
        )
    return actions


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, GroupAction([OpaqueFunction(function=_actions)])])
