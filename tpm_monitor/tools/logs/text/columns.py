"""CSV files that are not trajectories in the plane: any state columns, and small tables of text."""

from __future__ import annotations

from array import array
from itertools import groupby, islice
from pathlib import Path
from typing import Iterator, Sequence

import numpy as np

from ....errors import LogError
from ..log import Warnings
from .columns_flag import HINT, parse_columns_flag
from .fields import Field, column_parser, numeric_rows
from .layout import filled_width, numeric_layout, text_layout
from .roles import supply_header, time_columns
from .table import HEAD_ROWS, Table
from .times import time_fields


class _Refusals(Warnings):
    """For a caller that takes no warnings, a problem must not pass in silence."""

    def add(self, text: str, kind: str = "problems") -> None:
        raise LogError(f"{self._path}: {text.replace('skipped ', '').partition('; using')[0]}")


def read_columns(
    path: str | Path,
    names: Sequence[str],
    run_column: str | None = None,
    columns: str | None = None,
    time_unit: str | None = None,
    warnings: list[str] | None = None,
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """(label, t (N,) in s, values (N, len(names)) in the file's units) for each run of equal labels.

    Unreadable cells and rows are added to `warnings`, or raise LogError if there is no such list.
    """
    path = Path(path)
    table = Table(path, _Refusals(path) if warnings is None else Warnings(path, warnings), numeric_layout)
    flag = parse_columns_flag(columns, table)
    supply_header(table, flag)
    indices = [flag.indices[name] if name in flag.indices else table.column(name) for name in names]
    label = table.column(run_column) if run_column else None
    times = time_columns(table, flag)
    if not times:
        raise table.error(f"found no column for t among {table.listing() or 'no header'}; {HINT}")
    used = [*indices, *times]
    head = [cells for _, cells in islice(table.rows(used), HEAD_ROWS)]
    if not head:
        raise table.error("the file has no rows of data")
    fields = [Field(index, column_parser(table, head, index, used)) for index in indices]
    fields += time_fields(table, head, times, time_unit or flag.units.get("t"), used)
    runs = groupby(numeric_rows(table, fields), lambda row: "" if label is None else row[1][label].strip())
    for run, rows in runs:
        flat = array("d")
        for _, _, values in rows:
            flat.extend(values)
        block = np.array(flat).reshape(-1, len(fields))
        yield run, block[:, len(names) :].sum(axis=1), block[:, : len(names)]


def read_table(path: str | Path) -> list[dict[str, str]]:
    """Each row by its header's names in lower case, with cells trimmed and missing ones empty."""
    path = Path(path)
    table = Table(path, _Refusals(path), text_layout)
    names = [name.lower() for name in table.names]
    if not names:
        raise table.error("the file is empty")
    for name in filter(None, names):
        if names.count(name) > 1:
            raise table.error(f"several columns are called '{name}'")
    rows = []
    for number, cells in table.raw_rows():
        if filled_width(cells) > len(names):
            raise table.error(f"line {number}: more cells than the {len(names)} names: {table.quote(cells)}")
        padded = cells + [""] * len(names)
        rows.append({name: cell.strip() for name, cell in zip(names, padded) if name})
    return rows
