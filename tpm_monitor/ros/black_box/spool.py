"""The last minute of messages, in files that can be read whenever the power is cut."""

from __future__ import annotations

import fcntl
import itertools
import os
import struct
import zlib
from pathlib import Path
from typing import Iterable, Iterator, NamedTuple

SECOND = 10**9
KEPT, SEGMENT = 60 * SECOND, 5 * SECOND
SEGMENTS = 16  # at the least, within the bound on bytes
HEAD = struct.Struct("<IIq")  # a checksum of all that follows, the body's length, and the time


class Message(NamedTuple):
    t: int  # ns
    topic: str
    kind: str  # as in nav_msgs/msg/Odometry
    data: bytes


def _packed(message: Message) -> bytes:
    body = f"{message.topic}\0{message.kind}\0".encode() + message.data
    rest = HEAD.pack(0, len(body), message.t)[4:] + body
    return struct.pack("<I", zlib.crc32(rest)) + rest


def _read(file: Path) -> Iterator[Message]:
    """Up to where it was torn."""
    data, start = file.read_bytes(), 0
    while start + HEAD.size <= len(data):
        checksum, length, t = HEAD.unpack_from(data, start)
        end = start + HEAD.size + length
        if zlib.crc32(data[start + 4 : end]) != checksum or not length:
            return
        topic, kind, content = data[start + HEAD.size : end].split(b"\0", 2)
        yield Message(t, topic.decode(), kind.decode(), content)
        start = end


def sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


class Spool:
    """A hidden folder in `parent` that no running process has. It may hold what an earlier one left."""

    def __init__(self, parent: Path, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        for number in itertools.count():
            self.folder = parent / f".tpm-last-minute-{number}"
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(self.folder, os.O_RDONLY)
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                os.close(self._lock)
        self._segment, self._size = 0, 0

    def _segments(self) -> list[Path]:
        return sorted(self.folder.glob("*.segment"))

    @property
    def size(self) -> int:
        return sum(each.stat().st_size for each in self.folder.iterdir() if each.is_file())

    def append(self, messages: list[Message]) -> None:
        now, size, self._size = messages[-1].t, self._size, self._most_bytes  # after an error, a new file
        if now - self._segment >= SEGMENT or size >= self._most_bytes // SEGMENTS:
            self._segment, size = now, 0
            self._drop_old(now)
        with (self.folder / f"{self._segment:020}.segment").open("ab") as file:
            written = file.write(b"".join(map(_packed, messages)))
            file.flush()
            os.fsync(file.fileno())
        if not size:
            sync(self.folder)
        self._size = size + written

    def _drop_old(self, now: int) -> None:
        room = self._most_bytes - self._most_bytes // SEGMENTS - self.size
        for file in self._segments():
            if room < 0 or int(file.stem) < now - KEPT - SEGMENT:
                room += file.stat().st_size
                file.unlink()

    def keep(self, name: str, messages: Iterable[Message]) -> None:
        """What is sent only once, and belongs in every incident. It replaces what had that name."""
        file = self.folder / f"{zlib.crc32(name.encode())}.lasting"
        new = file.with_suffix(".new")
        new.write_bytes(b"".join(map(_packed, messages)))
        sync(new)
        new.replace(file)

    def lasting(self) -> list[Message]:
        return [message for file in sorted(self.folder.glob("*.lasting")) for message in _read(file)]

    def messages(self) -> Iterator[Message]:
        return (message for file in self._segments() for message in _read(file))

    def clear(self) -> None:
        for file in self.folder.iterdir():
            file.unlink()

    def close(self) -> None:
        os.close(self._lock)
