"""Numbers as different countries and spreadsheets write them."""

from __future__ import annotations

import re
from functools import partial
from typing import Callable, Iterable

Parser = Callable[[str], float]

GROUPED_BY = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
# Full-width characters and the typographic minus, as their ASCII forms.
TO_ASCII = {**{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}, 0x2212: ord("-")}
GROUP_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'\u2019](?=\d{3}(?!\d))")


def parse_number(text: str, mark: str | None = None) -> float:
    """`mark` is the column's decimal mark, if known. Raises ValueError rather than guess at 1,234."""
    text = GROUP_SPACE.sub("", text.strip().strip("'").translate(TO_ASCII))
    if "," in text and "." in text:
        decimal, group = (",", ".") if text.rfind(",") > text.rfind(".") else (".", ",")
        whole, _, fraction = text.rpartition(decimal)
        if not GROUPED_BY[group].fullmatch(whole):
            raise ValueError(text)
        return float(f"{whole.replace(group, '')}.{fraction}")
    if GROUPED_BY[","].fullmatch(text):
        if mark == "." or text.count(",") > 1:
            return float(text.replace(",", ""))
        if mark is None:
            raise ValueError(text)
    if mark == "," and GROUPED_BY["."].fullmatch(text):
        raise ValueError(text)  # thousands, or a decimal point that a spreadsheet took for them
    return float(text.replace(",", "."))


def is_number(text: str) -> bool:
    for parse in (float, partial(parse_number, mark=".")):
        try:
            parse(text)
            return True
        except ValueError:
            continue
    return False


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells prove: 0,5 does, and 1,234 does not."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark in cell and not GROUPED_BY[mark].fullmatch(cell.strip()) and is_number(cell):
            votes[mark] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def number_parser(mark: str | None) -> Parser:
    """`parse_number` for one column, with a short cut for ordinary cells."""

    def parse(text: str) -> float:
        try:
            if mark != ",":
                return float(text)
            if "." not in text:
                return float(text.replace(",", "."))
        except ValueError:
            pass
        return parse_number(text, mark)

    return parse
