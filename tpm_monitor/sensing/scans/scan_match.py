"""The motion that lays one scan's walls on another's, and the directions in which they can show any."""

from __future__ import annotations

import cmath
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from ...core.geometry import Transform
from ...kernel import compiled

SMALLEST_WALL = 0.75  # m from end to end; anything shorter may be a car or a person
GAP, GAP_SPACINGS = 0.07, 5.0  # m, and beam spacings, between two returns at which a surface ends
TANGENT = 0.1  # m to either side of a return, over which its wall's direction is taken
NOISE, NOISE_ANGLE = 0.025, 0.004  # m and rad by which a return may be off its wall
CLIPPED = 0.15  # m of noise on a range that a simulator has cut off
SAMPLES = 40  # of the walls that face along the robot, and as many of the others
FACING = 0.6  # the cosine between a wall's normal and a direction, from which it shows motion that way
ALIKE = 0.8  # the cosine between the normals of two sightings of one wall
WIDTHS = (6.0, 3.0, 1.5, 1.0)  # times the noise, within which returns pull, step by step
FIRST_GUESS_LEAD = 2.0  # returns by which another guess must fit better
GUESS_WEIGHT = 0.2  # in returns; keeps the guess in what the walls leave open
FEWEST_MATCHES, FEWEST_FACING = 12, 4.0  # returns in all, and those that hold one direction
LEAST_AGREEMENT = 0.6  # share of the returns that must fit


class Beams(Protocol):
    """One scan, with NaN for no return."""

    @property
    def origin(self) -> complex: ...
    @property
    def first_bearing(self) -> float: ...
    @property
    def spacing(self) -> float: ...
    @property
    def ranges(self) -> np.ndarray: ...
    @property
    def points(self) -> np.ndarray: ...


class Walls:
    """The returns of one scan that lie on long, straight surfaces, in the robot's frame at that time."""

    def __init__(self, returns: Beams, pose: Transform, furthest: float = 0.0) -> None:
        """`furthest` is the lidar's longest range so far.

        Simulators write that for no return, which draws a wall that travels with the robot.
        """
        spacing = returns.spacing
        self.furthest, by_beam, self.some, self.noise = _find_walls(
            returns.points, returns.ranges, furthest, spacing, pose
        )
        to_beams = -cmath.rect(1, pose.yaw - returns.first_bearing + spacing / 2)
        self.layout = by_beam, pose.inverse().place_point(returns.origin), to_beams, spacing

    def would_show(self, motion: Transform) -> bool:
        """Whether enough of the walls face the way in which this motion shifts them."""
        points, normals = self.some.reshape(-1, 2).T
        shifts = motion.place(points) - points
        is_facing = np.abs((shifts * normals.conj()).real) > FACING * np.abs(shifts)
        return bool(np.count_nonzero(is_facing) >= FEWEST_FACING)


class Match(NamedTuple):
    motion: Transform  # the robot's later pose, in the frame of its earlier one
    normals: np.ndarray  # of the walls that were found in both scans
    fits: np.ndarray  # which of them the motion lays on each other
    play: tuple[float, ...]  # one over the returns that hold it: for x, between x and y, for y and for yaw

    @property
    def agrees(self) -> bool:
        """Whether the two scans fit each other."""
        return bool(np.count_nonzero(self.fits) >= max(FEWEST_MATCHES, LEAST_AGREEMENT * len(self.fits)))

    def shows(self, direction: complex) -> bool:
        """Whether a shift this way would have been seen. Along a corridor, straight or bent, it would not."""
        facing, fitting = _count_facing(self.normals, self.fits, direction)
        (xx, xy, yy, _), x, y = self.play, direction.real, direction.imag
        is_held = (xx * x * x + 2 * xy * x * y + yy * y * y) * FEWEST_FACING < 1
        return is_held and fitting >= max(FEWEST_FACING, LEAST_AGREEMENT * facing)

    @property
    def shows_turn(self) -> bool:
        return self.play[-1] * FEWEST_FACING < 1


def match(earlier: Walls, later: Walls, guesses: list[Transform]) -> Match | None:
    """None if the scans share too few walls."""
    if len(later.noise) < FEWEST_MATCHES:
        return None
    motion, normals, fits, play = _lay_walls(*earlier.layout, later.some, later.noise, [*chain(*guesses)])
    return Match(Transform(*motion), normals, fits, play) if len(fits) >= FEWEST_MATCHES else None


