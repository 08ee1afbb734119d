"""The figures that are counted on, and the rule by which they change: worse at once, better slowly."""

from __future__ import annotations

import copy
import math
from typing import Mapping

from ...settings.shield import ShieldSettings

# What is assumed of a car that has shown nothing, where the user has not set it.
CAUTIOUS = {"latency": 0.15, "braking": 3.5, "grip": 6.0}
# 1 where a higher value is the safer one to assume, -1 where a lower one is, and 0 where neither is.
WORSE = {
    "latency": 1,
    "braking": -1,
    "acceleration": 1,
    "grip": -1,
    "max_steering": -1,
    "steering_gain": 0,
    "steering_offset": 0,
    "understeer": 0,
    "traction": 0,
    "slip": 1,
}
# The floor may have changed since, so only this share of remembered brakes and grip is counted on at first.
RECALLED = {"braking": 0.6, "grip": 0.8}
# By more than this, no sighting of the same car on the same floor is worse than what was counted on at first.
ANOTHER_CAR = {"latency": 0.05, "braking": 0.5, "acceleration": 2.5, "grip": 1.0, "steering_gain": 0.2}
MOST_GRIP = 14.0  # m/s^2 that may be learned, where the user has set none
# The share of an improvement that each sighting earns: over a guess, and once the car has fallen short.
GUESS_RATE, TRUST_RATE = 0.7, 0.3
_LIMITS = {name: option.limits for name, option in ShieldSettings.options().items() if option.limits}


class Belief:
    def __init__(
        self, settings: ShieldSettings, given: frozenset[str], remembered: Mapping[str, float]
    ) -> None:
        self.values: dict[str, float] = {name: getattr(settings, name) for name in WORSE}
        self._best = {name: value for name, value in self.values.items() if WORSE[name]}
        if "acceleration" not in given:
            del self._best["acceleration"]  # its default is the worst case, not the best
        self._best["max_steering"] = settings.widest_steering
        self._locks = 0.0, 0.0  # rad of steering that the car has followed, to the right and to the left
        if "grip" not in given:
            self._best["grip"] = MOST_GRIP
        self.values.update({name: value for name, value in CAUTIOUS.items() if name not in given})
        self.shown: frozenset[str] = frozenset()  # the figures that the car has been taken to the end of
        self._fell_short: frozenset[str] = frozenset()
        self._remembered, self._untaught = remembered, dict(self.values)
        for name, value in remembered.items():
            if name not in given:
                self._set(name, value)
            if name in RECALLED and name not in given:
                self._set(name, max(RECALLED[name] * self[name], min(self[name], self._untaught[name])))
        self._start, self._given = dict(self.values), given

    def to_remember(self) -> dict[str, float]:
        """What this run has changed, and the rest as it was remembered. The user's own figures stay out."""
        figures = dict(self._remembered)
        for name, value in self.values.items():
            is_unproved = name in RECALLED and self._start[name] <= value <= figures.get(name, 0.0)
            if (
                name not in self._given
                and value != self._start[name]
                and (name in self.shown or not is_unproved)
            ):
                figures[name] = value
        return figures

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    def copy(self) -> Belief:
        twin = copy.copy(self)
        twin.values = dict(self.values)
        return twin

    def no_worse_than(self, name: str, value: float) -> None:
        """The car has done this well, and may be able to do better."""
        if (value - self[name]) * WORSE[name] < 0:
            rate = TRUST_RATE if name in self._fell_short else GUESS_RATE
            self._set(name, self[name] + rate * (value - self[name]))

    def has_steered(self, lock: float) -> None:
        """A servo may stop sooner on one side, so only what both have shown counts."""
        right, left = (max(each, self["max_steering"]) for each in self._locks)
        right, left = (
            each + TRUST_RATE * max(side * lock - each, 0.0) for side, each in ((-1, right), (1, left))
        )
        self._locks = right, left
        self._set("max_steering", min(right, left))

    def no_better_than(self, name: str, value: float) -> None:
        if (value - self[name]) * WORSE[name] > 0:
            self._fell_short |= {name}
            self._locks = (0.0, 0.0) if name == "max_steering" else self._locks
            self._compare(name, value)
            self._set(name, value)

    def measured(self, name: str, value: float, error: float = 0.0) -> None:
        """The car has shown the figure itself, to within `error`."""
        self.shown |= {name}
        worse = WORSE[name]
        if not worse:
            self._compare(name, value)
            self._set(name, value)
        elif (value - self[name]) * worse > error:
            self.no_better_than(name, value)
        else:
            self.no_worse_than(name, value + worse * error)

    def _compare(self, name: str, value: float) -> None:
        """If this is not the remembered car, all that has only been remembered is dropped."""
        if name in self._remembered and abs(value - self._start[name]) > ANOTHER_CAR.get(name, math.inf):
            recalled = {each for each in self._remembered if self[each] == self._start[each]}
            self.values.update({each: self._untaught[each] for each in recalled - self.shown - {name}})
            self._remembered = {each: self._untaught[each] for each in self._remembered}
            self._start = self._untaught

    def _set(self, name: str, value: float) -> None:
        best = self._best.get(name, value)
        lowest, highest = _LIMITS[name]
        value = best if (value - best) * WORSE[name] < 0 else value
        self.values[name] = float(max(lowest, min(value, highest)))
