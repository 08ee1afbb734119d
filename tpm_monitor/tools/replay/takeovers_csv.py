"""The shield's decisions on a recording as CSV: one row for each sample."""

from __future__ import annotations

import math
from typing import TextIO

from .takeovers import Moment

COLUMNS = [name for name in Moment._fields if name not in ("elapsed", "piece")]


class TakeoversCsv:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(",".join(COLUMNS) + "\n")

    def add(self, moment: Moment) -> None:
        self._file.write(",".join(_cell(getattr(moment, name)) for name in COLUMNS) + "\n")


def _cell(value: str | float) -> str:
    return str(value) if isinstance(value, str) else "" if math.isnan(value) else repr(float(value))
