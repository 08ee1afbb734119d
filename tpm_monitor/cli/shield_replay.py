"""tpm shield-replay: how often the shield would have stepped in on a recording."""

from __future__ import annotations

import argparse
from typing import Iterator

from ..benchmarks.shield_on_logs import count_takeovers
from ..errors import SettingError
from ..evaluation.placed_log import PlacedLog
from ..evaluation.replay import Replay, Step
from ..shield.settings import ShieldSettings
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
    shield = ShieldSettings().changed(given_shield_parameters(arguments))
    placed = PlacedLog(arguments.log, log_options(arguments), settings)
    if placed.clearance is None:
        raise SettingError(f"{arguments.log}: the shield needs a map; give one with --map")
    replay = Replay(placed, settings)
    with progress("Replaying") as report:

        def steps() -> Iterator[Step]:
            for step in replay.steps():
                report(placed.log.progress)
                yield step

        result = count_takeovers(steps(), placed.clearance, shield)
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
            print(f"After {close} of them the recorded car came within {shield.buffer:g} m of a wall.")
            print_table(list(takeovers[0]), ([f"{value:.2f}" for value in row.values()] for row in takeovers))
    print_notes(replay.summary()["notes"])
