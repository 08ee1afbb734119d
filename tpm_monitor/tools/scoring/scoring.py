"""Compare what was predicted with what followed. docs/evaluation.md defines the metrics."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.predictors.taylor import GRID_TOLERANCE
from .tally import ERROR_BINS, Tally

WARM_UP = 1.0  # s


class Truth(NamedTuple):
    """N samples on a `Timeline`."""

    clock: np.ndarray
    piece: np.ndarray
    position: np.ndarray  # (N, d) in the log's own frame, where a jump of the map transform does not show
    level: np.ndarray


class Forecast(NamedTuple):
    """What a monitor said at those samples; NaN where it said nothing."""

    ahead: np.ndarray  # (N, probes, d)
    min_level: np.ndarray
    radius_end: np.ndarray


class Scorer:
    """`probes` are the steps of the horizon at which errors are taken; the last one is the horizon."""

    def __init__(self, tau: float, horizon: int, warm_up: float = WARM_UP, probes: int = 1) -> None:
        self.tau, self.lookahead, self.warm_up = tau, tau * horizon, warm_up
        self.probes = np.unique(np.ceil(np.arange(1, probes + 1) * horizon / probes).astype(int))
        self.slack = GRID_TOLERANCE * tau

    def score(self, truth: Truth, forecast: Forecast, part: slice = slice(None)) -> Tally:
        """Count the samples in `part`. The others serve as their past and future."""
        clock = truth.clock
        rows = np.arange(len(clock))[part]
        ends = np.searchsorted(clock, clock[rows] + self.lookahead - self.slack)
        has_future = np.append(truth.piece, -1)[ends] == truth.piece[rows]
        rows = rows[has_future & (clock[rows] >= self.warm_up - self.slack)]
        tally = Tally(scored=len(rows))
        if len(rows):
            self._count_errors(tally, truth, forecast, rows)
            self._count_warnings(tally, truth, forecast, rows)
        return tally

    def _count_errors(self, tally: Tally, truth: Truth, forecast: Forecast, rows: np.ndarray) -> None:
        times = truth.clock[rows, None] + self.tau * self.probes
        actual = np.stack([np.interp(times, truth.clock, values) for values in truth.position.T], axis=-1)
        predicted = forecast.ahead[rows]
        unpredicted = np.isnan(predicted[:, -1, 0])
        predicted[unpredicted] = truth.position[rows[unpredicted], None]
        errors = np.linalg.norm(predicted - actual, axis=-1)
        bins = np.searchsorted(ERROR_BINS[:-1], errors)
        tally.unpredicted = _count(unpredicted)
        tally.error_sums = errors.sum(axis=0)
        tally.error_counts = np.array([np.bincount(probe, minlength=len(ERROR_BINS)) for probe in bins.T])

        radius = forecast.radius_end[rows]
        tally.with_radius, tally.radius_sum = _count(~np.isnan(radius)), float(np.nansum(radius))
        tally.covered = _count(errors[:, -1] <= radius)

    def _count_warnings(self, tally: Tally, truth: Truth, forecast: Forecast, rows: np.ndarray) -> None:
        clock, level, reach = truth.clock, truth.level, self.lookahead + self.slack
        now, warned = clock[rows], forecast.min_level < 0
        safe, unsafe = level[rows] >= 0, level[rows] < 0

        stops = np.searchsorted(clock, now + reach, side="right")
        windows = np.column_stack([rows + 1, stops]).ravel()
        lowest = np.minimum.reduceat(np.append(level, np.inf), windows)[::2]
        lowest[stops == rows + 1] = np.inf  # samples further apart than the look-ahead
        in_danger = lowest < 0
        tally.safe, tally.unsafe = _count(safe), _count(unsafe)
        tally.true_warnings = _count(safe & warned[rows] & in_danger)
        tally.false_warnings = _count(safe & warned[rows] & ~in_danger)
        tally.missing_warnings = _count(safe & ~warned[rows] & in_danger)

        warning_times = np.append(clock[warned], np.inf)
        leads = now[unsafe] - warning_times[np.searchsorted(warning_times, now[unsafe] - reach)]
        tally.foreseen, tally.lead_steps_sum = _count(leads > 0), float(leads[leads > 0].sum() / self.tau)

        lowest = np.minimum(lowest, np.interp(now + self.lookahead, clock, level))
        expected = np.where(np.isnan(forecast.min_level[rows]), level[rows], forecast.min_level[rows])
        level_errors = np.abs(expected - lowest)
        tally.with_level, tally.level_error_sum = (
            _count(~np.isnan(level_errors)),
            float(np.nansum(level_errors)),
        )


def _count(mask: np.ndarray) -> int:
    return int(np.count_nonzero(mask))
