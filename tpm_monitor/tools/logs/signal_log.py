"""What the readers give for a rules file: the values of its signals, as they arrived."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Iterator, NamedTuple

from ...core.rules import Rules
from ...errors import LogError
from .log import Warnings


class Reading(NamedTuple):
    """Signals that were sampled together. Times are in seconds."""

    topic: str
    stamp: float  # 0 if there is none
    received: float
    values: dict[str, float]


class SignalLog(ABC):
    def __init__(self, path: Path, rules: Rules) -> None:
        self.path, self.rules = path, rules
        self.angles: set[str] = set()  # each is added before its first reading
        self.warnings: list[str] = []
        self.progress = 0.0
        self._warnings = Warnings(path, self.warnings)

    @abstractmethod
    def readings(self) -> Iterator[Reading]:
        """In order of arrival. Raises LogError for a signal that the log does not have."""

    def _lacks(self, signal: str, problem: object) -> LogError:
        return LogError(f"{self.path}: {self.rules.blame(signal, str(problem))}")
