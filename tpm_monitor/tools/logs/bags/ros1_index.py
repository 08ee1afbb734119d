"""The ROS 1 reader of `rosbags`, with flat memory. By itself it loads an index entry for every message."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, Generator

from rosbags import rosbag1


class ChunkwiseReader(rosbag1.Reader):
    """Loads each chunk's index when its time has come."""

    bio: Any

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._index_starts: dict[int, int] = {}  # by the chunk's position

    def open(self) -> None:
        super().open()
        self.connections = [
            each._replace(msgcount=sum(chunk.connection_counts.get(each.id, 0) for chunk in self.chunk_infos))
            for each in self.connections
        ]

    def read_index_data(self, pos: int, indexes: Any) -> None:
        """Called by `open`, for which the place of the index is enough."""
        self._index_starts.setdefault(pos, self.bio.tell())

    def messages(
        self, connections: Any = (), start: Any = None, stop: Any = None
    ) -> Generator[Any, None, None]:
        chunks = sorted(
            (each for each in self.chunk_infos if each.connection_counts), key=lambda c: c.start_time
        )
        waiting: dict[int, list[Any]] = defaultdict(list)
        for chunk, next_start in zip(chunks, [*(each.start_time for each in chunks[1:]), math.inf]):
            self.bio.seek(self._index_starts[chunk.pos])
            for _ in chunk.connection_counts:
                super().read_index_data(chunk.pos, waiting)
            # Chunks may overlap in time.
            self.indexes = defaultdict(list)
            for key, entries in waiting.items():
                self.indexes[key] = sorted(entry for entry in entries if entry.time < next_start)
                entries[:] = [entry for entry in entries if entry.time >= next_start]
            yield from super().messages(connections, start, stop)
