"""tpm check: check a recording of any signals against a rules file."""

from __future__ import annotations

import argparse
from contextlib import ExitStack

from ...settings.rules_file import find_rules, load_rules
from ..logs.opening import open_signals
from ..replay.check import Check
from ..replay.check_csv import CheckCsv
from ..replay.check_text import check_lines
from .output import atomic_output, check_outputs, print_notes, print_text, strict_json
from .progress import progress

VIOLATED, UNCHECKED = 1, 2  # exit statuses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exits with 1 on a violation, and with 2 on bad input or a rule that was never known."
    parser.add_argument("log", metavar="LOG", help="A ROS bag or a text log")
    parser.add_argument(
        "--rules", metavar="FILE", required=True, help="A rules file, or a shipped one: arm, drone or f16"
    )
    parser.add_argument("--csv", metavar="OUT", help="Write one row for each sample")
    parser.add_argument("--report", metavar="OUT.html", help="Write a page that plots each rule's level")
    parser.add_argument("--json", action="store_true", help="Print the summary as JSON")
    parser.add_argument("--columns", metavar="t=NAME", help="The time column of a text log")
    parser.add_argument("--time-unit", metavar="UNIT", help="The unit of the time column: s, ms, us or ns")


def run(arguments: argparse.Namespace) -> int:
    rules = load_rules(arguments.rules)
    check_outputs([arguments.csv, arguments.report], [arguments.log, find_rules(arguments.rules)])
    log = open_signals(arguments.log, rules, arguments.columns, arguments.time_unit)
    check, listeners = Check(log), []
    with ExitStack() as outputs:
        if arguments.csv:
            file = outputs.enter_context(outputs.enter_context(atomic_output(arguments.csv)).open("w"))
            listeners.append(CheckCsv(file, rules.rules).add)
        if arguments.report:
            from ..replay.report_rules import RulesReport  # needs Plotly

            page, plots = outputs.enter_context(atomic_output(arguments.report)), RulesReport(rules.rules)
            listeners.append(plots.add)
        with progress("Checking") as report:
            for step in check.steps():
                for listener in listeners:
                    listener(step)
                report(log.progress)
            report(1)
        summary = check.summary()
        if arguments.report:
            page.write_text(plots.html(summary), encoding="utf-8", errors="replace")

    print_text(strict_json(summary) if arguments.json else "\n".join(check_lines(summary)))
    print_notes(summary["notes"])
    return VIOLATED if summary["violations"] else UNCHECKED if summary["unchecked"] else 0
