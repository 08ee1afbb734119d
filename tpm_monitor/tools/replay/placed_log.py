"""A log together with the map that its poses may be checked against."""

from __future__ import annotations

import math
from functools import lru_cache
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

import numpy as np

from ...core.geometry import Transform, frame_name
from ...errors import LogError
from ...maps.cells import map_warning
from ...maps.clearance import Clearance
from ...maps.files import load_map
from ...settings import MonitorSettings
from ..logs import Event, Sample, open_log

SUSPECT_SHARE_IN_WALLS = 0.05  # thin walls have free space behind them, so a wrong map hits few
CHECK_EVERY, POSITIONS_PER_CHECK = 5, 1024


class LogOptions(NamedTuple):
    topic: str | None = None
    columns: str | None = None
    time_unit: str | None = None
    same_frame: bool = False
    scan_topic: str | None = None
    command_topic: str | None = None
    up_axis: str | None = None


class MapCache:
    """Many runs share a few maps, whose distances take a while to compute."""

    def __init__(self) -> None:
        self.clearance = lru_cache(maxsize=8)(self._load)

    @staticmethod
    def _load(file: str, margin: float, unknown_is_free: bool) -> Clearance:
        return Clearance(load_map(file), margin, unknown_is_free)


class PlacedLog:
    """`clearance` is that of `settings.map_file`, else of the bag's map if `use_own_map`, else None."""

    def __init__(
        self,
        path: str | Path,
        options: LogOptions,
        settings: MonitorSettings,
        *,
        use_own_map: bool = True,
        maps: MapCache | None = None,
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        self.log = log = open_log(
            path,
            options.topic,
            options.columns,
            options.time_unit,
            settings.map_frame,
            on_progress,
            options.scan_topic,
            options.command_topic,
            options.up_axis,
        )
        self.clearance: Clearance | None = None
        self.needs_transform = False
        self._notes: list[str] = []
        self._checked = self._in_walls = 0
        if settings.map_file:
            self._check_frames(options, settings)
            load = (maps or MapCache()).clearance
            self.clearance = load(settings.map_file, settings.margin, settings.unknown_is_free)
        elif use_own_map and log.grid:
            try:
                self._check_frames(options, settings)
                self.clearance = Clearance(log.grid, settings.margin, settings.unknown_is_free)
            except LogError as error:
                self._notes.append(f"warning: the bag's map is not used: {error}")
        problem = map_warning(self.clearance.grid) if self.clearance else ""
        if problem:
            self._notes.append(f"WARNING: {problem}")

    def _check_frames(self, options: LogOptions, settings: MonitorSettings) -> None:
        log = self.log
        frame = frame_name(settings.odom_frame) or log.frame
        if options.same_frame or frame == log.map_frame:
            return
        if not frame:
            self._notes.append(f"note: {log.path} names no frame; its poses are taken to be in the map's")
            if _looks_like_raw_odometry(log.topic or ""):
                self._notes.append(
                    f"WARNING: {log.topic} looks like raw odometry, which drifts and is seldom in the map's "
                    "frame; clearances and warnings mean nothing unless it is (--same-frame says so)"
                )
        elif log.has_transform and frame == log.frame:
            self.needs_transform = True
        else:
            raise LogError(
                f"{log.path}: the poses are in '{frame}' and the map is in '{log.map_frame}', with no "
                "transform between them; if the two frames agree, give --same-frame"
            )

    def samples(self) -> Iterator[Sample]:
        """The poses as the monitor takes them: with a yaw, and with a transform only if one is needed."""
        return (event for event in self.events(scans=False) if isinstance(event, Sample))

    def events(self, scans: bool = True, commands: bool = False) -> Iterator[Event]:
        """The poses of `samples`, with the scans and commands that arrived between them."""
        yaw, positions, count = 0.0, [], 0
        self._checked = self._in_walls = 0
        for sample in self.log.events(scans, commands):
            if not isinstance(sample, Sample):
                yield sample
                continue
            if math.isnan(sample.yaw):
                sample = sample._replace(yaw=yaw)
            if sample.to_map and not self.needs_transform:
                sample = sample._replace(to_map=None)
            yaw = sample.yaw
            if count % CHECK_EVERY == 0 and self.clearance:
                positions.append(self.position(sample))
                if len(positions) == POSITIONS_PER_CHECK:
                    self._count_in_walls(positions)
            count += 1
            yield sample
        self._count_in_walls(positions)

    def position(self, sample: Sample) -> tuple[float, float]:
        """On the map if there is one; NaN until the transform to it is known."""
        if sample.to_map is None:
            return (math.nan, math.nan) if self.needs_transform else (sample.x, sample.y)
        return sample.to_map.compose(Transform(sample.x, sample.y))[:2]

    def _count_in_walls(self, positions: list[tuple[float, float]]) -> None:
        points = np.array(positions).reshape(-1, 2)
        points = points[np.isfinite(points).all(axis=1)]
        positions.clear()
        if self.clearance and len(points):
            self._checked += len(points)
            self._in_walls += int((self.clearance.distance(points) < self.clearance.resolution).sum())

    def notes(self) -> list[str]:
        """What the user should know, once the samples have been read."""
        notes = [*self._notes, *(f"warning: {line}" for line in self.log.warnings)]
        if self._in_walls > SUSPECT_SHARE_IN_WALLS * self._checked:
            notes.append(
                f"WARNING: {self._in_walls / self._checked:.0%} of the poses in {self.log.path} lie in "
                "walls, in unknown space or off the map; check that the map and the frame are the right ones"
            )
        if self.needs_transform and not self._checked:
            notes.append(f"WARNING: no pose in {self.log.path} has a transform to the map")
        return notes


def _looks_like_raw_odometry(topic: str) -> bool:
    words = set(topic.lower().replace("_", "/").split("/"))
    localised = {"pf", "amcl", "map", "global", "slam", "mocap", "gt", "truth", "ego", "opp"}
    return bool(words & {"odom", "odometry"}) and not words & localised
