"""tpm shield-replay: where the shield would have stepped in on a recording."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from typing import Any

from ...errors import SettingError
from ...settings.shield import ShieldSettings
from ..replay.replay import Replay
from ..replay.takeovers import Takeovers
from ..replay.takeovers_csv import TakeoversCsv
from ..replay.takeovers_text import cells, overview, stop_lines
from .log_flags import add_log_flags
from .monitor_flags import add_monitor_flags, monitor_settings
from .output import atomic_output, check_outputs, print_notes, strict_json
from .progress import progress
from .recording import add_shield_flags, open_recording, shield_parameters
from .report import make_report
from .text_table import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="A ROS bag, or a CSV or TUM file, with yaw")
    parser.add_argument("--csv", metavar="OUT", help="Write one row for each sample")
    parser.add_argument("--report", metavar="OUT.html", help="Write the page of `tpm report`")
    parser.add_argument("--json", action="store_true", help="Print the summary as JSON")
    add_shield_flags(parser)
    add_monitor_flags(parser)
    add_log_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    settings, given = monitor_settings(arguments), shield_parameters(arguments)
    csv, page = getattr(arguments, "csv", None), getattr(arguments, "report", None)
    check_outputs([csv, page], [arguments.log, arguments.params, settings.map_file, given.get("car_file")])
    placed, settings, given, notes = open_recording(arguments)
    if placed.clearance is None and (not placed.log.scan_topic or settings.lidar == "ignored"):
        raise SettingError(f"{arguments.log}: the shield needs a map or scans; give a map with --map")
    shield = ShieldSettings().changed(given)
    replay = Replay(placed, settings, shield, given)
    takeovers, listeners = Takeovers(replay.supervisor), []
    replay.on_command = takeovers.on_command
    with ExitStack() as outputs:
        if csv:
            file = outputs.enter_context(outputs.enter_context(atomic_output(csv)).open("w"))
            listeners.append(TakeoversCsv(file).add)
        if page:
            make_report(arguments, outputs.enter_context(atomic_output(page)))
        with progress("Replaying") as report:
            for moment in filter(None, map(takeovers.add, replay.steps())):
                for listener in listeners:
                    listener(moment)
                report(placed.log.progress)
        summary, notes = takeovers.summary(), replay.summary()["notes"] + notes

    if arguments.json:
        print(strict_json(summary))
    else:
        _print_summary(summary, shield.buffer)
    print_notes(notes)


def _print_summary(summary: dict[str, Any], buffer: float) -> None:
    print(*overview(summary, buffer), sep="\n")
    if summary["takeovers"]:
        rows = [*map(cells, summary["takeovers"])]
        print_table(list(rows[0]), (list(row.values()) for row in rows))
    for line in stop_lines(summary):
        print(line)
