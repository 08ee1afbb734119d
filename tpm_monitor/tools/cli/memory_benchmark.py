"""tpm memory-benchmark: warning time with and without route memory, when the steering fails on a late lap."""

from __future__ import annotations

import argparse
from typing import Any

from ..benchmarks.memory_trials import VARIANTS, late_lap, summarise
from .number_flags import at_least
from .output import strict_json
from .progress import progress
from .text_table import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runs", type=at_least(1), default=10, metavar="N", help="Runs of four laps (default 10)"
    )
    parser.add_argument("--json", action="store_true", help="Print the results as JSON")


def run(arguments: argparse.Namespace) -> None:
    results: dict[str, Any] = {}
    with progress("Driving") as report:
        for poses in ("clean", "noisy"):
            laps = []
            for seed in range(arguments.runs):
                laps.append(late_lap(seed, poses == "noisy"))
                report((len(results) + len(laps) / arguments.runs) / 2)
            results[poses] = summarise(laps)
    if arguments.json:
        print(strict_json(results))
        return
    print(f"Seconds from warning to crash; route memory {' / '.join(VARIANTS)}")
    print_table(
        ["steering", "poses", "crashes", "median", "least"],
        (
            [case, poses, row["crashes"], _joined(row["median"], ".2f"), _joined(row["least"], ".2f")]
            for poses, result in results.items()
            for case, row in result["lead_times"].items()
        ),
    )
    for poses, result in results.items():
        print(f"False alarms as a share of a healthy lap, {poses}: {_joined(result['false_alarms'], '.1%')}")


def _joined(values: list[float], style: str) -> str:
    return " / ".join(format(value, style) for value in values)
