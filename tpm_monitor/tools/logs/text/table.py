"""The rows of a delimited text file, as text."""

from __future__ import annotations

import csv
from collections import deque
from itertools import islice
from pathlib import Path
from typing import Callable, Iterator, List, Sequence, Tuple

from ....errors import LogError, one_line
from ..log import Warnings
from .layout import COMMENT, WHITESPACE, Layout, filled_width, split
from .lines import Lines
from .names import find_name
from .numbers import is_number

HEAD_ROWS = 300  # how many rows decide the layout, the decimal mark and the time unit
ROWS_COMPARED_WITH_LAST = 8

Row = Tuple[int, List[str]]  # line number, cells


class Table:
    def __init__(
        self, path: Path, warnings: Warnings, find_layout: Callable[[Sequence[str]], Layout]
    ) -> None:
        self.path = path
        self.warnings, self.warn = warnings, warnings.add
        self.find_layout = find_layout
        self.lines = Lines(path, warnings)
        self._open_ended = False
        self._lay_out()
        self.head = [cells for _, cells in islice(self.raw_rows(), HEAD_ROWS)]
        # Rows may leave out cells at their end, but only those that are often blank.
        filled = sorted(map(filled_width, self.head)) or [0]
        self.usual_width = filled[len(filled) // 2]
        self._least_width = filled[(len(filled) + 2) // 4]
        self.width = max(len(self.names), self.usual_width)

    def _lay_out(self) -> None:
        self.delimiter, self.names, self._first_row = self.find_layout(first_lines(self.lines))

    @property
    def progress(self) -> float:
        return self.lines.progress

    def error(self, text: str) -> LogError:
        return LogError(f"{self.path}: {text}")

    def column(self, name: str) -> int:
        matches = find_name(self.names, name)
        if len(matches) != 1:
            problem = "several columns are" if matches else "no column is"
            raise self.error(f"{problem} called '{name}' among: {self.listing() or 'no header'}")
        return matches[0]

    def label(self, index: int) -> str:
        """A column as messages call it."""
        name = self.names[index] if index < len(self.names) else ""
        return f"column '{name}'" if name else f"column {index}"

    def listing(self) -> str:
        names = [name for name in self.names if name]
        return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")

    def raw_rows(self) -> Iterator[Row]:
        """Every row after the header that is neither blank nor a comment."""
        previous = self._first_row
        lines = self._data_lines()
        if self.delimiter == WHITESPACE:
            rows = enumerate((split(line, WHITESPACE) for line in lines), previous + 1)
            yield from (row for row in rows if row[1])
            return
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                number, previous = previous + 1, self._first_row + reader.line_num
                if previous > number and self._swallowed_rows(cells):
                    raise self.error(f"line {number}: a quotation mark is not closed")
                if cells and (cells[0].strip() or filled_width(cells)):
                    yield number, cells
        except csv.Error as error:
            raise self.error(f"line {previous + 1}: {one_line(error)}; is a quotation mark open?") from error

    def rows(self, used: Sequence[int]) -> Iterator[Row]:
        """The rows whose `used` cells can be trusted, padded to `width`. The others get a warning."""
        width = self.width
        recent: deque[list[str]] = deque(maxlen=ROWS_COMPARED_WITH_LAST)
        for number, cells in self.raw_rows():
            if self._open_ended and _is_cut(cells, recent, max(used)):
                self.warn(f"line {number}: skipped the last line, which is cut short: {self.quote(cells)}")
                continue
            if len(cells) != width:
                if len(cells) < self._least_width or filled_width(cells) > width:
                    problem = f"{len(cells)} cells instead of {width}: {self.quote(cells)}"
                    self.warn(f"line {number}: skipped a row with {problem}", "skipped rows")
                    continue
                yield number, cells + [""] * (width - len(cells))
            else:
                yield number, cells
            recent.append(cells)

    def quote(self, cells: Sequence[str]) -> str:
        text = self.delimiter.join(cells)
        return repr(text if len(text) <= 60 else f"{text[:60]}...")

    def _data_lines(self) -> Iterator[str]:
        """Comments become blank lines, which keeps the count."""
        self._open_ended = False
        for line in islice(self.lines, self._first_row, None):
            if line[-1] != "\n":
                self._open_ended = True
                line = line.rstrip("\0\x1a")  # what a power cut or DOS leaves at the end
            if "\0" in line:
                line = line.replace("\0", "\ufffd")  # older csv modules refuse it
            yield line if line[:1].isdigit() or not COMMENT.match(line) else "\n"

    def _swallowed_rows(self, cells: Sequence[str]) -> bool:
        """Whether a cell of several lines holds rows of the table, rather than a long note."""
        lines = [line for cell in cells for line in cell.splitlines()[1:]]
        return any(sum(map(is_number, line.split(self.delimiter))) > 1 for line in lines)


def first_lines(all_lines: Lines) -> list[str]:
    lines, rows = [], 0
    for line in islice(all_lines, 50 * HEAD_ROWS):
        lines.append(line)
        rows += bool(line.strip()) and not COMMENT.match(line)
        if rows == HEAD_ROWS:
            break
    return lines


def _is_cut(cells: Sequence[str], recent: Sequence[Sequence[str]], last_used: int) -> bool:
    """Whether a last line with no line end stops early. Editors also save whole lines that way."""
    if not recent or len(cells) - 1 > last_used:
        return False
    if len(cells) < min(map(len, recent)):
        return True
    decimals = [_decimals(row[len(cells) - 1]) for row in recent if len(row) >= len(cells)]
    if len(decimals) < 3:
        return False
    is_fixed = min(decimals) == max(decimals) > 1
    return _decimals(cells[-1]) < min(decimals) - (0 if is_fixed else 4)


def _decimals(cell: str) -> int:
    return len(cell.strip().replace(",", ".").partition(".")[2])
