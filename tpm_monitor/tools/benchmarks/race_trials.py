"""The same races under each guard: progress, crashes, and how smoothly the car is driven."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any, Callable, Iterable, Mapping, NamedTuple, Sequence

import numpy as np

from ...supervisor import Supervisor
from ..sim.baselines import TEAM_BRAKES, Approach, SpeedCap, team_brake
from ..sim.guards import Guard, Supervised
from ..sim.laser import MOUNT
from ..sim.localisation import WheelOdometry
from ..sim.stage import Moment, Stage, play
from ..sim.traffic import Lane
from ..sim.worlds.race import DRIVERS, PERIOD, SECONDS, race, tuned_entry

RACE = "race"
RACE_GUARDS = {
    "none": "no shield",
    "cap": "speed cap",
    "nav2": "Nav2 approach",
    "shield": "shield",
    "first-run": "correct, recover: first run",
    "practised": "correct, recover, car_file",
    "odometry": "the same, on motor odometry",
    "ittc": "brake on TTC",
}
# Shares of the mean speed of a healthy race; horizons in s; and thresholds with their fields.
TUNINGS: dict[str, Sequence[Any]] = {"cap": (1.0, 0.8, 0.6), "nav2": (0.3, 0.6, 1.2), "ittc": TEAM_BRAKES}
PRACTISED = ("practised", "odometry")
CORRECTING = {"correct": True, "recover": True}
STRANDED_TIME, STRANDED_WITHIN = 4.0, 0.5  # s at the end in which the car gets no further than these m


class RaceTrial(NamedTuple):
    seed: int
    drivers: Sequence[str]
    guards: Sequence[str]
    parameters: Mapping[str, Any]


class Lap(NamedTuple):
    """One run. Changes are the sums of the steps in speed and steering, for each second."""

    seed: int
    driver: str
    guard: str
    tuning: Any
    crashed: bool
    stranded: bool
    metres: float
    seconds: float
    takeovers: int
    sent_change: list[float]
    asked_change: list[float]
    violations: int = 0


def run_race_trial(trial: RaceTrial) -> list[Lap]:
    """The first is the healthy, unguarded run, of which progress is a share."""
    seed = trial.seed
    laps = [_drive(seed, "racing", "none", 0.0, lambda stage: Guard())]
    with tempfile.TemporaryDirectory() as folder:

        def shield(stage: Stage, **parameters: Any) -> Supervised:
            given = {"lidar_pose": tuple(MOUNT), **parameters, **trial.parameters}
            return Supervised(Supervisor(stage.clearance, **given), uses_scan=True)

        def remembering(stage: Stage, guard: str, file: Path | str) -> Supervised:
            if guard == "odometry":
                stage.localiser = WheelOdometry(seed)
            return shield(stage, **CORRECTING, car_file=str(file), use_map=guard != "odometry")

        def build(stage: Stage, guard: str, tuning: Any) -> Guard:
            if guard == "ittc":
                return team_brake(*tuning)
            if guard in TUNINGS:
                return Approach(tuning) if guard == "nav2" else SpeedCap(tuning * laps[0].metres / SECONDS)
            if guard in PRACTISED:
                return remembering(stage, guard, shutil.copy(Path(folder, guard), Path(folder, "in use")))
            return Guard() if guard == "none" else shield(stage, **CORRECTING if guard == "first-run" else {})

        for guard in {*PRACTISED} & {*trial.guards}:
            stage = race(seed, "racing", is_practice=True)
            practise(stage, remembering(stage, guard, Path(folder, guard)).supervisor)
        return laps + [
            _drive(seed, driver, guard, tuning, lambda stage: build(stage, guard, tuning))  # noqa: B023
            for driver in trial.drivers
            for guard in trial.guards
            for tuning in TUNINGS.get(guard, (0.0,))
        ]


def practise(stage: Stage, supervisor: Supervisor) -> list[Moment]:
    """A run whose lessons go into the supervisor's `car_file`."""
    moments: list[Moment] = []
    play(stage, Supervised(supervisor, uses_scan=True), moments.append)
    supervisor.save_car()
    return moments


