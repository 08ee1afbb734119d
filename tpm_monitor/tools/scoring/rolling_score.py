"""Scoring for a stream of any length, in constant memory."""

from __future__ import annotations

from array import array
from typing import Sequence

import numpy as np

from .scoring import Forecast, Scorer, Truth
from .tally import Tally

ROWS_PER_BLOCK = 4096
WIDTH = 9


class RollingScore:
    """Scores a block of poses at a time, and keeps one look-ahead of past and future for the next."""

    def __init__(self, scorer: Scorer) -> None:
        self._scorer = scorer
        self._rows = array("d")
        self._first_unscored = self._added = 0
        self._tally = Tally()

    def add(self, truth: Sequence[float], forecast: Sequence[float]) -> None:
        """(clock, piece, x, y, level) and (x_end, y_end, min_level, radius_end)."""
        self._rows.extend(truth)
        self._rows.extend(forecast)
        self._added += 1
        if self._added % ROWS_PER_BLOCK == 0:
            rows = np.array(self._rows).reshape(-1, WIDTH)
            clock, reach = rows[:, 0], self._scorer.lookahead + 2 * self._scorer.slack
            stop = int(np.searchsorted(clock, clock[-1] - reach))
            self._tally += self._score(rows, stop)
            kept = int(np.searchsorted(clock, clock[stop] - reach))
            del self._rows[: kept * WIDTH]
            self._first_unscored = stop - kept

    def total(self) -> Tally:
        return self._tally + self._score(np.array(self._rows).reshape(-1, WIDTH), None)

    def _score(self, rows: np.ndarray, stop: int | None) -> Tally:
        truth = Truth(rows[:, 0], rows[:, 1], rows[:, 2:4], rows[:, 4])
        forecast = Forecast(rows[:, None, 5:7], rows[:, 7], rows[:, 8])
        return self._scorer.score(truth, forecast, slice(self._first_unscored, stop))
