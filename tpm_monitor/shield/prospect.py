"""The ways that are open after a command, and whether one of them is clear."""

from __future__ import annotations

from functools import cached_property
from typing import Callable, Sequence

import numpy as np

from ..core.footprint import Footprint, Source, Sweep


class Ways:
    """The rows of a sweep. Each source is asked once, whatever margins are then tried."""

    def __init__(self, footprint: Footprint, sweep: Sweep, doubt: np.ndarray | None = None) -> None:
        """`doubt` is the metres by which the model may be off, at each place."""
        self._footprint, self._sweep, self._doubt = footprint, sweep, doubt
        self._rooms: dict[Source, np.ndarray] = {}

    def has_clear(
        self, sources: Sequence[Source], margins: Sequence[float], places: int | None = None
    ) -> bool:
        """Whether one way keeps every margin, throughout or over its first `places`."""
        is_clear = [True] * len(self._sweep.centres)
        # Other cars come last, and where they are in the way they mostly block every way.
        for source, margin in zip(sources[::-1], margins[::-1]):
            rooms = self._room(source)[:, :places].min(axis=1).tolist()
            is_clear = [was_clear and room >= margin for was_clear, room in zip(is_clear, rooms)]
            if not any(is_clear):
                return False
        return True

    def _room(self, source: Source) -> np.ndarray:
        if source not in self._rooms:
            room = source.room(self._footprint, self._sweep)
            self._rooms[source] = room if self._doubt is None else room - self._doubt
        return self._rooms[source]


class Prospect:
    """The `first` way nearly always does, so the `others` are rolled out only if it does not.

    All begin with the same `held` places. A `slide` must be clear whichever way is taken.
    """

    def __init__(self, first: Ways, others: Callable[[], Ways], held: int, slide: Ways | None = None) -> None:
        self._first, self._roll_out_others, self._held, self._slide = first, others, held, slide

    def is_clear(self, sources: Sequence[Source], margins: Sequence[float]) -> bool:
        if self._slide and not self._slide.has_clear(sources, margins):
            return False
        if self._first.has_clear(sources, margins):
            return True
        return self._first.has_clear(sources, margins, self._held) and self._others.has_clear(
            sources, margins
        )

    @cached_property
    def _others(self) -> Ways:
        return self._roll_out_others()
