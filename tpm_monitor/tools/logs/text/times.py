"""Choose the time column and its unit."""

from __future__ import annotations

import re
from statistics import median
from typing import Sequence

from ....errors import LogError
from .dates import parse_date
from .fields import Field, Head, column_parser, readable_values
from .table import Table
from .units import TIME, split_unit

# A clock that counts from 1970 shows its unit by its size.
EPOCH_UNITS = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"))
# Samples this many seconds apart are no use for prediction, so the unit is likely a smaller one.
SUSPECT_STEP = 2.0
SCIENTIFIC = re.compile(r"\s*\d(?:[.,]\d*)?[eE]\+?\d+\s*")
SECONDS = re.compile(r"(.*?)(?:secs?|seconds|s)")
FRACTIONS = ("nanosec", "nanosecs", "nanoseconds", "nsec", "nsecs", "nanos", "ns", "usec", "usecs", "us")


def time_fields(
    table: Table, head: Head, choices: Sequence[int], unit: str | None, neighbours: Sequence[int]
) -> list[Field]:
    """The fields whose sum is the time in seconds, from the first of `choices` that advances."""
    if unit and unit.lower() not in TIME:
        raise table.error(f"--time-unit is one of s, ms, us and ns, not '{unit}'")
    stalled, errors = [], []
    for column in choices:
        try:
            fields = _fields(table, head, column, (unit or "").lower(), neighbours)
        except LogError as error:
            errors.append(error)
            continue
        if _advances([[row[field.column] for field in fields] for row in head]):
            if column != choices[0]:
                table.warn(f"{table.label(choices[0])} has no usable times; using {table.label(column)}")
            return fields
        stalled.append(fields)
    if errors:
        raise errors[0]
    column = stalled[0][0].column
    cell = head[len(head) // 2][column]
    if SCIENTIFIC.fullmatch(cell) and any(readable_values(head, column, stalled[0][0].parse)):
        raise table.error(
            f"the times in {table.label(column)} lost their precision to scientific notation ('{cell}'), as "
            "when a spreadsheet saves long numbers; use the original file, or another column with --columns"
        )
    table.warn(f"most of the first times in {table.label(column)} repeat, such as '{cell}'")
    return stalled[0]


def _advances(times: Sequence[Sequence[str]]) -> bool:
    changes = sum(earlier != later for earlier, later in zip(times, times[1:]))
    if all(SCIENTIFIC.fullmatch(time[0]) for time in times):
        return 2 * changes >= len(times) - 1
    return 4 * changes >= len(times) - 1  # a simulated clock may tick more slowly than the poses come


def _fields(table: Table, head: Head, column: int, unit: str, neighbours: Sequence[int]) -> list[Field]:
    if readable_values(head, column, parse_date):
        return [Field(column, parse_date)]
    parse = column_parser(table, head, column, neighbours)
    values = readable_values(head, column, parse)
    if not values:
        raise table.error(
            f"cannot read {table.quote([head[0][column]])} in {table.label(column)} as a time; use "
            "numbers or dates like 2024-01-31 12:00:00.25, or choose another column with --columns"
        )
    name = table.names[column] if column < len(table.names) else ""
    fraction = _fraction_field(table, head, name)
    if fraction and all(value.is_integer() for value in values):
        return [Field(column, parse), fraction]
    unit = unit or _named_unit(table, name) or _evident_unit(table, column, values)
    if unit not in TIME:
        raise table.error(f"{table.label(column)} has the unknown unit '{unit}'; give --time-unit")
    return [Field(column, parse, TIME[unit])]


def _fraction_field(table: Table, head: Head, name: str) -> Field | None:
    """The nanoseconds that go with a column of whole seconds, as in stamp.sec and stamp.nanosec."""
    seconds = SECONDS.fullmatch(name.lower())
    stems = [seconds[1]] if seconds else [f"{name.lower()}_", ""]
    names = [other.lower() for other in table.names]
    for stem in stems:
        for unit in FRACTIONS:
            if stem + unit in names:
                column = names.index(stem + unit)
                parse = column_parser(table, head, column, ())
                if all(value * TIME[unit] < 1 for value in readable_values(head, column, parse)):
                    return Field(column, parse, TIME[unit])
    return None


def _named_unit(table: Table, name: str) -> str:
    if name.lower() in TIME:
        return name.lower()
    by_rostopic = any(other.lower().startswith("field.") for other in table.names)
    if by_rostopic and name.lower() in ("time", "field.header.stamp"):
        return "ns"  # rostopic's unit, also on a simulated clock that starts at zero
    unit = split_unit(name)[1]
    return "" if unit in ("utc", "unix", "epoch") else unit


def _evident_unit(table: Table, column: int, values: Sequence[float]) -> str:
    size = median(map(abs, values))
    unit = next((unit for least, unit in EPOCH_UNITS if size >= least), "s")
    steps = [later - earlier for earlier, later in zip(values, values[1:]) if later > earlier]
    is_rounded = 2 * len(steps) < len(values) - 1 and size >= 1e9  # then the steps say nothing
    if steps and not is_rounded and median(steps) * TIME[unit] >= SUSPECT_STEP:
        raise table.error(
            f"the times in {table.label(column)} go up in steps of {median(steps):g}, and nothing says in "
            "which unit; give --time-unit s, ms, us or ns"
        )
    return unit
