"""What to say about a name that does not exist."""

from __future__ import annotations

import difflib
from typing import Iterable

from .quoting import quoted

MOST_LISTED = 40


def no_such(kind: str, name: object, existing: Iterable[object]) -> str:
    """Lists those that exist, or the most alike of them if they are many."""
    names = [" ".join(str(each).split())[:200] for each in existing]
    if len(names) > MOST_LISTED:
        names = [*difflib.get_close_matches(str(name)[:200], names, MOST_LISTED, cutoff=0), "..."]
    return f"there is no {kind} {quoted(name)}; there are: {', '.join(names) or 'none'}"
