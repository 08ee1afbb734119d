"""From files to recordings."""

from __future__ import annotations

import math
from array import array
from typing import Iterator, Sequence

import numpy as np

from ...core.safety import AllOf, Bounds
from ...errors import SettingError
from ...settings import MonitorSettings
from ..logs import read_columns
from ..replay.placed_log import LogOptions, MapCache, PlacedLog
from .recording import Recording
from .sources import Source


class PoseLoader:
    def __init__(self, options: LogOptions, settings: MonitorSettings) -> None:
        self._options, self._settings = options, settings
        self._maps = MapCache()
        self.notes: list[str] = []

    def load(self, source: Source) -> Iterator[Recording]:
        is_mapped_by_index = source.map_file is not None
        placed = PlacedLog(
            source.path,
            self._options._replace(topic=source.topic or self._options.topic),
            self._settings.changed({"map_file": source.map_file} if is_mapped_by_index else {}),
            use_own_map=not is_mapped_by_index,
            maps=self._maps,
        )
        values, transforms = array("d"), []
        for sample in placed.samples():
            values.extend(sample[:7])  # type: ignore[arg-type]
            transforms.append(sample.to_map)
        # An index that pairs a run with a map has said that they belong together.
        self.notes += [
            note for note in placed.notes() if not (is_mapped_by_index and note.startswith("note"))
        ]
        samples = np.array(values).reshape(-1, 7)
        yield Recording.of_poses(
            source.group, samples, placed.clearance, transforms if placed.needs_transform else None
        )


class StateLoader:
    """`states` are column names, each with optional bounds, as in `alt=1000:45000` or `speed=:30`."""

    def __init__(self, options: LogOptions, states: Sequence[str], run_column: str | None) -> None:
        self._options, self._run_column = options, run_column
        self._names = [state.partition("=")[0] for state in states]
        bounds = [_bounds(dimension, state) for dimension, state in enumerate(states) if "=" in state]
        self._safety = AllOf(*bounds) if bounds else None
        self.notes: list[str] = []

    def load(self, source: Source) -> Iterator[Recording]:
        warnings: list[str] = []
        columns, time_unit = self._options.columns, self._options.time_unit
        for _, t, states in read_columns(
            source.path, self._names, self._run_column, columns, time_unit, warnings
        ):
            yield Recording(source.group, t, states, self._safety, self._names)
        self.notes += [f"warning: {line}" for line in warnings]


def _bounds(dimension: int, state: str) -> Bounds:
    try:
        lower, upper = state.partition("=")[2].split(":")
        limits = float(lower or -math.inf), float(upper or math.inf)
    except ValueError:
        limits = math.nan, math.nan
    if not any(map(math.isfinite, limits)):
        raise SettingError(f"--states takes NAME or NAME=LOW:HIGH, as in alt=1000:45000, not {state!r}")
    return Bounds(dimension, *limits)
