"""A tally of two accounts of one motion, which may keep going different ways."""

from __future__ import annotations

from typing import NamedTuple

from ...core.probation import LONG_WAIT, SHORT_WAIT, Probation, Risk


class Evidence(NamedTuple):
    """In m or rad."""

    steps: int  # in a row, that show a fault
    amount: float  # and their sum
    proof: float  # of agreement that clears it; after that, as much is needed to show one


class Opposition:
    def __init__(self, needed: Evidence) -> None:
        self._needed = needed
        self.probation = Probation()
        self.has_agreed = False
        self.restart()

    def restart(self) -> None:
        self._steps, self._against, self._along = 0, 0.0, 0.0

    def agree(self, amount: float) -> None:
        self._steps, self._against, self._along = 0, 0.0, self._along + amount
        if self._along >= self._needed.proof:
            self.has_agreed = True
            self.probation.acquit()

    def oppose(self, now: float, amount: float, risk: Risk) -> None:
        self._steps, self._against, self._along = self._steps + 1, self._against + amount, 0.0
        steps, least, proof = self._needed
        if self._steps >= steps and self._against >= (proof if self.has_agreed else least):
            self.probation.accuse(now, SHORT_WAIT if self.has_agreed else LONG_WAIT, risk)
