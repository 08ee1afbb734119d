"""A rule's `for` and `clear_after`."""

from __future__ import annotations

import math
from typing import Collection, NamedTuple

from ..core.rules import Delays
from ..core.verdict import Status

ROUNDING = 1e-6  # s; stamps since 1970 are no finer as floats


class Moment(NamedTuple):
    now: float  # on the steady clock of arrivals
    t: float = math.nan  # the stamp of `signals`
    signals: Collection[str] = ()


class Stopwatch:
    """Goes by the stamps of the signal that started it, and between them by the time of arrival."""

    def __init__(self, start: Moment, seconds: float = 0.0) -> None:
        self._signal = next(iter(start.signals), None)
        self._last, self._seconds = start, seconds

    def read(self, moment: Moment) -> float:
        if moment.t > self._last.t and self._signal in moment.signals:
            self._seconds += moment.t - self._last.t
            self._last = moment
        return self._seconds + moment.now - self._last.now


class Debounce:
    """`due` is when the status changes if nothing else does."""

    def __init__(self, delays: Delays) -> None:
        self._delays = delays
        self._broken: Stopwatch | None = None
        self._calm: Stopwatch | None = None
        self._lasted = 0.0
        self._is_raised = False
        self.due = math.inf

    @property
    def is_at_rest(self) -> bool:
        """Safe samples then change nothing."""
        return not (self._broken or self._lasted or self._is_raised)

    def apply(self, moment: Moment, status: Status, level: float, time_left: float) -> tuple[Status, float]:
        """The status and the time to a violation. Unknown time neither counts as broken nor ends it."""
        self.due = math.inf
        if status is Status.VIOLATION:
            self._broken = self._broken or Stopwatch(moment, self._lasted)
            self._lasted = self._broken.read(moment)
        else:
            self._broken, self._lasted = None, self._lasted if math.isnan(level) else 0.0
        if status is Status.SAFE:
            return self._clear(moment), time_left
        self._calm = None
        if status is Status.UNKNOWN:
            return status, time_left
        self._is_raised = True
        wait = self._delays.violation - self._lasted
        if wait <= ROUNDING:
            return status, time_left
        if status is Status.VIOLATION:
            self.due = moment.now + wait
        return Status.WARNING, time_left + wait

    def _clear(self, moment: Moment) -> Status:
        if self._is_raised:
            self._calm = self._calm or Stopwatch(moment)
            wait = self._delays.clearing - self._calm.read(moment)
            if wait > ROUNDING:
                self.due = moment.now + wait
                return Status.WARNING
        self._is_raised = False
        return Status.SAFE
