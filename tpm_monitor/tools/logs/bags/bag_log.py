"""The poses, scans and commands of a bag, with its map and transforms."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterator

from ....core.geometry import Transform, frame_name
from ....errors import LogError, MapError
from ....maps.grid import Grid, grid_from_message
from ..companions import Companions
from ..ground import Ground
from ..log import Event, Log, Note, Sample
from .clock import PoseClock
from .frames import FrameTree, Link, find_chain, is_usable, link_of
from .lidars import LidarReader, choose_lidars
from .messages import COMMAND_TYPES, POSE_TYPES, SCAN_TYPES, decode, is_decodable, is_tf, stamp_seconds
from .own_topics import recorded, roles_in, setup_in, value_of
from .pose_source import choose_source, pose_sources
from .records import Channel, Record
from .samples import State, command_of, state_at, state_of
from .storage import Storage
from .survey import Survey, is_in_namespace_of
from .tf_survey import cancelling_chain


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
        up_axis: str | None = None,
    ) -> None:
        super().__init__(path, map_frame)
        self._up_axis = Ground(up_axis).up_axis
        self._storage = Storage(path, partial(self._warn, kind="damaged files"))
        survey = Survey(self._storage, on_progress)
        self.setup, self._kinds = setup_in(survey), survey.kinds
        poses, scans, got = recorded(survey, self.setup)
        topic, scan_topic, command_topic = topic or poses, scan_topic or scans, command_topic or got
        sources = pose_sources(survey, topic)
        if not any(source.stamps.count for source in sources):
            raise self._no_poses(survey)
        self._source = source = choose_source(path, sources, topic)
        self.topic, self.frame = source.name, source.frame
        if not source.stamps.are_set:
            self._warn(f"the stamps on {self.topic} are unset or constant; using the receive times")
        robots = [each.namespaced for each in sources if source.link or not each.link]
        companions = Companions(path, source.namespaced, robots)
        self.command_topic = companions.command_topic(survey.candidates(COMMAND_TYPES), command_topic)
        self.grid = self._choose_grid(survey.maps)
        self.map_frame = map_frame or (self.grid.frame if self.grid else "") or "map"
        self._fixed_frames = {self.frame, self.map_frame} - {""}
        self.scan_topics, self.unused_scan_topics = choose_lidars(
            survey, companions, scan_topic, self._fixed_frames, self._warn
        )
        self.scan_topic = ",".join(self.scan_topics) or None
        self._tf_topics, self._links = survey.tf_topics_for(source.topic), survey.links_for(source.topic)
        self._is_sound: dict[tuple[Link, ...], bool] = {}  # by chain
        self.has_transform = bool(self.frame and find_chain(self._links, self.map_frame, self.frame))

    def find_roles(self) -> None:
        self.roles = roles_in(self._kinds, self.setup, self.topic, self.command_topic)

    def samples(self) -> Iterator[Sample]:
        return (event for event in self.events(scans=False) if isinstance(event, Sample))

    def events(self, scans: bool = True, commands: bool = False) -> Iterator[Event]:
        # Static links hold from the start, wherever they are stored.
        frames = FrameTree(history.first for history in self._links.values() if history.is_static)
        stamps, ground = self._source.stamps, Ground(self._up_axis)
        clock = PoseClock(*stamps.first) if stamps.first and stamps.are_set else PoseClock(0.0, 0.0)
        lidars = LidarReader(self._source.child_frame, self._fixed_frames, self.settings, self._warn)
        for channel, received, message in self._messages(partial(self._wanted, scans, commands)):
            if channel.topic in self.roles:
                role = self.roles[channel.topic]
                yield Note(clock.time_of(role, 0.0, received), role, value_of(message, channel.kind))
                if not (commands and channel.topic == self.command_topic):
                    continue
            if channel.kind in SCAN_TYPES:
                name = frame_name(message.header.frame_id)
                name += f" on {channel.topic}" * (len(self.scan_topics) > 1)
                t = clock.time_of(f"scans of {name}", stamp_seconds(message), received)
                yield lidars.read(t, message, channel.kind, frames, name)
            elif channel.kind in COMMAND_TYPES:
                t = clock.time_of(channel.topic, stamp_seconds(message), received)
                yield command_of(t, message, channel.kind)
            else:
                for stamp, state in self._poses_in(channel, message, frames, ground):
                    t = stamp if stamps.are_set else received
                    if t:
                        clock.on_pose(t, received)
                    yield Sample(t, *state, self._to_map(frames))
        lidars.finish()
        if ground.warning():
            self._warn(ground.warning(), "axes")

    def _poses_in(
        self, channel: Channel, message: Any, frames: FrameTree, ground: Ground
    ) -> Iterator[tuple[float, State]]:
        """(stamp, state) for each pose that a pose or tf message brings. tf goes into `frames`."""
        if not is_tf(channel):
            self._check_frame(message)
            yield stamp_seconds(message), state_of(message, channel.kind, ground)
            return
        link = self._source.link
        own = [each for each in message.transforms if link_of(each) == link] if link else []
        frames.update(message.transforms)
        for stamped in filter(is_usable, own if channel.topic == self._source.topic else ()):
            frames.update([stamped])
            place = frames.place(self.frame, self._source.child_frame)
            if place:
                yield stamp_seconds(stamped), state_at(place, ground)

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
        if channel.topic in self.roles:
            return True
        if is_tf(channel):
            needs_tf = self.has_transform or self._source.link or (scans and self.scan_topic)
            return bool(needs_tf) and channel.topic in self._tf_topics
        if channel.kind in SCAN_TYPES:
            return scans and channel.topic in self.scan_topics
        if channel.kind in COMMAND_TYPES:
            return commands and channel.topic == self.command_topic
        return channel.kind in POSE_TYPES and channel.topic == self.topic

    def _check_frame(self, pose: Any) -> None:
        frame = frame_name(pose.header.frame_id)
        if frame and frame != self.frame:
            self._warn(f"{self.topic} changes frame from '{self.frame}' to '{frame}'", "frames")

    def _to_map(self, frames: FrameTree) -> Transform | None:
        place = frames.place(self.map_frame, self.frame) if self.has_transform else None
        if place is None or not self._follows_robot(frames.chain(self.map_frame, self.frame) or {}):
            return None
        if self._up_axis != "z":
            self._warn("tf is not applied to poses that --up-axis has turned; they have no transform")
        elif not place.is_level:
            self._warn(f"'{self.frame}' is tilted against '{self.map_frame}'; poses then have no transform")
        else:
            return place.in_plane
        return None

    def _follows_robot(self, chain: dict[Link, bool]) -> bool:
        key = tuple(chain)
        if key not in self._is_sound:
            words = cancelling_chain(self._links, chain, self._source.child_frame)
            self._is_sound[key] = not words
            if words:
                self._warn(
                    f"the tf chain {words} cancels the robot's own motion, so its place on the map would "
                    f"never change and poses get no transform; publish {self.map_frame} -> {self.frame} "
                    "instead of the fixed link",
                    "tf chains",
                )
        return self._is_sound[key]

    def _no_poses(self, survey: Survey) -> LogError:
        topics = ", ".join(sorted(filter(str.isprintable, survey.topics))) or "none"
        damage = "it is cut short or damaged, and " if self.warnings else ""
        return LogError(
            f"{self.path}: {damage}it has no {' or '.join(POSE_TYPES)} message, and no robot in tf "
            f"(topics: {topics})"
        )

    def _choose_grid(self, maps: dict[str, Record]) -> Grid | None:
        def preference(name: str) -> tuple[bool, bool, int, str]:
            return (
                name.rpartition("/")[2] != "map",
                not is_in_namespace_of(self._source.topic, name),
                len(name),
                name,
            )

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
