"""tpm replay: show what the monitor would have said on a recording."""

from __future__ import annotations

import argparse
from contextlib import ExitStack

from ..replay.obstacles_csv import ObstaclesWriter
from ..replay.replay import Replay
from ..replay.replay_csv import CsvWriter
from ..replay.replay_text import episode_lines, overview
from .log_flags import add_log_flags
from .monitor_flags import add_monitor_flags, monitor_settings
from .output import atomic_output, check_outputs, print_notes, print_text, strict_json
from .progress import progress
from .recording import open_recording
from .report import make_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="A ROS bag, or a CSV or TUM file")
    parser.add_argument("--csv", metavar="OUT", help="Write one row for each sample")
    parser.add_argument(
        "--obstacles", metavar="OUT.csv", help="Write one row for each moving object and scan"
    )
    parser.add_argument("--report", metavar="OUT.html", help="Write the page of `tpm report`")
    parser.add_argument("--json", action="store_true", help="Print the summary as JSON")
    add_monitor_flags(parser)
    add_log_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = monitor_settings(arguments)
    obstacles = getattr(arguments, "obstacles", None)
    check_outputs(
        [arguments.csv, obstacles, arguments.report], [arguments.log, arguments.params, settings.map_file]
    )
    placed, settings, *_ = open_recording(arguments, with_shield=False)
    replay = Replay(placed, settings)
    with ExitStack() as outputs:
        listeners = []
        if arguments.csv:
            path = outputs.enter_context(atomic_output(arguments.csv))
            listeners.append(
                CsvWriter(outputs.enter_context(path.open("w")), settings.margin, replay.supervisor).add
            )
        if obstacles:
            file = outputs.enter_context(outputs.enter_context(atomic_output(obstacles)).open("w"))
            replay.on_sighted = ObstaclesWriter(file, settings.tau * settings.horizon).add
        if arguments.report:
            make_report(arguments, outputs.enter_context(atomic_output(arguments.report)))
        with progress("Replaying") as report:
            for step in replay.steps():
                for listener in listeners:
                    listener(step)
                report(placed.log.progress)
            report(1)
        summary = replay.summary()
        if obstacles and not summary["scan_topic"]:
            summary["notes"].append(f"warning: no scan was used, so {obstacles} has no rows")

    print_text(
        strict_json(summary) if arguments.json else "\n".join(overview(summary) + episode_lines(summary))
    )
    print_notes(summary["notes"])
