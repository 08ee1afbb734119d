"""A replay as CSV: one row for each sample."""

from __future__ import annotations

import math
from typing import TextIO

from ...monitor.alarm import Collision
from ...supervisor import Supervisor
from .replay import Step

HEADER = "t,x,y,status,clearance,min_clearance,time_to_violation,x_end,y_end,radius_end,cause"
ALARM_HEADER = ",alarm,time_to_collision"


class CsvWriter:
    def __init__(self, file: TextIO, margin: float, supervisor: Supervisor | None = None) -> None:
        """The alarm's columns come from the replay's `supervisor`."""
        self._file, self._margin, self._supervisor = file, margin, supervisor
        file.write(HEADER + (ALARM_HEADER if supervisor else "") + "\n")

    def add(self, step: Step) -> None:
        verdict = step.verdict
        end = (math.nan, math.nan) if verdict.states is None else verdict.states[-1, :2].tolist()
        radius = math.nan if verdict.radius is None else verdict.radius[-1]
        clearances = verdict.level + self._margin, verdict.min_level + self._margin
        before = _cells(step.sample.t, *step.position)
        after = _cells(*clearances, verdict.time_to_violation, *end, radius)
        row = f"{before},{verdict.status},{after},{verdict.cause}"
        if self._supervisor:
            collision = Collision(math.nan) if step.piece is None else self._supervisor.collision
            row += f",{collision.is_alarm:d},{_cells(collision.time)}"
        self._file.write(row + "\n")


def _cells(*values: float) -> str:
    return ",".join("" if math.isnan(value) else repr(float(value)) for value in values)
