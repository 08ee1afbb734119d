"""The files of a bag as one stream of records."""

from __future__ import annotations

import shutil
import tempfile
import weakref
from functools import partial
from pathlib import Path
from typing import Iterator

from ...errors import LogError, one_line
from .compression import unpack_zstd
from .files import MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, first_bytes, storage_files
from .mcap import read_mcap
from .records import Container, Record, Report, Wanted
from .ros1 import read_ros1
from .sqlite import apply_journal, read_sqlite

CONTAINERS: dict[bytes, Container] = {MCAP_MAGIC: read_mcap, ROS1_MAGIC: read_ros1, SQLITE_MAGIC: read_sqlite}


class Storage:
    def __init__(self, path: Path, report: Report) -> None:
        self._path = path
        self._report = report
        self._parts: list[tuple[str, Path, Container]] = []
        files = storage_files(path, report)
        for file in files:
            name = "the bag" if file == path else file.name
            readable = self._readable(file)
            start = first_bytes(readable)
            container = next((read for magic, read in CONTAINERS.items() if start.startswith(magic)), None)
            if container:
                self._parts.append((name, readable, container))
                continue
            problem = f"{file.name} is {'not a SQLite, MCAP or ROS 1 (2.0) bag' if start else 'empty'}"
            if len(files) == 1:
                raise LogError(f"{path}: {problem}")
            report(f"{problem}; using the other files")

    def records(self, wanted: Wanted) -> Iterator[tuple[Record, float]]:
        """The wanted channels' records, each with the share of the whole bag that is read."""
        try:
            sizes = [file.stat().st_size for _, file, _ in self._parts]
            done, total = 0, sum(sizes)
            for (name, file, read), size in zip(self._parts, sizes):
                for record in read(file, wanted, partial(self._report_about, name)):
                    yield record, (done + size * record.progress) / total
                done += size
        except OSError as error:
            raise LogError(f"{self._path}: {one_line(error)}") from error

    def _report_about(self, name: str, problem: str) -> None:
        self._report(f"{name} {problem}")

    def _readable(self, file: Path) -> Path:
        """The file itself, or a temporary copy if it has to be changed before it can be read."""
        journal = file.with_name(f"{file.name}-wal")
        if first_bytes(file).startswith(ZSTD_MAGIC):
            copy = self._temporary_file()
            unpack_zstd(file, copy)
            return copy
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
        return Path(folder, "part")
