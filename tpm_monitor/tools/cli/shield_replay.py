"""tpm shield-replay: how often the shield would have stepped in on a recording."""

from __future__ import annotations

import argparse
from typing import Any

from ...errors import SettingError
from ...settings.shield import ShieldSettings
from ..replay.placed_log import PlacedLog
from ..replay.replay import Replay
from ..replay.takeovers import Takeovers
from .log_flags import add_log_flags, log_options
from .monitor_flags import add_monitor_flags, given_shield_parameters, monitor_settings
from .output import print_notes, strict_json
from .progress import progress
from .text_table import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="A ROS bag, or a CSV or TUM file, with yaw")
    parser.add_argument("--json", action="store_true", help="Print the summary as JSON")
    add_monitor_flags(parser)
    add_log_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = monitor_settings(arguments)
    given = given_shield_parameters(arguments)
    placed = PlacedLog(arguments.log, log_options(arguments), settings)
    if placed.clearance is None and (not placed.log.scan_topic or settings.lidar == "ignored"):
        raise SettingError(f"{arguments.log}: the shield needs a map or scans; give a map with --map")
    notes = []
    if not placed.log.command_topic and given.get("learn", True):
        given["learn"] = False
        notes.append("note: the log has no commands to learn from, so the shield keeps to its parameters")
    shield = ShieldSettings().changed(given)
    replay = Replay(placed, settings, shield, given)
    counter = Takeovers(replay.supervisor)
    replay.on_command = counter.on_command
    with progress("Replaying") as report:
        for step in replay.steps():
            counter.add(step)
            report(placed.log.progress)
    result = counter.summary()
    takeovers = result["takeovers"]
    if arguments.json:
        print(strict_json(result))
    else:
        print(
            f"{len(takeovers)} takeovers in {result['seconds']:.1f} s; "
            f"the shield would have driven for {result['seconds_overridden']:.1f} s"
        )
        if takeovers:
            close = sum(takeover["room"] < shield.buffer for takeover in takeovers)
            print(f"After {close} of them the recorded car came within {shield.buffer:g} m of an obstacle.")
            print_table(list(takeovers[0]), map(_cells, takeovers))
        for cause, seconds in result["seconds_stopped"].items():
            print(f"It would have stopped the car for {seconds:.1f} s: {cause}")
    print_notes(replay.summary()["notes"] + notes)


def _cells(takeover: dict[str, Any]) -> list[str]:
    return [value if isinstance(value, str) else f"{value:.2f}" for value in takeover.values()]
