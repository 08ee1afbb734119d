"""One number out of a list of them."""

from __future__ import annotations

import math
from typing import Any, Mapping, NamedTuple

import numpy as np

from .field_path import Slice, Step, steps_of

REDUCTIONS: dict[str, Any] = {"min": np.min, "max": np.max}
BEAMS = "ranges"  # what a scan calls its list


class Reference(NamedTuple):
    """A number that a rule reads: a signal, an item of it, or the least or greatest of its items."""

    name: str
    part: str = ""  # an index or a slice, with its brackets
    reduction: str = ""

    def within(self, source: str) -> str:
        return f"{self.reduction}({source}{self.part})" if self.reduction else source + self.part


def reduced(reduction: str, values: Any, name: object, owner: Any) -> float:
    """Over the valid values of the list that `owner` calls `name`. NaN if there is none."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    if name == BEAMS:
        low, high = _limit(owner, "range_min"), _limit(owner, "range_max")
        high = high if high > low else math.inf  # as when a driver leaves both at zero
        values = values[~((values <= 0) | (values < low) | (values > high))]
    return float(REDUCTIONS[reduction](values)) if len(values) else math.nan


def _limit(owner: Any, name: str) -> float:
    try:
        return float(getattr(owner, name, 0))
    except (TypeError, ValueError):
        return 0.0


class Picker:
    """Gives the `references` into lists their values, from a program's own lists and scans."""

    def __init__(self, references: Mapping[str, Reference]) -> None:
        self._parts = [
            (signal, each, steps_of(each.part) or ())
            for signal, each in references.items()
            if signal != each.name
        ]

    def with_parts(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        parts = {
            signal: _picked(values[name], name, steps, reduction)
            for signal, (name, _, reduction), steps in self._parts
            if name in values
        }
        return {**values, **parts} if parts else values


def _picked(values: Any, name: str, steps: tuple[Step, ...], reduction: str) -> float:
    owner, name = (values, BEAMS) if hasattr(values, BEAMS) else (None, name)
    try:
        values = np.asarray(getattr(values, BEAMS, values), dtype=float)
        for step in steps:
            values = values[slice(*step) if isinstance(step, Slice) else step]
        return reduced(reduction, values, name, owner) if reduction else float(values)
    except (TypeError, ValueError, IndexError, OverflowError):
        return math.nan
