"""The F1TENTH car's lidar, with a real one's flaws. It sees walls, boxes and other cars."""

from __future__ import annotations

import cmath
import math
from functools import lru_cache
from typing import Sequence

import numpy as np
from scipy import ndimage

from ...core.geometry import Transform
from ...core.scan import Scan
from ...maps.clearance import blocked_cells
from ...maps.grid import Grid
from .bodies import Body

BEAMS, FIELD, RATE = 1081, math.radians(270), 40  # count, rad, Hz
MOUNT = Transform(0.275, 0.0, 0.0)  # from the car's middle
ANGLE_MIN, INCREMENT = -FIELD / 2, FIELD / (BEAMS - 1)
DIRECTIONS = np.exp(1j * (ANGLE_MIN + INCREMENT * np.arange(BEAMS)))
REACH = 20.0  # m
RANGE_NOISE = 0.015  # m
DROPOUTS = 0.02  # share of beams with no return
STRAYS = 0.1  # share of scans with one return from nothing
STRAY_RANGES = (0.03, 3.0)  # m


class Laser:
    """For a car that stays on the floor that is connected to `start`."""

    def __init__(self, grid: Grid, start: Transform, seed: int = 0) -> None:
        x, y, _ = grid.origin.inverse().compose(start)
        floor = _floors(grid)[int(y / grid.resolution), int(x / grid.resolution)]
        self._walls = _wall_faces(grid, int(floor))
        self._random = np.random.default_rng([seed, BEAMS])

    def ranges(self, pose: Transform, bodies: Sequence[Body] = ()) -> np.ndarray:
        """The true metres along each beam, for the car's `pose`; infinite beyond the reach."""
        faces = np.concatenate([self._walls, *map(_body_faces, bodies)], axis=1) if bodies else self._walls
        return _cast(faces, pose.compose(MOUNT))

    def scan(self, pose: Transform, bodies: Sequence[Body] = ()) -> Scan:
        random = self._random
        ranges = np.abs(self.ranges(pose, bodies) + RANGE_NOISE * random.standard_normal(BEAMS))
        ranges[random.random(BEAMS) < DROPOUTS] = math.inf
        if random.random() < STRAYS:
            beam = random.integers(BEAMS)
            ranges[beam] = min(ranges[beam], math.exp(random.uniform(*np.log(STRAY_RANGES))))
        return Scan(ranges.astype(np.float32), ANGLE_MIN, INCREMENT, 0.0, REACH)


def _body_faces(body: Body) -> np.ndarray:
    corners = body.corners()
    return np.array([corners[1:] + corners[:1], corners])


@lru_cache(maxsize=8)
def _floors(grid: Grid) -> np.ndarray:
    """A number for each connected piece of free floor."""
    return ndimage.label(~blocked_cells(grid))[0]


@lru_cache(maxsize=8)
def _wall_faces(grid: Grid, floor: int) -> np.ndarray:
    """(2, k) starts and ends, x + iy, of the runs of cell edges round a floor, which is on their left."""
    is_floor = np.pad(_floors(grid) == floor, 1).astype(np.int8)
    level = _edge_runs(is_floor)
    upright = 1j * _edge_runs(is_floor.T).conj()[::-1]  # mirrored back, which also swaps left and right
    cell = cmath.rect(grid.resolution, grid.origin.yaw)
    return np.concatenate([level, upright], axis=1) * cell + complex(grid.origin.x, grid.origin.y)


def _edge_runs(is_floor: np.ndarray) -> np.ndarray:
    """The faces along the rows of a padded grid, in cells."""
    faces = []
    for side in (1, -1):  # the floor is above, or below
        changes = np.diff((np.diff(is_floor, axis=0) == side).astype(np.int8), axis=1)
        rows, lefts = np.nonzero(changes == 1)
        rights = np.nonzero(changes == -1)[1]
        faces.append(np.array([lefts + 1j * rows, rights + 1j * rows])[::side])
    return np.concatenate(faces, axis=1)


def _cast(faces: np.ndarray, lidar: Transform) -> np.ndarray:
    """Each face that is turned to the lidar is cut with just the beams between its ends."""
    faces = faces - complex(lidar.x, lidar.y)
    areas = (faces[0].conj() * faces[1]).imag
    facing = np.flatnonzero(areas > 0)
    faces, areas = faces.take(facing, axis=1) * cmath.rect(1, -lidar.yaw), areas[facing]
    firsts, ends = np.ceil((np.angle(faces) - ANGLE_MIN) / INCREMENT).clip(0, BEAMS).astype(int)

    # A face across the blind sector behind has beams at both ends of the scan.
    behind = np.flatnonzero(ends < firsts)
    owners = np.concatenate([np.arange(len(areas)), behind])
    firsts, ends = np.concatenate([firsts, 0 * behind]), np.concatenate([ends, ends[behind]])
    ends[behind] = BEAMS

    counts = ends - firsts
    owners = owners.repeat(counts)
    beams = np.arange(len(owners)) + (ends - counts.cumsum()).repeat(counts)
    distances = areas[owners] / (DIRECTIONS[beams].conj() * (faces[1] - faces[0])[owners]).imag
    ranges = np.full(BEAMS, math.inf)
    np.minimum.at(ranges, beams, distances)
    ranges[ranges > REACH] = math.inf
    return ranges
