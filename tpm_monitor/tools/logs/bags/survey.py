"""One pass over a bag to learn what it holds, since a cut bag's metadata is missing or wrong."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Callable, Container

from ....core.geometry import frame_name
from ..topics import Candidate
from .frames import Link
from .messages import (
    CLOUD_TYPE,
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
from .stamps import Stamps
from .storage import Storage
from .tf_survey import LinkHistory, note_links

PROGRESS_STEP = 0.002
SETUPS = ("tpm_shield/setup", "tpm_monitor/setup")


@dataclass
class PoseTopic:
    kind: str
    messages: int = 0
    frame: str = ""
    stamps: set[float] = field(default_factory=set)  # at most two: enough to tell whether they advance
    child_frame: str = ""
    first: tuple[float, float] | None = None  # stamp, receive time

    @property
    def timing(self) -> Stamps:
        return Stamps(self.messages, self.first, vary=len(self.stamps) > 1)

    @property
    def is_stamped(self) -> bool:
        return len(self.stamps) > 1 or (self.messages == 1 and any(self.stamps))

    def note(self, record: Record) -> None:
        self.messages += 1
        message = decode(record) if len(self.stamps) < 2 or not self.frame else None
        if message is None:
            return
        self.frame = self.frame or frame_name(message.header.frame_id)
        self.child_frame = self.child_frame or frame_name(getattr(message, "child_frame_id", ""))
        self.first = self.first or (stamp_seconds(message), record.received_ns / 1e9)
        if len(self.stamps) < 2:
            self.stamps.add(stamp_seconds(message))


class Survey:
    def __init__(self, storage: Storage, on_progress: Callable[[float], None] | None) -> None:
        self.path = storage.path
        self.kinds: dict[str, str] = {}  # of every topic
        self.cloud_frames: dict[str, str] = {}  # by topic
        self.poses: dict[str, PoseTopic] = {}
        self.counts: Counter[Channel] = Counter()  # of scans and commands
        self.links: dict[str, dict[Link, LinkHistory]] = {}  # by tf topic
        self.maps: dict[str, Record] = {}  # the last of each topic, which under SLAM is the fullest
        self.setups: dict[str, Record] = {}
        told = 0.0
        for record, progress in storage.records(self._wanted):
            self._note(record)
            if on_progress and progress >= told + PROGRESS_STEP:
                told = progress
                on_progress(progress)

    @property
    def topics(self) -> set[str]:
        return set(self.kinds)

    def candidates(self, kinds: Container[str]) -> list[Candidate]:
        return [Candidate(c.topic, c.kind, count) for c, count in self.counts.items() if c.kind in kinds]

    def tf_topics_for(self, topic: str) -> list[str]:
        """Robots in different namespaces reuse frame names, so another robot's tf must stay out."""
        return [name for name in self.links if is_in_namespace_of(topic, name)] or [*self.links]

    def links_for(self, topic: str) -> dict[Link, LinkHistory]:
        """A link that is on both tf and tf_static counts as the one that moves."""
        links = [each for name in self.tf_topics_for(topic) for each in self.links[name].items()]
        return dict(sorted(links, key=lambda each: not each[1].is_static))

    def _wanted(self, channel: Channel) -> bool:
        self.kinds[channel.topic] = channel.kind
        if not is_decodable(channel):
            return False
        if channel.kind in POSE_TYPES:
            self.poses.setdefault(channel.topic, PoseTopic(channel.kind))
            return True
        return (
            channel.topic.endswith(SETUPS)
            or is_tf(channel)
            or _is_static_map(channel)
            or channel.kind in (*SCAN_TYPES, *COMMAND_TYPES)
        )

    def _note(self, record: Record) -> None:
        channel, received = record.channel, record.received_ns / 1e9
        if channel.kind in POSE_TYPES:
            self.poses[channel.topic].note(record)
        elif is_tf(channel):
            message = decode(record)
            if message is not None:
                links = self.links.setdefault(channel.topic, {})
                note_links(links, message.transforms, is_static_tf(channel), received)
        elif channel.topic.endswith(SETUPS):
            self.setups[channel.topic] = record
        elif _is_static_map(channel):
            self.maps[channel.topic] = record
        else:
            self.counts[channel] += 1
            if channel.kind == CLOUD_TYPE and channel.topic not in self.cloud_frames:
                message = decode(record)
                if message is not None:
                    self.cloud_frames[channel.topic] = frame_name(message.header.frame_id)


def is_in_namespace_of(topic: str, other_topic: str) -> bool:
    namespace = f"/{other_topic.lstrip('/')}".rpartition("/")[0]
    return f"/{topic.lstrip('/')}".startswith(f"{namespace}/")


def _is_static_map(channel: Channel) -> bool:
    """Grids also carry costs, keep-out masks and the surroundings of the car, and only names tell."""
    topic = channel.topic.lower()
    return (
        channel.kind == "OccupancyGrid"
        and "map" in topic
        and not any(word in topic for word in ("cost", "local_", "local/", "localmap", "mask", "inflat"))
    )
