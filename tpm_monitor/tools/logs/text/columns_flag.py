"""The --columns flag."""

from __future__ import annotations

from typing import NamedTuple

from .names import ROLES
from .table import Table
from .units import BRACKETED

HINT = "name them with --columns, in order (such as _,t,x,y, where _ skips one) or as pairs (t=stamp,x=3,y=4)"


class ColumnsFlag(NamedTuple):
    indices: dict[str, int]  # by role
    units: dict[str, str]  # by role, from `yaw[deg]`
    is_complete: bool  # a list leaves nothing to detect; pairs do


def parse_columns_flag(text: str | None, table: Table) -> ColumnsFlag:
    items = [item.strip() for item in text.rstrip(", ").split(",")] if text and text.strip() else []
    pairs = sum("=" in item for item in items)
    if 0 < pairs < len(items):
        raise table.error(f"--columns {text} mixes a list with role=column pairs; use one form")
    flag = ColumnsFlag({}, {}, bool(items) and not pairs)
    for position, item in enumerate(items):
        role, _, column = (part.strip() for part in item.partition("="))
        role = role.lower()
        with_unit = BRACKETED.fullmatch(role)
        role = with_unit[1] if with_unit else role
        if not pairs and role in ("_", ""):
            continue
        if role not in ROLES:
            raise table.error(f"--columns: '{role}' is not one of {', '.join(ROLES)}, or _ to skip a column")
        role = "z" if role == "pz" else role
        if with_unit:
            flag.units[role] = with_unit[2]
        index = position
        if pairs:
            index = int(column) if column.isdecimal() else table.column(column)
        if index >= table.width:
            raise table.error(f"--columns: no column {index} for {role}; they count 0 to {table.width - 1}")
        if role in flag.indices or index in flag.indices.values():
            raise table.error(f"--columns: '{item}' repeats a role or a column")
        flag.indices[role] = index
    return flag
