"""The monitor's parameters as flags, on top of the node's own parameter file."""

from __future__ import annotations

import argparse
from typing import Any

from ...errors import SettingError
from ...settings import MONITOR_NODE, MonitorSettings
from ...settings.parameter_file import read_with_shared, shipped_files
from ...settings.shield import SHIELD_NODE, ShieldSettings

VALUE_FLAGS = {
    "predictor": None,
    "degree": "L",
    "tau": "S",
    "horizon": "H",
    "margin": "M",
    "coverage": "SHARE",
}
SWITCHES = ("subtract_uncertainty", "trust_route_memory", "unknown_is_free", "trust_scan")


def add_params_flags(parser: argparse._ActionsContainer) -> None:
    names = "".join(f", or `{name}`" for name in shipped_files())
    parser.add_argument("--params", metavar="FILE", help=f"The nodes' YAML parameter file{names}")
    parser.add_argument("--namespace", metavar="NS", help="The robot, if the parameter file has several")


def add_monitor_flags(parser: argparse.ArgumentParser, with_predictor: bool = True) -> None:
    options = MonitorSettings.options()
    group = parser.add_argument_group("monitor", "Flags override the parameter file.")
    add_params_flags(group)
    group.add_argument(
        "--map", dest="map_file", metavar="YAML", help="A map_server map. Default: the bag's own"
    )
    for name, metavar in VALUE_FLAGS.items():
        if with_predictor or name != "predictor":
            option = options[name]
            group.add_argument(
                f"--{name}",
                type=type(option.default),
                choices=option.choices or None,
                metavar=metavar,
                help=f"{option.description} (default {option.default})",
            )
    for name in SWITCHES:
        flag = "--" + name.replace("_", "-")
        group.add_argument(flag, action="store_const", const=True, help=options[name].description)
    group.add_argument(
        "--no-route-memory",
        dest="route_memory",
        action="store_const",
        const=False,
        help="Keep `auto` from using earlier passes",
    )


def _from_file(arguments: argparse.Namespace, node: str, is_required: bool) -> dict[str, Any]:
    namespace = getattr(arguments, "namespace", None)
    if not arguments.params:
        if namespace is not None:
            raise SettingError("--namespace chooses a robot in a parameter file; give one with --params")
        return {}
    nodes = {MONITOR_NODE: MonitorSettings, SHIELD_NODE: ShieldSettings}
    return read_with_shared(arguments.params, node, nodes, is_required, namespace=namespace)


def _from_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    names = (*VALUE_FLAGS, *SWITCHES, "map_file", "route_memory")
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name, None) is not None}


def given_shield_parameters(arguments: argparse.Namespace, is_required: bool = False) -> dict[str, Any]:
    """What the parameter file sets for the shield, and the flags for both nodes."""
    values = _from_file(arguments, SHIELD_NODE, is_required)
    flags = _from_flags(arguments)
    return {**values, **{name: flags[name] for name in ShieldSettings.options() if name in flags}}


def given_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """What the parameter file and the flags set."""
    return {**_from_file(arguments, MONITOR_NODE, is_required=True), **_from_flags(arguments)}


def monitor_settings(arguments: argparse.Namespace) -> MonitorSettings:
    values = given_parameters(arguments)
    try:
        return MonitorSettings().changed(values)
    except SettingError as error:
        if not arguments.params:
            raise
        raise SettingError(f"{error} (with --params {arguments.params})") from None
