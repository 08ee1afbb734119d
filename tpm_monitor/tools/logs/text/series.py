"""A table with one value in each row, as Foxglove's plots export it, turned into a column for each series."""

from __future__ import annotations

import re
import sqlite3
import weakref
from contextlib import suppress
from itertools import groupby, zip_longest
from operator import itemgetter
from typing import Iterator, Sequence

from ....errors import one_line
from .dates import parse_date
from .names import find_name, meaning_of, roles_named
from .numbers import TO_ASCII, parse_number
from .table import Row, Table

SERIES_COLUMNS = ("topic", "series", "signal", "field", "variable", "path", "name", "key", "label")
MAX_SERIES = 1000
MAX_OTHER_COLUMNS = 3  # beside the times: series, value and perhaps a unit
BETWEEN_TIMES = "\x1f"
MESSAGE_PATH = re.compile(r"(/[^.]*)\.")


def is_by_series(names: Sequence[str]) -> bool:
    """Times, a column that names the series, a value, and too little else to hold a position."""
    others = [name for name in names if name and roles_named([name]) != {"t"}]
    has_series = any(find_name(others, name) for name in SERIES_COLUMNS)
    has_value = bool(find_name(others, "value"))
    return has_series and has_value and "t" in roles_named(names) and len(others) <= MAX_OTHER_COLUMNS


class SeriesTable(Table):
    """The series may follow one another, so the values wait in a temporary file, where they are sorted."""

    def __init__(self, source: Table) -> None:
        self._source = source
        self._spool = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._spool.close)
        self._progress = 0.0
        super().__init__(source.path, source.warnings, source.find_layout)

    @property
    def progress(self) -> float:
        return self._progress

    def _lay_out(self) -> None:
        source = self._source
        meanings = enumerate(map(meaning_of, source.names))
        times = [index for index, meaning in meanings if meaning and meaning.role == "t"]
        self._series: dict[str, int] = {}
        try:
            self._spool.execute("CREATE TABLE cells (moment, times, line, series, value)")
            rows = self._cells(times)
            self._count = self._spool.executemany("INSERT INTO cells VALUES (?, ?, ?, ?, ?)", rows).rowcount
            self._spool.execute("CREATE INDEX in_order ON cells (moment, times, line)")
        except sqlite3.OperationalError as error:
            raise self.error(f"cannot sort the rows in a temporary file: {one_line(error)}") from error
        # A topic's own stamp column shows where its name ends and the message's fields begin.
        stamp = find_name([source.names[index] for index in times], "header.stamp")
        topics = {match[1] for match in map(MESSAGE_PATH.match, self._series) if match and stamp}
        self._stamps = stamp[:1] * len(topics)
        self.delimiter = source.delimiter
        self.names = [source.names[index] for index in times] + [*self._series]
        self.names += [f"{topic}.header.stamp" for topic in sorted(topics)]

    def raw_rows(self) -> Iterator[Row]:
        cells = self._spool.execute(
            "SELECT times, line, series, value FROM cells ORDER BY moment, times, line"
        )
        done = 0
        for joined, group in groupby(cells, itemgetter(0)):
            times, together = joined.split(BETWEEN_TIMES), list(group)
            columns: list[list[str]] = [[] for _ in self._series]
            for _, _, series, value in together:
                columns[series].append(value)
            done += len(together)
            self._progress = done / self._count
            for values in zip_longest(*columns, fillvalue=""):  # several, if messages share a time
                yield together[0][1], [*times, *values, *(times[index] for index in self._stamps)]

    def _cells(self, times: Sequence[int]) -> Iterator[tuple[float, str, int, int, str]]:
        source = self._source
        series = next(index for name in SERIES_COLUMNS for index in find_name(source.names, name))
        value = source.column("value")
        for number, cells in source.rows([*times, series, value]):
            name = cells[series].strip().replace(".@rpy", "")
            if name in ("", source.names[series]):
                continue
            if self._series.setdefault(name, len(self._series)) == MAX_SERIES:
                raise self.error(f"{source.label(series)} names over {MAX_SERIES} series; export fewer")
            texts = [cells[index].strip().translate(TO_ASCII).replace(BETWEEN_TIMES, "") for index in times]
            yield _moment(texts), BETWEEN_TIMES.join(texts), number, self._series[name], cells[value]


def _moment(times: Sequence[str]) -> float:
    """The first readable time. It only orders the rows, so its unit does not matter."""
    for text in times:
        for mark in (None, ","):
            with suppress(ValueError):
                return parse_number(text, mark)
        with suppress(ValueError):
            return parse_date(text)
    return 0.0
