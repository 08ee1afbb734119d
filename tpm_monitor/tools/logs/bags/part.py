"""One file of a bag, read by the first reader that can."""

from __future__ import annotations

import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Iterator, Sequence

from ....errors import LogError, one_line
from .records import CUT_SHORT, Channel, Container, Record, Report, Wanted, missing_extra


class Part:
    """The first pass finds out which reader works and whether it needs sorting. Later ones are in order."""

    def __init__(self, path: Path, readers: Sequence[Container], report: Report) -> None:
        self.path = path
        self._readers = list(readers)
        self._report = report
        self._needs_sorting = False

    def records(self, wanted: Wanted) -> Iterator[Record]:
        records = self._as_read(wanted)
        return _in_time_order(records) if self._needs_sorting else records

    def _as_read(self, wanted: Wanted) -> Iterator[Record]:
        given: Counter[Channel] = Counter()
        for read in [*self._readers]:
            seen: Counter[Channel] = Counter()
            latest = 0
            try:
                for record in read(self.path, wanted, self._report):
                    self._needs_sorting |= record.received_ns < latest
                    latest = record.received_ns
                    seen[record.channel] += 1
                    if seen[record.channel] > given[record.channel]:  # by a reader that failed half way
                        given[record.channel] += 1
                        yield record
                return
            except ImportError as error:
                raise missing_extra(self.path, error) from error
            except Exception as error:  # libraries raise whatever bad bytes lead to
                if read is not self._readers[-1]:
                    self._readers = self._readers[self._readers.index(read) + 1 :]
                elif isinstance(error, OSError):
                    raise
                else:
                    self._report(CUT_SHORT)


def _in_time_order(records: Iterator[Record]) -> Iterator[Record]:
    """Sorted in a temporary file, so that memory stays flat."""
    keys: dict[Channel, int] = {}
    latest = 2**63 - 1  # that SQLite holds; only a damaged time is later
    rows = ((min(r.received_ns, latest), keys.setdefault(r.channel, len(keys)), r.data) for r in records)
    try:
        with closing(sqlite3.connect("")) as spool:
            spool.execute("CREATE TABLE records (received, channel, data)")
            total = spool.executemany("INSERT INTO records VALUES (?, ?, ?)", rows).rowcount
            spool.execute("CREATE INDEX by_time ON records (received)")
            channels = list(keys)
            ordered = spool.execute("SELECT * FROM records ORDER BY received, rowid")
            for count, (received, key, data) in enumerate(ordered, 1):
                yield Record(channels[key], received, data, count / total)
    except sqlite3.OperationalError as error:
        raise LogError(f"cannot sort the bag's messages in a temporary file: {one_line(error)}") from error
