"""Closed race tracks: straights joined by corners of several radii, between thin walls."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree

from ...core.geometry import Transform
from ...maps.clearance import Clearance
from ...maps.grid import FREE, OCCUPIED, Grid

SPACING = 0.1  # m between points of the centre line
WIDTH, WALL, RESOLUTION = 2.2, 0.15, 0.05  # m
RADII = (1.5, 2.0, 3.0, 4.0, 6.0)  # m
SIDE_CORRIDOR, CORNER_RADIUS = 10.0, 1.0  # m, of a block


@dataclass(frozen=True, eq=False)
class RaceTrack:
    centre: np.ndarray  # x + iy, SPACING apart, closed
    clearance: Clearance

    @property
    def grid(self) -> Grid:
        return self.clearance.grid

    def pose_at(self, index: int) -> Transform:
        here, ahead = self.centre[index % len(self.centre)], self.centre[(index + 1) % len(self.centre)]
        return Transform(float(here.real), float(here.imag), cmath.phase(ahead - here))


@lru_cache(maxsize=8)
def generate_track(
    seed: int, width: float = WIDTH, radii: tuple[float, ...] = RADII, sizes: tuple[float, float] = (6, 15)
) -> RaceTrack:
    """`sizes` are the least and the most metres from the middle to a corner."""
    random = np.random.default_rng(seed)
    while True:
        count = int(random.integers(8, 12))
        bearings = (np.arange(count) + random.uniform(-0.25, 0.25, count)) * math.tau / count
        corners = random.uniform(*sizes, count) * (1.4 * np.cos(bearings) + 1j * np.sin(bearings))
        centre = _round_corners(corners[:: random.choice([1, -1])], random.choice(radii, count), radii[0])
        if centre is not None and _keeps_apart(centre, width):
            return RaceTrack(centre, Clearance(_walls(centre, width)))


@lru_cache(maxsize=8)
def generate_block(seed: int, width: float) -> RaceTrack:
    """A lap round a block of rooms. At each corner both corridors also go straight on, into a dead end."""
    random = np.random.default_rng(seed)
    length, depth = random.uniform((9, 6), (16, 9))
    corners = np.array([0, length, complex(length, depth), 1j * depth])[:: random.choice([1, -1])]
    corridors = []
    for start, end in zip(corners, np.roll(corners, -1)):
        more = (end - start) / abs(end - start) * SIDE_CORRIDOR
        corridors.append(np.linspace(start - more, end + more, round(abs(end - start + 2 * more) / SPACING)))
    centre = _round_corners(corners, np.full(len(corners), CORNER_RADIUS), CORNER_RADIUS)
    assert centre is not None
    return RaceTrack(centre, Clearance(_walls(np.concatenate(corridors), width)))


def _round_corners(corners: np.ndarray, radii: np.ndarray, least: float) -> np.ndarray | None:
    """The polygon with an arc in each corner; None if a corner has no room for the `least` radius."""
    arcs = []
    for before, corner, after, radius in zip(np.roll(corners, 1), corners, np.roll(corners, -1), radii):
        turn = cmath.phase((after - corner) / (corner - before))
        slope = abs(math.tan(turn / 2))
        radius = min(radius, 0.48 * min(abs(corner - before), abs(after - corner)) / slope)
        if radius < least:
            return None
        heading = (corner - before) / abs(corner - before)
        inward = 1j * heading * math.copysign(radius, turn)
        arcs.append(corner - heading * radius * slope + inward * (1 - np.exp(1j * np.linspace(0, turn, 40))))
    line = np.concatenate([*arcs, arcs[0][:1]])
    lengths = np.concatenate([[0], np.cumsum(np.abs(np.diff(line)))])
    return np.interp(np.linspace(0, lengths[-1], round(lengths[-1] / SPACING), endpoint=False), lengths, line)


def _tree(line: np.ndarray) -> cKDTree:
    return cKDTree(np.column_stack([line.real, line.imag]))


def _keeps_apart(centre: np.ndarray, width: float) -> bool:
    pairs = _tree(centre).query_pairs(width + 4 * WALL, output_type="ndarray")
    apart = np.abs(pairs[:, 0] - pairs[:, 1])
    return bool(np.minimum(apart, len(centre) - apart).max() * SPACING < 3 * width)


def _walls(centre: np.ndarray, width: float) -> Grid:
    left, bottom = math.floor(centre.real.min() - 3), math.floor(centre.imag.min() - 3)
    xs = np.arange(left + RESOLUTION / 2, centre.real.max() + 3, RESOLUTION)
    ys = np.arange(bottom + RESOLUTION / 2, centre.imag.max() + 3, RESOLUTION)
    distance, _ = _tree(centre).query(np.dstack(np.meshgrid(xs, ys)), distance_upper_bound=width / 2 + WALL)
    is_wall = (distance >= width / 2) & np.isfinite(distance)
    return Grid(np.where(is_wall, OCCUPIED, FREE).astype(np.int8), RESOLUTION, Transform(left, bottom))
