"""Whether the stamps of a stream of poses can be used."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Stamps:
    count: int = 0  # of messages
    first: tuple[float, float] | None = None  # stamp, receive time
    vary: bool = False

    def note(self, stamp: float, received: float) -> None:
        self.first = self.first or (stamp, received)
        self.vary |= stamp != self.first[0]

    @property
    def are_set(self) -> bool:
        return self.vary or (self.count == 1 and bool(self.first and self.first[0]))
