"""When an incident is cut, what it is called, and which ones make room for it."""

from __future__ import annotations

import itertools
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import Iterable, NamedTuple

from .bag import DATABASE, METADATA, write_bag
from .spool import SECOND, Message, Spool, sync

BEFORE, AFTER, LONGEST = 20 * SECOND, 5 * SECOND, 50 * SECOND
SPOOL_SHARE = 0.25  # of the bound
OVERHEAD = 1.3  # times its messages' bytes, that a bag takes at the most
MARK = ".tpm-incident"  # it holds a serial number, since a car's clock may start anywhere
CONTACT = "contact"


class Pending(NamedTuple):
    first: int
    last: int
    cause: str


class Box:
    """Times are ns since 1970. All of it may raise OSError or sqlite3.Error."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most_bytes = folder, most_bytes
        self.spool = Spool(folder, round(SPOOL_SHARE * most_bytes))
        self._cause_file = self.spool.folder / "cause"
        self._pending: Pending | None = None

    def rescue(self) -> Path | None:
        """Makes an incident of what a process has left that did not end in order."""
        times = [each.t for each in self.spool.messages()]
        cause = self._cause_file.read_text(errors="replace") if self._cause_file.exists() else ""
        incident = self._cut(min(times), max(times), max(times), f"{cause} interrupted") if times else None
        self.spool.clear()
        return incident

    def trigger(self, t: int, cause: str) -> None:
        """Causes that follow each other closely share an incident. A contact names it, or else the first."""
        pending = self._pending or Pending(t, t, cause)
        self._pending = Pending(pending.first, t, CONTACT if cause == CONTACT else pending.cause)
        self._cause_file.write_text(self._pending.cause)

    def poll(self, now: int, is_ending: bool = False) -> Path | None:
        """The incident that has just become whole, if one has."""
        if self._pending is None:
            return None
        first, last, cause = self._pending
        end = min(last + AFTER, first - BEFORE + LONGEST)
        if now < end and not is_ending:
            return None
        self._pending = Pending(last, last, cause) if end < last + AFTER and not is_ending else None
        incident = self._cut(first - BEFORE, now if is_ending else end, first, cause)
        self._cause_file.unlink(missing_ok=True)
        return incident

    def close(self) -> None:
        self.spool.clear()
        self.spool.folder.rmdir()
        self.spool.close()

    def _cut(self, start: int, end: int, at: int, cause: str) -> Path:
        def chosen() -> Iterable[Message]:
            return (each for each in self.spool.messages() if start <= each.t <= end)

        lasting, sizes = self.spool.lasting(), [(each.t, len(each.data)) for each in chosen()]
        needed = OVERHEAD * (sum(size + 40 for _, size in sizes) + sum(len(each.data) for each in lasting))
        serial = self._make_room((1 - SPOOL_SHARE) * self._most_bytes - needed)
        name = time.strftime("%Y-%m-%d_%H-%M-%S_", time.localtime(at / SECOND))
        name += "-".join(re.findall("[a-z]+", cause.lower()))[:60]
        names = (self._folder / f"{name}{f'-{count}' * (count > 1)}" for count in itertools.count(1))
        incident = next(each for each in names if not each.exists())
        unfinished = self._folder / f"{self.spool.folder.name}-unfinished"
        _remove(unfinished)
        try:
            unfinished.mkdir(exist_ok=True)
            write_bag(unfinished, min(sizes, default=(end, 0))[0], lasting, chosen())
            (unfinished / MARK).write_text(str(serial))
            unfinished.rename(incident)
        finally:
            _remove(unfinished)
        sync(self._folder)
        return incident

    def _make_room(self, most: float) -> int:
        """Returns the next serial number."""
        own = sorted((_serial(mark), mark.parent) for mark in self._folder.glob(f"*/{MARK}"))
        sizes = [sum(each.stat().st_size for each in _own_files(folder)) for _, folder in own]
        for index, (_, folder) in enumerate(own):
            if sum(sizes[index:]) > most:
                _remove(folder)
        return own[-1][0] + 1 if own else 0


def _serial(mark: Path) -> int:
    text = mark.read_bytes()
    return int(text) if text.isdigit() else 0


def _own_files(folder: Path) -> list[Path]:
    return [folder / name for name in (DATABASE, METADATA, MARK) if (folder / name).exists()]


def _remove(folder: Path) -> None:
    """What somebody has put there stays."""
    for file in _own_files(folder):
        file.unlink()
    with suppress(OSError):
        folder.rmdir()
