"""A rule's text, such as `hypot(x, y) < 2`, as a safety property with three values: NaN is unknown."""

from __future__ import annotations

import ast
import math
import re
import unicodedata
from functools import reduce
from typing import Any, Callable, Sequence

import numpy as np

from ...errors import SettingError
from ..quoting import quoted
from .lists import REDUCTIONS, Reference
from .syntax import hint, parse, without_comments

AT_THE_LIMIT = -1e-30  # the level where a strict comparison meets its limit; a Float32 still holds it
OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
OPPOSITES: dict[type, type] = {ast.Lt: ast.GtE, ast.Gt: ast.LtE, ast.Eq: ast.NotEq}
OPPOSITES.update({second: first for first, second in OPPOSITES.items()})
OF_ONE: dict[str, Any] = {"abs": np.abs, "sqrt": np.sqrt}
OF_SEVERAL: dict[str, Any] = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
FUNCTIONS = ", ".join(sorted({**OF_ONE, **OF_SEVERAL}))
CONSTANTS = {"pi": math.pi, "true": 1.0, "false": 0.0}
REFERENCE = re.compile(
    r"(?P<name>\w+(?:(?:\[[-:\w]+\])?\.\w+)*)(?P<part>\[(?:-?\d+|(?:-?\d+)?:(?:-?\d+)?)\])?"
)

Term = Callable[[Any], Any]  # of one row for each signal


class Condition:
    """Comparisons joined by `and`, `or` and `not`. The level is the signed margin by which they hold.

    States have a column for each of `signals`, the numbers that it reads in order of their first use. A name
    in `known` is a signal even if a constant is called so too.
    """

    def __init__(self, text: str, known: Sequence[str] = ()) -> None:
        self.text = without_comments(text)
        self.references: dict[str, Reference] = {}  # by signal
        self.constants: set[str] = set()
        self._known = known
        self._source, tree = parse(self.text)
        self._level = self._margin(tree, False)
        self.signals = list(self.references)
        if not self.signals:
            raise SettingError(f"{quoted(self.text)} names no signal")

    def __call__(self, states: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):  # the root of a negative number is NaN, which means unknown
            return self.levels(np.asarray(states, dtype=float).T[..., None])[..., 0]

    def levels(self, rows: np.ndarray) -> np.ndarray:
        """From one row for each signal, whose last axis has the measured value and then those predicted.

        NumPy's warnings are the caller's to silence.
        """
        levels = self._level(rows)
        return levels if levels.shape == rows.shape[1:] else np.broadcast_to(levels, rows.shape[1:])

    def _margin(self, node: ast.expr, is_negated: bool) -> Term:
        """`not` goes down to the comparisons, where it also swaps strict and not strict."""
        if isinstance(node, ast.BoolOp):
            join = _both if isinstance(node.op, ast.And) != is_negated else _either
            return _folded(join, [self._margin(value, is_negated) for value in node.values])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return self._margin(node.operand, not is_negated)
        if not isinstance(node, ast.Compare):
            value = self._number(node)  # which may have a more telling objection
            if not isinstance(node, (ast.Name, ast.Attribute, ast.Subscript)):
                raise self._refusal(node, "is no comparison; write one such as x < 2")
            return _compared(ast.Eq if is_negated else ast.NotEq, value, _constant(0))
        if not all(type(sign) in OPPOSITES for sign in node.ops):
            raise self._refusal(node, "is not allowed; write it as in mode == 1 or mode == 2")
        sides = [self._number(side) for side in (node.left, *node.comparators)]
        margins = []
        for left, sign, right in zip(sides, map(type, node.ops), sides[1:]):
            margins.append(_compared(OPPOSITES[sign] if is_negated else sign, left, right))
        return _folded(_either if is_negated else _both, margins)

    def _number(self, node: ast.expr) -> Term:
        if isinstance(node, ast.Constant) and type(node.value) in (int, float, bool):
            value: Any = node.value
            if not value < 1e300:
                raise self._refusal(node, "is too large")
            return _constant(value)
        if isinstance(node, ast.Name) and node.id in CONSTANTS and node.id not in self._known:
            self.constants.add(node.id)
            return _constant(CONSTANTS[node.id])
        reference = self._reference(node)
        if reference and ":" in reference.part:
            raise self._refusal(node, "is a list; take its min() or max()")
        if reference:
            return self._read(reference)
        if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
            return _folded(OPERATORS[type(node.op)], [self._number(node.left), self._number(node.right)])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, (ast.UAdd, ast.USub)):
            operand = self._number(node.operand)
            return _applied(np.negative, operand) if isinstance(node.op, ast.USub) else operand
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            return self._called(node, node.func.id)
        if isinstance(node, (ast.Compare, ast.BoolOp)):
            raise self._refusal(node, "stands where a number should")
        offered = f"; a rule has signals, numbers, + - * / **, < > == !=, and, or, not, {FUNCTIONS}"
        raise self._refusal(node, f"is not allowed{hint(self._text_of(node)) or offered}")

    def _reference(self, node: ast.expr) -> Reference | None:
        if not isinstance(node, (ast.Name, ast.Attribute, ast.Subscript)):
            return None
        text = "".join(unicodedata.normalize("NFKC", self._text_of(node)).split())
        match = REFERENCE.fullmatch(text)
        name, part = (match["name"], match["part"] or "") if match else (text, "")
        # Only where no signals are declared does a rule name paths itself.
        if not name.isidentifier() and (self._known or not match):
            return None
        # Python's parser turns a micro sign into a Greek letter, and the like.
        name = next((each for each in self._known if unicodedata.normalize("NFKC", each) == name), name)
        return Reference(name, part)

    def _read(self, reference: Reference) -> Term:
        signal = reference.within(reference.name)
        self.references[signal] = reference
        row = list(self.references).index(signal)
        return lambda rows: rows[row]

    def _called(self, node: ast.Call, name: str) -> Term:
        if name not in OF_ONE and name not in OF_SEVERAL:
            advice = hint(name) or f"; there are {FUNCTIONS}"
            raise SettingError(f"there is no function {quoted(name)}{advice}")
        of_list = self._reference(node.args[0]) if name in REDUCTIONS and len(node.args) == 1 else None
        if of_list:
            return self._read(of_list._replace(reduction=name))
        arguments = [self._number(argument) for argument in node.args]
        if name in OF_ONE and len(arguments) == 1:
            return _applied(OF_ONE[name], arguments[0])
        if name in OF_SEVERAL and len(arguments) > 1:
            return _folded(OF_SEVERAL[name], arguments)
        wanted = "one value" if name in OF_ONE else "two values or more"
        raise self._refusal(node, f"needs {wanted}" + ", or one signal that is a list" * (name in REDUCTIONS))

    def _text_of(self, node: ast.expr) -> str:
        return ast.get_source_segment(self._source, node) or ""

    def _refusal(self, node: ast.expr, problem: str) -> SettingError:
        return SettingError(f"{quoted(self._text_of(node))} {problem}")


