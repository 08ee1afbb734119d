"""What `ros2 topic echo` and `rostopic echo` print, as a table with a row for each message."""

from __future__ import annotations

import re
from itertools import islice
from typing import Iterator, Sequence

import yaml

from .exports import exported_topics
from .table import Row, Table

LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml's is many times faster
FIELD = re.compile(r"[a-z_]\w*:(?:\s|$)")  # at the margin, where the tool also prints its own remarks
LIST_ITEM = re.compile(r"\s*- [^:]*$")  # a covariance has 36, and none is needed
LOST_MESSAGES = re.compile(r"\s+total count")
MESSAGES_COMPARED = 20
MAX_MESSAGE_CHARACTERS = 20_000  # odometry takes under 1,000


def is_echoed(lines: Sequence[str]) -> bool:
    """Whether most of the first lines are YAML."""
    filled = [line.strip() for line in lines if line.strip()]
    in_yaml = sum(line.startswith("- ") or line == "---" or bool(FIELD.match(line)) for line in filled)
    return in_yaml > len(filled) / 2


class EchoedTable(Table):
    def _lay_out(self) -> None:
        first = [[*fields] for _, fields in islice(self._messages(), MESSAGES_COMPARED)]
        self.delimiter, self.names = ",", max(first, key=len) if first else []
        topics = [topic.indices for topic in exported_topics(self.names) if "t" in topic.indices]
        self._needed = {
            self.names[index] for roles in topics for role, index in roles.items() if role != "frame"
        }
        self._needed |= {name for name in self.names if "header.stamp" in name}
        self._has_poses = bool(topics)

    def require_poses(self) -> None:
        if not self._has_poses:
            raise self.error(
                "the file is YAML, but not the echo of a topic of stamped poses such as Odometry or "
                f"PoseStamped (fields: {self.listing() or 'none'})"
            )

    def raw_rows(self) -> Iterator[Row]:
        for number, fields in self._messages():
            if self._needed <= fields.keys():
                yield number, [fields.get(name, "") for name in self.names]
            else:
                self.warn(f"line {number}: skipped a message that is cut short or damaged", "skipped rows")

    def _messages(self) -> Iterator[tuple[int, dict[str, str]]]:
        """(first line, values by dotted name). Each is parsed alone, so that damage stays in one."""
        kept: list[str] = []
        start = size = 0
        for number, line in enumerate(self.lines, 1):
            line = line.replace("\t", "  ").replace("\xa0", " ")  # as pasted from a page
            is_field = FIELD.match(line)
            if kept and (line.startswith("---") or (is_field and line == kept[0])):
                yield start, _flattened("".join(kept)) if size <= MAX_MESSAGE_CHARACTERS else {}
                kept, size = [], 0
            is_nested = (
                kept and line[0].isspace() and not (LIST_ITEM.match(line) or LOST_MESSAGES.match(line))
            )
            # A last line without its end may have lost digits.
            if (is_field or is_nested) and line.endswith("\n") and size <= MAX_MESSAGE_CHARACTERS:
                start, size = start if kept else number, size + len(line)
                kept.append(line)
        if kept:
            yield start, _flattened("".join(kept))


def _flattened(text: str) -> dict[str, str]:
    """The values outside lists, as text; nothing if the message is damaged. No alias is ever expanded."""
    fields: dict[str, str] = {}
    keys: list[str | None] = []  # for each open mapping, the key whose value is being read
    open_lists = 0
    try:
        for event in yaml.parse(text, LOADER):
            if isinstance(event, (yaml.SequenceStartEvent, yaml.SequenceEndEvent)):
                open_lists += 1 if isinstance(event, yaml.SequenceStartEvent) else -1
            if open_lists:
                continue
            if isinstance(event, yaml.MappingStartEvent):
                keys.append(None)
                continue
            if isinstance(event, yaml.MappingEndEvent):
                keys.pop()
            elif isinstance(event, yaml.ScalarEvent) and keys:
                if keys[-1] is None:
                    keys[-1] = event.value
                    continue
                name = ".".join(map(str, keys))
                if name in fields:
                    return {}
                if event.value or event.style:  # else it is a list whose items were left out
                    fields[name] = event.value
            if keys:
                keys[-1] = None
    except yaml.YAMLError:
        return {}
    return fields
