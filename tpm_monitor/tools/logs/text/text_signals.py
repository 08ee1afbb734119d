"""The signals of a text file."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Iterator, NamedTuple, Sequence

from ....core.rules import Rules
from ....core.rules.message_fields import ANGLES, PX4_TYPES, TRUTH, MessageFields
from ....errors import LogError
from ..signal_log import Reading, SignalLog
from .columns_flag import parse_columns_flag
from .fields import Field, Head, column_parser, numeric_rows
from .names import WORD
from .numbers import Parser, decimal_mark, is_number
from .roles import supply_header, time_columns
from .signal_columns import SignalColumns, Source
from .table import HEAD_ROWS
from .text_log import open_table
from .times import time_fields
from .units import split_unit

STAMP = re.compile(r"(.*/)header/stamp(?:/secs?)?")
HALF_TURN = 3.15  # rad, after rounding
PROGRESS_EVERY = 61  # lines; a prime, so that no regular pattern of rows misses it


class Group(NamedTuple):
    """The signals of one topic of an export, or all those of a plain table."""

    stamp: list[Field]
    plain: list[tuple[str, int]]  # signals with their columns
    others: dict[str, Source]


class TextSignals(SignalLog):
    def __init__(self, path: Path, rules: Rules, columns: str | None, time_unit: str | None) -> None:
        super().__init__(path, rules)
        self._table = table = open_table(path, self._warnings)
        flag = parse_columns_flag(columns, table)
        supply_header(table, flag)
        if not table.names:
            raise table.error("the file has no header, so no column has a name")
        times = time_columns(table, flag)
        self._columns = SignalColumns(table, times)
        for name in rules.doubtful:
            if self._columns.named(name):
                raise table.error(rules.ambiguity(name))
        sources = {signal: self._source(signal, text) for signal, text in rules.signals.items()}
        self._lists = {
            signal: self._list_reader(signal, each) for signal, each in sources.items() if each.steps
        }
        self._used = sorted({column for source in sources.values() for column in source.columns})
        used = sorted(
            {column for source in sources.values() if not source.steps for column in source.columns}
        )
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
            signal
            for signal, source in sources.items()
            if signal not in rules.held
            and sum(bool(row[source.columns[0]].strip()) for row in head) > 0.9 * len(head)
        }
        self._groups: dict[str, Group] = {}
        for signal, source in sources.items():
            topic, stamp = self._stamp_of(source.columns[0]) if "t" not in flag.indices else ("", None)
            if topic not in self._groups:
                self._groups[topic] = Group([] if stamp is None else self._stamp(stamp, unit, used), [], {})
            if source.angle or source.steps:
                self._groups[topic].others[signal] = source
            else:
                self._groups[topic].plain.append((signal, source.columns[0]))
        self.angles |= self._angle_columns(sources)

    def readings(self) -> Iterator[Reading]:
        stamps = [field._replace(required=False) for group in self._groups.values() for field in group.stamp]
        fields = list({field.column: field for field in [*stamps, *self._fields]}.values())
        place, full = {field.column: index for index, field in enumerate(fields)}, self._full
        groups = [
            (
                topic,
                [place[field.column] for field in stamp],
                [(*each, place[each[1]]) for each in plain],
                others,
            )
            for topic, (stamp, plain, others) in self._groups.items()
        ]
        for line, cells, numbers in numeric_rows(self._table, fields + self._time, also_used=self._used):
            received, is_blank = sum(numbers[len(fields) :]), True
            if not line % PROGRESS_EVERY:
                self.progress = self._table.progress
            for topic, stamp, plain, others in groups:
                values = {
                    name: numbers[at] for name, column, at in plain if name in full or cells[column].strip()
                }
                for signal, source in others.items():
                    if signal in full or any(cells[column].strip() for column in source.columns):
                        if source.angle:
                            values[signal] = source.angle(*(numbers[place[each]] for each in source.columns))
                        else:
                            for sample in self._read(self._lists[signal], self._columns.flat.of_row(cells)):
                                values.update(sample.values)
                if values:
                    t, is_blank = sum([numbers[at] for at in stamp]) if stamp else 0.0, False
                    yield Reading(topic, t if math.isfinite(t) else 0.0, received, values)
            if is_blank:
                yield Reading.of_time(received)
        self._require_all_read()

    def _source(self, signal: str, text: str) -> Source:
        try:
            source = self._columns.source(signal, text)
        except LogError as error:
            raise self._lacks(signal, error) from None
        if source.angle:
            self.angles.add(signal)
        return source

    def _list_reader(self, signal: str, source: Source) -> MessageFields:
        """An export does not name its types, but PX4's topics are known by their names."""
        kind = PX4_TYPES if "/fmu/" in self.rules.signals[signal] else ""
        return MessageFields({signal: source.steps}, self.angles, kind)

    def _stamp_of(self, column: int) -> tuple[str, int | None]:
        """The topic that a column belongs to, and the column of its stamps."""
        paths = self._columns.paths
        stamps = [(match[1], index) for index, match in enumerate(map(STAMP.fullmatch, paths)) if match]
        own = [stamp for stamp in stamps if paths[column].startswith(stamp[0])]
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
        if head and not any(is_number(row[column]) or row[column].strip().lower() in TRUTH for row in head):
            signal = next(name for name, source in sources.items() if column in source.columns)
            raise self._lacks(
                signal, f"{table.label(column)} holds {table.quote([head[0][column]])}, no number"
            )
        parse = _with_words(column_parser(table, head, column, neighbours))
        is_plain = decimal_mark(row[column] for row in head) == "." and all(
            row[column] for row in table.head if row[column:]
        )
        return Field(column, parse, required=False, quick=float if is_plain else None)

    def _angle_columns(self, sources: dict[str, Source]) -> set[str]:
        """Those named as an angle that never leave half a turn each way: degrees and whole turns do."""
        named = {
            signal: columns[0]
            for signal, (columns, _, steps) in sources.items()
            if not steps
            and "".join(WORD.findall(split_unit(self._table.names[columns[0]])[0])[-1:]).lower() in ANGLES
        }
        fields = [field for field in self._fields if field.column in named.values()]
        wide: set[int] = set()
        for _, _, numbers in numeric_rows(self._table, fields + self._time) if fields else ():
            wide.update(field.column for field, number in zip(fields, numbers) if abs(number) > HALF_TURN)
        return {signal for signal, column in named.items() if column not in wide}


def _with_words(parse: Parser) -> Parser:
    """Also for True and False. A blank is NaN."""
    words = {
        "": math.nan,
        **{spell(word): value for word, value in TRUTH.items() for spell in (str, str.title, str.upper)},
    }

    def parse_cell(text: str) -> float:
        word = words.get(text.strip())
        return parse(text) if word is None else word

    return parse_cell
