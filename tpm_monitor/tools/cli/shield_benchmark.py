"""tpm shield-benchmark: crashes prevented and distance lost, in closed loop."""

from __future__ import annotations

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Iterator

from ...errors import SettingError
from ...settings.shield import ShieldSettings
from ..benchmarks.advice_trials import ADVICE
from ..benchmarks.course_trials import COURSE_GUARDS
from ..benchmarks.outage_trials import OUTAGE, OUTAGE_GUARDS
from ..benchmarks.race_trials import RACE, RACE_GUARDS
from ..benchmarks.shield_trials import Trial, compare_guards, run_trial, setups_of
from ..benchmarks.worlds import GUARDS, WORLDS
from ..sim.closed_loop import Result
from ..sim.worlds.courses import COURSES
from ..sim.worlds.race import DRIVERS
from .monitor_flags import add_params_flags, given_shield_parameters
from .number_flags import at_least
from .output import strict_json
from .progress import progress
from .text_table import print_table
from .world_benchmark import run_worlds

ALL_WORLDS = [RACE, *COURSES, OUTAGE, ADVICE, *WORLDS]
ALL_GUARDS = list({**GUARDS, **RACE_GUARDS, **COURSE_GUARDS, **OUTAGE_GUARDS})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--faulty", type=at_least(1), default=100, metavar="N", help="Runs with a fault (default 100)"
    )
    parser.add_argument(
        "--healthy",
        type=at_least(1),
        default=16,
        metavar="N",
        help="Runs without, and the cars in a race or on a course (default 16)",
    )
    parser.add_argument("--seed", type=at_least(0), default=0, help="The first run's seed (default 0)")
    parser.add_argument(
        "--jobs", type=at_least(1), default=os.cpu_count(), metavar="N", help="Processes (default: all cores)"
    )
    parser.add_argument(
        "--world",
        nargs="+",
        choices=["all", *ALL_WORLDS],
        metavar="NAME",
        help=f"Drive in these worlds instead of the stock one: all, or any of {', '.join(ALL_WORLDS)}",
    )
    parser.add_argument(
        "--guard",
        nargs="+",
        choices=ALL_GUARDS,
        metavar="NAME",
        help=f"Run only these beside the unguarded car: {', '.join(ALL_GUARDS)}",
    )
    parser.add_argument(
        "--driver",
        nargs="+",
        choices=list(DRIVERS),
        metavar="NAME",
        help=f"Race only with these: {', '.join(DRIVERS)}",
    )
    parser.add_argument("--picture", type=Path, metavar="FILE", help="Draw the race's results as a PNG")
    add_params_flags(parser)
    parser.add_argument("--json", action="store_true", help="Print the results as JSON")


def run(arguments: argparse.Namespace) -> None:
    given = given_shield_parameters(arguments, is_required=True)
    shield = ShieldSettings().changed(given)
    faulty, healthy = (
        range(arguments.seed, arguments.seed + count) for count in (arguments.faulty, arguments.healthy)
    )
    for flag in ("driver", "picture"):
        if getattr(arguments, flag, None) and not {"all", RACE} & {*(arguments.world or ())}:
            raise SettingError(f"--{flag} needs --world {RACE}")
    if getattr(arguments, "world", None):
        run_worlds(arguments, faulty, healthy, given)
        return
    setups = setups_of(getattr(arguments, "guard", None))
    with ProcessPoolExecutor(arguments.jobs) as pool, progress("Driving") as report:

        def run_all(trials: list[Trial]) -> Iterator[Result]:
            for done, result in enumerate(pool.map(partial(run_trial, given=tuple(given)), trials), 1):
                report((setups.index(trials[0].setup) + done / len(trials)) / len(setups))
                yield result

        rows = compare_guards(faulty, healthy, shield, run_all, setups)
    if arguments.json:
        print(strict_json(rows))
        return
    print(f"{len(faulty)} faulty runs; {rows[0]['healthy_runs']} healthy runs")
    print_table(
        [
            "guard",
            "poses",
            "crashes",
            "prevented",
            "healthy: crashes",
            "interventions",
            "distance lost",
            "crashes caused",
            "violations",
        ],
        (
            [
                row["guard"],
                row["poses"],
                row["crashes"],
                f"{row['prevented']:.1%}",
                row["healthy_crashes"],
                row["interventions"],
                f"{row['distance_lost']:.1%}",
                row["caused_crashes"],
                row["violations"],
            ]
            for row in rows
        ),
    )
