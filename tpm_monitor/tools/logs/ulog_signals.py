"""The signals of a PX4 flight log."""

from __future__ import annotations

import heapq
import io
import re
from collections import Counter
from contextlib import redirect_stdout
from operator import attrgetter
from pathlib import Path
from statistics import median
from typing import Any, Iterator

import numpy as np

from ...core.rules import Rules
from ...core.rules.field_path import Step, readings_of
from ...core.rules.message_fields import PX4_TYPES, MessageFields
from ...core.wrong_names import no_such
from ...errors import LogError, TpmError, one_line
from .bags.files import first_bytes
from .flat_message import FlatMessage
from .signal_log import Reading, SignalLog

MAGIC = b"ULog\x01\x12\x35"
MOST_OVERRUNS = 100  # from one place
BRIDGED = re.compile(r"(?:.*/)?fmu/(?:out|in)/(\w+?)(?:_v\d+)?")  # a topic's name in ROS


def is_ulog(path: Path) -> bool:
    return path.is_file() and first_bytes(path).startswith(MAGIC)


class _FiniteFile(io.BufferedReader):
    """In a damaged file, pyulog may step back from the end and run into it again for ever."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._overruns: Counter[tuple[int, int]] = Counter()

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        if size and len(data) < size:
            self._overruns[size, len(data)] += 1
            if self._overruns[size, len(data)] > MOST_OVERRUNS:
                raise EOFError("a message runs past its end")
        return data


class UlogSignals(SignalLog):
    """pyulog holds the whole file in memory."""

    def __init__(self, path: Path, rules: Rules) -> None:
        super().__init__(path, rules)
        log = self._load()
        self._topics = {(data.name, data.multi_id): data.data for data in log.data_list}
        self._topics = {key: data for key, data in self._topics.items() if len(data.get("timestamp", ()))}
        if not self._topics:
            raise LogError(f"{path}: the flight log holds no messages")
        # A log opens with each topic's last message, which may be as old as the boot.
        self._start = median(int(data["timestamp"][0]) for data in self._topics.values()) / 1e6
        self._end = max(int(data["timestamp"][-1]) for data in self._topics.values()) / 1e6
        self._paths: dict[tuple[str, int], dict[str, tuple[Step, ...]]] = {}
        for signal, source in rules.signals.items():
            try:
                key, steps = self._find(source)
            except TpmError as error:
                raise self._lacks(signal, error) from None
            self._paths.setdefault(key, {})[signal] = steps

    def _load(self) -> Any:
        try:
            from pyulog import ULog  # only such files need the library
        except ImportError:
            raise LogError(
                f'{self.path}: reading a PX4 flight log needs pyulog: pip install ".[tools]"'
            ) from None
        try:
            with _FiniteFile(self.path) as file, redirect_stdout(io.StringIO()):  # where it tells of damage
                log = ULog(file)
        except Exception as error:  # it raises whatever the bad bytes lead to
            raise LogError(f"{self.path}: the flight log is damaged: {one_line(error)[:200]}") from error
        if log.file_corruption:
            self._warnings.add("the flight log is damaged; using the messages that are readable")
        return log

    def _find(self, source: str) -> tuple[tuple[str, int], tuple[Step, ...]]:
        """A topic with its instance, and the path within it."""
        paths = readings_of(source)
        for topic, steps in paths:
            bridged = BRIDGED.fullmatch(topic)
            name = bridged[1] if bridged else topic.lstrip("/")
            instances = sorted(instance for each, instance in self._topics if each == name)
            if instances:
                instance, steps = (steps[0], steps[1:]) if steps and isinstance(steps[0], int) else (0, steps)
                if instance not in instances:
                    raise LogError(no_such(f"instance of {name}", instance, instances))
                return (name, instance), steps
        raise LogError(no_such("topic", paths[0].topic, sorted({name for name, _ in self._topics})))

    def readings(self) -> Iterator[Reading]:
        yield Reading.of_time(self._start)
        for reading in heapq.merge(*map(self._of_topic, self._paths), key=attrgetter("received")):
            self.progress = (reading.received - self._start) / max(self._end - self._start, 1e-6)
            yield reading
        self._require_all_read()
        yield Reading.of_time(self._end)

    def _of_topic(self, key: tuple[str, int]) -> Iterator[Reading]:
        data, name = self._topics[key], f"{key[0]}[{key[1]}]"
        columns = list(data.values())
        flat = FlatMessage(list(data), lambda row, column: columns[column][row], is_numbered=False)
        fields = MessageFields(self._paths[key], self.angles, PX4_TYPES)
        for row, t in enumerate(np.maximum(data["timestamp"] / 1e6, self._start).tolist()):
            for _, values in self._read(fields, flat.of_row(row)):
                yield Reading(name, 0.0, t, values)
