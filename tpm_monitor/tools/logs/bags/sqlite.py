"""The messages of a .db3 file, also of one that `rosbags` refuses."""

from __future__ import annotations

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Iterator

from .intact import read_intact_ros2
from .part import Part
from .records import CUT_SHORT, Channel, Container, Record, Report, Wanted
from .sqlite_pages import is_whole, surviving_rows


def apply_journal(path: Path) -> None:
    """Move the rows of the write-ahead log beside `path` into it. This writes, so it is for copies only."""
    try:
        with closing(sqlite3.connect(str(path))) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    except sqlite3.DatabaseError:
        pass  # reading the file finds the same damage, and reports it


def query_sqlite(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    """For a sound database with odd tables, and for `rosbags` before Python 3.10, which needs metadata."""
    # `immutable` keeps SQLite from locking the file or leaving others beside it.
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        topics = database.execute("SELECT id, name, type, serialization_format FROM topics")
        definitions: dict[str, str] = {}
        with suppress(sqlite3.DatabaseError):  # the table came with Iron
            definitions.update(
                database.execute("SELECT topic_type, encoded_message_definition FROM message_definitions")
            )
        channels = {
            int(key): Channel.of(topic, name, encoding, definitions.get(name, ""))
            for key, topic, name, encoding in topics
        }
        keys = ",".join(str(key) for key, channel in channels.items() if wanted(channel))
        (total,) = database.execute("SELECT max(id) FROM messages").fetchone()
        query = f"SELECT id, topic_id, timestamp, data FROM messages WHERE topic_id IN ({keys}) ORDER BY id"
        for row_id, key, received, data in database.execute(query):
            yield Record.of(channels[key], received, data, row_id / max(total, 1))


def salvage_sqlite(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    """A page does not say which table it belongs to, so rows are known by the types of their values."""
    report(CUT_SHORT)
    topics, definitions = {}, {}
    for row_id, values, _ in surviving_rows(path):
        if [type(value) for value in values[1:4]] == [str, str, str]:
            if values[3] == "cdr":
                topics[row_id] = values[1:3]
            elif values[2] in ("ros2msg", "ros2idl"):
                definitions[values[1]] = values[3]
    found = {
        key: Channel.of(topic, name, "cdr", definitions.get(name, ""))
        for key, (topic, name) in topics.items()
    }
    channels = {key: channel for key, channel in found.items() if wanted(channel)}
    for _, values, progress in surviving_rows(path):
        is_message = [type(value) for value in values[1:4]] == [int, int, bytes]
        if is_message and values[1] in channels:
            yield Record(channels[values[1]], values[2], values[3], progress)


def sqlite_readers(path: Path) -> list[Container]:
    return [read_intact_ros2, query_sqlite, salvage_sqlite] if is_whole(path) else [salvage_sqlite]


def read_sqlite(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    """By the first reader that can."""
    return Part(path, sqlite_readers(path), report).records(wanted)
