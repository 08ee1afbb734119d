"""Cuts a scan where it jumps, and picks out the pieces that are small enough to be an object."""

from __future__ import annotations

from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...kernel import compiled
from .scan_view import View

BREAK_GAP = 0.09  # m between neighbouring returns, plus
BREAK_SPACINGS = 2.5  # this many times the beams' spacing at that range
MAX_SIZE = 0.9  # m
MAX_RANGE = 12.0  # m
MAX_SEGMENTS = 64  # the nearest are kept, which bounds the cost of clutter
HIDING_BEAMS = 2  # a nearer return within this many beams of a segment's end may hide more of it


class Segment(NamedTuple):
    beams: np.ndarray
    centroid: complex
    distance: float
    # An end is hidden beside something nearer, or at the edge of the field of view.
    is_start_hidden: bool
    is_end_hidden: bool


class Parts(NamedTuple):
    segments: list[Segment]
    loose: np.ndarray  # the beams of all that is small enough for an object


def cut(view: View) -> Parts:
    rows, loose = _cuts(view.points, view.ranges, view.origin, view.increment, view.is_full_circle)
    nearest = sorted(rows, key=itemgetter(2))[:MAX_SEGMENTS] if len(rows) > MAX_SEGMENTS else rows
    return Parts([*map(Segment._make, nearest)], loose)


@compiled
def _cuts(
    points: np.ndarray, ranges: np.ndarray, origin: complex, increment: float, is_full_circle: bool
) -> tuple[list[tuple[Any, ...]], np.ndarray]:
    """A lone return is a segment only if nothing hides it: grazed walls break up into such returns."""
    beams, beam_count = (ranges > 0).nonzero()[0], len(ranges)
    if len(beams) < 2:
        return [], beams
    points, ranges = points[beams], ranges[beams]
    is_start = np.abs(points - np.roll(points, 1)) > BREAK_GAP + BREAK_SPACINGS * increment * ranges
    if not is_full_circle or not is_start.any():
        is_start[0] = True
    starts = is_start.nonzero()[0]
    if starts[0]:  # a segment lies across the seam of the sweep
        order = np.arange(starts[0] - len(beams), starts[0])
        beams, points, ranges, starts = beams[order], points[order], ranges[order], starts - starts[0]
    stops = np.concatenate((starts[1:], (len(beams),)))
    counts = stops - starts
    first, last = points[starts], points[stops - 1]
    centroids = np.add.reduceat(points, starts) / counts
    distances = np.abs(centroids - origin)
    is_small = np.abs(first - centroids) + np.abs(last - centroids) < MAX_SIZE
    is_loose = is_small.repeat(counts)

    # At each cut the farther side may go on behind the nearer.
    is_adjacent = (beams[starts] - beams[starts - 1]) % beam_count <= HIDING_BEAMS
    is_farther = ranges[starts] > ranges[starts - 1]
    start_hidden, hides_previous = is_adjacent & is_farther, is_adjacent & ~is_farther
    if not is_full_circle:
        start_hidden[0], hides_previous[0] = beams[0] == 0, beams[-1] == beam_count - 1
    end_hidden = np.concatenate((hides_previous[1:], hides_previous[:1]))

    kept = (is_small & (distances < MAX_RANGE) & ((counts > 1) | ~(start_hidden | end_hidden))).nonzero()[0]
    columns = [
        each[kept].tolist() for each in (starts, stops, centroids, distances, start_hidden, end_hidden)
    ]
    return [(beams[start:stop], *rest) for start, stop, *rest in zip(*columns)], beams[is_loose]
