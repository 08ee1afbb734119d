"""The same faults and healthy runs under no guard, a lidar brake, and the shield."""

from __future__ import annotations

from typing import Any, Callable, Iterable, NamedTuple, Sequence

import numpy as np

from ...errors import SettingError
from ...settings import PREDICTORS, MonitorSettings
from ...settings.shield import ShieldSettings
from ..scoring.tally import ratio
from ..sim.baselines import ScanBrake
from ..sim.car import Car
from ..sim.closed_loop import Result, drive
from ..sim.faults import FAULTS, Fault
from ..sim.guards import Guard, Shielded
from ..sim.scenarios import random_scenario
from ..sim.worlds.common import AFTER_FAULT, FAULT_WINDOW, HEALTHY_SECONDS, controller_of, fault_of

# Tried for the lidar brake: thresholds in s, for each field of view in degrees.
THRESHOLDS = {10: (0.3, 0.4, 0.5, 0.6), 30: (0.2, 0.3, 0.4, 0.5), 180: (0.1, 0.15, 0.2)}
ALLOWED_LOSS = 0.02


class Setup(NamedTuple):
    guard: str  # none, ittc, or the shield's predictor
    is_noisy: bool = False
    threshold: float = 0.0
    field: int = 180

    @property
    def name(self) -> str:
        return {"none": "no shield", "ittc": f"lidar iTTC {self.threshold:g} s, {self.field} deg"}.get(
            self.guard, f"shield on {self.guard}"
        )


class Trial(NamedTuple):
    setup: Setup
    seed: int
    is_faulty: bool
    shield: ShieldSettings


SETUPS = [
    Setup("none"),
    *(Setup("ittc", False, threshold, field) for field in THRESHOLDS for threshold in THRESHOLDS[field]),
    *(Setup(predictor, is_noisy) for is_noisy in (False, True) for predictor in PREDICTORS[::-1]),
]


def setups_of(guards: Sequence[str] | None) -> list[Setup]:
    """The unguarded setup and those of `guards`, or all."""
    if guards is None:
        return SETUPS
    setups = {"none": ("none",), "ittc": ("ittc",), "shield": PREDICTORS}
    for guard in guards:
        if guard not in setups:
            raise SettingError(f"--guard {guard} needs a --world; the stock one has {', '.join(setups)}")
    return [setup for setup in SETUPS if any(setup.guard in setups[guard] for guard in ("none", *guards))]


def run_trial(trial: Trial, given: Sequence[str] = ()) -> Result:
    """`given` names the shield's settings that the user set."""
    setup, seed = trial.setup, trial.seed
    track, start, controller = random_scenario(seed, controller_of(seed))
    guard = Guard()
    if setup.guard == "ittc":
        guard = ScanBrake(setup.threshold, np.radians(setup.field))
    elif setup.guard != "none":
        guard = Shielded(track.clearance, MonitorSettings(predictor=setup.guard), trial.shield, given)
    random = np.random.default_rng(seed)
    fault = Fault(fault_of(seed), random.uniform(*FAULT_WINDOW), int(random.choice([-1, 1])))
    seconds = fault.start + AFTER_FAULT if trial.is_faulty else HEALTHY_SECONDS
    car = Car(track.clearance, start)
    return drive(
        car, controller, guard, seconds, fault if trial.is_faulty else None, seed if setup.is_noisy else None
    )


def compare_guards(
    faulty: range,
    healthy: range,
    shield: ShieldSettings,
    run_all: Callable[[list[Trial]], Iterable[Result]],
    setups: list[Setup] = SETUPS,
) -> list[dict[str, Any]]:
    """One row a setup, the first of which must be unguarded. Crashes that a guard causes count against it."""
    rows, baseline = [], None
    for setup in setups:
        trials = [
            Trial(setup, seed, is_faulty, shield)
            for is_faulty, seeds in ((True, faulty), (False, healthy))
            for seed in seeds
        ]
        results = list(run_all(trials))
        faults, laps = results[: len(faulty)], results[len(faulty) :]
        baseline = baseline or (faults, laps)
        crashed = [fault_of(seed) for seed, result in zip(faulty, faults) if result.crashed]
        pairs = [(lap, free) for lap, free in zip(laps, baseline[1]) if not free.crashed]
        rows.append(
            {
                "guard": setup.name,
                "poses": "noisy" if setup.is_noisy else "clean",
                "crashes": len(crashed),
                "crashes_by_fault": {fault: crashed.count(fault) for fault in FAULTS},
                "prevented": 1 - ratio(len(crashed), sum(result.crashed for result in baseline[0])),
                "healthy_runs": len(pairs),
                "healthy_crashes": sum(lap.crashed for lap, _ in pairs),
                "interventions": sum(lap.interventions for lap, _ in pairs),
                "distance_lost": 1
                - ratio(sum(lap.distance for lap, _ in pairs), sum(free.distance for _, free in pairs)),
                "caused_crashes": sum(
                    run.crashed and not free.crashed for run, free in zip(results, baseline[0] + baseline[1])
                ),
                "violations": sum(result.violations for result in results),
            }
        )
    return _with_tuned_brake(rows)


def _with_tuned_brake(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Of its settings, keep in hindsight the best within the allowed loss, and the best at any loss."""
    brakes = [row for row in rows if row["guard"].startswith("lidar")]
    affordable = [row for row in brakes if row["distance_lost"] <= ALLOWED_LOSS]
    kept = [min(group, key=lambda row: row["crashes"]) for group in (affordable, brakes) if group]
    return [row for row in rows if row not in brakes or row in kept]
