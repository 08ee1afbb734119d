"""Where a signal is in a topic's messages, written as in Foxglove or PlotJuggler."""

from __future__ import annotations

import re
from typing import NamedTuple, Union

from ...errors import SettingError
from ..quoting import quoted

TOPIC = re.compile(r"(?:~/|/)?[A-Za-z_]\w*(?:/[A-Za-z_]\w*)*", re.ASCII)
STEP = re.compile(
    r"""[./]@rpy
    | (?:\[:\])? \{ \s* (?P<field>[\w.]+) \s* == \s* (?P<value>[^{}]*?) \s* \}
    | \[ \s* (?P<item>[^\[\]]+?) \s* \]
    | [./] (?P<name>[^./\[\]{}]+)""",
    re.VERBOSE,
)
INDEX = re.compile(r"-?[0-9]{1,9}")
SLICE = re.compile(rf"({INDEX.pattern})?\s*:\s*({INDEX.pattern})?")
REDUCED = re.compile(r"(min|max)\((.*)\)")


class Match(NamedTuple):
    """The item of a list whose `field` reads `value`."""

    field: str
    value: str


class Slice(NamedTuple):
    start: int | None
    stop: int | None


class Reduction(NamedTuple):
    """The last step of `min(...)` or `max(...)`."""

    name: str


Step = Union[str, int, Match, Slice, Reduction]  # a str is a field or an item's name, and an int an index


class FieldPath(NamedTuple):
    topic: str
    steps: tuple[Step, ...]


def readings_of(source: str) -> list[FieldPath]:
    """The longest topic first. In /odom/pose/pose/position/x, only existing topics tell where it ends."""
    source, last = split_reduction(source)
    topic = TOPIC.match(source)
    rest = steps_of(source[topic.end() :]) if topic else None
    if not topic or rest is None:
        raise SettingError(f"{quoted(source)} is no path such as /odom.pose.pose.position.x")
    paths = [FieldPath(topic[0], rest + last)]
    if not re.match(r"\.[A-Za-z_@]", source[topic.end() :]):
        while TOPIC.fullmatch(paths[-1].topic.rpartition("/")[0]):
            shorter, _, field = paths[-1].topic.rpartition("/")
            paths.append(FieldPath(shorter, (field, *paths[-1].steps)))
    return paths


def split_reduction(source: str) -> tuple[str, tuple[Step, ...]]:
    """What is inside `min(...)` or `max(...)`, and the step that these add, if any."""
    reduced = REDUCED.fullmatch(source)
    return (reduced[2].strip(), (Reduction(reduced[1]),)) if reduced else (source, ())


def steps_of(text: str) -> tuple[Step, ...] | None:
    """Of what follows the topic; None if that is no path."""
    steps: list[Step] = []
    while text:
        step = STEP.match(text)
        if not step:
            return None
        word, text = step["item"] or step["name"], text[step.end() :]
        bounds = SLICE.fullmatch(step["item"] or "")
        if bounds:
            steps.append(Slice(*(int(bound) if bound else None for bound in bounds.groups())))
        elif step["field"]:
            steps.append(Match(step["field"], step["value"].strip("\"'")))
        elif word:
            steps.append(int(word) if INDEX.fullmatch(word) else word.strip("\"'"))
    return tuple(steps)
