"""The paper's two experiments, on the embedded car and on JSBSim's F-16."""

from __future__ import annotations

from typing import Callable, Iterable, Iterator, NamedTuple

from ...core.safety import Bounds
from ...maps.clearance import Clearance
from ...maps.grid import Grid
from ...settings import MonitorSettings
from ..sim import f16
from ..sim.scenarios import random_run
from .comparison import Comparison
from .predictor_names import named_settings
from .recording import Recording

CAR_PREDICTORS = ("ttc", "taylor2", "auto")
ALL_PREDICTORS = ("ttc", "taylor2", "taylor3", "taylor4", "auto")
CONTROLLERS = {"pp": "pure pursuit", "ftg": "follow-the-gap"}
FLIGHT_SETTINGS = {"tau": 1 / f16.RATE, "horizon": 50}


class Experiment(NamedTuple):
    comparisons: list[Comparison]  # the last one has the curves for the figure of errors
    unit: str
    example: tuple[Recording, MonitorSettings]  # for the figure of states


def car_experiment(seeds: range, seconds: float, on_run: Callable[[], None]) -> Experiment:
    """One run of each controller for each seed, at horizons of 50 and 100."""
    comparisons = [
        Comparison(named_settings(CAR_PREDICTORS, {"horizon": 50})),
        Comparison(named_settings(ALL_PREDICTORS, {"horizon": 100}), with_curves=True),
    ]
    example = _compare(_drives(seeds, seconds), comparisons, on_run)
    return Experiment(comparisons, "m", (example, comparisons[-1].predictors["taylor2"]))


def flight_experiment(seeds: range, on_run: Callable[[], None]) -> Experiment:
    """Errors are those of the altitude alone, since the other states have other units."""
    comparison = Comparison(named_settings(ALL_PREDICTORS, FLIGHT_SETTINGS), with_curves=True)
    _compare((_flight(seed, 1) for seed in seeds), [comparison], on_run)
    return Experiment(
        [comparison], "ft", (_flight(seeds[0], len(f16.STATES)), comparison.predictors["taylor3"])
    )


def _compare(
    runs: Iterable[Recording], comparisons: list[Comparison], on_run: Callable[[], None]
) -> Recording:
    """Returns the first of the longest runs."""
    longest = None
    for run in runs:
        for comparison in comparisons:
            comparison.add(run)
        if longest is None or len(run.t) > len(longest.t):
            longest = run
        on_run()
    assert longest is not None
    return longest


def _drives(seeds: range, seconds: float) -> Iterator[Recording]:
    clearances: dict[Grid, Clearance] = {}
    for controller, group in CONTROLLERS.items():
        for seed in seeds:
            run = random_run(seed, controller, seconds)
            if run.grid not in clearances:
                clearances[run.grid] = Clearance(run.grid, MonitorSettings().margin)
            yield Recording.of_poses(group, run.samples, clearances[run.grid])


def _flight(seed: int, dimensions: int) -> Recording:
    rows, safety = f16.random_flight(seed), Bounds(0, f16.FLOOR, f16.CEILING)
    return Recording("F-16", rows[:, 0], rows[:, 1 : 1 + dimensions], safety, list(f16.STATES)[:dimensions])
