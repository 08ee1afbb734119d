"""Laps of a track that nobody has described. The line is the first place that the robot comes back to."""

from __future__ import annotations

import numpy as np

STEP = 0.4  # m between the places that are looked at
SAME_PLACE, LINE_WIDTH = 0.8, 2.5  # m
SAME_WAY = 0.9  # the cosine between two courses
SHORTEST_LAP, LONGEST_LAP = 6.0, 2000.0  # m


class Laps:
    """`crossings` are the times at which the line was crossed."""

    def __init__(self) -> None:
        self.crossings: list[float] = []
        self._trail: list[tuple[complex, complex, float]] = []  # place, course and time
        self._line: tuple[complex, complex] | None = None
        self._last: tuple[complex, float] | None = None
        self._metres = 0.0  # since the last crossing

    @property
    def times(self) -> list[float]:
        return [end - start for start, end in zip(self.crossings, self.crossings[1:])]

    def add(self, t: float, position: complex) -> None:
        before, then = self._last = self._last or (position, t)
        step = abs(position - before)
        if not step >= STEP:
            return
        self._last, self._metres, course = (position, t), self._metres + step, (position - before) / step
        if self._line is None:
            self._seek_line(position, course)
            self._trail.append((position, course, t))
            del self._trail[: -round(LONGEST_LAP / STEP)]
        if self._line and self._metres > SHORTEST_LAP:
            place, way = self._line
            old, new = (before - place) / way, (position - place) / way
            if old.real < 0 <= new.real and abs(new) < LINE_WIDTH:
                self.crossings.append(then + (t - then) * old.real / (old.real - new.real))
                self._metres = 0.0

    def _seek_line(self, position: complex, course: complex) -> None:
        earlier = self._trail[: -round(SHORTEST_LAP / STEP)]
        if earlier:
            places, courses, _ = np.array(earlier).T
            ahead = (places - position) / courses
            is_met = (np.abs(ahead) < SAME_PLACE) & (ahead.real > 0) & ((courses / course).real > SAME_WAY)
            if is_met.any():
                place, way, t = earlier[int(is_met.argmax())]
                self._line, self.crossings = (place, way), [t]
