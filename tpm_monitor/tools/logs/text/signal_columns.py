"""Which columns of a text log hold a signal."""

from __future__ import annotations

import re
from contextlib import suppress
from functools import cached_property, partial
from typing import Callable, NamedTuple, Sequence

from ....core.rules.field_path import Step, readings_of, split_reduction, steps_of
from ....core.rules.message_fields import euler_angle
from ....core.wrong_names import no_such
from ....errors import LogError, SettingError
from ..flat_message import FlatMessage, parts_of
from .names import QUATERNION, find_name, meaning_of
from .table import Table
from .units import split_unit

ANGLE_OF = re.compile(r"(.*[./])?(roll|pitch|yaw)")
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")


class Source(NamedTuple):
    """One column, an `angle` of four, or a list that `steps` lead into."""

    columns: list[int]
    angle: Callable[..., float] | None = None
    steps: tuple[Step, ...] = ()


class SignalColumns:
    """`times` are the columns that may hold the time, best first."""

    def __init__(self, table: Table, times: Sequence[int]) -> None:
        self._table, self._times = table, times
        self.paths = [as_path(name) for name in table.names]

    @cached_property
    def flat(self) -> FlatMessage:
        return FlatMessage(self._table.names, _cell, is_numbered=True)

    def source(self, signal: str, text: str) -> Source:
        """The column that is called so. A topic's field is also found as exports spell it, or by `signal`."""
        names, is_path = self._table.names, split_reduction(text)[0].startswith("/")
        for name in (text, signal)[: 1 + is_path]:
            # A topic's field has its own unit: PlotJuggler's yaw_deg is not the yaw that the node would see.
            named = self._exactly(name) if is_path else self.named(name)
            found = named or [column for column in self._by_path(name) if column not in self._times[:1]]
            if len(found) > 1:
                raise LogError(f"several columns are called '{names[found[0]]}'")
            source = Source(found) if found else self._angle(name) or self._in_list(name)
            if source:
                return source
        raise LogError(no_such("column", text, filter(None, names)))

    def named(self, name: str) -> list[int]:
        """The case of a single letter tells quantities apart: `T` is never the time `t`."""
        names = self._table.names
        same_case = [column for column, each in enumerate(names) if split_unit(each)[0] == name]
        found = [column for column, each in enumerate(names) if each == name] or same_case
        if found or len(name) > 1:
            return found or find_name(names, name)
        found = [column for column in find_name(names, name) if column not in self._times]
        if len(found) == 1:
            self._table.warn(f"no column is called '{name}', so {self._table.label(found[0])} stands for it")
        return found

    def _exactly(self, name: str) -> list[int]:
        names = enumerate(self._table.names)
        return [column for column, each in names if each == name and column not in self._times[:1]]

    def _by_path(self, text: str) -> list[int]:
        """The export of one topic leaves its name out."""
        path = as_path(text)
        spellings = {path, re.sub(r"/(\w+)/(\w+)$", r"/\2/\1", path) if text.endswith("]") else path}
        within = as_path(text.partition(".")[2]) if text.startswith("/") and "." in text else path
        for wanted in (spellings, {within, f"/field{within}"}):
            found = [column for column, each in enumerate(self.paths) if each in wanted]
            if found:
                return found
        return []

    def _angle(self, name: str) -> Source | None:
        angle = ANGLE_OF.fullmatch(name)
        if not angle:
            return None
        if angle[1]:
            found = [self._by_path(angle[1] + axis) for axis in "xyzw"]
        else:
            roles = [meaning and meaning.role for meaning in map(meaning_of, self._table.names)]
            found = [[column for column, each in enumerate(roles) if each == role] for role in QUATERNION]
        if any(len(columns) != 1 for columns in found):
            return None
        return Source([columns[0] for columns in found], partial(euler_angle, angle[2]))

    def _in_list(self, text: str) -> Source | None:
        inner, last = split_reduction(text)
        whole = (*(steps_of(inner if inner.startswith("/") else f".{inner}") or ()), *last)
        within = [whole]
        with suppress(SettingError):
            within += [path.steps for path in readings_of(text)] if inner.startswith("/") else []
        for steps in (each for path in within for each in (path, ("field", *path))):
            columns = self.flat.list_columns(steps)
            if columns and steps:
                return Source(columns, steps=steps)
        return None


def as_path(name: str) -> str:
    return "/" + "/".join(parts_of(name))


def _cell(cells: Sequence[str], column: int) -> str:
    text = cells[column].strip() or "nan"
    return text.replace(",", ".") if "," in text and DECIMAL_COMMA.fullmatch(text) else text
