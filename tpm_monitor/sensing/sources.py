"""Simple sources of room, and ways to combine them. See `tpm_monitor.core.footprint.Source`."""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple, Sequence

import numpy as np

from ..core.footprint import Footprint, Source, Sweep
from ..core.geometry import IDENTITY, Transform, within
from ..core.verdict import TextEnum


class Kind(TextEnum):
    WALL = "wall"
    OBSTACLE = "obstacle"
    CAR = "car"


class Obstacle(NamedTuple):
    kind: Kind
    source: Source
    roughness: float = 0.0  # m by which the room beside a straight wall may vary, from cells or noise


class Points:
    """Standing points, x + iy, each a disc of `radius`."""

    def __init__(self, points: np.ndarray, radius: float = 0.0) -> None:
        self.points, self._radius = points, radius

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        centres, sight = sweep.centres.ravel(), footprint.sight + self._radius
        middle = centres.item(len(sweep.times) // 2)
        near = within(self.points, middle, np.abs(centres - middle).max() + footprint.reach + sight)
        gaps = footprint.least_gaps(self.points[near], centres, sweep.headings.ravel(), sight)
        return gaps.reshape(sweep.centres.shape) - self._radius


class Placed:
    """A source that lives in the map's frame, asked in the frame of the poses."""

    def __init__(self, source: Source, to_map: Transform) -> None:
        self._source, self._to_map = source, to_map

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        return self._source.room(footprint, sweep.placed(self._to_map))


def placed(source: Source, to_map: Transform) -> Source:
    return source if to_map == IDENTITY else Placed(source, to_map)


class Tightest:
    """The least room of several sources, each less the margin that is to be kept from it."""

    def __init__(self, sources: Sequence[Source], margins: Sequence[float] = ()) -> None:
        self._parts = list(zip(sources, margins or [0.0] * len(sources)))

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        rooms = [source.room(footprint, sweep) - margin for source, margin in self._parts]
        return reduce(np.minimum, rooms) if rooms else np.full(sweep.centres.shape, np.inf)
