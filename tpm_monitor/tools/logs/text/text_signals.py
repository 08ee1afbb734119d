"""The signals of a text file."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Sequence

from ....core.rules import Rules
from ....core.rules.message_fields import ANGLES, euler_angle
from ....core.wrong_names import no_such
from ....errors import LogError
from ..signal_log import Reading, SignalLog
from .columns_flag import parse_columns_flag
from .fields import Field, Head, column_parser, numeric_rows
from .names import QUATERNION, WORD, find_name, meaning_of
from .numbers import is_number
from .roles import supply_header, time_columns
from .table import HEAD_ROWS
from .text_log import open_table
from .times import time_fields
from .units import split_unit

STAMP = re.compile(r"(.*/)header/stamp(?:/secs?)?")
ANGLE_OF = re.compile(r"(.*[./])?(roll|pitch|yaw)")
HALF_TURN = 3.15  # rad, after rounding


class Source(NamedTuple):
    columns: list[int]
    value: Callable[..., float] = float  # of the columns' numbers


class Group(NamedTuple):
    """The signals of one topic of an export, or all those of a plain table."""

    stamp: list[Field]
    sources: dict[str, Source]


class TextSignals(SignalLog):
    def __init__(self, path: Path, rules: Rules, columns: str | None, time_unit: str | None) -> None:
        super().__init__(path, rules)
        self._table = table = open_table(path, self._warnings)
        flag = parse_columns_flag(columns, table)
        supply_header(table, flag)
        if not table.names:
            raise table.error("the file has no header, so no column has a name")
        self._paths = [_as_path(name) for name in table.names]
        sources = {signal: self._source(signal, text) for signal, text in rules.signals.items()}
        used = sorted({column for source in sources.values() for column in source.columns})
        times = time_columns(table, flag)
        if not times:
            raise table.error(f"found no column for the time among {table.listing()}; give --columns t=NAME")
        head = [cells for _, cells in islice(table.rows([*used, *times]), HEAD_ROWS)]
        if not head:
            raise table.error("the file has no rows of data")
        unit = time_unit or flag.units.get("t")
        self._time = time_fields(table, head, times, unit, [*used, *times])
        self._fields = [self._field(column, sources, [*used, *times]) for column in used]
        # In an export, a row holds one topic's message and is blank for the others.
        self._full = {
            column for column in used if sum(bool(row[column].strip()) for row in head) > 0.9 * len(head)
        }
        self._groups: dict[str, Group] = {}
        for signal, source in sources.items():
            topic, stamp = self._stamp_of(source.columns[0]) if "t" not in flag.indices else ("", None)
            if topic not in self._groups:
                self._groups[topic] = Group([] if stamp is None else self._stamp(stamp, unit, used), {})
            self._groups[topic].sources[signal] = source
        self.angles |= self._angle_columns(sources)

    def readings(self) -> Iterator[Reading]:
        stamps = [field._replace(required=False) for group in self._groups.values() for field in group.stamp]
        fields = list({field.column: field for field in [*stamps, *self._fields]}.values())
        for _, cells, numbers in numeric_rows(self._table, fields + self._time):
            received = sum(numbers[len(fields) :])
            number_in = {field.column: number for field, number in zip(fields, numbers)}
            self.progress = self._table.progress
            for topic, (stamp, sources) in self._groups.items():
                values = {
                    signal: value(*(number_in[column] for column in columns))
                    for signal, (columns, value) in sources.items()
                    if columns[0] in self._full or cells[columns[0]].strip()
                }
                if values:
                    t = sum(number_in[field.column] for field in stamp)
                    yield Reading(topic, t if math.isfinite(t) else 0.0, received, values)

    def _source(self, signal: str, text: str) -> Source:
        """The column that is called so. A topic's field is also found as exports spell it, or by `signal`."""
        names, is_path = self._table.names, text.startswith("/")
        for name in (text, signal)[: 1 + is_path]:
            # A topic's field has its own unit: PlotJuggler's yaw_deg is not the yaw that the node would see.
            named = [each for each in find_name(names, name) if not is_path or names[each] == name]
            found = named or self._by_path(name)
            if len(found) > 1:
                raise self._lacks(signal, f"several columns are called '{names[found[0]]}'")
            if found:
                return Source(found)
            angle = ANGLE_OF.fullmatch(name)
            quaternion = self._quaternion(angle[1]) if angle else []
            if angle and quaternion:
                self.angles.add(signal)
                return Source(quaternion, partial(euler_angle, angle[2]))
        raise self._lacks(signal, no_such("column", text, filter(None, names)))

    def _by_path(self, text: str) -> list[int]:
        """The export of one topic leaves its name out."""
        path = _as_path(text)
        spellings = {path, re.sub(r"/(\w+)/(\w+)$", r"/\2/\1", path) if text.endswith("]") else path}
        within = _as_path(text.partition(".")[2]) if text.startswith("/") and "." in text else path
        for wanted in (spellings, {within, f"/field{within}"}):
            found = [column for column, each in enumerate(self._paths) if each in wanted]
            if found:
                return found
        return []

    def _quaternion(self, owner: str | None) -> list[int]:
        if owner:
            found = [self._by_path(owner + axis) for axis in "xyzw"]
        else:
            roles = [meaning and meaning.role for meaning in map(meaning_of, self._table.names)]
            found = [[column for column, each in enumerate(roles) if each == role] for role in QUATERNION]
        return [columns[0] for columns in found] if all(len(columns) == 1 for columns in found) else []

    def _stamp_of(self, column: int) -> tuple[str, int | None]:
        """The topic that a column belongs to, and the column of its stamps."""
        stamps = [(match[1], index) for index, match in enumerate(map(STAMP.fullmatch, self._paths)) if match]
        own = [stamp for stamp in stamps if self._paths[column].startswith(stamp[0])]
        return max(own, key=lambda stamp: len(stamp[0])) if own else ("", None)

    def _stamp(self, column: int, unit: str | None, neighbours: Sequence[int]) -> list[Field]:
        head = self._filled(column)
        with suppress(LogError):  # the time of the row stands in
            return time_fields(self._table, head, [column], unit, neighbours) if head else []
        return []

    def _filled(self, column: int) -> Head:
        rows = (cells for _, cells in self._table.rows([column]) if cells[column].strip())
        return list(islice(rows, HEAD_ROWS))

    def _field(self, column: int, sources: dict[str, Source], neighbours: Sequence[int]) -> Field:
        table, head = self._table, self._filled(column)
        if head and not any(is_number(row[column]) for row in head):
            signal = next(name for name, source in sources.items() if column in source.columns)
            raise self._lacks(
                signal, f"{table.label(column)} holds {table.quote([head[0][column]])}, no number"
            )
        return Field(column, column_parser(table, head, column, neighbours), required=False)

    def _angle_columns(self, sources: dict[str, Source]) -> set[str]:
        """Those named as an angle that never leave half a turn each way: degrees and whole turns do."""
        named = {
            signal: columns[0]
            for signal, (columns, _) in sources.items()
            if "".join(WORD.findall(split_unit(self._table.names[columns[0]])[0])[-1:]).lower() in ANGLES
        }
        fields = [field for field in self._fields if field.column in named.values()]
        wide: set[int] = set()
        for _, _, numbers in numeric_rows(self._table, fields + self._time) if fields else ():
            wide.update(field.column for field, number in zip(fields, numbers) if abs(number) > HALF_TURN)
        return {signal for signal, column in named.items() if column not in wide}


def _as_path(name: str) -> str:
    """One spelling for /odom.pose[0].x and /odom/pose.0/x."""
    return "/" + "/".join(filter(None, re.split(r"\.@rpy|[./\[\]]", name.strip())))
