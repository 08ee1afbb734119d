"""tpm shield-benchmark --world: a table for each world."""

from __future__ import annotations

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from typing import Any, Iterator, Mapping

from ...errors import SettingError
from ..benchmarks.world_trials import Played, WorldTrial, compare_in_world, run_world_trial
from ..benchmarks.worlds import WORLDS
from .output import strict_json
from .progress import progress
from .text_table import print_table

FAULT_COLUMNS = {
    "crashes": ("crashes", "d"),
    "prevented": ("prevented", ".1%"),
    "avoidable_crashes": ("avoidable", "d"),
    "avoidable_prevented": ("of those prevented", ".1%"),
    "rear_ended": ("rear-ended", "d"),
}
HEALTHY_COLUMNS = {
    "healthy_crashes": ("healthy: crashes", "d"),
    "healthy_rear_ended": ("rear-ended", "d"),
    "interventions_a_minute": ("takeovers a minute", ".1f"),
    "distance_lost": ("distance lost", ".1%"),
}
HIDDEN_WHILE_ZERO = ("rear_ended", "healthy_rear_ended")


def run_worlds(
    arguments: argparse.Namespace, faulty: range, healthy: range, given: Mapping[str, Any]
) -> None:
    names = list(WORLDS if "all" in arguments.world else dict.fromkeys(arguments.world))
    for guard in arguments.guard or ():
        if not any(guard in WORLDS[name].guards for name in names):
            raise SettingError(f"--guard {guard} does not run in {', '.join(names)}")
    all_rows = []
    with ProcessPoolExecutor(arguments.jobs) as pool:

        def run_all(trials: list[WorldTrial]) -> Iterator[Played]:
            with progress(f"Driving {trials[0].world}") as report:
                for done, played in enumerate(pool.map(run_world_trial, trials), 1):
                    report(done / len(trials))
                    yield played

        for name in names:
            rows = compare_in_world(name, faulty, healthy, arguments.guard, given, run_all)
            all_rows += rows
            if not arguments.json:
                _print_world(name, rows)
    if arguments.json:
        print(strict_json(all_rows))


def _print_world(name: str, rows: list[dict[str, Any]]) -> None:
    world, unguarded = WORLDS[name], rows[0]
    print(f"{name}: {world.description}")
    print(f"{unguarded['faulty_runs']} faulty runs; {unguarded['healthy_runs']} healthy runs")
    columns = {
        key: column
        for key, column in {**(FAULT_COLUMNS if world.has_faults else {}), **HEALTHY_COLUMNS}.items()
        if key in unguarded and (key not in HIDDEN_WHILE_ZERO or any(row[key] for row in rows))
    }
    print_table(
        ["guard", *(title for title, _ in columns.values())],
        ([row["guard"], *(_cell(row[key], form) for key, (_, form) in columns.items())] for row in rows),
    )
    print(flush=True)


def _cell(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)
