"""Run the node's monitor over a log, in constant memory."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from typing import Any, Iterator, NamedTuple

from ..core.geometry import Transform
from ..core.verdict import Cause, Status, Verdict
from ..errors import LogError
from ..logs import Sample
from ..settings import MonitorSettings
from .episodes import Episodes
from .placed_log import PlacedLog
from .rolling_score import RollingScore
from .scoring import Scorer
from .timeline import Timeline

SAMPLE_METRICS = ("scored", "end_error", "coverage", "radius_end", "precision", "recall", "f1", "tpr", "tnr")


class Step(NamedTuple):
    sample: Sample
    verdict: Verdict
    position: tuple[float, float]  # in the verdict's frame
    piece: int | None  # of the timeline; None for a sample that the monitor rejects
    elapsed: float  # seconds of the log so far, whichever way its clock has jumped


class Replay:
    def __init__(self, placed: PlacedLog, settings: MonitorSettings) -> None:
        self.placed, self.settings = placed, settings
        scorer = Scorer(settings.tau, settings.horizon)
        self._score = RollingScore(scorer)
        self._episodes = Episodes(scorer.lookahead + scorer.slack)
        self._statuses: Counter[Status] = Counter()
        self._causes: Counter[Cause] = Counter()
        self._first_stamp = self._last_stamp = math.nan
        self._elapsed = 0.0
        self._timeline = Timeline(settings)

    def steps(self) -> Iterator[Step]:
        """One for each sample, in order. Iterate once, then ask for the `summary`."""
        placed, timeline = self.placed, self._timeline
        monitor = self.settings.build_monitor()
        for sample in placed.samples():
            t, x, y, yaw, vx, vy, yaw_rate, to_map = sample
            is_lost = placed.needs_transform and to_map is None
            monitor.safety = None if is_lost else placed.clearance
            verdict = monitor.update(t, (x, y, yaw), (vx, vy, yaw_rate), to_map)
            is_admitted = timeline.admit(t, (x, y, yaw))
            if is_admitted:
                self._record(sample, verdict)
            if is_lost and verdict.cause is Cause.NO_MAP:
                verdict = Verdict(Status.UNKNOWN, Cause.NO_TRANSFORM)
            self._statuses[verdict.status] += 1
            self._causes[verdict.cause] += 1
            piece = timeline.piece if is_admitted else None
            yield Step(sample, verdict, placed.position(sample), piece, self._elapsed)
        if math.isnan(self._first_stamp):
            raise LogError(f"{placed.log.path}: no sample has a finite time and position")

    def _record(self, sample: Sample, verdict: Verdict) -> None:
        if math.isnan(self._first_stamp):
            self._first_stamp = sample.t
        elif sample.t > self._last_stamp:
            self._elapsed += sample.t - self._last_stamp
        self._last_stamp = sample.t
        end = (
            Transform(math.nan, math.nan)
            if verdict.states is None
            else Transform(*verdict.states[-1].tolist())
        )
        if sample.to_map:
            end = sample.to_map.inverse().compose(end)
        radius = math.nan if verdict.radius is None else verdict.radius[-1]
        clock, piece = self._timeline.clock, self._timeline.piece
        self._score.add(
            (clock, piece, sample.x, sample.y, verdict.level), (*end[:2], verdict.min_level, radius)
        )
        self._episodes.add(sample.t, piece, verdict.status)

    def summary(self) -> dict[str, Any]:
        placed, metrics = self.placed, self._score.total().metrics()
        counts = self._episodes.finish()
        return {
            "log": str(placed.log.path),
            "topic": placed.log.topic,
            "map": (self.settings.map_file or "the bag's own") if placed.clearance else None,
            "settings": dataclasses.asdict(self.settings),
            "samples": sum(self._statuses.values()),
            "start": self._first_stamp,
            "duration": self._elapsed,
            "breaks": self._timeline.piece,
            "statuses": {str(status): self._statuses[status] for status in Status},
            "unknown_causes": {str(cause): count for cause, count in self._causes.items() if cause.value},
            **{name: metrics[name] for name in SAMPLE_METRICS},
            **(counts if placed.clearance else dict.fromkeys(counts)),
            "episodes": [dataclasses.asdict(episode) for episode in self._episodes.listed],
            "notes": placed.notes(),
        }
