"""Whether a reported signal (yaw, speed, yaw rate) agrees with what the positions show."""

from __future__ import annotations

MEMORY = 1.0  # s


class Witness:
    def __init__(self, leeway: float) -> None:
        """`leeway` is the squared mismatch that is put up with, as a share of the signals' own squares."""
        self._leeway = leeway
        self._reported = self._both = self._shown = self._tolerance = 0.0
        self.gain: float | None = 1.0  # makes the signal fit the positions; None when nothing does

    def compare(self, reported: float, shown: float, tolerance: float, elapsed: float) -> None:
        rate = min(elapsed / MEMORY, 1.0)
        self._reported += rate * (reported * reported - self._reported)
        self._both += rate * (reported * shown - self._both)
        self._shown += rate * (shown * shown - self._shown)
        self._tolerance += rate * (tolerance * tolerance - self._tolerance)
        # The present gain goes first, so that a straight, where any gain fits, changes nothing.
        for gain in (self.gain or 1.0, 1.0, -1.0):
            mismatch = self._shown - 2 * gain * self._both + gain * gain * self._reported
            if mismatch <= self._leeway * (self._shown + self._reported) + self._tolerance:
                self.gain = gain
                return
        self.gain = None
