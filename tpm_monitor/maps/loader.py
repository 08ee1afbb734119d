"""Builds clearances in the background, so that verdicts go on while a map loads."""

from __future__ import annotations

import threading
from typing import Callable

import numpy as np

from ..errors import MapError
from .clearance import Clearance
from .grid import Grid


class MapLoader:
    """`clearance` is the last good map, and `problem` why the newest one was refused."""

    def __init__(self) -> None:
        self.clearance: Clearance | None = None
        self.problem = ""
        self.is_loading = False
        self._next: tuple[Callable[[], Grid], bool] | None = None
        self._lock = threading.Lock()

    def request(self, read: Callable[[], Grid], unknown_is_free: bool) -> None:
        """Of the requests that wait, only the newest is served."""
        with self._lock:
            self._next = (read, unknown_is_free)
            if not self.is_loading:
                self.is_loading = True
                threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while True:
            with self._lock:
                job, self._next = self._next, None
                if job is None:
                    self.is_loading = False
                    return
            try:
                self._load(job[0](), job[1])
                self.problem = ""
            except MapError as error:
                self.problem = str(error)
            except MemoryError:
                self.problem = "the map does not fit in memory"

    def _load(self, grid: Grid, unknown_is_free: bool) -> None:
        old = self.clearance
        if not (old and old.unknown_is_free == unknown_is_free and _same(old.grid, grid)):
            self.clearance = Clearance(grid, unknown_is_free=unknown_is_free)


def _same(a: Grid, b: Grid) -> bool:
    return (a.resolution, a.origin, a.frame) == (b.resolution, b.origin, b.frame) and np.array_equal(
        a.cells, b.cells
    )
