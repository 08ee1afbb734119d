"""What the readers give for a rules file: the values of its signals, as they arrived."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, Iterator, NamedTuple

from ...core.rules import Rules
from ...core.rules.message_fields import MessageFields, NoField, Sample
from ...errors import LogError
from .log import Warnings


class Reading(NamedTuple):
    """Signals that were sampled together. Times are in seconds."""

    topic: str
    stamp: float  # 0 if there is none
    received: float
    values: dict[str, float]

    @classmethod
    def of_time(cls, received: float) -> Reading:
        """Only tells that the recording ran then, whether or not the rules' signals did."""
        return cls("", 0.0, received, {})


class SignalLog(ABC):
    def __init__(self, path: Path, rules: Rules) -> None:
        self.path, self.rules = path, rules
        self.angles: set[str] = set()  # each is added before its first reading
        self.warnings: list[str] = []
        self.progress = 0.0
        self._warnings = Warnings(path, self.warnings)
        self._unread: dict[str, NoField | None] = dict.fromkeys(rules.signals)

    @abstractmethod
    def readings(self) -> Iterator[Reading]:
        """In order of arrival. Raises LogError for a signal that the log does not have."""

    def _read(self, fields: MessageFields, message: Any) -> list[Sample]:
        samples = fields.read(message)
        for signal in self._unread.keys() & fields.paths.keys() if self._unread else ():
            self._unread[signal] = problem = fields.problems.get(signal)
            if not problem:
                del self._unread[signal]
            elif problem.is_final:
                raise self._lacks(signal, problem)
        return samples

    def _require_all_read(self) -> None:
        """At the end: some message must have held each signal."""
        for signal, problem in self._unread.items():
            if problem:
                raise self._lacks(signal, problem)

    def _lacks(self, signal: str, problem: object) -> LogError:
        return LogError(f"{self.path}: {self.rules.blame(signal, str(problem))}")
