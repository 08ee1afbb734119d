"""The monitor's parameters as flags, on top of the node's own parameter file."""

from __future__ import annotations

import argparse
from typing import Any

from ..errors import SettingError
from ..settings import MONITOR_NODE, MonitorSettings, read_parameters

VALUE_FLAGS = {
    "predictor": None,
    "degree": "L",
    "tau": "S",
    "horizon": "H",
    "margin": "M",
    "coverage": "SHARE",
}
SWITCHES = ("subtract_uncertainty", "trust_route_memory", "unknown_is_free")


def add_monitor_flags(parser: argparse.ArgumentParser, with_predictor: bool = True) -> None:
    options = MonitorSettings.options()
    group = parser.add_argument_group("monitor")
    group.add_argument("--params", metavar="FILE", help="The node's YAML parameter file. Flags override it")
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


def given_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """What the parameter file and the flags set."""
    values = read_parameters(arguments.params, MONITOR_NODE, MonitorSettings) if arguments.params else {}
    for name in (*VALUE_FLAGS, *SWITCHES, "map_file", "route_memory"):
        if getattr(arguments, name, None) is not None:
            values[name] = getattr(arguments, name)
    return values


def monitor_settings(arguments: argparse.Namespace) -> MonitorSettings:
    values = given_parameters(arguments)
    try:
        return MonitorSettings().changed(values)
    except SettingError as error:
        if not arguments.params:
            raise
        raise SettingError(f"{error} (with --params {arguments.params})") from None
