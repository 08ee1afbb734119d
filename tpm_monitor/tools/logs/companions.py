"""Pick the scans and the commands that belong to the robot whose poses are read. Only names tell."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Iterable, Sequence

from ...errors import LogError
from .topics import Candidate, listing

# Namespaces that name a part of a robot, not a robot.
PARTS = {
    "amcl", "camera", "controller", "diff", "drive", "ekf", "filtered", "global", "local", "localization",
    "mocap", "odom", "odometry", "pf", "platform", "pose", "sensors", "slam", "vesc", "wheel", "zed",
}  # fmt: skip
OPPONENT = "opp"  # f1tenth_gym_ros marks all of its second car's topics, and none of the first car's commands
COMMAND_WORDS = {"cmd", "command", "commands", "drive", "reference", "teleop"}
MUX_INPUT_WORDS = {"input", "in", "teleop", "joy", "key", "safety", "nav", "raw", "high"}
# What the robot really got comes first.
COMMAND_NAMES = ("ackermann_cmd", "ackermann_cmd_mux/output", "cmd_vel_out", "drive", "cmd_vel")


class Companions:
    def __init__(self, path: Path, pose_topic: str, all_pose_topics: Iterable[str]) -> None:
        self._path = path
        self._namespace = pose_topic.strip("/").split("/")[:-1]
        self._own = _robot_words(pose_topic)
        others = {word for topic in all_pose_topics for word in _robot_words(topic)}
        self._foreign = (others | {OPPONENT}) - _words(pose_topic)

    def scan_topic(self, candidates: Sequence[Candidate], wanted: str | None) -> str | None:
        if wanted:
            return self._named(candidates, wanted, "scans", "--scan-topic")

        def preference(topic: str) -> tuple[int, bool, int, str]:
            return -self._kinship(topic), not topic.endswith("scan"), len(topic), topic

        return min((c.topic for c in self._of_this_robot(candidates)), key=preference, default=None)

    def command_topic(self, candidates: Sequence[Candidate], wanted: str | None) -> str | None:
        if wanted:
            return self._named(candidates, wanted, "commands", "--command-topic")

        def preference(candidate: Candidate) -> tuple[bool, int, int, int, str]:
            topic = candidate.topic
            ranks = (rank for rank, name in enumerate(COMMAND_NAMES) if topic.endswith(name))
            is_mux_input = bool(_words(topic) & MUX_INPUT_WORDS)
            rank = next(ranks, len(COMMAND_NAMES))
            return is_mux_input, rank, -self._kinship(topic), -candidate.messages, topic

        # A twist may as well be a measured velocity.
        commands = [
            candidate
            for candidate in self._of_this_robot(candidates)
            if candidate.kind.startswith("Ackermann") or _words(candidate.topic) & COMMAND_WORDS
        ]
        return min(commands, key=preference).topic if commands else None

    def _of_this_robot(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        return [c for c in candidates if c.messages and not self._is_foreign(c.topic)]

    def _is_foreign(self, topic: str) -> bool:
        words = _words(topic)
        if words & self._foreign or (OPPONENT in self._own and OPPONENT not in words):
            return True
        # /car2 beside /car1 is another robot even if its poses were not recorded.
        theirs = _robot_words(topic)
        return theirs != self._own and _without_digits(theirs) == _without_digits(self._own)

    def _kinship(self, topic: str) -> int:
        namespace = topic.strip("/").split("/")[:-1]
        return sum(ours == theirs and ours not in PARTS for ours, theirs in zip(self._namespace, namespace))

    def _named(self, candidates: Sequence[Candidate], wanted: str, what: str, flag: str) -> str:
        for candidate in candidates:
            if candidate.messages and candidate.topic.strip("/") == wanted.strip().strip("/"):
                return candidate.topic
        advice = f"give {flag} one of: {listing(candidates)}" if candidates else f"the bag has no {what}"
        raise LogError(f"{self._path}: no {what} on {wanted}; {advice}")


def _words(name: str) -> set[str]:
    return set(re.split("[/_]", name.lower())) - {""}


def _robot_words(topic: str) -> set[str]:
    """The words of the outermost namespace that may name a robot."""
    outermost, _, rest = topic.strip("/").partition("/")
    return _words(outermost) - PARTS if rest else set()


def _without_digits(words: set[str]) -> set[str]:
    return {re.sub(r"\d+", "#", word) for word in words}
