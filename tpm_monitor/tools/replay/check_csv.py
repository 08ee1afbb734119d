"""A check as CSV: one row for each sample."""

from __future__ import annotations

import math
from typing import Iterable, TextIO

from .check import CheckStep


class CheckCsv:
    def __init__(self, file: TextIO, rules: Iterable[str]) -> None:
        self._file = file
        # A rule keeps its cells until one of its signals has a new sample.
        self._first = {name: f"{name}_status,{name}_level,{name}_time_to_violation" for name in rules}
        self._last = {name: f"{name}_lowest_predicted,{name}_cause" for name in self._first}
        self._write("t")
        self._is_new = True

    def add(self, step: CheckStep) -> None:
        for name, verdict in (step.verdicts if self._is_new else step.renewed).items():
            self._first[name] = f"{verdict.status},{_cell(verdict.level)},{_cell(verdict.time_to_violation)}"
            self._last[name] = f"{_cell(verdict.min_level)},{verdict.cause}"
        self._is_new = False
        self._write(_cell(step.t))

    def _write(self, time: str) -> None:
        self._file.write(",".join([time, *self._first.values(), *self._last.values()]) + "\n")


def _cell(value: float) -> str:
    return "" if math.isnan(value) else repr(float(value))
