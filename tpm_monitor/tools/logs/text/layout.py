"""Work out from a file's first lines how its cells are separated and where its header is."""

from __future__ import annotations

import csv
import re
from collections import Counter
from typing import NamedTuple, Sequence

from .names import roles_named
from .numbers import TO_ASCII, is_number
from .units import is_unit, split_unit

WHITESPACE = " "
DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)  # a tie goes to the one that is rarer inside cells
COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//)')  # a spreadsheet's #N/A or #DIV/0! is a cell
LINES_COMPARED = 25


class Layout(NamedTuple):
    delimiter: str
    names: list[str]  # empty without a header
    first_row: int  # index of the line after the header


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        return line.replace('"', "").split()
    try:
        return next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last one that is not blank."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def numeric_layout(lines: Sequence[str]) -> Layout:
    """For a table of numbers, whose header may be missing, commented out, or among titles."""
    delimiter, width = _delimiter(lines, DELIMITERS)
    headers = []
    seen_data = False
    for index, line in enumerate(lines):
        commented = bool(COMMENT.match(line))
        for cells in _readings(line, delimiter, width) if commented else [_header_cells(line, delimiter)]:
            filled = [cell for cell in cells if cell]
            if filled and is_number(filled[0]):
                seen_data = seen_data or (not commented and len(filled) > 1)
            elif len(filled) > 1:
                roles = len(roles_named(filled))
                only_words = not any(is_number(cell) for cell in filled)
                if roles > 1 or (only_words and not seen_data and (roles or 2 * len(filled) > width)):
                    # Among rows of unknown names the header is the last; a repeated header counts first.
                    order = -index if roles > 1 else index
                    headers.append(((roles, not _is_unit_row(cells), not commented, order), index, cells))
    if not headers:
        rows = (index for index, line in enumerate(lines) if _has_numbers(line, delimiter))
        return Layout(delimiter, [], next(rows, 0))
    _, index, names = max(headers)
    units = _header_cells(lines[index + 1].lstrip("#% "), delimiter) if index + 1 < len(lines) else []
    if not _is_unit_row(units):
        return Layout(delimiter, names, index + 1)
    for column, (name, unit) in enumerate(zip(names, units)):
        if unit.strip("()[]-") and not split_unit(name)[1]:
            names[column] = f"{name} [{unit.strip('()[]')}]"
    return Layout(delimiter, names, index + 2)


def text_layout(lines: Sequence[str]) -> Layout:
    """For a table of any text: the header is the first row that is about as full as the fullest."""
    delimiter, _ = _delimiter(lines, DELIMITERS[:-1])
    rows = [[] if COMMENT.match(line) else _header_cells(line, delimiter) for line in lines]
    counts = [sum(map(bool, cells)) for cells in rows]
    for index, count in enumerate(counts):
        if 2 * count > max(counts) and not lines[index].lower().startswith("sep="):
            return Layout(delimiter, rows[index], index + 1)
    return Layout(delimiter, [], len(lines))


def _delimiter(lines: Sequence[str], choices: Sequence[str]) -> tuple[str, int]:
    """The delimiter that cuts out the most numbers from rows of one width, and that width."""
    # The last lines are the least likely to be titles.
    body = [line for line in lines if line.strip() and not COMMENT.match(line)][-LINES_COMPARED:]
    best, best_score = (",", 1), (0, False)
    for delimiter in choices:
        rows = [cells for cells in (split(line, delimiter) for line in body) if len(cells) > 1]
        if rows and 3 * len(rows) > len(body):
            width, count = Counter(map(len, rows)).most_common(1)[0]
            score = 1 + sum(is_number(cell) for cells in rows for cell in cells if cell), count == len(body)
            if score > best_score:
                best, best_score = (delimiter, width), score
    return best


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\ufeff", "").replace("\u200b", "")
    if delimiter == WHITESPACE:
        line = re.sub(r"\s+(?=[(\[])", "", line)  # a unit belongs to the name before it
    return [cell.strip().translate(TO_ASCII) for cell in split(line, delimiter)]


def _readings(comment: str, delimiter: str, width: int) -> list[list[str]]:
    """The ways in which a comment has one name per column. It need not use the delimiter of the rows."""
    text = re.sub(r'^\s*("?)[#%/]+\s*(?:(?:columns|fields|format)\s*:\s*)?', r"\1", comment, flags=re.I)
    readings = (_header_cells(text, choice) for choice in (delimiter, ",", WHITESPACE))
    return [cells for cells in readings if width - 1 <= len(cells) and filled_width(cells) <= width][:1]


def _is_unit_row(cells: Sequence[str]) -> bool:
    return sum(cell == "-" or is_unit(cell) for cell in cells) > 1 and not any(map(is_number, cells))


def _has_numbers(line: str, delimiter: str) -> bool:
    return not COMMENT.match(line) and sum(map(is_number, split(line, delimiter))) > 1
