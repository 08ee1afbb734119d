"""A rosbag2 in the oldest SQLite layout, which every distribution from Foxy on reads."""

from __future__ import annotations

import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Iterable, Sequence

import yaml

from .spool import Message, sync

DATABASE, METADATA = "incident_0.db3", "metadata.yaml"
TABLES = """
PRAGMA journal_mode = OFF;
CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,
    serialization_format TEXT NOT NULL, offered_qos_profiles TEXT NOT NULL);
CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER NOT NULL, timestamp INTEGER NOT NULL,
    data BLOB NOT NULL);
CREATE INDEX timestamp_idx ON messages (timestamp ASC);
"""
UNSET = {"sec": 0, "nsec": 0}
# Keep the last 100, reliable and transient local, so that a player latches the map and the transforms.
LATCHED = yaml.safe_dump(
    [
        {
            **{"history": 1, "depth": 100, "reliability": 1, "durability": 1, "liveliness": 1},
            **{name: dict(UNSET) for name in ("deadline", "lifespan", "liveliness_lease_duration")},
            "avoid_ros_namespace_conventions": False,
        }
    ]
)


def write_bag(folder: Path, start: int, lasting: Sequence[Message], messages: Iterable[Message]) -> None:
    """The `lasting` ones come first, at `start`."""
    topics: dict[str, dict[str, str]] = {}
    counts: Counter[str] = Counter()
    end = start
    with closing(sqlite3.connect(str(folder / DATABASE))) as database:
        database.executescript(TABLES)
        ids: dict[str, int] = {}
        for some, qos in (([each._replace(t=start) for each in lasting], LATCHED), (messages, "")):
            for t, topic, kind, data in some:
                if topic not in topics:
                    ids[topic] = len(ids) + 1
                    topics[topic] = {
                        "name": topic,
                        "type": kind,
                        "serialization_format": "cdr",
                        "offered_qos_profiles": qos,
                    }
                    database.execute(
                        "INSERT INTO topics VALUES (?, ?, ?, ?, ?)", (ids[topic], *topics[topic].values())
                    )
                database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", (ids[topic], t, data))
                counts[topic], end = counts[topic] + 1, max(end, t)
        database.commit()
    information = {
        "version": 4,
        "storage_identifier": "sqlite3",
        "relative_file_paths": [DATABASE],
        "duration": {"nanoseconds": end - start},
        "starting_time": {"nanoseconds_since_epoch": start},
        "message_count": sum(counts.values()),
        "topics_with_message_count": [
            {"topic_metadata": topics[name], "message_count": count} for name, count in counts.items()
        ],
        "compression_format": "",
        "compression_mode": "",
    }
    (folder / METADATA).write_text(
        yaml.safe_dump({"rosbag2_bagfile_information": information}, sort_keys=False)
    )
    sync(folder / METADATA)
