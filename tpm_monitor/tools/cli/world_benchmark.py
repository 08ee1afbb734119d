"""tpm shield-benchmark --world: a table for each world."""

from __future__ import annotations

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import Any, Callable, Collection, Iterator, Mapping

from ...errors import SettingError
from ..benchmarks.advice_trials import ADVICE, follow_advice, run_advice_trial
from ..benchmarks.course_trials import COURSE_GUARDS, compare_on_course, run_course_trial
from ..benchmarks.outage_trials import OUTAGE, OUTAGE_GUARDS, compare_in_outages, run_outage_trial
from ..benchmarks.race_picture import save_race_picture
from ..benchmarks.race_trials import RACE, RACE_GUARDS, compare_in_race, run_race_trial
from ..benchmarks.world_trials import compare_in_world, run_world_trial
from ..benchmarks.worlds import WORLDS
from ..sim.worlds.courses import COURSES
from ..sim.worlds.race import DRIVERS
from .output import atomic_output, strict_json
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
    "caused_crashes": ("crashes caused", "d"),
    "violations": ("violations", "d"),
}
RACE_COLUMNS = {
    "driver": ("driver", "s"),
    "guard": ("guard", "s"),
    "crashes": ("crashes", "d"),
    "caused_crashes": ("caused", "d"),
    "stranded": ("stranded", "d"),
    "progress": ("progress", ".0%"),
    "interventions_a_minute": ("takeovers a minute", ".1f"),
    "speed_change": ("m/s a second", ".1f"),
    "controller_speed_change": ("asked", ".1f"),
    "steering_change": ("rad a second", ".2f"),
    "controller_steering_change": ("asked", ".2f"),
    "violations": ("violations", "d"),
}
COURSE_COLUMNS = {
    "driver": ("driver", "s"),
    "guard": ("guard", "s"),
    "crashes": ("crashes", "d"),
    "stranded": ("stranded", "d"),
    "astray": ("astray", "d"),
    "mean_speed": ("m/s along the lap", ".2f"),
    "progress_kept": ("progress kept", ".0%"),
    "least_kept": ("at worst", ".0%"),
    "violations": ("violations", "d"),
}
OUTAGE_COLUMNS = {
    "outage": ("supervisor", "s"),
    "guard": ("guard", "s"),
    "runs": ("runs", "d"),
    "crashes": ("crashes", "d"),
    "mean_speed": ("m/s", ".2f"),
    "violations": ("violations", "d"),
}
ADVICE_COLUMNS = {
    "baseline": ("baseline", "s"),
    "seed": ("car", "d"),
    "best_pace": ("best pace, m/s", ".2f"),
    "advised": ("advised", ".2f"),
    "gain": ("gain", ".1%"),
    "corrected": ("corrected", ".0%"),
    "crashes": ("crashes", "d"),
}
HIDDEN_WHILE_ZERO = ("rear_ended", "healthy_rear_ended")


def run_worlds(
    arguments: argparse.Namespace, faulty: range, healthy: range, given: Mapping[str, Any]
) -> None:
    names = (
        [*WORLDS, RACE, *COURSES, OUTAGE, ADVICE]
        if "all" in arguments.world
        else list(dict.fromkeys(arguments.world))
    )
    for guard in arguments.guard or ():
        if not any(guard in _guards_of(name) for name in names):
            raise SettingError(f"--guard {guard} does not run in {', '.join(names)}")
    all_rows = []
    with ExitStack() as stack:
        pool = stack.enter_context(ProcessPoolExecutor(arguments.jobs))
        picture = getattr(arguments, "picture", None)
        picture = picture and stack.enter_context(atomic_output(picture))

        def run_all(name: str, run_one: Callable[[Any], Any], trials: list[Any]) -> Iterator[Any]:
            with progress(f"Driving {name}") as report:
                for done, played in enumerate(pool.map(run_one, trials), 1):
                    report(done / len(trials))
                    yield played

        for name in names:
            if name in COURSES:
                runner = partial(run_all, name, run_course_trial)
                rows = compare_on_course(name, healthy, arguments.guard, given, runner)
                show = _print_course
            elif name == OUTAGE:
                runner = partial(run_all, name, run_outage_trial)
                rows, show = compare_in_outages(healthy, arguments.guard, given, runner), _print_outages
            elif name == ADVICE:
                rows, show = (
                    follow_advice(healthy, given, partial(run_all, name, run_advice_trial)),
                    _print_advice,
                )
            elif name == RACE:
                drivers = list(dict.fromkeys(getattr(arguments, "driver", None) or DRIVERS))
                runner = partial(run_all, name, run_race_trial)
                rows, show = compare_in_race(healthy, drivers, arguments.guard, given, runner), _print_race
                if picture:
                    save_race_picture(rows, picture)
            else:
                runner = partial(run_all, name, run_world_trial)
                rows, show = (
                    compare_in_world(name, faulty, healthy, arguments.guard, given, runner),
                    _print_world,
                )
            all_rows += rows
            if not arguments.json:
                show(name, rows)
    if arguments.json:
        print(strict_json(all_rows))


def _guards_of(name: str) -> Collection[str]:
    own = {RACE: RACE_GUARDS, ADVICE: {}, OUTAGE: OUTAGE_GUARDS, **dict.fromkeys(COURSES, COURSE_GUARDS)}
    return own[name] if name in own else WORLDS[name].guards


def _print_outages(name: str, rows: list[dict[str, Any]]) -> None:
    print(f"{name}: the cars of the race, whose supervisor is killed or stalls in a bend, or is starved")
    _print_rows(OUTAGE_COLUMNS, rows)


def _print_advice(name: str, rows: list[dict[str, Any]]) -> None:
    print(f"{name}: the cars of the race, on the speeds that `tpm report` gives after one practice run")
    _print_rows(ADVICE_COLUMNS, rows)


def _print_race(name: str, rows: list[dict[str, Any]]) -> None:
    print(f"{name}: cars drawn at random, each at the limit on a track of its own")
    print(f"{rows[0]['runs']} runs a row; progress is a share of what `racing` makes unguarded")
    _print_rows(RACE_COLUMNS, rows)


def _print_course(name: str, rows: list[dict[str, Any]]) -> None:
    print(f"{name}: {COURSES[name].description}")
    print(f"{rows[0]['runs']} runs a row, from a cold start; progress counts where the unguarded car lasts")
    _print_rows(COURSE_COLUMNS, rows)


def _print_rows(columns: Mapping[str, tuple[str, str]], rows: list[dict[str, Any]]) -> None:
    print_table(
        [title for title, _ in columns.values()],
        ([_cell(row[key], form) for key, (_, form) in columns.items()] for row in rows),
    )
    print(flush=True)


def _print_world(name: str, rows: list[dict[str, Any]]) -> None:
    world, unguarded = WORLDS[name], rows[0]
    print(f"{name}: {world.description}")
    print(f"{unguarded['faulty_runs']} faulty runs; {unguarded['healthy_runs']} healthy runs")
    columns = {
        key: column
        for key, column in {**(FAULT_COLUMNS if world.has_faults else {}), **HEALTHY_COLUMNS}.items()
        if key in unguarded and (key not in HIDDEN_WHILE_ZERO or any(row[key] for row in rows))
    }
    _print_rows({"guard": ("guard", "s"), **columns}, rows)


def _cell(value: Any, form: str) -> str:
    return "-" if isinstance(value, float) and math.isnan(value) else format(value, form)
