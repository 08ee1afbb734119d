"""The poses, scans and commands of a bag, with its map and transforms."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable, Container, Iterator

from ...core.geometry import Transform, frame_name
from ...errors import LogError, MapError
from ...maps.grid import Grid, grid_from_message
from ...surroundings.scan import Mount
from ..companions import Companions
from ..log import Event, Log, Sample, ScanSample
from ..topics import Candidate, choose_topic
from .clock import PoseClock
from .frames import FrameTree, find_chain
from .messages import COMMAND_TYPES, POSE_TYPES, SCAN_TYPES, decode, is_decodable, is_tf, stamp_seconds
from .records import Channel, Record
from .samples import command_of, scan_of, state_of
from .storage import Storage
from .survey import Survey


class BagLog(Log):
    topic: str

    def __init__(
        self,
        path: Path,
        topic: str | None,
        map_frame: str,
        on_progress: Callable[[float], None] | None,
        scan_topic: str | None = None,
        command_topic: str | None = None,
    ) -> None:
        super().__init__(path, map_frame)
        self._storage = Storage(path, partial(self._warn, kind="damaged files"))
        survey = Survey(self._storage, on_progress)
        self.topic = self._choose_topic(survey, topic)
        self._poses = survey.poses[self.topic]
        self.frame = self._poses.frame
        if not self._poses.is_stamped:
            self._warn(f"the stamps on {self.topic} are unset or constant; using the receive times")
        companions = Companions(path, self.topic, survey.poses)
        self.scan_topic = companions.scan_topic(_candidates(survey, SCAN_TYPES), scan_topic)
        self.command_topic = companions.command_topic(_candidates(survey, COMMAND_TYPES), command_topic)
        self.grid = self._choose_grid(survey.maps)
        self.map_frame = map_frame or (self.grid.frame if self.grid else "") or "map"
        # Robots in different namespaces reuse frame names, so another robot's tf must stay out.
        self._tf_topics = [name for name in survey.links if self._shares_namespace(name)] or [*survey.links]
        self._static = [each for name in self._tf_topics for each in survey.static.get(name, {}).values()]
        links = [link for name in self._tf_topics for link in survey.links[name]]
        self.has_transform = bool(self.frame and find_chain(links, self.map_frame, self.frame))

    def samples(self) -> Iterator[Sample]:
        return (event for event in self.events(scans=False) if isinstance(event, Sample))

    def events(self, scans: bool = True, commands: bool = False) -> Iterator[Event]:
        frames = FrameTree(self._static)  # they hold from the start, wherever they are stored
        clock = PoseClock(*self._poses.first_times) if self._poses.is_stamped else PoseClock(0.0, 0.0)
        for channel, received, message in self._messages(partial(self._wanted, scans, commands)):
            if is_tf(channel):
                frames.update(message.transforms)
            elif channel.kind in POSE_TYPES:
                self._check_frame(message)
                t = stamp_seconds(message) if self._poses.is_stamped else received
                if t:
                    clock.on_pose(t, received)
                yield Sample(t, *state_of(message, channel.kind), self._to_map(frames))
            else:
                t = clock.time_of(channel.topic, stamp_seconds(message), received)
                if channel.kind in SCAN_TYPES:
                    yield ScanSample(t, scan_of(message), self._mount(frames, message))
                else:
                    yield command_of(t, message, channel.kind)

    def _messages(self, wanted: Callable[[Channel], bool]) -> Iterator[tuple[Channel, float, Any]]:
        """(channel, receive time, message) for all that can be decoded."""
        self.progress = 0.0
        for record, progress in self._storage.records(wanted):
            self.progress = progress
            message, received = decode(record), record.received_ns / 1e9
            if message is None:
                where = f"{record.channel.topic} at {received:.3f} s"
                self._warn(f"skipped a damaged message on {where}", "damaged messages")
            else:
                yield record.channel, received, message
        self.progress = 1.0

    def _wanted(self, scans: bool, commands: bool, channel: Channel) -> bool:
        if not is_decodable(channel):
            return False
        if is_tf(channel):
            needs_tf = self.has_transform or (scans and self.scan_topic is not None)
            return needs_tf and channel.topic in self._tf_topics
        if channel.kind in SCAN_TYPES:
            return scans and channel.topic == self.scan_topic
        if channel.kind in COMMAND_TYPES:
            return commands and channel.topic == self.command_topic
        return channel.kind in POSE_TYPES and channel.topic == self.topic

    def _check_frame(self, pose: Any) -> None:
        frame = frame_name(pose.header.frame_id)
        if frame and frame != self.frame:
            self._warn(f"{self.topic} changes frame from '{self.frame}' to '{frame}'", "frames")

    def _to_map(self, frames: FrameTree) -> Transform | None:
        place = frames.place(self.map_frame, self.frame) if self.has_transform else None
        if place and not place.is_level:
            self._warn(f"'{self.frame}' is tilted against '{self.map_frame}'; poses then have no transform")
            return None
        return place.in_plane if place else None

    def _mount(self, frames: FrameTree, scan: Any) -> Mount | None:
        robot, lidar = self._poses.child_frame, frame_name(scan.header.frame_id)
        place = frames.place(robot, lidar) if robot else None
        if place and not place.is_flat:
            self._warn(f"'{lidar}' is tilted against '{robot}', so its scans do not show the ground plane")
        return Mount(*place.in_plane, place.is_upside_down) if place else None

    def _choose_topic(self, survey: Survey, wanted: str | None) -> str:
        candidates = [Candidate(name, topic.kind, topic.messages) for name, topic in survey.poses.items()]
        if any(candidate.messages for candidate in candidates):
            return choose_topic(self.path, candidates, wanted)
        topics = ", ".join(sorted(filter(str.isprintable, survey.topics))) or "none"
        damage = "it is cut short or damaged, and " if self.warnings else ""
        raise LogError(f"{self.path}: {damage}it has no {' or '.join(POSE_TYPES)} message (topics: {topics})")

    def _choose_grid(self, maps: dict[str, Record]) -> Grid | None:
        def preference(name: str) -> tuple[bool, bool, int, str]:
            return name.rpartition("/")[2] != "map", not self._shares_namespace(name), len(name), name

        if not maps:
            return None
        name = min(maps, key=preference)
        message = decode(maps[name])
        try:
            if message is None:
                raise MapError("the message is damaged")
            return grid_from_message(message)
        except MapError as error:
            self._warn(f"the map on {name} is not used: {error}")
            return None

    def _shares_namespace(self, other_topic: str) -> bool:
        namespace = f"/{other_topic.lstrip('/')}".rpartition("/")[0]
        return f"/{self.topic.lstrip('/')}".startswith(f"{namespace}/")


def _candidates(survey: Survey, kinds: Container[str]) -> list[Candidate]:
    return [Candidate(c.topic, c.kind, count) for c, count in survey.counts.items() if c.kind in kinds]
