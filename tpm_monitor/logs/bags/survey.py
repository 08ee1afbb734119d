"""One pass over a bag to learn what it holds, since a cut bag's metadata is missing or wrong."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Callable

from ...core.geometry import frame_name
from .frames import Link, link_of
from .messages import (
    COMMAND_TYPES,
    POSE_TYPES,
    SCAN_TYPES,
    decode,
    is_decodable,
    is_static_tf,
    is_tf,
    stamp_seconds,
)
from .records import Channel, Record
from .storage import Storage

PROGRESS_STEP = 0.002


@dataclass
class PoseTopic:
    kind: str
    messages: int = 0
    frame: str = ""
    child_frame: str = ""
    first_times: tuple[float, float] = (0.0, 0.0)  # stamp, receive time
    stamps: set[float] = field(default_factory=set)  # at most two: enough to tell whether they advance

    @property
    def is_stamped(self) -> bool:
        return len(self.stamps) > 1 or (self.messages == 1 and any(self.stamps))


class Survey:
    def __init__(self, storage: Storage, on_progress: Callable[[float], None] | None) -> None:
        self.topics: set[str] = set()
        self.poses: dict[str, PoseTopic] = {}
        self.counts: Counter[Channel] = Counter()  # of scans and commands
        self.static: dict[str, dict[Link, Any]] = {}  # the first of each link, by tf topic
        self.links: dict[str, set[Link]] = {}  # by tf topic
        self.maps: dict[str, Record] = {}  # the last of each topic, which under SLAM is the fullest
        told = 0.0
        for record, progress in storage.records(self._wanted):
            self._note(record)
            if on_progress and progress >= told + PROGRESS_STEP:
                told = progress
                on_progress(progress)

    def _wanted(self, channel: Channel) -> bool:
        self.topics.add(channel.topic)
        if not is_decodable(channel):
            return False
        if channel.kind in POSE_TYPES:
            self.poses.setdefault(channel.topic, PoseTopic(channel.kind))
            return True
        return is_tf(channel) or _is_static_map(channel) or channel.kind in (*SCAN_TYPES, *COMMAND_TYPES)

    def _note(self, record: Record) -> None:
        channel = record.channel
        if channel.kind in POSE_TYPES:
            topic = self.poses[channel.topic]
            topic.messages += 1
            message = decode(record) if len(topic.stamps) < 2 or not topic.frame else None
            if message is not None:
                topic.frame = topic.frame or frame_name(message.header.frame_id)
                topic.child_frame = topic.child_frame or frame_name(getattr(message, "child_frame_id", ""))
                if not topic.stamps:
                    topic.first_times = stamp_seconds(message), record.received_ns / 1e9
                if len(topic.stamps) < 2:
                    topic.stamps.add(stamp_seconds(message))
        elif is_tf(channel):
            message = decode(record)
            if message is not None:
                self.links.setdefault(channel.topic, set()).update(map(link_of, message.transforms))
                if is_static_tf(channel):
                    for stamped in message.transforms:
                        self.static.setdefault(channel.topic, {}).setdefault(link_of(stamped), stamped)
        elif _is_static_map(channel):
            self.maps[channel.topic] = record
        else:
            self.counts[channel] += 1


def _is_static_map(channel: Channel) -> bool:
    """Grids also carry costs, keep-out masks and the surroundings of the car, and only names tell."""
    topic = channel.topic.lower()
    return (
        channel.kind == "OccupancyGrid"
        and "map" in topic
        and not any(word in topic for word in ("cost", "local_", "local/", "localmap", "mask", "inflat"))
    )
