"""The one thread that touches the disk, which may be slow, full or read-only."""

from __future__ import annotations

import queue
import sqlite3
import threading
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Sequence

from ...errors import one_line
from .box import Box
from .spool import Message

MOST_WAITING = 40  # batches


class Batch(NamedTuple):
    now: int
    messages: list[Message]
    lasting: dict[str, list[Message]]  # all of them, by topic
    triggers: Sequence[tuple[int, str]]


class Writer:
    def __init__(
        self, folder: Path, most_bytes: int, tell: Callable[[str], object], warn: Callable[[str], object]
    ) -> None:
        self._folder, self._most_bytes, self._tell, self._warn = folder, most_bytes, tell, warn
        self._batches: queue.Queue[Batch | None] = queue.Queue()
        self._box: Box | None = None
        self._kept: dict[str, list[Message]] = {}
        self._now, self._is_rescued, self._has_warned = 0, False, False
        self.incidents: list[Path] = []
        self.problem = ""  # while the disk fails
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def add(self, batch: Batch) -> None:
        is_behind = self._batches.qsize() > MOST_WAITING
        self._batches.put(batch._replace(messages=[]) if is_behind else batch)

    def close(self) -> None:
        self._batches.put(None)
        self._thread.join()

    @contextmanager
    def _trying(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            self.problem = (
                f"{self._folder} cannot be written: {getattr(error, 'strerror', '') or one_line(error)}"
            )
            if not self._has_warned:
                self._warn(f"{self.problem}; nothing is recorded until it can be, and the driving goes on")
            self._has_warned = True

    def _run(self) -> None:
        for batch in iter(self._batches.get, None):
            with self._trying():
                self._write(batch)
        with self._trying():
            if self._box and self._is_rescued:
                self._note(self._box.poll(self._now, is_ending=True))
                self._box.close()

    def _write(self, batch: Batch) -> None:
        box = self._box = self._box or Box(self._folder, self._most_bytes)
        if not self._is_rescued:
            self._note(box.rescue())
            self._is_rescued = True
        self._now = batch.now
        for trigger in batch.triggers:
            box.trigger(*trigger)
        if batch.messages:
            box.spool.append(batch.messages)
        for topic, messages in batch.lasting.items():
            if self._kept.get(topic) is not messages:
                box.spool.keep(topic, messages)
                self._kept[topic] = messages
        self._note(box.poll(batch.now))
        self.problem = ""

    def _note(self, incident: Path | None) -> None:
        if incident:
            self.incidents.append(incident)
            self._tell(f"saved {incident}")