def tuned_name(guard: str, tuning: Any) -> str:
    form = {"cap": " at {0:.0%}", "nav2": " {0:g} s", "ittc": " {0[0]:g} s, {0[1]} deg"}
    return form.get(guard, "").format(tuning)


def _drive(seed: int, driver: str, guard: str, tuning: Any, build: Callable[[Stage], Guard]) -> Lap:
    stage, lane = race(seed, driver), Lane(tuned_entry(seed).plan)
    moments: list[Moment] = []
    outcome = play(stage, build(stage), moments.append)
    moments = [moment for moment in moments if moment.t >= 0]
    places = np.unwrap([lane.place_of(moment.pose) / lane.length * 2 * np.pi for moment in moments])
    metres = (places - places[0]) * lane.length / (2 * np.pi)
    is_stranded = not outcome.crashed and np.ptp(metres[-round(STRANDED_TIME / PERIOD) :]) < STRANDED_WITHIN
    sent, asked = (
        (np.abs(np.diff(commands, axis=0)).sum(axis=0) / outcome.seconds).tolist()
        for commands in (np.array([each.command for each in moments]), np.array([m.wanted for m in moments]))
    )
    figures = float(metres[-1]), outcome.seconds, outcome.interventions, sent, asked, outcome.violations
    return Lap(seed, driver, guard, tuning, outcome.crashed, bool(is_stranded), *figures)


def compare_in_race(
    seeds: Sequence[int],
    drivers: Sequence[str] = tuple(DRIVERS),
    guards: Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    run_all: Callable[[list[RaceTrial]], Iterable[list[Lap]]] = lambda trials: map(run_race_trial, trials),
) -> list[dict[str, Any]]:
    """A row for each driver and guard. A baseline has its best tuning for that driver, in hindsight."""
    chosen = [guard for guard in RACE_GUARDS if guards is None or guard in ("none", *guards)]
    played = list(run_all([RaceTrial(seed, drivers, chosen, parameters or {}) for seed in seeds]))
    healthy = {first.seed: first.metres for first, *_ in played}

    def laps_of(*key: Any) -> list[Lap]:
        return [lap for _, *laps in played for lap in laps if (lap.driver, lap.guard, lap.tuning) == key]

    return [
        min(
            (
                _row(laps_of(driver, guard, tuning), laps_of(driver, "none", 0.0), healthy)
                for tuning in TUNINGS.get(guard, (0.0,))
            ),
            key=lambda row: (row["crashes"] + row["stranded"], -row["progress"]),
        )
        for driver in drivers
        for guard in chosen
    ]


def _row(laps: list[Lap], unguarded: list[Lap], healthy: Mapping[int, float]) -> dict[str, Any]:
    first = laps[0]
    sent, asked = np.mean([(lap.sent_change, lap.asked_change) for lap in laps], axis=0).tolist()
    return {
        "world": RACE,
        "driver": first.driver,
        "guard": RACE_GUARDS[first.guard] + tuned_name(first.guard, first.tuning),
        "runs": len(laps),
        "crashes": sum(lap.crashed for lap in laps),
        "crashed_seeds": [lap.seed for lap in laps if lap.crashed],
        "caused_crashes": sum(lap.crashed and not free.crashed for lap, free in zip(laps, unguarded)),
        "stranded": sum(lap.stranded for lap in laps),
        "progress": float(np.mean([lap.metres / healthy[lap.seed] for lap in laps])),
        "mean_speed": float(np.mean([lap.metres / SECONDS for lap in laps])),
        "interventions_a_minute": 60 * sum(lap.takeovers for lap in laps) / sum(lap.seconds for lap in laps),
        "speed_change": sent[0],
        "steering_change": sent[1],
        "controller_speed_change": asked[0],
        "controller_steering_change": asked[1],
        "violations": sum(lap.violations for lap in laps),
    }
