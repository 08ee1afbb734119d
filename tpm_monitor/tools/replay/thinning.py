"""A bounded, evenly spread selection from a stream of unknown length."""

from __future__ import annotations

from typing import Any, Callable, Generic, TypeVar

Item = TypeVar("Item")


class Thinned(Generic[Item]):
    """Keeps the highest-ranked item of each stretch, and doubles the stretches to stay within `limit`."""

    def __init__(self, limit: int) -> None:
        self._limit = limit - limit % 2
        self._kept: list[tuple[Any, Item]] = []
        self._stretch, self._offered = 1, 0

    def offer(self, rank: Any, make: Callable[[], Item]) -> None:
        """`make` is called only for an item that is kept."""
        kept = self._kept
        if self._offered == self._limit * self._stretch:
            kept[:] = [max(pair, key=lambda entry: entry[0]) for pair in zip(kept[::2], kept[1::2])]
            self._stretch *= 2
        if self._offered % self._stretch == 0:
            kept.append((rank, make()))
        elif rank > kept[-1][0]:
            kept[-1] = rank, make()
        self._offered += 1

    def items(self) -> list[Item]:
        return [item for _, item in self._kept]