@compiled
def _find_walls(
    points: np.ndarray, ranges: np.ndarray, furthest: float, spacing: float, pose: Transform
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The longest range; place and normal in turn, for each beam and then for a sample; and its noise."""
    # One more entry than beams answers for all that is out of view.
    furthest, by_beam = np.fmax.reduce(ranges, initial=furthest), np.zeros((len(ranges) + 1, 2), complex)
    with np.errstate(invalid="ignore"):
        beams = np.flatnonzero(ranges < furthest - CLIPPED)
    points, ranges = pose.inverse().place(points[beams]), ranges[beams]
    index, reach = np.arange(len(beams)), np.ceil(TANGENT / (ranges * spacing)).astype(int)
    before, after = points.take(index - reach, mode="clip"), points.take(index + reach, mode="clip")
    normals = (after - before) * 1j / (np.abs(after - before) + 1e-12)
    noise = NOISE + NOISE_ANGLE * ranges
    is_wall = np.abs(((before - points) * normals.conj()).real) < noise
    is_wall &= (index >= reach) & (index + reach < len(beams))
    is_wall &= _extents(points, GAP + GAP_SPACINGS * spacing * ranges) > SMALLEST_WALL
    by_beam[beams[is_wall]] = np.column_stack([points, normals])[is_wall]
    is_facing = np.abs(normals.real) > FACING
    some = np.concatenate([_some(is_wall & is_facing), _some(is_wall & ~is_facing)])
    return furthest, by_beam.ravel(), by_beam[beams[some]].ravel(), noise[some]


@compiled
def _lay_walls(
    by_beam: np.ndarray,
    origin: complex,
    to_beams: complex,
    spacing: float,
    some: np.ndarray,
    noise: np.ndarray,
    guesses: list[float],
) -> tuple[tuple[float, ...], np.ndarray, np.ndarray, tuple[float, ...]]:
    """The fields of a `Match`, by robust Gauss-Newton steps from the best of the guesses."""

    def off_walls(points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each point is off the wall at its bearing, and that wall's normal, or else zero."""
        beams = (np.angle((points - origin) * to_beams) + np.pi) / spacing
        places, own = by_beam.reshape(-1, 2).T.take(beams.astype(int), axis=1, mode="clip")
        own = own * ((own * normals.conj()).real > ALIKE)
        return ((points - places) * own.conj()).real, own

    (points, faces), starts = some.reshape(-1, 2).T, np.reshape(guesses, (-1, 3))
    xs, ys, yaws = starts.T[:, :, None]
    turns = np.exp(1j * yaws)
    scores = _weights(*off_walls(points * turns + xs + 1j * ys, faces * turns), WIDTHS[1] * noise).sum(axis=1)
    scores[0] += FIRST_GUESS_LEAD
    pose = guess = starts[scores.argmax()]
    for width in WIDTHS:
        arms, own = points * cmath.rect(1, pose[2]), faces * cmath.rect(1, pose[2])
        offsets, normals = off_walls(arms + complex(*pose[:2]), own)
        rows = _rows(arms, normals)
        weighted = rows * _weights(offsets, normals, width * noise)
        pose = pose - np.linalg.solve(weighted.dot(rows.T) + GUESS_WEIGHT * np.eye(3), weighted.dot(offsets))
    # One factor from each scan, so that the noise in their normals does not pass for features.
    firmness = weighted.dot(_rows(arms, own).T)
    strengths, axes = np.linalg.eigh((firmness + firmness.T) / 2)
    held, play = axes[:, strengths > FEWEST_FACING], (axes / np.maximum(strengths, GUESS_WEIGHT)).dot(axes.T)
    motion, is_found = guess + held.dot((pose - guess).dot(held)), normals != 0
    fits = np.abs(offsets) < 1.5 * noise
    return tuple(motion.tolist()), normals[is_found], fits[is_found], tuple(map(play.item, (0, 1, 4, 8)))


@compiled
def _count_facing(normals: np.ndarray, fits: np.ndarray, direction: complex) -> tuple[int, int]:
    """The walls that face this way, and those of them that fit."""
    fits = fits[np.abs((normals * direction.conjugate()).real) > FACING]
    return len(fits), int(np.count_nonzero(fits))


def _rows(arms: np.ndarray, normals: np.ndarray) -> np.ndarray:
    return np.array((normals.real, normals.imag, (normals * arms.conj()).imag))


def _weights(offsets: np.ndarray, normals: np.ndarray, widths: np.ndarray) -> np.ndarray:
    return (normals != 0) / (1 + (offsets / widths) ** 2)


def _extents(points: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """For each point, the diagonal of the box round its surface."""
    is_first = np.ones(len(points), bool)
    is_first[1:] = np.abs(np.diff(points)) > gaps[1:]
    both, firsts = np.array((points.real, points.imag)), np.flatnonzero(is_first)
    if not len(firsts):
        return np.empty(0)
    sides = np.maximum.reduceat(both, firsts, axis=1) - np.minimum.reduceat(both, firsts, axis=1)
    return np.hypot(*sides)[is_first.cumsum() - 1]


def _some(mask: np.ndarray) -> np.ndarray:
    indices = np.flatnonzero(mask)
    return indices[:: len(indices) // SAMPLES + 1]
