"""tpm check: check a recording of any signals against a rules file."""

from __future__ import annotations

import argparse
import math
from contextlib import ExitStack

from ...settings.rules_file import find_rules, load_rules
from ..logs.opening import open_signals
from ..replay.check import MAX_UNKNOWN, Check
from ..replay.check_csv import CheckCsv
from ..replay.check_junit import junit_xml
from ..replay.check_text import check_lines
from .output import atomic_output, check_outputs, print_notes, print_text, strict_json
from .progress import progress

VIOLATED, UNCHECKED = 1, 2  # exit statuses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Exits with 1 on a violation, and with 2 on bad input or a rule that was unknown for too long."
    )
    parser.add_argument("log", metavar="LOG", help="A ROS bag, a PX4 flight log (.ulg) or a text log")
    parser.add_argument(
        "--rules", metavar="FILE", required=True, help="A rules file, or a shipped one: arm, drone or f16"
    )
    parser.add_argument("--csv", metavar="OUT", help="Write one row for each sample")
    parser.add_argument("--report", metavar="OUT.html", help="Write a page that plots each rule's level")
    parser.add_argument("--junit", metavar="OUT.xml", help="Write a JUnit test case for each rule")
    parser.add_argument(
        "--max-unknown",
        metavar="SHARE",
        type=_share,
        default=MAX_UNKNOWN,
        help="For how much of the time a rule may be unknown, as 0.25 or 25%% (default 10%%)",
    )
    parser.add_argument("--json", action="store_true", help="Print the summary as JSON")
    parser.add_argument("--columns", metavar="t=NAME", help="The time column of a text log")
    parser.add_argument("--time-unit", metavar="UNIT", help="The unit of the time column: s, ms, us or ns")


def _share(text: str) -> float:
    """A number above 1 can only be a percentage."""
    number, percent, rest = text.partition("%")
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 100 or rest.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is no share such as 0.25 or 25%")
    if value == 1 and not percent:
        print_notes([f"--max-unknown {text} allows all of the time; one part in a hundred is 1%"])
    return value / 100 if percent or value > 1 else value


def run(arguments: argparse.Namespace) -> int:
    rules = load_rules(arguments.rules)
    outputs = [arguments.csv, arguments.report, arguments.junit]
    check_outputs(outputs, [arguments.log, find_rules(arguments.rules)])
    log = open_signals(arguments.log, rules, arguments.columns, arguments.time_unit)
    listeners = []
    with ExitStack() as files:
        if arguments.csv:
            file = files.enter_context(files.enter_context(atomic_output(arguments.csv)).open("w"))
            listeners.append(CheckCsv(file, rules.rules).add)
        if arguments.report:
            from ..replay.report_rules import RulesReport  # needs Plotly

            page, plots = files.enter_context(atomic_output(arguments.report)), RulesReport(rules.rules)
            listeners.append(plots.add)
        junit = arguments.junit and files.enter_context(atomic_output(arguments.junit))
        check = Check(log, listeners)
        with progress("Checking") as report:
            check.run(report)
            report(1)
        summary = check.summary(arguments.max_unknown)
        if junit:
            junit.write_text(junit_xml(summary), encoding="utf-8")
        if arguments.report:
            page.write_text(plots.html(summary), encoding="utf-8", errors="replace")

    print_text(strict_json(summary) if arguments.json else "\n".join(check_lines(summary)))
    print_notes(summary["notes"])
    return VIOLATED if summary["violations"] else UNCHECKED if summary["unchecked"] else 0
