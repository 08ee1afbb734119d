"""Counts and sums that add up over runs, and the metrics that follow from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

ERROR_BINS = np.logspace(-9, 9, 361)  # a histogram gives the spread in constant memory


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


@dataclass
class Tally:
    runs: int = 0
    samples: int = 0
    scored: int = 0
    unpredicted: int = 0
    error_sums: Any = 0.0  # (probes,)
    error_counts: Any = 0  # (probes, bins)
    with_radius: int = 0
    covered: int = 0
    radius_sum: float = 0.0
    with_level: int = 0
    level_error_sum: float = 0.0
    # Of the samples that are safe now:
    safe: int = 0
    true_warnings: int = 0
    false_warnings: int = 0
    missing_warnings: int = 0
    # Of those that are not:
    unsafe: int = 0
    foreseen: int = 0
    lead_steps_sum: float = 0.0

    def __add__(self, other: Tally) -> Tally:
        return Tally(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))

    def mean_errors(self) -> np.ndarray:
        """At each probed step of the horizon."""
        return np.atleast_1d(self.error_sums) / (self.scored or math.nan)

    def error_quantile(self, share: float) -> np.ndarray:
        """At each probed step, to within a bin."""
        bins = (np.cumsum(self.error_counts, axis=1) < share * self.scored).sum(axis=1)
        return ERROR_BINS[bins]

    def metrics(self) -> dict[str, Any]:
        """NaN where undefined. Without a safety property, only the errors are defined."""
        hits, false, missing = self.true_warnings, self.false_warnings, self.missing_warnings
        is_judged = self.safe + self.unsafe > 0
        return {
            "runs": self.runs,
            "samples": self.samples,
            "scored": self.scored,
            "unpredicted": self.unpredicted,
            "end_error": float(self.mean_errors()[-1]),
            "coverage": ratio(self.covered, self.with_radius),
            "radius_end": ratio(self.radius_sum, self.with_radius),
            "tp": self.foreseen if is_judged else math.nan,
            "fp": false if is_judged else math.nan,
            "fn": self.unsafe - self.foreseen if is_judged else math.nan,
            "tpr": ratio(self.foreseen, self.unsafe),
            "tnr": 1 - ratio(false, self.safe),
            "q": ratio(self.lead_steps_sum, self.unsafe),
            "min_level_error": ratio(self.level_error_sum, self.with_level),
            "precision": ratio(hits, hits + false),
            "recall": ratio(hits, hits + missing),
            "f1": ratio(2 * hits, 2 * hits + false + missing),
        }
