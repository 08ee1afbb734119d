"""Races in which the supervisor is killed, stalls or is starved, with and without its handover."""

from __future__ import annotations

import dataclasses
import math
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterable, Mapping, NamedTuple, Sequence

import numpy as np

from ...supervisor import Supervisor
from ..sim.laser import MOUNT
from ..sim.outages import Outage, Watched, once_in_a_bend, starved
from ..sim.stage import Outcome, play
from ..sim.worlds.race import race
from .race_trials import CORRECTING, practise

OUTAGE = "outage"
OUTAGES: dict[str, Callable[[np.random.Generator], Outage]] = {
    "killed": partial(once_in_a_bend, is_killed=True),
    "stalled": partial(once_in_a_bend, is_killed=False),
    "starved": starved,
}
OUTAGE_GUARDS = {"zeros": "watchdog with zeros", "handover": "watchdog with the trajectory"}
SECONDS = 14.0


class OutageTrial(NamedTuple):
    seed: int
    guards: Sequence[str]
    parameters: Mapping[str, Any]


class Run(NamedTuple):
    outcome: Outcome
    has_failed: bool


def run_outage_trial(trial: OutageTrial) -> list[Run]:
    """One for each outage and guard, after a practice run."""
    with tempfile.TemporaryDirectory() as folder:
        stage, file = race(trial.seed, "racing", is_practice=True), str(Path(folder, "car.yaml"))
        given = {"lidar_pose": tuple(MOUNT), **CORRECTING, **trial.parameters, "car_file": file}
        practise(stage, Supervisor(stage.clearance, **given))

        def run(number: int, outage: str, guard: str) -> Run:
            stage = dataclasses.replace(race(trial.seed, "racing"), seconds=SECONDS)
            failing = OUTAGES[outage](np.random.default_rng([trial.seed, number]))
            watched = Watched(Supervisor(stage.clearance, **given), failing, guard == "handover")
            return Run(play(stage, watched), watched.has_failed)

        return [run(*outage, guard) for outage in enumerate(OUTAGES) for guard in trial.guards]


def compare_in_outages(
    seeds: Sequence[int],
    guards: Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    run_all: Callable[[list[OutageTrial]], Iterable[list[Run]]] = partial(map, run_outage_trial),
) -> list[dict[str, Any]]:
    """A row for each outage and guard, of the runs in which it came."""
    chosen = [guard for guard in OUTAGE_GUARDS if guards is None or guard in guards]
    played = list(run_all([OutageTrial(seed, chosen, parameters or {}) for seed in seeds]))
    rows = []
    for column, (outage, guard) in enumerate((outage, guard) for outage in OUTAGES for guard in chosen):
        runs = {seed: each[column] for seed, each in zip(seeds, played) if each[column].has_failed}
        outcomes = [run.outcome for run in runs.values()]
        seconds = sum(each.seconds for each in outcomes)
        rows.append(
            {
                "world": OUTAGE,
                "outage": outage,
                "guard": OUTAGE_GUARDS[guard],
                "runs": len(runs),
                "crashes": sum(each.crashed for each in outcomes),
                "crashed_seeds": [seed for seed, run in runs.items() if run.outcome.crashed],
                "mean_speed": sum(each.distance for each in outcomes) / (seconds or math.nan),
                "violations": sum(each.violations for each in outcomes),
            }
        )
    return rows
