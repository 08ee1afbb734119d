"""A row of columns such as `ranges[0]` or `field.name1`, as the message that was flattened into it."""

from __future__ import annotations

import re
from typing import Any, Callable, Dict, Sequence, Union

from ...core.rules.field_path import Step

NUMBERED = re.compile(r"(.*?[^\W\d_])_?([0-9]+)")
DEEPEST = 50

Tree = Union[int, Dict[str, Any]]  # a column, or its parts by name or index
Cell = Callable[[Any, int], Any]  # of a row and a column


def parts_of(name: str) -> list[str]:
    """One spelling for /odom.pose[0].x and /odom/pose.0/x."""
    return list(filter(None, re.split(r"\.@rpy|[./\[\]]", name.strip())))


class FlatMessage:
    """If `is_numbered`, `position0` and `position1` are a list, but `motor1` alone is still a name."""

    def __init__(self, names: Sequence[str], cell: Cell, is_numbered: bool) -> None:
        self._cell = cell
        paths = [(parts_of(name)[:DEEPEST], column) for column, name in enumerate(names) if name.strip()]
        self._tree = _grown(paths, is_numbered)
        self.of_row = self._builder(self._tree)

    def list_columns(self, steps: Sequence[Step]) -> list[int]:
        """The columns of the first list on a path; none if it leads to no list."""
        tree = self._tree
        for step in steps:
            if isinstance(tree, int) or _is_list(tree):
                break
            tree = tree.get(step, -1) if isinstance(step, str) else -1
        return _columns(tree) if _is_list(tree) else []

    def _builder(self, tree: Tree) -> Callable[[Any], Any]:
        """Fields are read only when asked for, since a row may have thousands."""
        cell = self._cell
        if isinstance(tree, int):
            return lambda row: cell(row, tree)
        if _is_list(tree):
            items = [self._builder(tree[str(index)]) for index in range(len(tree))]
            return lambda row: [item(row) for item in items]
        builders = {name: self._builder(part) for name, part in tree.items() if name != "stamp"}

        class Message:
            get_fields_and_field_types = builders.keys

            def __init__(self, row: Any) -> None:
                self._row = row

            def __getattr__(self, name: str) -> Any:
                if name not in builders or name.startswith("_"):
                    raise AttributeError(name)
                return builders[name](self._row)

        return Message


def _grown(paths: list[tuple[list[str], int]], is_numbered: bool) -> Tree:
    longer = [(parts, column) for parts, column in paths if parts]
    if paths and not longer:
        return paths[0][1]
    numbered = {parts[0]: NUMBERED.fullmatch(parts[0]) for parts, _ in longer}
    lists = {match[1] for match in numbered.values() if is_numbered and match and match[2] == "0"}
    lists -= numbered.keys()
    branches: dict[str, list[tuple[list[str], int]]] = {}
    for (first, *rest), column in longer:
        match = numbered[first]
        if match and match[1] in lists:
            first, rest = match[1], [match[2], *rest]
        branches.setdefault(first, []).append((rest, column))
    return {name: _grown(branch, is_numbered) for name, branch in branches.items()}


def _is_list(tree: Tree) -> bool:
    return isinstance(tree, dict) and "0" in tree and all(str(index) in tree for index in range(len(tree)))


def _columns(tree: Tree) -> list[int]:
    return (
        [tree] if isinstance(tree, int) else [column for part in tree.values() for column in _columns(part)]
    )
