"""The values of a rule's signals side by side: first those measured last, then the predicted ones."""

from __future__ import annotations

import math
from functools import reduce
from typing import Any, NamedTuple, Sequence

import numpy as np

from ..core.rules import Forecast
from .signal_stream import AUTO_STEPS, SignalStream, Stream

SAME_CLOCK = 0.25  # s by which the stamps of two topics may disagree with the order of their arrival


class Place(NamedTuple):
    stream: Stream
    row: int


def aligned(places: Sequence[Place | None], forecast: Forecast) -> tuple[np.ndarray, float]:
    """A row for each place, and tau. A signal that has no place is unknown.

    Predictions run from the time of the newest sample, on the finest grid of the streams.
    """
    streams = [place.stream for place in places if place and isinstance(place.stream, SignalStream)]
    tau, count, ages = forecast.lookahead / AUTO_STEPS, AUTO_STEPS + 1, {}
    if streams:
        last = max(streams, key=lambda stream: stream.heard)
        finest = min(streams, key=lambda stream: stream.tau)
        tau, count = finest.tau, finest.rows.shape[-1]
        ages = {stream: _age(stream, last) for stream in streams}
    newest = reduce(np.minimum, ages.values(), 0.0)
    parts: list[Any] = []
    for place in places:
        if place and isinstance(place.stream, SignalStream):
            parts.append(place.stream.later(place.row, ages[place.stream] - newest, tau, count))
        else:
            parts.append(place.stream.rows[place.row, ..., :1] if place else np.array([math.nan]))
    rows = np.empty((len(parts), *max(part.shape[:-1] for part in parts), count))
    for row, part in zip(rows, parts):
        row[...] = part
    return rows, tau


def _age(stream: SignalStream, last: SignalStream) -> Any:
    if stream is last:
        return 0.0
    by_stamp, by_arrival = last.stamps - stream.stamps, last.arrivals - stream.arrivals
    return np.where(abs(by_stamp - by_arrival) < SAME_CLOCK, by_stamp, by_arrival)
