"""A log with the settings to run it under: the flags, over the parameter file or the log's own."""

from __future__ import annotations

import argparse
import os
from typing import Any, NamedTuple

from ...settings import MONITOR_NODE, MonitorSettings
from ...settings.parameter_file import read_parameters
from ...settings.setup import Setup
from ...settings.shield import SHIELD_NODE, ShieldSettings
from ..replay.placed_log import PlacedLog
from .log_flags import log_options
from .monitor_flags import given_parameters, given_shield_parameters, monitor_settings
from .progress import progress

SWITCHES = ("correct", "recover")
ON_THE_ROBOT = ("map_file", "car_file")  # an incident holds what they held


class Recording(NamedTuple):
    placed: PlacedLog
    settings: MonitorSettings
    given: dict[str, Any]  # to the shield
    notes: list[str]  # on the shield's settings


def add_shield_flags(parser: argparse.ArgumentParser) -> None:
    shield = parser.add_argument_group("shield", "Flags override the parameter file.")
    for name in SWITCHES:
        description = ShieldSettings.options()[name].description
        shield.add_argument(f"--{name}", action="store_const", const=True, help=description)
    shield.add_argument("--car-file", metavar="FILE", help="What the node has learned. It is only read")


def shield_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    flags = {name: getattr(arguments, name, None) for name in (*SWITCHES, "car_file")}
    return {**given_shield_parameters(arguments), **{name: value for name, value in flags.items() if value}}


def open_recording(arguments: argparse.Namespace, with_shield: bool = True) -> Recording:
    settings, given = monitor_settings(arguments), shield_parameters(arguments) if with_shield else {}
    notes = _check_car_file(given)
    with progress("Opening") as report:
        placed = PlacedLog(arguments.log, log_options(arguments), settings, on_progress=report)
        setup = placed.log.setup
        if setup and not arguments.params:
            settings = MonitorSettings().changed({**_own(setup, MONITOR_NODE), **given_parameters(arguments)})
            given = {**_own(setup, SHIELD_NODE), **given}
            placed = PlacedLog(arguments.log, log_options(arguments), settings)
    if not placed.log.command_topic and given.get("learn", True):
        given["learn"] = False
        notes.append("note: the log has no commands to learn from, so the shield keeps to its parameters")
    return Recording(placed, settings, given, notes)


def _own(setup: Setup, node: str) -> dict[str, Any]:
    """What the node ran with. The shield had learned the rest, and learns no more."""
    known = (ShieldSettings if node == SHIELD_NODE else MonitorSettings).options()
    values = {**setup.parameters.get(node, {})}
    if node == SHIELD_NODE and setup.learned:
        values.update({name: round(value, 4) for name, value in setup.learned.items()}, learn=False)
    return {name: value for name, value in values.items() if name in known and name not in ON_THE_ROBOT}


def _check_car_file(given: dict[str, Any]) -> list[str]:
    """The shield would put a damaged one aside, and a replay must leave the car's files as they are."""
    file = os.path.expanduser(given.get("car_file", ""))
    if not file:
        return []
    if not os.path.lexists(file):
        return [f"note: there is no car_file {file}, so the shield starts with nothing learned"]
    ShieldSettings().changed(read_parameters(file, SHIELD_NODE, ShieldSettings))
    return []