def _compared(sign: type, left: Term, right: Term) -> Term:
    difference = _folded(np.subtract, [right, left] if sign in (ast.Lt, ast.LtE) else [left, right])
    if sign in (ast.Eq, ast.NotEq):
        return _applied(_equal if sign is ast.Eq else _unequal, difference)
    return _applied(_strict, difference) if sign in (ast.Lt, ast.Gt) else difference


def _strict(margin: Any) -> np.ndarray:
    margin = np.asarray(margin)
    margin[margin == 0] = AT_THE_LIMIT
    return margin


def _unequal(difference: Any) -> np.ndarray:
    """1 or -1, from the measured values alone: a state has no margin and no trend."""
    return 2 * np.sign(np.abs(np.atleast_1d(difference)[..., :1])) - 1


def _equal(difference: Any) -> np.ndarray:
    return -_unequal(difference)


def _both(first: Any, second: Any) -> np.ndarray:
    """One part that fails decides, even if the other is unknown."""
    level = np.minimum(first, second)
    if not np.count_nonzero(np.isnan(level)):
        return level
    known = np.fmin(first, second)
    return np.where(known < 0, known, level)


def _either(first: Any, second: Any) -> np.ndarray:
    """One part that holds decides, even if the other is unknown."""
    level = np.maximum(first, second)
    if not np.count_nonzero(np.isnan(level)):
        return level
    known = np.fmax(first, second)
    return np.where(known >= 0, known, level)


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
