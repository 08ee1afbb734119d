"""A progress bar on stderr that short work never shows."""

from __future__ import annotations

import sys
from contextlib import contextmanager
from typing import Callable, Iterator

from tqdm import tqdm

# Seconds before the bar appears, and between its updates.
ON_TERMINAL, IN_FILE = (0.5, 0.2), (5.0, 5.0)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A function to call, as often as is convenient, with the share of the work that is done."""
    is_terminal = sys.stderr.isatty()
    delay, interval = ON_TERMINAL if is_terminal else IN_FILE
    with tqdm(
        total=1000,
        desc=label,
        delay=delay,
        mininterval=interval,
        leave=not is_terminal,
        bar_format="{desc} {percentage:3.0f}% |{bar:30}| {elapsed}<{remaining}",
    ) as bar:

        def report(share: float) -> None:
            bar.update(max(int(1000 * min(share, 1.0)) - bar.n, 0))

        yield report
