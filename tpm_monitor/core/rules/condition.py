"""A rule's text, such as `hypot(x, y) < 2`, as a safety property. The text is parsed, and never run."""

from __future__ import annotations

import ast
import math
import unicodedata
import warnings
from functools import reduce
from typing import Any, Callable, Sequence

import numpy as np

from ...errors import SettingError
from ..quoting import quoted

MAX_CHARACTERS = 1000
MAX_NESTING = 50
OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
OF_ONE: dict[str, Any] = {"abs": np.abs, "sqrt": np.sqrt}
OF_SEVERAL: dict[str, Any] = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
FUNCTIONS = ", ".join(sorted({**OF_ONE, **OF_SEVERAL}))
CONSTANTS = {"pi": math.pi}
# A word processor's signs, and a power as it is written outside Python.
SPELLINGS = str.maketrans({"\u2264": "<=", "\u2265": ">=", "\u2212": "-", "\u00d7": "*", "^": "**"})

Term = Callable[[np.ndarray], Any]  # of one row for each signal


class Condition:
    """Comparisons joined by `and`, `or` and `not`. The level is the signed margin by which they hold.

    States have a column for each of `signals`, the names in order of their first use. A name in `known`
    is a signal even if a constant is called so too.
    """

    def __init__(self, text: str, known: Sequence[str] = ()) -> None:
        self.text = " ".join(text.split())
        self.signals: list[str] = []
        self._known = known
        self._source = self.text.translate(SPELLINGS)
        self._level = self._margin(_parse(self._source))
        if not self.signals:
            raise SettingError(f"{quoted(self.text)} names no signal")

    def __call__(self, states: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):  # the root of a negative number is NaN, which means unknown
            return self.levels(np.asarray(states, dtype=float).T)

    def levels(self, rows: np.ndarray) -> np.ndarray:
        """From one row for each signal. NumPy's warnings are the caller's to silence."""
        return self._level(rows)

    def _margin(self, node: ast.expr) -> Term:
        if isinstance(node, ast.BoolOp):
            join = np.minimum if isinstance(node.op, ast.And) else np.maximum
            return _folded(join, [self._margin(value) for value in node.values])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return _applied(np.negative, self._margin(node.operand))
        if not isinstance(node, ast.Compare):
            self._number(node)  # which may have a more telling objection
            raise self._refusal(node, "is no comparison; write one such as x < 2")
        sides = [self._number(side) for side in (node.left, *node.comparators)]
        margins = []
        for left, sign, right in zip(sides, node.ops, sides[1:]):
            if not isinstance(sign, (ast.Lt, ast.LtE, ast.Gt, ast.GtE)):
                raise self._refusal(node, "has no margin; compare with < or >, as in abs(x - 1) < 0.1")
            is_less = isinstance(sign, (ast.Lt, ast.LtE))
            margins.append(_folded(np.subtract, [right, left] if is_less else [left, right]))
        return _folded(np.minimum, margins)

    def _number(self, node: ast.expr) -> Term:
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            value: Any = node.value
            if not value < 1e300:
                raise self._refusal(node, "is too large")
            return _constant(value)
        if isinstance(node, ast.Name):
            return self._named(node.id)
        if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
            return _folded(OPERATORS[type(node.op)], [self._number(node.left), self._number(node.right)])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, (ast.UAdd, ast.USub)):
            operand = self._number(node.operand)
            return _applied(np.negative, operand) if isinstance(node.op, ast.USub) else operand
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            return self._called(node, node.func.id)
        if isinstance(node, (ast.Compare, ast.BoolOp)):
            raise self._refusal(node, "stands where a number should")
        raise self._refusal(
            node, f"is not allowed; a rule has signals, numbers, + - * / **, < >, and, or, not, {FUNCTIONS}"
        )

    def _named(self, name: str) -> Term:
        if name in CONSTANTS and name not in self._known:
            return _constant(CONSTANTS[name])
        # Python's parser turns a micro sign into a Greek letter, and the like.
        name = next((each for each in self._known if unicodedata.normalize("NFKC", each) == name), name)
        if name not in self.signals:
            self.signals.append(name)
        row = self.signals.index(name)
        return lambda rows: rows[row]

    def _called(self, node: ast.Call, name: str) -> Term:
        if name not in OF_ONE and name not in OF_SEVERAL:
            raise SettingError(f"there is no function {quoted(name)}; there are {FUNCTIONS}")
        arguments = [self._number(argument) for argument in node.args]
        if name in OF_ONE and len(arguments) == 1:
            return _applied(OF_ONE[name], arguments[0])
        if name in OF_SEVERAL and len(arguments) > 1:
            return _folded(OF_SEVERAL[name], arguments)
        raise self._refusal(node, f"needs {'one value' if name in OF_ONE else 'two values or more'}")

    def _refusal(self, node: ast.expr, problem: str) -> SettingError:
        return SettingError(f"{quoted(ast.get_source_segment(self._source, node))} {problem}")


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_CHARACTERS:
        raise SettingError(f"it has {len(text)} characters, and {MAX_CHARACTERS} are the most")
    too_deep = SettingError(f"it is nested more than {MAX_NESTING} deep")
    if np.cumsum([0, *((sign in "([{") - (sign in ")]}") for sign in text)]).max() > MAX_NESTING:
        raise too_deep
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            root = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError) as error:
        raise SettingError(f"cannot read {quoted(text)}: {getattr(error, 'msg', error)}") from None
    except (RecursionError, MemoryError):
        raise too_deep from None
    layer: list[ast.AST] = [root]
    for _ in range(MAX_NESTING + 1):
        layer = [child for node in layer for child in ast.iter_child_nodes(node)]
    if layer:
        raise too_deep
    return root


def _constant(value: float) -> Term:
    number = np.array(float(value))  # NumPy takes this faster than a float
    return lambda rows: number


def _applied(function: Any, term: Term) -> Term:
    return lambda rows: function(term(rows))


def _folded(function: Any, terms: Sequence[Term]) -> Term:
    if len(terms) == 1:
        return terms[0]
    if len(terms) == 2:
        first, second = terms
        return lambda rows: function(first(rows), second(rows))
    return lambda rows: reduce(function, [term(rows) for term in terms])
