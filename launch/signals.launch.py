"""The rules of a file, on the topics that it names."""

from __future__ import annotations

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription
from tpm_monitor.errors import SettingError
from tpm_monitor.settings.rules_file import find_rules, load_rules


def _actions(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    load_rules(given["rules"])  # a wrong file ends the launch, and not just the node
    if given["use_sim_time"].lower() not in ("true", "false"):
        raise SettingError(f"use_sim_time must be true or false, not {given['use_sim_time']!r}")
    parameters = {
        "rules": ParameterValue(str(find_rules(given["rules"]).resolve()), value_type=str),
        "use_sim_time": given["use_sim_time"].lower() == "true",
    }
    return [
        Node(
            package="tpm_monitor",
            executable="signal_node",
            namespace=given["namespace"] or None,
            parameters=[parameters],
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument("rules", description="A rules file, or a shipped one: arm, drone or f16"),
        DeclareLaunchArgument(
            "namespace", default_value="", description="Of the node and of relative topics"
        ),
        DeclareLaunchArgument(
            "use_sim_time", default_value="false", description="Time messages without a header by /clock"
        ),
    ]
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=_actions)])])
