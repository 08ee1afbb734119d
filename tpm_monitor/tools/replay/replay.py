"""Run the nodes' supervisor over a log, in constant memory."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from typing import Any, Callable, Iterable, Iterator, NamedTuple

from ...core.geometry import IDENTITY, Transform
from ...core.verdict import Cause, Status, Verdict
from ...errors import LogError
from ...sensing.objects import MovingObject
from ...sensing.scans.returns import Returns
from ...settings import MonitorSettings
from ...settings.shield import ShieldSettings
from ...shield.command import AnyCommand
from ...supervisor import Supervisor
from ..logs import Sample, ScanSample
from ..logs.log import Note
from ..scoring.rolling_score import RollingScore
from ..scoring.scoring import Scorer
from ..scoring.timeline import Timeline
from .alarms import Alarms
from .episodes import Episodes
from .placed_log import PlacedLog

SAMPLE_METRICS = ("scored", "end_error", "coverage", "radius_end", "precision", "recall", "f1", "tpr", "tnr")


class Step(NamedTuple):
    sample: Sample
    verdict: Verdict
    position: tuple[float, float]  # in the verdict's frame
    piece: int | None  # of the timeline; None for a sample that the monitor rejects
    elapsed: float  # seconds of the log so far, whichever way its clock has jumped


class Sighted(NamedTuple):
    """One scan and its moving objects, in the verdict's frame."""

    t: float  # on the log's clock
    returns: Returns
    objects: list[MovingObject]


class Replay:
    """`supervisor` is as the newest step left it. With a `shield`, whoever drives that sets `on_command`."""

    def __init__(
        self,
        placed: PlacedLog,
        settings: MonitorSettings,
        shield: ShieldSettings | None = None,
        given: Iterable[str] = (),
    ) -> None:
        self._notes = []
        if (
            placed.clearance is None
            and placed.log.scan_topic
            and settings.lidar != "ignored"
            and settings.use_map
        ):
            self._notes.append(f"note: there is no map, so {placed.log.scan_topic} stands in for one")
            settings = settings.changed({"use_map": False})
        self.placed, self.settings = placed, settings
        self.supervisor = Supervisor.of(placed.clearance, settings, shield, given)
        self._choose_lidars()
        self.on_command: Callable[[float, AnyCommand], None] | None = None
        self.on_note: Callable[[Note], None] = lambda note: None
        self.on_sighted: Callable[[Sighted], None] | None = None
        self._sighted: Returns | None = None
        self._alarms = Alarms()
        self._has_refused_scan = False
        scorer = Scorer(settings.tau, settings.horizon)
        self._score = RollingScore(scorer)
        self._episodes = Episodes(scorer.lookahead + scorer.slack)
        self._statuses: Counter[Status] = Counter()
        self._causes: Counter[Cause] = Counter()
        self._first_stamp = self._last_stamp = math.nan
        self._elapsed = 0.0
        self._timeline = Timeline(settings)

    def _choose_lidars(self) -> None:
        log, settings = self.placed.log, self.supervisor.front.settings
        log.settings = settings
        if settings.lidar == "ignored":
            return
        listed = {name.strip("/") for name in settings.scan_topics[1:]}
        more = [topic for topic in log.unused_scan_topics if topic.strip("/") in listed]
        log.scan_topics = [*dict.fromkeys([*log.scan_topics, *more])]
        log.scan_topic = ",".join(log.scan_topics) or None
        unused = [topic for topic in log.unused_scan_topics if topic not in more]
        if unused:
            self._notes.append(
                f"note: {', '.join(unused)} is not used; for several lidars, give --scan-topic "
                + ",".join([*log.scan_topics, *unused])
            )

    def steps(self) -> Iterator[Step]:
        """One for each sample, in order. Iterate once, then ask for the `summary`."""
        placed = self.placed
        for event in placed.events(self.settings.lidar != "ignored", self.on_command is not None):
            if isinstance(event, Sample):
                yield self._step(event)
            elif isinstance(event, ScanSample):
                self._on_scan(event)
            elif isinstance(event, Note):
                self.on_note(event)
            elif self.on_command:
                self.on_command(self.supervisor.now_at(event.t), event.command)
            self._tell_sighted()
        self.supervisor.front.gather()
        self._tell_sighted()
        if math.isnan(self._first_stamp):
            raise LogError(f"{placed.log.path}: no sample has a finite time and position")

    def _tell_sighted(self) -> None:
        """A scan is worked in during the event after its own."""
        front = self.supervisor.front
        returns, to_map = front.lidar.returns, front.to_map
        if self.on_sighted and returns is not None and returns is not self._sighted and to_map:
            objects = [item.placed(to_map) for item in front.movers.at_scan]
            self.on_sighted(Sighted(front.lidar.stamp, returns.placed(to_map), objects))
        self._sighted = returns

    def _step(self, sample: Sample) -> Step:
        placed, supervisor, timeline = self.placed, self.supervisor, self._timeline
        t, x, y, yaw, vx, vy, yaw_rate, to_map = sample
        supervisor.on_pose(t, (x, y, yaw), (vx, vy, yaw_rate), to_map if placed.needs_transform else IDENTITY)
        verdict = supervisor.watch.sample_verdict
        if verdict.cause is Cause.MONITOR_FAILED:
            raise LogError(f"{placed.log.path}: the monitor failed at {t:.3f} s: {supervisor.failure}")
        if not self.settings.use_map:
            sample = sample._replace(to_map=None)
        is_admitted = timeline.follow(supervisor.front.robot.gate, supervisor.cause)
        if is_admitted:
            self._record(sample, verdict)
            self._alarms.add(t, supervisor.collision)
        self._statuses[verdict.status] += 1
        self._causes[verdict.cause] += 1
        position = placed.position(sample) if self.settings.use_map else (x, y)
        return Step(sample, verdict, position, timeline.piece if is_admitted else None, self._elapsed)

    def _on_scan(self, event: ScanSample) -> None:
        lidar = self.supervisor.front.lidar
        if not lidar.has_come and event.mount is None and self.settings.mount is None:
            self._notes.append(
                f"note: no transform places {self.placed.log.scan_topic} on the robot, so the lidar is taken "
                "to be at the pose; if it is not, set lidar_pose"
            )
        self.supervisor.on_scan(*event, name=event.name)
        if lidar.problem and not self._has_refused_scan:
            self._has_refused_scan = True
            self._notes.append(f"warning: the scan at {event.t:.3f} s is not used: {lidar.problem}")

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
            **(counts if placed.clearance or not self.settings.use_map else dict.fromkeys(counts)),
            "episodes": [dataclasses.asdict(episode) for episode in self._episodes.listed],
            "notes": placed.notes()
            + self._notes
            + [f"warning: {text}" for text in self.supervisor.cautions.values()],
            "scan_topic": placed.log.scan_topic if self.supervisor.front.lidar.has_come else None,
            **self._alarms.summary(),
            "violation_episodes": [dataclasses.asdict(episode) for episode in self._episodes.violations],
        }
