"""The messages of an intact file in time order, through `rosbags`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Iterator

from rosbags import rosbag2

from .records import Channel, Record, Report, Wanted
from .ros1_index import ChunkwiseReader


def read_intact_ros1(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    return _records(ChunkwiseReader(path), wanted)


def read_intact_ros2(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    if path.suffix == ".db3" and re.search("[?#%]", str(path)):
        raise ValueError("rosbags puts the path in a URI unquoted, and would open another file")
    return _records(rosbag2.Reader(path), wanted)


def _channel(connection: Any) -> Channel:
    encoding = getattr(connection.ext, "serialization_format", "ros1")
    definition = getattr(connection.msgdef, "data", connection.msgdef)  # plain text in older versions
    return Channel.of(connection.topic, connection.msgtype, encoding, definition)


def _records(reader: Any, wanted: Wanted) -> Iterator[Record]:
    with reader:
        channels = {each.id: _channel(each) for each in reader.connections}
        chosen = [each for each in reader.connections if wanted(channels[each.id])]
        total, count = sum(each.msgcount for each in chosen), 0
        for connection, received, data in reader.messages(chosen) if chosen else ():
            count += 1
            yield Record.of(channels[connection.id], received, data, count / max(total, count))
        if count < total or not channels:
            raise ValueError("the index does not lead to every message")
