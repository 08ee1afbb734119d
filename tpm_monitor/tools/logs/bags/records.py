"""What the three container formats have in common."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple

from ....errors import LogError, one_line

CUT_SHORT = "is cut short or damaged; using the messages that are readable"


class Channel(NamedTuple):
    topic: str
    kind: str  # the message type without its package, such as "Odometry"
    encoding: str  # "cdr" or "ros1", if it can be decoded

    @classmethod
    def of(cls, topic: str, message_type: str, encoding: str) -> Channel:
        return cls(topic, message_type.rpartition("/")[2], encoding)


class Record(NamedTuple):
    channel: Channel
    received_ns: int
    data: bytes
    progress: float  # share of the file that is read

    @classmethod
    def of(cls, channel: Channel, received_ns: Any, data: Any, progress: float) -> Record:
        """From values of any type, as a damaged database gives them."""
        if not isinstance(received_ns, int) or not isinstance(data, bytes):
            raise ValueError("the row is damaged")
        return cls(channel, received_ns, data, progress)


# Asked about each channel before its messages, so it also learns of channels that have none.
Wanted = Callable[[Channel], bool]
Report = Callable[[str], None]
Container = Callable[[Path, Wanted, Report], Iterator[Record]]


def missing_extra(path: Path, error: ImportError) -> LogError:
    return LogError(f'{path}: reading bags needs the tools extra ({one_line(error)}): pip install ".[tools]"')
