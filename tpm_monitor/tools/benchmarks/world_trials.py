"""The same runs of one world under each of its guards."""

from __future__ import annotations

from collections import Counter
from typing import Any, Callable, Iterable, Mapping, NamedTuple, Sequence

from ..scoring.tally import ratio
from ..sim.stage import REAR_ENDED, Outcome, play
from .shield_trials import ALLOWED_LOSS
from .worlds import ORACLE, TUNINGS, WORLDS, Setting, build_guard, settings_of

UNGUARDED = Setting("none")


class WorldTrial(NamedTuple):
    """One seed under every guard, so that one process rehearses it once."""

    world: str
    seed: int
    is_faulty: bool
    settings: Sequence[Setting]
    parameters: Mapping[str, Any]


class Played(NamedTuple):
    seed: int
    is_faulty: bool
    outcomes: dict[Setting, Outcome]  # with the oracle's, if there was something for it to brake for


def run_world_trial(trial: WorldTrial) -> Played:
    world = WORLDS[trial.world]
    outcomes = {}
    for setting in [*trial.settings, ORACLE]:
        stage = world.stage(trial.seed, trial.is_faulty)
        if setting != ORACLE or (trial.is_faulty and stage.others):
            outcomes[setting] = play(stage, build_guard(world, stage, setting, trial.parameters))
    return Played(trial.seed, trial.is_faulty, outcomes)


def compare_in_world(
    name: str,
    faulty: Sequence[int],
    healthy: Sequence[int],
    guards: Sequence[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    run_all: Callable[[list[WorldTrial]], Iterable[Played]] = lambda trials: map(run_world_trial, trials),
) -> list[dict[str, Any]]:
    """One row a guard, the unguarded one first. Crashes that a guard causes count against it."""
    world = WORLDS[name]
    chosen = [guard for guard in world.guards if guards is None or guard in (UNGUARDED.guard, *guards)]
    settings = [setting for guard in chosen for setting in settings_of(guard)]
    trials = [
        WorldTrial(name, seed, is_faulty, settings, parameters or {})
        for is_faulty, seeds in ((True, faulty if world.has_faults else ()), (False, healthy))
        for seed in seeds
    ]
    runs = list(run_all(trials))
    faults = [run for run in runs if run.is_faulty]
    laps = [run for run in runs if not run.is_faulty and not run.outcomes[UNGUARDED].contact]
    rows = []
    for guard in chosen:
        tried = [
            {
                "world": name,
                "guard": setting.name,
                **_faults(faults, setting),
                **_laps(laps, setting),
                "caused_crashes": sum(
                    run.outcomes[setting].crashed and not run.outcomes[UNGUARDED].contact for run in runs
                ),
                "violations": sum(run.outcomes[setting].violations for run in runs),
            }
            for setting in settings_of(guard)
        ]
        rows += _best_in_hindsight(tried) if guard in TUNINGS else tried
    return rows


def _faults(runs: list[Played], setting: Setting) -> dict[str, Any]:
    crashed = [run for run in runs if run.outcomes[setting].crashed]
    unguarded = [run for run in runs if run.outcomes[UNGUARDED].crashed]
    kinds = Counter(run.outcomes[setting].kind for run in crashed)
    row = {
        "faulty_runs": len(runs),
        "crashes": len(crashed),
        "crashes_by_fault": {kind: kinds[kind] for kind in (run.outcomes[setting].kind for run in runs)},
        "crashed_seeds": [run.seed for run in crashed],
        "prevented": 1 - ratio(len(crashed), len(unguarded)),
        "rear_ended": sum(run.outcomes[setting].contact == REAR_ENDED for run in runs),
    }
    if any(ORACLE in run.outcomes for run in runs):
        left, before = (sum(map(_is_avoidable, group)) for group in (crashed, unguarded))
        row.update(avoidable_crashes=left, avoidable_prevented=1 - ratio(left, before))
    return row


def _is_avoidable(run: Played) -> bool:
    return not (run.outcomes[ORACLE].crashed and run.outcomes[UNGUARDED].crashed)


def _laps(runs: list[Played], setting: Setting) -> dict[str, Any]:
    laps = {run.seed: run.outcomes[setting] for run in runs}
    interventions = sum(lap.interventions for lap in laps.values())
    free_distance = sum(run.outcomes[UNGUARDED].distance for run in runs)
    return {
        "healthy_runs": len(laps),
        "healthy_crashes": sum(lap.crashed for lap in laps.values()),
        "healthy_rear_ended": sum(lap.contact == REAR_ENDED for lap in laps.values()),
        "healthy_crashed_seeds": [seed for seed, lap in laps.items() if lap.crashed],
        "interventions": interventions,
        "interventions_a_minute": ratio(60 * interventions, sum(lap.seconds for lap in laps.values())),
        "interrupted_seeds": [seed for seed, lap in laps.items() if lap.interventions],
        "distance_lost": 1 - ratio(sum(lap.distance for lap in laps.values()), free_distance),
    }


def _best_in_hindsight(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The best of a baseline's settings within the allowed loss, and the best at any loss."""

    def harm(row: dict[str, Any]) -> tuple[int, float]:
        return row["crashes"] + row["healthy_crashes"], row["distance_lost"]

    affordable = [row for row in rows if row["distance_lost"] <= ALLOWED_LOSS]
    kept = [min(group, key=harm)["guard"] for group in (affordable, rows) if group]
    return [row for row in rows if row["guard"] in kept]
