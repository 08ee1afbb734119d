"""A replay as CSV: one row for each sample."""

from __future__ import annotations

import math
from typing import TextIO

from .replay import Step

HEADER = "t,x,y,status,clearance,min_clearance,time_to_violation,x_end,y_end,radius_end,cause"


class CsvWriter:
    def __init__(self, file: TextIO, margin: float) -> None:
        self._file, self._margin = file, margin
        file.write(HEADER + "\n")

    def add(self, step: Step) -> None:
        verdict = step.verdict
        end = (math.nan, math.nan) if verdict.states is None else verdict.states[-1, :2].tolist()
        radius = math.nan if verdict.radius is None else verdict.radius[-1]
        clearances = verdict.level + self._margin, verdict.min_level + self._margin
        before = _cells(step.sample.t, *step.position)
        after = _cells(*clearances, verdict.time_to_violation, *end, radius)
        self._file.write(f"{before},{verdict.status},{after},{verdict.cause}\n")


def _cells(*values: float) -> str:
    return ",".join("" if math.isnan(value) else repr(float(value)) for value in values)
