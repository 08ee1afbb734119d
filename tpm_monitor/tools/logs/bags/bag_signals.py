"""The signals of a bag."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, Callable, Iterator

from ....core.rules import Rules
from ....core.rules.field_path import Step, readings_of
from ....core.rules.message_fields import MessageFields
from ....core.wrong_names import no_such
from ....errors import TpmError
from ..signal_log import Reading, SignalLog
from .definitions import decoder
from .records import Channel
from .storage import Storage


class BagSignals(SignalLog):
    def __init__(self, path: Path, rules: Rules) -> None:
        super().__init__(path, rules)
        self._storage = Storage(path, self._warnings.add)
        topics = {_absolute(channel.topic) for channel in self._storage.channels()}
        self._paths: dict[str, dict[str, tuple[Step, ...]]] = defaultdict(dict)  # by topic and signal
        for signal, source in rules.signals.items():
            try:
                paths = readings_of(source)
            except TpmError as error:
                raise self._lacks(signal, error) from None
            found = next((each for each in paths if _absolute(each.topic) in topics), None)
            if not found:
                raise self._lacks(signal, no_such("topic", paths[0].topic, sorted(topics)))
            self._paths[_absolute(found.topic)][signal] = found.steps

    def readings(self) -> Iterator[Reading]:
        readers: dict[Channel, tuple[Callable[[bytes], Any], MessageFields]] = {}
        has_begun, end = False, 0.0
        for record, progress in self._storage.records(lambda channel: True):
            channel, received, self.progress = record.channel, record.received_ns / 1e9, progress
            paths = self._paths.get(_absolute(channel.topic))
            # The other topics tell how long the recording ran. Time is zero until a simulated clock starts.
            if not paths and received and not has_begun:
                yield Reading.of_time(received)
            has_begun, end = has_begun or bool(received), received
            if not paths:
                continue
            decode, fields = readers.get(channel) or readers.setdefault(channel, self._reader(channel))
            message = decode(record.data)
            if message is None:
                self._warnings.add(f"{channel.topic} has messages that are damaged, or of another definition")
                yield Reading(channel.topic, 0.0, received, dict.fromkeys(paths, math.nan))
                continue
            for stamp, values in self._read(fields, message):
                end = 0.0
                yield Reading(channel.topic, stamp, received, values)
        self._require_all_read()
        if end:
            yield Reading.of_time(end)

    def _reader(self, channel: Channel) -> tuple[Callable[[bytes], Any], MessageFields]:
        paths = self._paths[_absolute(channel.topic)]
        try:
            return decoder(channel), MessageFields(paths, self.angles, channel.message_type)
        except TpmError as error:
            raise self._lacks(next(iter(paths)), error) from None


def _absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")
