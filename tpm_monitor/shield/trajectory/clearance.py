"""How much room a trajectory has to spare: among standing points, beside another car, and on seen floor.

A slack is the least of the room less what is needed, up to `sight`. It comes with the first place at which
that is negative, or with zero if there is none. With no `sight` the search ends at that place.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...kernel import compiled
from ...sensing.objects.traffic import separation
from .shapes import PLACE, Body, Floor, Layer, Margin, Mover, View

FURTHEST = 1e9  # m; a point beyond it is none
ROUGH_CELL = 0.125  # m; a search looks at one point in each such square, and from its corners
SPARE_SLOPE = 0.15  # m of spare room that the robot can gain for each m ahead
NOTICED_AFTER = 0.05  # s of hard braking that another car's estimated speed may not show yet
BETWEEN = np.linspace(0, 1, 5)[:, None]  # places that are tried, from braking hard to keeping on
AFTERWARDS = np.arange(1, 8) / 7  # shares of the time for which a trajectory lingers


class Index:
    def __init__(self, points: bytes) -> None:
        given = np.frombuffer(points, complex)
        with np.errstate(invalid="ignore"):
            self.points = given[(np.abs(given.real) < FURTHEST) & (np.abs(given.imag) < FURTHEST)]

    @cached_property
    def _thinned(self) -> cKDTree:
        cells = np.floor(self.points.view(float) / ROUGH_CELL).view(complex)
        return cKDTree(self.points[np.unique(cells, return_index=True)[1]].view(float).reshape(-1, 2))

    def rough_distance(self, places: np.ndarray, sight: float) -> np.ndarray:
        """Interpolated between the corners of each place's cell."""
        if not len(self.points):
            return np.full(places.shape, sight)
        cells = np.stack([places.real, places.imag], -1)[..., None, :] / ROUGH_CELL
        corners = np.floor(cells) + [(0, 0), (1, 0), (0, 1), (1, 1)]
        distances, _ = self._thinned.query(corners * ROUGH_CELL)
        return np.minimum((distances * (1 - np.abs(corners - cells)).prod(axis=-1)).sum(axis=-1), sight)


@compiled
def index(points: bytes) -> Index:
    """For x + iy."""
    return Index(points)


def needed(places: np.ndarray, margin: Margin) -> np.ndarray:
    """The gap, or what the robot has now if that is less. Further ahead, also the model's doubt."""
    metres, speeds = places["metres"], places["speed"]
    more = np.minimum(margin.doubt * metres, margin.most_doubt)
    more += np.minimum(SPARE_SLOPE * metres, margin.spare) * np.minimum(speeds / (speeds[0] + 1e-9), 1.0)
    return np.minimum(margin.gap + more, np.maximum(margin.kept, margin.least + more))


@compiled
def layer_slack(
    trajectory: bytes, body: Body, margin: Margin, sight: float, layer: Layer
) -> tuple[float, int]:
    places = np.frombuffer(trajectory, PLACE)
    needs = (needed(places, margin) + layer.radius)[1:]
    centres, backs, points = places["centre"][1:], places["heading"][1:].conj(), layer.centres.points
    reach = abs(body.corner) + body.radius + max(needs.max(initial=0.0) + sight, 0.0)
    points = points[np.abs(points - places["centre"][0]) <= places["metres"][-1] + reach]
    gaps = body.gaps((points - centres[:, None]) * backs[:, None])
    return _slack(gaps.min(axis=1, initial=math.inf) - needs, places, sight)


@compiled
def mover_slack(
    trajectory: bytes, body: Body, margin: Margin, sight: float, mover: Mover, grace: float
) -> tuple[float, int]:
    """For `grace` seconds the other car is taken not to brake. It has moved on before any overrun."""
    places = np.frombuffer(trajectory, PLACE)
    places = places[: max(int(places["t"].argmax()), 1) + 1]
    if len(places) < 2:
        return sight, 0
    corner, (before, end) = body.outer_corner, places[-2:]
    rooms = mover_room(mover, corner, places["centre"], places["heading"], places["t"], grace)
    if mover.lingering:
        later = mover.lingering * AFTERWARDS
        way = end["centre"] - before["centre"]
        centres = end["centre"] + way / (abs(way) + 1e-9) * end["speed"] * later
        rooms[-1] = min(rooms[-1], mover_room(mover, corner, centres, end["heading"], end["t"] + later).min())
    return _slack((rooms - needed(places, margin))[1:], places, sight)


