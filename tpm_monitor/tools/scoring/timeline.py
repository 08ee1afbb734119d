"""A clock for scoring that only runs forward, whatever the stamps do."""

from __future__ import annotations

import math
from typing import Sequence

import numpy as np

from ...core.gate import BREAKS, MAX_VALUE, SampleGate
from ...core.verdict import Cause
from ...settings import MonitorSettings

# The truth is interpolated over a dropout, which thus counts against the monitor.
LONGEST_BRIDGED_GAP = 1.0  # s


class Timeline:
    """Drops the samples that the monitor rejects; cuts the rest into pieces at clock jumps and teleports.

    Pieces lie more than a look-ahead apart on the clock, so no window of time reaches from one to the next.
    """

    def __init__(self, settings: MonitorSettings, is_pose: bool = True) -> None:
        self._max_gap = settings.monitor_arguments()["max_gap"]
        self._teleport_distance = settings.teleport_distance if is_pose else math.inf
        self._gate = SampleGate(self._max_gap, (), settings.teleport_distance if is_pose else None)
        self._spacing = 2 * settings.tau * settings.horizon + 1
        self._first_stamp = self._last_stamp = math.nan
        self._start = self.clock = 0.0
        self.piece = 0

    def admit(self, t: float, state: Sequence[float]) -> bool:
        """Whether the sample counts. If so, `clock` and `piece` are its own."""
        return self.follow(self._gate, self._gate.admit(t, state))

    def follow(self, gate: SampleGate, cause: Cause) -> bool:
        """As `admit`, for the sample to which another gate has just answered `cause`."""
        if cause is not Cause.NONE and cause not in BREAKS:
            return False
        t = gate.t
        is_broken = cause is Cause.CLOCK_JUMP and not 0 < t - self._last_stamp <= LONGEST_BRIDGED_GAP
        self._last_stamp = t
        if math.isnan(self._first_stamp):
            self._first_stamp = t
        elif gate.has_changed_place or is_broken:  # a crash may flip the heading, and is still scored
            self._first_stamp, self._start = t, self.clock + self._spacing
            self.piece += 1
        self.clock = self._start + (t - self._first_stamp)
        return True

    def admit_all(self, t: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(index, clock, piece) of each sample that counts, for a whole run."""
        if len(t) and self._is_unbroken(t, states):
            return np.arange(len(t)), t - t[0], np.zeros(len(t))
        samples = enumerate(zip(t.tolist(), states.tolist()))
        rows = [(index, self.clock, self.piece) for index, sample in samples if self.admit(*sample)]
        index, clock, piece = np.array(rows).reshape(-1, 3).T
        return index.astype(int), clock, piece

    def _is_unbroken(self, t: np.ndarray, states: np.ndarray) -> bool:
        if not np.abs(t).max() + np.abs(states).max() * states.shape[1] < MAX_VALUE:
            return False
        steps, moves = np.diff(t), np.linalg.norm(np.diff(states[:, :2], axis=0), axis=1)
        return bool(np.all((steps > 0) & (steps <= self._max_gap) & (moves <= self._teleport_distance)))
