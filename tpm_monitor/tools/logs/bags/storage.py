"""The files of a bag as one stream of records."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from functools import partial
from pathlib import Path
from typing import Iterator

from ....errors import LogError, one_line
from .compression import unpack_zstd
from .files import MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, first_bytes, storage_files
from .intact import read_intact_ros2
from .mcap import read_mcap
from .part import Part
from .records import Channel, Container, Record, Report, Wanted
from .ros1 import ROS1_READERS, read_ros1
from .sqlite import apply_journal, read_sqlite, sqlite_readers

# For programs that read one file as it lies. `Storage` tries several readers: see `readers_for`.
CONTAINERS: dict[bytes, Container] = {MCAP_MAGIC: read_mcap, ROS1_MAGIC: read_ros1, SQLITE_MAGIC: read_sqlite}


def readers_for(path: Path) -> list[Container]:
    """Best first; none if the file is no bag. Only those of `rosbags` give time order by themselves."""
    start = first_bytes(path)
    if start.startswith(MCAP_MAGIC):
        return [read_intact_ros2, read_mcap]
    if start.startswith(ROS1_MAGIC):
        return ROS1_READERS
    return sqlite_readers(path) if start.startswith(SQLITE_MAGIC) else []


class Storage:
    def __init__(self, path: Path, report: Report) -> None:
        self.path = path
        self._report = report
        self._parts: list[Part] = []
        files = storage_files(path, report)
        for file in files:
            name = "the bag" if file == path else file.name
            readable = self._readable(file)
            readers = readers_for(readable)
            if readers:
                self._parts.append(Part(readable, readers, partial(_report_about, report, name)))
                continue
            is_empty = not first_bytes(readable)
            problem = f"{file.name} is {'empty' if is_empty else 'not a SQLite, MCAP or ROS 1 (2.0) bag'}"
            if len(files) == 1:
                raise LogError(f"{path}: {problem}")
            report(f"{problem}; using the other files")

    def channels(self) -> list[Channel]:
        found: dict[Channel, None] = {}
        for _ in self.records(lambda channel: bool(found.setdefault(channel))):
            pass
        return list(found)

    def records(self, wanted: Wanted) -> Iterator[tuple[Record, float]]:
        """The wanted channels' records, each with the share of the whole bag that is read."""
        try:
            sizes = [part.path.stat().st_size for part in self._parts]
            done, total = 0, sum(sizes)
            for part, size in zip(self._parts, sizes):
                for record in part.records(wanted):
                    yield record, (done + size * record.progress) / total
                done += size
        except OSError as error:
            raise LogError(f"{self.path}: {one_line(error)}") from error

    def _readable(self, file: Path) -> Path:
        """The file itself, or a temporary copy if it has to be changed before it can be read."""
        journal = file.with_name(f"{file.name}-wal")
        if first_bytes(file).startswith(ZSTD_MAGIC):
            copy = self._temporary_file()
            unpack_zstd(file, copy)
            is_mcap = first_bytes(copy).startswith(MCAP_MAGIC)
            return copy.replace(copy.with_suffix(".mcap")) if is_mcap else copy  # rosbags goes by the suffix
        if journal.is_file() and journal.stat().st_size:
            self._report(f"{file.name} was not closed, so it may be cut short; reading {journal.name} too")
            copy = self._temporary_file()
            shutil.copyfile(file, copy)
            shutil.copyfile(journal, f"{copy}-wal")
            apply_journal(copy)
            return copy
        return file

    def _temporary_file(self) -> Path:
        folder = tempfile.mkdtemp(prefix="tpm-bag-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder, "part.db3")


def _report_about(report: Report, name: str, problem: str) -> None:
    report(f"{name} {problem}")
