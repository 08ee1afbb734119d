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


class Match(NamedTuple):
    """The item of a list whose `field` reads `value`."""

    field: str
    value: str


Step = Union[str, int, Match]  # a field or an item's name, an index, or a search


class FieldPath(NamedTuple):
    topic: str
    steps: tuple[Step, ...]


def readings_of(source: str) -> list[FieldPath]:
    """The longest topic first. In /odom/pose/pose/position/x, only existing topics tell where it ends."""
    topic = TOPIC.match(source)
    rest = _steps(source[topic.end() :]) if topic else None
    if not topic or rest is None:
        raise SettingError(f"{quoted(source)} is no path such as /odom.pose.pose.position.x")
    paths = [FieldPath(topic[0], rest)]
    if not re.match(r"\.[A-Za-z_@]", source[topic.end() :]):
        while TOPIC.fullmatch(paths[-1].topic.rpartition("/")[0]):
            shorter, _, field = paths[-1].topic.rpartition("/")
            paths.append(FieldPath(shorter, (field, *paths[-1].steps)))
    return paths


def _steps(text: str) -> tuple[Step, ...] | None:
    steps: list[Step] = []
    while text:
        step = STEP.match(text)
        if not step:
            return None
        word, text = step["item"] or step["name"], text[step.end() :]
        if step["field"]:
            steps.append(Match(step["field"], step["value"].strip("\"'")))
        elif word:
            steps.append(int(word) if INDEX.fullmatch(word) else word.strip("\"'"))
    return tuple(steps)
