"""What the planner tries, and where the footprint goes in each trial."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..core.footprint import Sweep
from .command import AnyCommand
from .guide import Guide


class Way(NamedTuple):
    """How a trial ends. Only a car has a choice."""

    guide: Guide | None = None
    is_firm: bool = False  # full brakes where it runs straight
    daring: float = 1.0  # times the grip; beyond 1 the tyres are taken to hold, unless they have slid
    keeps_line: bool = False  # the command steers all the way
    keeps_on: bool = False  # no stop: the command holds for as long as a stop would take


class Trial(NamedTuple):
    """A command that holds for a moment, after which comes a way to stop. `slope` and `band` are a car's."""

    command: AnyCommand
    hold: float  # s
    reserve: float = 0.0  # s more in which the speed holds, while a car already steers along the way
    slope: float = math.inf  # m/s^2 at the most by which the speed rises; if negative, it falls by as much
    band: float = math.inf  # rad by which the steering may differ from the way's
    wariness: float = 0.0  # m of room to keep beyond the rule's, once it has had time to
    grace: float = 0.0  # s of it for which other cars are taken not to brake
    grip_share: float = 1.0  # that it may count on
    is_tight: bool = (
        False  # it holds for so long that time is its reserve, and it need only miss what it passes
    )


class Paths(NamedTuple):
    """A row for each trial. After the first `driven` places comes the overrun: room to spare, at no speed."""

    sweep: Sweep
    speeds: np.ndarray
    driven: int

    def rows(self, rows: np.ndarray) -> Paths:
        centres, headings, times, leading = self.sweep
        return Paths(Sweep(centres[rows], headings[rows], times, leading), self.speeds[rows], self.driven)

    @property
    def to_the_stop(self) -> Sweep:
        centres, headings, times, leading = self.sweep
        return Sweep(centres[:, : self.driven], headings[:, : self.driven], times[: self.driven], leading)
