"""Where a bag's poses come from: a topic of poses, or else tf."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ....core.geometry import frame_name
from ....errors import LogError
from ..topics import CLICKED_POSES, MIN_STREAM_MESSAGES, Candidate, choose_topic
from .frames import Link
from .stamps import Stamps
from .survey import Survey
from .tf_survey import Carrier, carrier_of, robot_carriers


class PoseSource(NamedTuple):
    name: str  # as --topic takes it: /odom, /tf or /tf:FRAME
    kind: str
    frame: str
    child_frame: str
    stamps: Stamps
    link: Link | None = None  # the tf link that brings each pose

    @property
    def topic(self) -> str:
        return self.name.partition(":")[0] if self.link else self.name

    @property
    def namespaced(self) -> str:
        """A name that tells the robots apart, as their topics' namespaces do."""
        prefix = self.child_frame.rpartition("/")[0] if self.link else ""
        return f"/{prefix}/tf" if prefix else self.topic

    @property
    def is_stream(self) -> bool:
        return self.stamps.count >= MIN_STREAM_MESSAGES and not self.name.endswith(CLICKED_POSES)


def pose_sources(survey: Survey, wanted: str | None) -> list[PoseSource]:
    """tf counts only if it is asked for, or if no topic holds a trajectory."""
    topics = [
        PoseSource(name, each.kind, each.frame, each.child_frame, each.timing)
        for name, each in survey.poses.items()
    ]
    if not wanted and any(source.is_stream for source in topics):
        return topics
    from_tf = [source for topic in survey.links for source in _tf_sources(survey, topic, wanted or "")]
    has_poses = any(source.stamps.count for source in topics)
    return topics + [source for source in from_tf if source.is_stream or wanted or not has_poses]


def choose_source(path: Path, sources: list[PoseSource], wanted: str | None) -> PoseSource:
    name = choose_topic(
        path, [Candidate(each.name, each.kind, each.stamps.count) for each in sources], wanted
    )
    return next(source for source in sources if source.name == name)


def _tf_sources(survey: Survey, topic: str, wanted: str) -> list[PoseSource]:
    links = survey.links_for(topic)

    def source(name: str, carrier: Carrier) -> PoseSource:
        stamps = links[carrier.link].stamps
        return PoseSource(name, "tf", carrier.link[0], carrier.robot, stamps, carrier.link)

    wanted_topic, _, frame = wanted.strip().partition(":")
    if frame and wanted_topic.strip("/") == topic.strip("/"):
        carrier = carrier_of(links, frame_name(frame))
        if carrier is None:
            frames = ", ".join(sorted({child for _, child in links}))
            raise LogError(f"{survey.path}: {topic} does not move '{frame}'; its frames are: {frames}")
        return [source(f"{topic}:{frame}", carrier)]
    own = survey.links[topic]
    carriers = [each for each in robot_carriers(links) if each.link in own and not own[each.link].is_static]
    return [source(topic if len(carriers) == 1 else f"{topic}:{each.robot}", each) for each in carriers]
