"""Turn the cells of a row into numbers, with a warning for each one that is not."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Iterator, NamedTuple, Sequence

from .numbers import GROUPED_BY, Parser, decimal_mark, number_parser
from .table import Table

Head = Sequence[Sequence[str]]  # the first rows that hold data, padded


class Field(NamedTuple):
    column: int
    parse: Parser
    factor: float = 1.0
    required: bool = True  # whether a blank cell deserves a warning
    quick: Parser | None = None  # gives the same as `parse`, or raises ValueError


def column_parser(table: Table, head: Head, column: int, neighbours: Sequence[int]) -> Parser:
    """The decimal mark is the column's own, or else that of its `neighbours`."""
    cells = [row[column] for row in head]
    mark = decimal_mark(cells)
    if mark is None:
        mark = decimal_mark(row[other] for row in head for other in neighbours)
        if mark == "," and not any("," in cell for cell in cells) and any("." in cell for cell in cells):
            raise table.error(
                f"{table.label(column)} has '{next(cell for cell in cells if '.' in cell)}' beside decimal "
                "commas, so the point is ambiguous; save the numbers without thousands separators"
            )
    if mark is None and table.delimiter == ";" and not any("." in cell for cell in cells):
        mark = "," if any("," in cell for cell in cells) else None
    ambiguous = [cell for cell in cells if cell.count(",") == 1 and GROUPED_BY[","].fullmatch(cell.strip())]
    if mark is None and ambiguous:
        raise table.error(
            f"'{ambiguous[0]}' in {table.label(column)} may have a decimal comma or a thousands separator; "
            "save the numbers with decimal points and without separators"
        )
    return number_parser(mark)


def readable_values(head: Head, column: int, parse: Parser) -> list[float]:
    values = []
    for row in head:
        with suppress(ValueError):
            values.append(parse(row[column]))
    return [value for value in values if math.isfinite(value)]


def numeric_rows(
    table: Table, fields: Sequence[Field], sparse_by: int | None = None, also_used: Sequence[int] = ()
) -> Iterator[tuple[int, list[str], list[float]]]:
    """(line number, cells, values). Rows that are blank in column `sparse_by` belong to other topics."""
    plan = [(field.column, field.quick or field.parse, field.factor) for field in fields]
    for number, cells in table.rows([*(field.column for field in fields), *also_used]):
        if sparse_by is not None and not cells[sparse_by].strip():
            continue
        try:
            values = [parse(cells[column]) * factor for column, parse, factor in plan]
        except ValueError:
            values = _careful_values(table, fields, number, cells)
        if values:
            yield number, cells, values


def _careful_values(table: Table, fields: Sequence[Field], number: int, cells: list[str]) -> list[float]:
    """NaN for each unreadable cell; nothing for a row that is not data, such as a repeated header."""
    values, unreadable = [], []
    for field in fields:
        try:
            values.append(field.parse(cells[field.column]) * field.factor)
        except ValueError:
            values.append(math.nan)
            unreadable.append(field)
    if all(field in unreadable for field in fields if field.required):
        table.warn(f"line {number}: skipped a row that is not data: {table.quote(cells)}", "skipped rows")
        return []
    for field in unreadable:
        cell = cells[field.column].strip()
        if cell or field.required:
            problem = f"cannot read {table.quote([cell])} in {table.label(field.column)}"
            table.warn(f"line {number}: {problem}", "unreadable cells")
    return values
