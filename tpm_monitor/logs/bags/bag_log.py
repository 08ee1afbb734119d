"""The poses of a bag, with its map and transforms."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import Any, Callable, Iterator

from ...core.geometry import frame_name, quaternion_yaw
from ...errors import LogError, MapError
from ...maps.grid import Grid, grid_from_message
from ..log import Log, Sample
from ..topics import Candidate, choose_topic
from .frames import FrameTracker, find_chain
from .messages import POSE_TYPES, decode, is_decodable, is_tf, stamp_seconds
from .records import Channel, Record
from .storage import Storage
from .survey import Survey


class BagLog(Log):
    topic: str

    def __init__(
        self, path: Path, topic: str | None, map_frame: str, on_progress: Callable[[float], None] | None
    ) -> None:
        super().__init__(path, map_frame)
        self._storage = Storage(path, partial(self._warn, kind="damaged files"))
        survey = Survey(self._storage, on_progress)
        self.topic = self._choose_topic(survey, topic)
        self.frame = survey.poses[self.topic].frame
        self._stamped = survey.poses[self.topic].is_stamped
        if not self._stamped:
            self._warn(f"the stamps on {self.topic} are unset or constant; using the receive times")
        self.grid = self._choose_grid(survey.maps)
        self.map_frame = map_frame or (self.grid.frame if self.grid else "") or "map"
        # Robots in different namespaces reuse frame names, so another robot's tf must stay out.
        self._tf_topics = [name for name in survey.links if self._shares_namespace(name)] or [*survey.links]
        links = [link for name in self._tf_topics for link in survey.links[name]]
        self.has_transform = bool(self.frame and find_chain(links, self.map_frame, self.frame))

    def samples(self) -> Iterator[Sample]:
        frames = FrameTracker(self.map_frame, self.frame)
        self.progress = 0.0
        for record, progress in self._storage.records(self._wanted):
            self.progress = progress
            message = decode(record)
            if message is None:
                where = f"{record.channel.topic} at {record.received_ns / 1e9:.3f} s"
                self._warn(f"skipped a damaged message on {where}", "damaged messages")
            elif record.channel.kind not in POSE_TYPES:
                frames.update(message)
            else:
                frame = frame_name(message.header.frame_id)
                if frame and frame != self.frame:
                    self._warn(f"{self.topic} changes frame from '{self.frame}' to '{frame}'", "frames")
                t = stamp_seconds(message) if self._stamped else record.received_ns / 1e9
                yield Sample(t, *_state(message, record.channel.kind), frames.newest())
        if frames.tilted:
            self._warn(f"'{self.frame}' is tilted against '{self.map_frame}'; poses then have no transform")
        self.progress = 1.0

    def _wanted(self, channel: Channel) -> bool:
        if is_tf(channel):
            return self.has_transform and channel.topic in self._tf_topics and is_decodable(channel)
        return channel.topic == self.topic and channel.kind in POSE_TYPES and is_decodable(channel)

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


def _state(message: Any, kind: str) -> tuple[float, float, float, float, float, float]:
    """(x, y, yaw, vx, vy, yaw rate)."""
    pose = message.pose if kind == "PoseStamped" else message.pose.pose
    turn = pose.orientation
    yaw = quaternion_yaw(turn.x, turn.y, turn.z, turn.w)
    # Without an orientation the pose was never filled in, and the live node rejects it.
    x, y = (math.nan, math.nan) if math.isnan(yaw) else (pose.position.x, pose.position.y)
    if kind != "Odometry":
        return x, y, yaw, math.nan, math.nan, math.nan
    twist = message.twist.twist
    return x, y, yaw, twist.linear.x, twist.linear.y, twist.angular.z
