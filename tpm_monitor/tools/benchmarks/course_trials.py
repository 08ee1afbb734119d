"""The same drives on a course under each guard: whether the car keeps its lap, and its pace."""

from __future__ import annotations

import math
from typing import Any, Callable, Iterable, Mapping, NamedTuple, Sequence

import numpy as np

from ...supervisor import Supervisor
from ..sim.baselines import TEAM_BRAKES, team_brake
from ..sim.guards import Guard, Supervised
from ..sim.laser import MOUNT
from ..sim.localisation import WheelOdometry
from ..sim.stage import Moment, Outcome, Stage, play
from ..sim.worlds.courses import COURSES, SECONDS, Journey, course, journey
from .race_trials import CORRECTING, RACE_GUARDS, tuned_name

COURSE_GUARDS = {
    "none": "no shield",
    "shield": "shield",
    "first-run": "correct, recover",
    "no-map": "the same, on odometry with no map",
    "ittc": RACE_GUARDS["ittc"],
}


class CourseTrial(NamedTuple):
    course: str
    seed: int
    driver: str
    guards: Sequence[tuple[str, Any]]  # each with its tuning
    parameters: Mapping[str, Any]


class Run(NamedTuple):
    outcome: Outcome
    journey: Journey

    @property
    def has_lasted(self) -> bool:
        return not (self.outcome.crashed or self.journey.is_astray or self.journey.is_stranded)


def run_course_trial(trial: CourseTrial) -> list[Run]:
    """One for each guard."""
    runs = []
    for guard, tuning in trial.guards:
        stage = course(trial.course, trial.seed, trial.driver)
        moments: list[Moment] = []
        chosen = team_brake(*tuning) if tuning else _guard(stage, guard, trial.parameters)
        outcome = play(stage, chosen, moments.append)
        runs.append(Run(outcome, journey(COURSES[trial.course].track(trial.seed), moments)))
    return runs


def _guard(stage: Stage, guard: str, given: Mapping[str, Any]) -> Guard:
    if guard == "none":
        return Guard()
    parameters = {"lidar_pose": tuple(MOUNT), **({} if guard == "shield" else CORRECTING), **given}
    if guard == "no-map":
        stage.localiser, parameters["use_map"] = WheelOdometry(stage.seed, has_gyro=True), False
    return Supervised(Supervisor(stage.clearance, **parameters), uses_scan=True)


def compare_on_course(
    name: str,
    seeds: Sequence[int],
    guards: Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    run_all: Callable[[list[CourseTrial]], Iterable[list[Run]]] = lambda trials: map(
        run_course_trial, trials
    ),
) -> list[dict[str, Any]]:
    """A row for each driver and guard, the unguarded one first. A baseline has its best tuning."""
    chosen = [guard for guard in COURSE_GUARDS if guards is None or guard in ("none", *guards)]
    tuned = [(guard, tuning) for guard in chosen for tuning in (TEAM_BRAKES if guard == "ittc" else [()])]
    drivers = COURSES[name].drivers
    trials = [
        CourseTrial(name, seed, driver, tuned, parameters or {}) for driver in drivers for seed in seeds
    ]
    played = list(zip(trials, list(run_all(trials))))

    def row(driver: str, column: int) -> dict[str, Any]:
        pairs = {trial.seed: (runs[0], runs[column]) for trial, runs in played if trial.driver == driver}
        guard = COURSE_GUARDS[tuned[column][0]] + tuned_name(*tuned[column])
        return {"world": name, "driver": driver, "guard": guard, **_figures(pairs)}

    return [
        min(
            (row(driver, column) for column, (each, _) in enumerate(tuned) if each == guard),
            key=lambda row: (len(row["failed_seeds"]), -row["mean_speed"]),
        )
        for driver in drivers
        for guard in chosen
    ]


def _figures(pairs: Mapping[int, tuple[Run, Run]]) -> dict[str, Any]:
    """Of the unguarded and the guarded run of each seed."""
    runs = [run for _, run in pairs.values()]
    whole = [run for run in runs if not run.outcome.crashed]
    kept = [run.journey.metres / free.journey.metres for free, run in pairs.values() if free.has_lasted]
    return {
        "runs": len(runs),
        "crashes": len(runs) - len(whole),
        "stranded": sum(run.journey.is_stranded for run in whole),
        "astray": sum(run.journey.is_astray for run in whole),
        "failed_seeds": [seed for seed, (_, run) in pairs.items() if not run.has_lasted],
        "mean_speed": float(np.mean([run.journey.metres for run in runs])) / SECONDS,
        "progress_kept": float(np.mean(kept)) if kept else math.nan,
        "least_kept": min(kept, default=math.nan),
        "violations": sum(run.outcome.violations for run in runs),
    }
