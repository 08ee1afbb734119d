"""Types of flags that count something."""

from __future__ import annotations

import argparse
from typing import Callable


def at_least(lowest: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < lowest:
            raise argparse.ArgumentTypeError(f"must be a whole number of {lowest} or more, not {text!r}")
        return int(text)

    return whole_number
