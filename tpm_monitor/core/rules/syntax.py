"""A rule's text as a syntax tree, or a hint at what its writer meant. The text is parsed, and never run."""

from __future__ import annotations

import ast
import re
import warnings

import numpy as np

from ...errors import SettingError
from ..quoting import quoted

MAX_CHARACTERS = 1000
MAX_NESTING = 50
# A word processor's signs, and a power as it is written outside Python.
SPELLINGS = str.maketrans(
    {"\u2264": "<=", "\u2265": ">=", "\u2260": "!=", "\u2212": "-", "\u00d7": "*", "^": "**"}
)
HINTS = {
    r"&": "write `and` for && and &",
    r"\|": "write `or` for || and |",
    r"!(?!=)|~": "write `not` for ! and ~",
    r"\b(?:AND|And|OR|Or|NOT|Not)\b": "write `and`, `or` and `not` in lower case",
    r"=<|=>|<>|(?<![<>=!])=(?!=)|===": "the comparisons are < <= > >= == !=",
    r"(?<![\w.])[\d.]+(?:[eE][-+]?\d+)?\s*(?!(?:and|or|not|in|is)\b|[eE][-+]?\d)(?:[^\W\d]|[%\u00b0])": (
        "write numbers without a unit, in that of the signal, and a product with *"
    ),
    r"\d,\d": "write decimals with a point",
    r"[\"']": "states are compared by their numbers, as in mode == 2",
}


def without_comments(text: str) -> str:
    """In one line. A comment ends with its own line."""
    lines = [" ".join(line.partition("#")[0].split()) for line in text.splitlines()]
    lines = [line for line in lines if line]
    if sum(map(len, lines)) <= MAX_CHARACTERS:
        for line, following in zip(lines, lines[1:]):
            # Joined, `x < 2` and `-1 < y` would read as x < 2 - 1 < y.
            if _compares(re.sub(r"^(?:and|or)\b", "", line)) and _compares(
                re.sub(r"\b(?:and|or)$", "", following)
            ):
                raise SettingError(f"`and` or `or` is missing before the line {quoted(following)}")
    return " ".join(lines)


def _compares(line: str) -> bool:
    try:
        tree = parse(line.strip())[1]
    except SettingError:
        return False
    return any(isinstance(node, ast.Compare) for node in ast.walk(tree))


def hint(text: str) -> str:
    """To append to a refusal of `text`, if it shows a habit from another language."""
    return next((f"; {words}" for sign, words in HINTS.items() if re.search(sign, text)), "")


def parse(text: str) -> tuple[str, ast.expr]:
    """The text as Python spells it, and its tree."""
    text = text.translate(SPELLINGS)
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
        problem = hint(text) or f": {getattr(error, 'msg', error)}"
        raise SettingError(f"cannot read {quoted(text)}{problem}") from None
    except (RecursionError, MemoryError):
        raise too_deep from None
    layer: list[ast.AST] = [root]
    for _ in range(MAX_NESTING + 1):
        layer = [child for node in layer for child in ast.iter_child_nodes(node)]
    if layer:
        raise too_deep
    return text, root
