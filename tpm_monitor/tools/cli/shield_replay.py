"""tpm shield-replay: where the shield would have stepped in on a recording."""

from __future__ import annotations

import argparse
import os
from contextlib import ExitStack
from typing import Any

from ...errors import SettingError
from ...settings.parameter_file import read_parameters
from ...settings.shield import SHIELD_NODE, ShieldSettings
from ..replay.placed_log import PlacedLog
from ..replay.replay import Replay
from ..replay.takeovers import Takeovers
from ..replay.takeovers_csv import TakeoversCsv
from ..replay.takeovers_text import cells, overview, stop_lines
from .log_flags import add_log_flags, log_options
from .monitor_flags import add_monitor_flags, given_shield_parameters, monitor_settings
from .output import atomic_output, check_outputs, print_notes, strict_json
from .progress import progress
from .text_table import print_table

SWITCHES = ("correct", "recover")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="A ROS bag, or a CSV or TUM file, with yaw")
    parser.add_argument("--csv", metavar="OUT", help="Write one row for each sample")
    parser.add_argument("--report", metavar="OUT.html", help="Write a page that shows them on the track")
    parser.add_argument("--json", action="store_true", help="Print the summary as JSON")
    shield = parser.add_argument_group("shield", "Flags override the parameter file.")
    for name in SWITCHES:
        description = ShieldSettings.options()[name].description
        shield.add_argument(f"--{name}", action="store_const", const=True, help=description)
    shield.add_argument("--car-file", metavar="FILE", help="What the node has learned. It is only read")
    add_monitor_flags(parser)
    add_log_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    settings, given = monitor_settings(arguments), given_shield_parameters(arguments)
    flags = {name: getattr(arguments, name, None) for name in (*SWITCHES, "car_file")}
    given.update({name: value for name, value in flags.items() if value})
    csv, page = getattr(arguments, "csv", None), getattr(arguments, "report", None)
    check_outputs([csv, page], [arguments.log, arguments.params, settings.map_file, given.get("car_file")])
    notes = _check_car_file(given)
    if page:
        from ..replay.report_shield import (
            ShieldReport,
        )  # needs Plotly, which should be missed before the work

    placed = PlacedLog(arguments.log, log_options(arguments), settings)
    if placed.clearance is None and (not placed.log.scan_topic or settings.lidar == "ignored"):
        raise SettingError(f"{arguments.log}: the shield needs a map or scans; give a map with --map")
    if not placed.log.command_topic and given.get("learn", True):
        given["learn"] = False
        notes.append("note: the log has no commands to learn from, so the shield keeps to its parameters")
    shield = ShieldSettings().changed(given)
    replay = Replay(placed, settings, shield, given)
    takeovers, listeners = Takeovers(replay.supervisor), []
    replay.on_command = takeovers.on_command
    with ExitStack() as outputs:
        if csv:
            file = outputs.enter_context(outputs.enter_context(atomic_output(csv)).open("w"))
            listeners.append(TakeoversCsv(file).add)
        if page:
            page, plots = (
                outputs.enter_context(atomic_output(page)),
                ShieldReport(replay.supervisor, takeovers),
            )
            listeners.append(plots.add)
        with progress("Replaying") as report:
            for moment in filter(None, map(takeovers.add, replay.steps())):
                for listener in listeners:
                    listener(moment)
                report(placed.log.progress)
        summary, notes = takeovers.summary(), replay.summary()["notes"] + notes
        if page:
            html = plots.html(placed.log.path, summary, notes, placed.clearance)
            page.write_text(html, encoding="utf-8", errors="replace")

    if arguments.json:
        print(strict_json(summary))
    else:
        _print_summary(summary, shield.buffer)
    print_notes(notes)


def _check_car_file(given: dict[str, Any]) -> list[str]:
    """The shield would put a damaged one aside, and a replay must leave the car's files as they are."""
    file = os.path.expanduser(given.get("car_file", ""))
    if not file:
        return []
    if not os.path.lexists(file):
        return [f"note: there is no car_file {file}, so the shield starts with nothing learned"]
    ShieldSettings().changed(read_parameters(file, SHIELD_NODE, ShieldSettings))
    return []


def _print_summary(summary: dict[str, Any], buffer: float) -> None:
    print(*overview(summary, buffer), sep="\n")
    if summary["takeovers"]:
        print_table(list(summary["takeovers"][0]), map(cells, summary["takeovers"]))
    for line in stop_lines(summary):
        print(line)
