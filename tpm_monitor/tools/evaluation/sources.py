"""The files that `tpm evaluate` is given, directly or in an index."""

from __future__ import annotations

import os
import unicodedata
from pathlib import Path, PureWindowsPath
from typing import NamedTuple, Sequence

from ...errors import LogError
from ..logs import read_table
from ..logs.bags.files import is_bag
from ..logs.log import Warnings
from ..logs.text.layout import text_layout
from ..logs.text.table import Table

DEFAULT_GROUP = "controller"


class Source(NamedTuple):
    path: Path
    group: str
    map_file: str | None = None  # None leaves the choice to --map and the bag; empty is no map
    topic: str | None = None


def find_sources(paths: Sequence[str], group: str | None = None) -> list[Source]:
    sources = []
    names = [Path(path).name for path in paths]
    for given, name in zip(paths, names):
        path = Path(given).expanduser()
        if _is_index(path):
            sources += _read_index(path, group and group.strip().lower())
        elif group:
            raise LogError(f"{path}: --group needs an index, a CSV file with a column called 'file'")
        else:
            sources.append(Source(path, name if name and names.count(name) == 1 else given))
    return sources


def _is_index(path: Path) -> bool:
    if not path.exists():
        raise LogError(f"{path}: no such file or folder")
    if is_bag(path):
        return False
    names = {name.lower() for name in Table(path, Warnings(path), text_layout).names}
    return "file" in names and not {"x", "y"} <= names


def _read_index(index: Path, group: str | None) -> list[Source]:
    rows = read_table(index)
    if not rows:
        raise LogError(f"{index}: the index lists no runs")
    if group and group not in rows[0]:
        raise LogError(f"{index}: no column is called '{group}' among: {', '.join(rows[0])}")
    group = group or (DEFAULT_GROUP if DEFAULT_GROUP in rows[0] else "file")
    sources = []
    for number, row in enumerate(rows, 1):
        path = _beside(index, row["file"])
        if not row["file"] or not path.exists():
            raise LogError(f"{index}: run {number}: the file {row['file']!r} was not found")
        map_file = row.get("map") and str(_beside(index, row["map"]))
        label = unicodedata.normalize("NFC", " ".join(row[group].split())) or "(none)"
        sources.append(Source(path, label, map_file, row.get("topic") or None))
    return sources


def _beside(index: Path, name: str) -> Path:
    path = index.parent / os.path.expanduser(name)
    return path if path.exists() else index.parent / PureWindowsPath(name).as_posix()
