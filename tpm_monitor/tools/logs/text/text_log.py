"""The poses of a text file."""

from __future__ import annotations

import math
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Iterator

from ....core.geometry import frame_name
from ..ground import Ground
from ..log import Log, Sample, Warnings
from .columns_flag import HINT, parse_columns_flag
from .degrees import DegreesCheck, LocalPlane, is_fix
from .echoed_yaml import EchoedTable, is_echoed
from .fields import Field, Head, column_parser, numeric_rows, readable_values
from .layout import numeric_layout
from .lines import Lines
from .names import QUATERNION
from .numbers import Parser, is_number, number_parser
from .roles import pose_roles, supply_header
from .series import SeriesTable, is_by_series
from .table import HEAD_ROWS, Table, first_lines
from .times import time_fields
from .units import BY_ROLE, LENGTH, split_unit

STATE = ("x", "y", "z", "yaw", "vx", "vy", "yaw_rate")
ROWS_PER_PROGRESS = 64


class TextLog(Log):
    def __init__(
        self,
        path: Path,
        topic: str | None,
        columns: str | None,
        time_unit: str | None,
        map_frame: str,
        up_axis: str | None = None,
    ) -> None:
        super().__init__(path, map_frame or "map")
        self._up_axis = Ground(up_axis).up_axis
        self._table = table = open_table(path, Warnings(path, self.warnings))
        if isinstance(table, EchoedTable):
            table.require_poses()
        flag = parse_columns_flag(columns, table)
        supply_header(table, flag)
        self._indices, times, self.topic = pose_roles(table, flag, topic)
        if topic and not self.topic:
            self._warn(f"the file names no topics, so --topic {topic} has no effect")
        self._frame_column = self._indices.pop("frame", None)
        if self._up_axis != "z":  # they may be about any axis
            twist = {"vx", "vy", "yaw_rate"} - set(flag.indices)
            self._indices = {role: index for role, index in self._indices.items() if role not in twist}
        head = self._first_poses()
        if self._frame_column is not None:
            self.frame = next(filter(None, (frame_name(row[self._frame_column]) for row in head)), "")
        self._required = ("x", "y") if self._up_axis.endswith("z") else ("x", "y", "z")
        if "z" in self._required and "z" not in self._indices:
            raise table.error(f"--up-axis {self._up_axis} needs a column for z; name it pz in --columns")
        neighbours = [index for role, index in self._indices.items() if role != "z"] + times
        units = {**flag.units, "x": "m", "y": "m"} if "lat" in flag.indices else flag.units  # left unscaled
        self._fields = [self._field(role, units.get(role), head, neighbours) for role in self._indices]
        self._plane = self._local_plane(head) if "lat" in flag.indices else None
        self._fields += time_fields(table, head, times, time_unit or flag.units.get("t"), neighbours)

    def samples(self) -> Iterator[Sample]:
        roles = list(self._indices)
        # Two constants go after each row's values: NaN for a state that has no column, 0 for a quaternion.
        state = itemgetter(*(roles.index(role) if role in roles else -2 for role in STATE))
        quaternion = itemgetter(*(roles.index(role) if role in roles else -1 for role in QUATERNION))
        has_quaternion, first_time = "qw" in roles, len(roles)
        rows = numeric_rows(self._table, self._fields, self._indices["x"] if self.topic else None)
        ground, degrees = Ground(self._up_axis), DegreesCheck()
        self.progress = 0.0
        for count, (number, cells, values) in enumerate(rows, 1):
            t = sum(values[first_time:])
            values += math.nan, 0.0
            x, y, z, yaw, vx, vy, yaw_rate = state(values)
            if self._plane:
                x, y = self._plane.project(y, x)
            else:
                degrees.add(x, y)
            x, y = ground.position(x, y, z)
            if has_quaternion:
                yaw = ground.yaw(*quaternion(values))
                if math.isnan(yaw) and cells[self._indices["qw"]].strip():
                    x = y = math.nan  # the live node rejects such a pose
                    self._warn(f"line {number}: the quaternion is zero or not finite", "invalid quaternions")
            if self._frame_column is not None:
                self._check_frame(frame_name(cells[self._frame_column]))
            if count % ROWS_PER_PROGRESS == 0:
                self.progress = self._table.progress
            yield Sample(t, x, y, yaw, vx, vy, yaw_rate, None)
        for problem in filter(None, (ground.warning(), degrees.warning())):
            self._warn(problem, "axes")
        self.progress = 1.0

    def _local_plane(self, head: Head) -> LocalPlane:
        fields = dict(zip(self._indices, self._fields))
        for _, _, (latitude, longitude) in numeric_rows(self._table, [fields["y"], fields["x"]]):
            if is_fix(latitude, longitude):
                self._warn(f"x and y are metres east and north of the first fix, {latitude}, {longitude}")
                return LocalPlane(latitude, longitude)
        cells = self._table.quote([head[0][fields[role].column] for role in "yx"])
        raise self._table.error(f"no row has a latitude and a longitude in degrees; the first has {cells}")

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
        name = table.names[column] if column < len(table.names) else ""
        unit = (given_unit or split_unit(name)[1]) if role in BY_ROLE else ""
        required = role in self._required
        if role == "z" and not required:  # it only checks the ground plane, so it must never be in the way
            return Field(column, _or_nan(number_parser(None)), LENGTH.get(unit, 1.0), required)
        parse = column_parser(table, head, column, neighbours)
        if required and not any(is_number(row[column]) for row in head):
            cell = table.quote([head[0][column]])
            raise table.error(f"{table.label(column)} holds {cell} where {role} should be a number; {HINT}")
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


def open_table(path: Path, warnings: Warnings) -> Table:
    if is_echoed(first_lines(Lines(path, warnings))):
        return EchoedTable(path, warnings, numeric_layout)
    table = Table(path, warnings, numeric_layout)
    return SeriesTable(table) if is_by_series(table.names) else table


def _or_nan(parse: Parser) -> Parser:
    def lenient(text: str) -> float:
        try:
            return parse(text)
        except ValueError:
            return math.nan

    return lenient