def mover_room(
    mover: Mover,
    corner: complex,
    centres: np.ndarray,
    headings: np.ndarray,
    t: np.ndarray,
    grace: float = 0.0,
) -> np.ndarray:
    seconds = np.maximum(t + mover.age, 0.0)
    calm, slower = np.minimum(seconds, grace), max(mover.speed - mover.hardest * NOTICED_AFTER, 0.0)
    shortest = _way(mover.speed, mover.acceleration, calm) + _way(slower, -mover.hardest, seconds - calm)
    longest = _way(mover.speed, max(mover.acceleration, 0.0), seconds)
    metres = shortest + (BETWEEN[:1] if mover.gives_way else BETWEEN) * (longest - shortest)
    half_turns = np.exp(0.5j * mover.curvature * metres)
    chords = 2 / mover.curvature * half_turns.imag if abs(mover.curvature) > 1e-9 else metres
    offsets, backs = mover.centre + mover.course * chords * half_turns - centres, np.conj(headings)
    return separation(corner, mover.corner, offsets * backs, mover.heading * half_turns**2 * backs).min(
        axis=0
    )


def _way(speed: float, acceleration: float, seconds: np.ndarray) -> np.ndarray:
    seconds = np.minimum(seconds, speed / -acceleration) if acceleration < 0 else seconds
    return seconds * (speed + acceleration / 2 * seconds)


def _slack(slacks: np.ndarray, places: np.ndarray, sight: float) -> tuple[float, int]:
    if not math.isfinite(places["metres"][-1] + places["heading"][-1].real):
        return -math.inf, len(places) - 1
    breaches = np.flatnonzero(slacks < 0)
    first = int(breaches[0]) + 1 if len(breaches) else 0
    return float(slacks[first - 1] if first and not sight else slacks.min(initial=sight)), first


@compiled
def first_unseen(
    trajectory: bytes, body: Body, crawl: float, views: Sequence[View], floor: Floor | None
) -> int:
    """The first place above `crawl` whose leading edge is all unknown, or zero. A narrow shadow is none."""
    places = np.frombuffer(trajectory, PLACE).tolist()
    for row, ((before, *_), (centre, heading, _, speed, *_)) in enumerate(zip(places, places[1:]), 1):
        if speed > crawl and abs(centre - before) > 1e-9:
            course = (centre - before) / abs(centre - before)
            own = course * heading.conjugate()
            half = body.radius + min(body.corner.real, body.corner.imag)
            depth = body.radius + abs(own.real) * body.corner.real + abs(own.imag) * body.corner.imag
            edge = (centre + course * complex(depth, side * half) for side in (0, 1, -1))
            if not any(_is_mapped(floor, at) or any(_is_seen(view, at) for view in views) for at in edge):
                return row
    return 0


def _is_mapped(floor: Floor | None, place: complex) -> bool:
    if floor is None or not abs(place - floor.lidar) <= floor.reach:
        return False
    cell, width = floor.shift + place * floor.turn, math.ceil(floor.columns / 8)
    if not (0 <= cell.real < floor.columns and 0 <= cell.imag < len(floor.blocked) // width):
        return False
    byte, bit = divmod(int(cell.real), 8)
    return not floor.blocked[int(cell.imag) * width + byte] >> (7 - bit) & 1


def _is_seen(view: View, place: complex) -> bool:
    arm, ranges = place - view.origin, memoryview(view.ranges).cast("d")
    beam = (math.atan2(arm.imag, arm.real) - view.first + view.spacing / 2) % math.tau / view.spacing
    return beam < len(ranges) and abs(arm) <= ranges[int(beam)]
