"""Pick the topic that holds the trajectory."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple, Sequence

from ...errors import LogError

MIN_STREAM_MESSAGES = 10
CLICKED_POSES = ("/initialpose", "/goal_pose", "/goal")  # what RViz's tools publish


class Candidate(NamedTuple):
    topic: str
    kind: str
    messages: int


def listing(candidates: Sequence[Candidate]) -> str:
    return ", ".join(f"{c.topic} ({c.kind}, {c.messages} messages)" for c in sorted(candidates))


def choose_topic(path: Path, candidates: Sequence[Candidate], wanted: str | None) -> str:
    """The wanted topic, or else the only one that can be a trajectory."""
    filled = [c for c in candidates if c.messages]
    if wanted:
        for candidate in filled:
            if candidate.topic.strip("/") == wanted.strip().strip("/"):
                return candidate.topic
        raise LogError(f"{path}: no poses on {wanted}; give --topic one of: {listing(candidates)}")
    if not filled:
        raise LogError(f"{path}: no poses were recorded: {listing(candidates)}")
    driven = [c for c in filled if not c.topic.endswith(CLICKED_POSES)] or filled
    streams = [c for c in driven if c.messages >= MIN_STREAM_MESSAGES] or driven
    if len(streams) > 1:
        raise LogError(f"{path}: several topics hold poses; choose one with --topic: {listing(candidates)}")
    return streams[0].topic
