"""Several predictors over many runs."""

from __future__ import annotations

import dataclasses
from typing import Any, Mapping

import numpy as np

from ...settings import MonitorSettings
from ..scoring.scoring import WARM_UP, Forecast, Scorer
from ..scoring.tally import Tally
from .batch import batch_forecast
from .recording import Recording
from .streaming import streamed_forecast

OVERALL = "all"
PROBES_FOR_CURVES = 10


class Comparison:
    """`predictors` are settings by name, which share their tau and horizon."""

    def __init__(
        self,
        predictors: Mapping[str, MonitorSettings],
        *,
        warm_up: float = WARM_UP,
        noise_seed: int | None = None,
        stepwise: bool = False,
        with_curves: bool = False,
    ) -> None:
        self.predictors = predictors
        self.settings = next(iter(predictors.values()))
        probes = PROBES_FOR_CURVES if with_curves else 1
        self.scorer = Scorer(self.settings.tau, self.settings.horizon, warm_up, probes)
        self.groups: dict[str, dict[str, Tally]] = {}
        self._noise = None if noise_seed is None else np.random.default_rng(noise_seed)
        self._stepwise = stepwise

    def add(self, run: Recording) -> None:
        rows, truth = run.truth(self.settings)
        seen = run.with_noise(self._noise) if self._noise else run
        tallies = self.groups.setdefault(run.group, {name: Tally() for name in self.predictors})
        for name, settings in self.predictors.items():
            forecast = batch_forecast(seen, settings, self.scorer.probes) or streamed_forecast(
                seen, settings, self.scorer.probes, self._stepwise
            )
            tally = self.scorer.score(truth, Forecast(*(values[rows] for values in forecast)))
            tallies[name] += dataclasses.replace(tally, runs=1, samples=len(run.t))

    def results(self) -> list[dict[str, Any]]:
        """One row for each group and predictor, then for all groups together if there are several."""
        groups = list(self.groups.items())
        if len(groups) > 1:
            totals = {name: sum((group[name] for _, group in groups), Tally()) for name in self.predictors}
            groups.append((OVERALL, totals))
        return [
            {"group": group, "predictor": name, "horizon": self.settings.horizon, **tally.metrics()}
            for group, tallies in groups
            for name, tally in tallies.items()
        ]
