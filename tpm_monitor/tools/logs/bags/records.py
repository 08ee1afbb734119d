"""What the three container formats have in common."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple

from ....errors import LogError, one_line

CUT_SHORT = "is cut short or damaged; using the messages that are readable"


class ChannelKey(NamedTuple):
    topic: str
    kind: str  # the message type without its package, such as "Odometry"
    encoding: str  # "cdr" or "ros1", if it can be decoded


class Channel(ChannelKey):
    """Channels are equal by their key, since a damaged file may show its definitions to only one reader."""

    message_type = definition = ""

    @classmethod
    def of(cls, topic: str, message_type: str, encoding: str, definition: str | bytes = "") -> Channel:
        channel = cls(topic, message_type.rpartition("/")[2], encoding)
        channel.message_type = message_type
        channel.definition = (
            definition.decode(errors="replace") if isinstance(definition, bytes) else definition
        )
        return channel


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
