"""The motion that lays one scan's walls on another's, and the directions in which they can show any."""

from __future__ import annotations

import cmath
from typing import NamedTuple, Protocol

import numpy as np

from ...core.geometry import Transform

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
GUESS_WEIGHT = 0.2 * np.eye(3)  # in returns; keeps the guess in what the walls leave open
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
        self.furthest = np.fmax.reduce(returns.ranges, initial=furthest)
        with np.errstate(invalid="ignore"):
            back, beams = pose.inverse(), np.flatnonzero(returns.ranges < self.furthest - CLIPPED)
        points, ranges = back.place(returns.points[beams]), returns.ranges[beams]
        self._origin, self._spacing = back.place_point(returns.origin), returns.spacing
        self._to_beams = -cmath.rect(1, pose.yaw - returns.first_bearing + self._spacing / 2)

        index, reach = np.arange(len(beams)), np.ceil(TANGENT / (ranges * self._spacing)).astype(int)
        before, after = points.take(index - reach, mode="clip"), points.take(index + reach, mode="clip")
        normals = (after - before) * 1j / (np.abs(after - before) + 1e-12)
        noise = NOISE + NOISE_ANGLE * ranges
        is_wall = np.abs(((before - points) * normals.conj()).real) < noise
        is_wall &= (index >= reach) & (index + reach < len(beams))
        is_wall &= _extents(points, GAP + GAP_SPACINGS * self._spacing * ranges) > SMALLEST_WALL

        # One more entry than beams answers for all that is out of view.
        self._by_beam = np.zeros((2, len(returns.ranges) + 1), complex)
        self._by_beam[:, beams[is_wall]] = points[is_wall], normals[is_wall]
        is_facing = np.abs(normals.real) > FACING
        some = np.concatenate([_some(is_wall & is_facing), _some(is_wall & ~is_facing)])
        self.points, self.normals, self.noise = points[some], normals[some], noise[some]

    def offsets(self, points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each point is off the wall at its bearing, and that wall's normal, or else zero."""
        beams = (np.angle((points - self._origin) * self._to_beams) + np.pi) / self._spacing
        places, own = self._by_beam.take(beams.astype(int), axis=1, mode="clip")
        own = own * ((own * normals.conj()).real > ALIKE)
        return ((points - places) * own.conj()).real, own

    def would_show(self, motion: Transform) -> bool:
        """Whether enough of the walls face the way in which this motion shifts them."""
        shifts = motion.place(self.points) - self.points
        return bool(
            np.count_nonzero(np.abs((shifts * self.normals.conj()).real) > FACING * np.abs(shifts))
            >= FEWEST_FACING
        )


class Match(NamedTuple):
    motion: Transform  # the robot's later pose, in the frame of its earlier one
    normals: np.ndarray  # of the walls that were found in both scans
    fits: np.ndarray  # which of them the motion lays on each other
    strengths: np.ndarray  # by how many returns it is held
    axes: np.ndarray  # along each column of (x, y, yaw)

    @property
    def agrees(self) -> bool:
        """Whether the two scans fit each other."""
        return bool(np.count_nonzero(self.fits) >= max(FEWEST_MATCHES, LEAST_AGREEMENT * len(self.fits)))

    def shows(self, direction: complex) -> bool:
        """Whether a shift this way would have been seen. Along a corridor, straight or bent, it would not."""
        fits = self.fits[np.abs((self.normals * direction.conjugate()).real) > FACING]
        if np.count_nonzero(fits) < max(FEWEST_FACING, LEAST_AGREEMENT * len(fits)):
            return False
        return self._holds(np.array([direction.real, direction.imag, 0.0]))

    @property
    def shows_turn(self) -> bool:
        return self._holds(np.array([0.0, 0.0, 1.0]))

    def _holds(self, axis: np.ndarray) -> bool:
        play = axis.dot(self.axes) ** 2 / np.maximum(self.strengths, GUESS_WEIGHT[0, 0])
        return bool(play.sum() * FEWEST_FACING < 1)


def match(earlier: Walls, later: Walls, guesses: list[Transform]) -> Match | None:
    """Robust Gauss-Newton steps from the best of the guesses. None if the scans share too few walls."""
    if len(later.points) < FEWEST_MATCHES:
        return None
    xs, ys, yaws = np.array(guesses).T[:, :, None]
    turns = np.exp(1j * yaws)
    offsets, normals = earlier.offsets(later.points * turns + xs + 1j * ys, later.normals * turns)
    scores = _weights(offsets, normals, WIDTHS[1] * later.noise).sum(axis=1)
    scores[0] += FIRST_GUESS_LEAD
    x, y, yaw = guess = guesses[int(scores.argmax())]
    for width in WIDTHS:
        turn = cmath.rect(1, yaw)
        arms, own = later.points * turn, later.normals * turn
        offsets, normals = earlier.offsets(arms + complex(x, y), own)
        rows = _rows(arms, normals)
        weighted = rows * _weights(offsets, normals, width * later.noise)
        step = np.linalg.solve(weighted.dot(rows.T) + GUESS_WEIGHT, weighted.dot(offsets))
        x, y, yaw = x - step.item(0), y - step.item(1), yaw - step.item(2)
    is_found = normals != 0
    fits = (np.abs(offsets) < 1.5 * later.noise)[is_found]
    if len(fits) < FEWEST_MATCHES:
        return None
    # One factor from each scan, so that the noise in their normals does not pass for features.
    firmness = weighted.dot(_rows(arms, own).T)
    strengths, axes = np.linalg.eigh((firmness + firmness.T) / 2)
    held = axes[:, strengths > FEWEST_FACING]
    motion = np.add(guess, held.dot(np.subtract((x, y, yaw), guess).dot(held)))
    return Match(Transform(*motion.tolist()), normals[is_found], fits, strengths, axes)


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
