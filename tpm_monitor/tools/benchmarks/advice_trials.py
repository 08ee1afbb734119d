"""Whether the speeds of `tpm report` are faster than a well-tuned pace, when a controller follows them."""

from __future__ import annotations

import copy
import dataclasses
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterable, Mapping, NamedTuple, Sequence

import numpy as np

from ...settings import MonitorSettings
from ...supervisor import Supervisor
from ..replay.placed_log import LogOptions, PlacedLog
from ..report.drive import Drive
from ..report.report import Report
from ..sim.controllers import PurePursuit
from ..sim.guards import Guard, Supervised
from ..sim.laser import MOUNT
from ..sim.stage import Moment, Stage, play, rehearse
from ..sim.traffic import Lane
from ..sim.worlds.race import IN_HAND, race, tuned_entry
from .race_trials import CORRECTING, practise

ADVICE = "advice"
PRACTICE = 45.0  # s, for a whole lap at speed
ONE_SPEEDS = np.arange(8.0, 1.0, -0.2).tolist()  # m/s
FLYING_FROM = 3.0  # s; the start is no part of a lap's time


class AdviceTrial(NamedTuple):
    seed: int
    baseline: str
    parameters: Mapping[str, Any]


class Run(NamedTuple):
    crashed: bool
    speed: float  # m/s along the track
    corrected: float  # share of the time


def run_advice_trial(trial: AdviceTrial) -> tuple[Run, Run]:
    """At the best pace with no shield, and shielded on the advice from one practice run just below it."""
    seed, best = trial.seed, BASELINES[trial.baseline](trial.seed)
    with tempfile.TemporaryDirectory() as folder:
        stage = dataclasses.replace(
            race(seed, "racing", is_practice=True), controller=best.shifted(0.0, IN_HAND), seconds=PRACTICE
        )
        given = {
            "lidar_pose": tuple(MOUNT),
            **CORRECTING,
            **trial.parameters,
            "car_file": f"{folder}/car.yaml",
        }
        moments = practise(stage, Supervisor(stage.clearance, **given))
        advised = _advised(best, stage, moments, Path(folder, "log.csv"), given)
        shield = Supervised(Supervisor(stage.clearance, **given), uses_scan=True)
        return _run(seed, best, Guard()), _run(seed, advised, shield)


def _planned(seed: int) -> PurePursuit:
    """Each corner's speed from the car's true grip, which no team knows."""
    return tuned_entry(seed).plan.shifted(0.0, 1 / IN_HAND)


def _one_speed(seed: int) -> PurePursuit:
    plan = copy.copy(tuned_entry(seed).plan)
    for speed in ONE_SPEEDS:
        plan.speeds = [speed] * len(plan.speeds)
        stage = dataclasses.replace(race(seed, "racing"), controller=plan, seconds=PRACTICE)
        if not rehearse(stage)[0].crashed:
            break
    return plan


BASELINES = {"one speed": _one_speed, "planned": _planned}


def _advised(
    plan: PurePursuit, stage: Stage, moments: list[Moment], log: Path, given: Mapping[str, Any]
) -> PurePursuit:
    np.savetxt(
        log, [(each.t, *each.pose) for each in moments], delimiter=",", header="t,x,y,yaw", comments=""
    )
    placed = PlacedLog(log, LogOptions(), MonitorSettings())
    placed.clearance = stage.clearance
    drive = Drive(placed, MonitorSettings(), {**given, "learn": False})
    drive.run(lambda share: None)
    pace = Report(drive, given, []).pace
    if pace.line is None or pace.speeds is None or not pace.line.is_closed:
        return plan
    # It keeps its own line: pure pursuit along the driven one would cut each corner a second time.
    advised = copy.copy(plan)
    advised.speeds = pace.speeds[np.abs(plan.line[:, None] - pace.line.places).argmin(axis=1)].tolist()
    return advised


def _run(seed: int, controller: PurePursuit, guard: Guard) -> Run:
    lane = Lane(tuned_entry(seed).plan)
    moments: list[Moment] = []
    outcome = play(dataclasses.replace(race(seed, "racing"), controller=controller), guard, moments.append)
    flying = [each for each in moments if each.t >= FLYING_FROM] or moments
    turns = np.unwrap([lane.place_of(each.pose) / lane.length * 2 * np.pi for each in flying])
    speed = (turns[-1] - turns[0]) * lane.length / (2 * np.pi) / (flying[-1].t - flying[0].t or 1.0)
    return Run(outcome.crashed, float(speed), float(np.mean([each.state != "passing" for each in flying])))


def follow_advice(
    seeds: Sequence[int],
    parameters: Mapping[str, Any] | None = None,
    run_all: Callable[[list[AdviceTrial]], Iterable[tuple[Run, Run]]] = partial(map, run_advice_trial),
) -> list[dict[str, Any]]:
    """A row for each baseline and car."""
    trials = [AdviceTrial(seed, baseline, parameters or {}) for baseline in BASELINES for seed in seeds]
    return [
        {
            "world": ADVICE,
            "baseline": trial.baseline,
            "seed": trial.seed,
            "best_pace": alone.speed,
            "advised": advised.speed,
            "gain": advised.speed / alone.speed - 1,
            "corrected": advised.corrected,
            "crashes": int(advised.crashed),
        }
        for trial, (alone, advised) in zip(trials, list(run_all(trials)))
    ]
