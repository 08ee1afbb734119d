"""The driven line of one lap, and its corners."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree

STEP, SMOOTHING = 0.2, 0.5  # m
SHORTEST, LONGEST = 3.0, 2000.0  # m
MOVING = 0.2  # m/s
GENTLEST, SHARE_OF_SHARPEST = 0.04, 0.25  # 1/m, and share of the lap's sharp bends, from which it is a corner
LEAST_TURN = 0.4  # rad
BESIDE = 1.5  # m from the line within which a pose is on it


class Line(NamedTuple):
    """One entry for each `step` metres."""

    places: np.ndarray
    courses: np.ndarray  # rad
    curvatures: np.ndarray
    speeds: np.ndarray  # as driven
    step: float
    is_closed: bool

    def indices(self, rows: Any) -> np.ndarray:
        """Of the entry that each row is at; -1 where it is off the line."""
        places = rows.x + 1j * rows.y
        ways = np.gradient(places) if len(places) > 1 else places * 0
        # The course tells apart the two sides of a hairpin.
        own, theirs = np.exp(1j * self.courses), ways / np.maximum(np.abs(ways), 1e-9)
        tree = cKDTree(np.column_stack([self.places.real, self.places.imag, own.real, own.imag]))
        gaps, found = tree.query(np.column_stack([places.real, places.imag, theirs.real, theirs.imag]))
        return np.where(gaps < BESIDE, found, -1)


def line_of(rows: Any, is_closed: bool) -> Line | None:
    """None if the rows cover too little ground, or too much."""
    with np.errstate(invalid="ignore"):
        rows = rows[rows.speed > MOVING]
    places = rows.x + 1j * rows.y
    # By the speed, since noise makes the way from pose to pose longer.
    metres = np.cumsum(rows.speed * np.minimum(np.diff(rows.time, prepend=rows.time[:1]), 0.25))
    if len(rows) < 4 or not SHORTEST < metres[-1] < LONGEST:
        return None
    mode, length = (
        ("wrap", metres[-1] + abs(places[0] - places[-1])) if is_closed else ("nearest", metres[-1])
    )
    along, period = np.arange(0, length, STEP), length if is_closed else None
    even = np.interp(along, metres, places, period=period)
    trend = 0 if is_closed else np.linspace(even[0], even[-1], len(even))  # or its ends would draw in
    even = (
        gaussian_filter1d((even - trend).real, SMOOTHING / STEP, mode=mode)
        + trend
        + 1j * gaussian_filter1d((even - trend).imag, SMOOTHING / STEP, mode=mode)
    )
    ways = (np.roll(even, -1) - np.roll(even, 1)) / 2 if is_closed else np.gradient(even)
    turns = np.angle(np.roll(ways, -1) * np.roll(ways, 1).conj()) / 2
    turns[[0, -1]] *= is_closed
    step = float(np.abs(ways).mean())
    speeds = np.interp(along, metres, rows.speed, period=period)
    curvatures, speeds = (
        gaussian_filter1d(each, SMOOTHING / STEP, mode=mode) for each in (turns / step, speeds)
    )
    return Line(even, np.angle(ways), curvatures, speeds, step, is_closed)


def corners_of(line: Line) -> list[np.ndarray]:
    """The entries of each, in the order in which they are driven."""
    sharp = max(GENTLEST, SHARE_OF_SHARPEST * np.percentile(np.abs(line.curvatures), 95))
    sides = np.sign(line.curvatures) * (np.abs(line.curvatures) > sharp)
    stretches = np.split(np.arange(len(sides)), np.flatnonzero(np.diff(sides)) + 1)
    if line.is_closed and len(stretches) > 1 and sides[0] == sides[-1]:
        stretches[0] = np.append(stretches.pop(), stretches[0])
    return [
        each
        for each in stretches
        if sides[each[0]] and abs(line.curvatures[each].sum()) * line.step > LEAST_TURN
    ]
