"""tpm report: what happened on a recording, why, and where to find time."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from pathlib import Path

from ...errors import LogError
from ..report.drive import Drive
from ..report.report import Report
from ..report.speeds import write_raceline
from .log_flags import add_log_flags
from .monitor_flags import add_monitor_flags, monitor_settings
from .output import atomic_output, check_outputs, print_notes, print_text, strict_json
from .progress import progress
from .recording import add_shield_flags, open_recording, shield_parameters
from .text_table import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="An incident, a ROS bag, or a CSV or TUM file")
    parser.add_argument("--out", metavar="FILE.html", help="Write a page on which each event can be played")
    parser.add_argument("--speeds", metavar="OUT.csv", help="Write the speeds that the driven line allows")
    parser.add_argument("--json", action="store_true", help="Print the findings as JSON")
    add_shield_flags(parser)
    add_monitor_flags(parser)
    add_log_flags(parser)


def make_report(arguments: argparse.Namespace, page: Path | None) -> Report:
    """It is also written to `page`."""
    if page:
        from ..report.page import report_page  # needs Plotly, which should be missed before the work

    placed, settings, given, notes = open_recording(arguments)
    placed.log.find_roles()
    drive = Drive(placed, settings, given)
    with progress("Replaying") as on_progress:
        drive.run(on_progress)
    report = Report(drive, given, notes if drive.has_shield else [])
    if page:
        page.write_text(report_page(report), encoding="utf-8", errors="replace")
    return report


def run(arguments: argparse.Namespace) -> None:
    files = monitor_settings(arguments).map_file, shield_parameters(arguments).get("car_file")
    check_outputs([arguments.out, arguments.speeds], [arguments.log, arguments.params, *files])
    with ExitStack() as outputs:
        page, speeds = (
            each and outputs.enter_context(atomic_output(each)) for each in (arguments.out, arguments.speeds)
        )
        report = make_report(arguments, page)
        line, allowed = report.pace.line, report.pace.speeds
        if speeds and (line is None or allowed is None):
            lack = (
                "the robot covers too little ground" if line is None else "there is neither a map nor a scan"
            )
            raise LogError(f"{arguments.log}: no speeds can be given, since {lack}")
        if speeds and line and allowed is not None:
            with speeds.open("w") as file:
                write_raceline(file, line, allowed)
    if arguments.json:
        print(strict_json(report.summary()))
    else:
        _print(report)
    print_notes(report.notes)


def _print(report: Report) -> None:
    print_text("\n".join([*(each.text for each in report.findings.sentences()), "", report.lap_line()]))
    if report.pace.corners:
        print_table(*report.corner_table())
    print_text("\n".join([*report.pace.advice(), "", *report.about()]))
