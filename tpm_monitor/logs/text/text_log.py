"""The poses of a CSV or TUM file."""

from __future__ import annotations

import math
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Iterator

from ...core.geometry import frame_name, quaternion_yaw
from ..log import Log, Sample, Warnings
from .columns_flag import HINT, parse_columns_flag
from .fields import Field, Head, column_parser, numeric_rows, readable_values
from .layout import numeric_layout
from .names import QUATERNION
from .numbers import is_number
from .roles import pose_roles, supply_header
from .table import HEAD_ROWS, Table
from .times import time_fields
from .units import BY_ROLE, split_unit

STATE = ("x", "y", "yaw", "vx", "vy", "yaw_rate")
ROWS_PER_PROGRESS = 64


class TextLog(Log):
    def __init__(
        self, path: Path, topic: str | None, columns: str | None, time_unit: str | None, map_frame: str
    ) -> None:
        super().__init__(path, map_frame or "map")
        self._table = table = Table(path, Warnings(path, self.warnings), numeric_layout)
        flag = parse_columns_flag(columns, table)
        supply_header(table, flag)
        self._indices, times, self.topic = pose_roles(table, flag, topic)
        if topic and not self.topic:
            self._warn(f"the file names no topics, so --topic {topic} has no effect")
        self._frame_column = self._indices.pop("frame", None)
        head = self._first_poses()
        if self._frame_column is not None:
            self.frame = next(filter(None, (frame_name(row[self._frame_column]) for row in head)), "")
        neighbours = [*self._indices.values(), *times]
        self._fields = [self._field(role, flag.units.get(role), head, neighbours) for role in self._indices]
        self._fields += time_fields(table, head, times, time_unit or flag.units.get("t"), neighbours)

    def samples(self) -> Iterator[Sample]:
        roles = list(self._indices)
        # Two constants go after each row's values: NaN for a state that has no column, 0 for a quaternion.
        state = itemgetter(*(roles.index(role) if role in roles else -2 for role in STATE))
        quaternion = itemgetter(*(roles.index(role) if role in roles else -1 for role in QUATERNION))
        has_quaternion, first_time = "qw" in roles, len(roles)
        rows = numeric_rows(self._table, self._fields, self._indices["x"] if self.topic else None)
        self.progress = 0.0
        for count, (number, cells, values) in enumerate(rows, 1):
            t = sum(values[first_time:])
            values += math.nan, 0.0
            x, y, yaw, vx, vy, yaw_rate = state(values)
            if has_quaternion:
                yaw = quaternion_yaw(*quaternion(values))
                if math.isnan(yaw) and cells[self._indices["qw"]].strip():
                    x = y = math.nan  # the live node rejects such a pose
                    self._warn(f"line {number}: the quaternion is zero or not finite", "invalid quaternions")
            if self._frame_column is not None:
                self._check_frame(frame_name(cells[self._frame_column]))
            if count % ROWS_PER_PROGRESS == 0:
                self.progress = self._table.lines.progress
            yield Sample(t, x, y, yaw, vx, vy, yaw_rate, None)
        self.progress = 1.0

    def _check_frame(self, frame: str) -> None:
        if frame and frame != self.frame:
            self._warn(f"the poses change frame from '{self.frame}' to '{frame}'", "frames")

    def _first_poses(self) -> Head:
        x = self._indices["x"]
        rows = (cells for _, cells in self._table.rows([*self._indices.values()]) if cells[x].strip())
        head = list(islice(rows, HEAD_ROWS))
        if not head:
            raise self._table.error(f"no row has a value in {self._table.label(x)}")
        return head

    def _field(self, role: str, given_unit: str | None, head: Head, neighbours: list[int]) -> Field:
        table, column = self._table, self._indices[role]
        parse = column_parser(table, head, column, neighbours)
        required = role in ("x", "y")
        if required and not any(is_number(row[column]) for row in head):
            cell = table.quote([head[0][column]])
            raise table.error(f"{table.label(column)} holds {cell} where {role} should be a number; {HINT}")
        name = table.names[column] if column < len(table.names) else ""
        unit = (given_unit or split_unit(name)[1]) if role in BY_ROLE else ""
        if unit and unit not in BY_ROLE[role]:
            usual = next(iter(BY_ROLE[role]))
            raise table.error(
                f"'{unit}' in {table.label(column)} is not a known unit of {role}; "
                f"state one as in --columns '{role}[{usual}]={column}'"
            )
        angles = readable_values(head, column, parse) if role == "yaw" and not unit else []
        if 2 * math.tau < max(map(abs, angles), default=0) <= 360:
            self._warn(
                f"{table.label(column)} is read as radians but reaches {max(angles, key=abs):g}; "
                f"for degrees give --columns 'yaw[deg]={column}'"
            )
        return Field(column, parse, BY_ROLE[role][unit] if unit else 1.0, required)
