"""A frame in which the background stands still, however the poses jitter, hop or drift."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from ...core.geometry import Transform
from .moving_object import MovingObject
from .scan_view import View
from .stencil import Jitter

SAMPLES = 90  # returns that are matched
MIN_MATCHES = 12
KEY_AGE, KEY_DISTANCE = 0.4, 0.8  # s, m for which one scan serves as the reference
TANGENT_ANGLE = 0.035  # rad to either side of a return, over which its wall's direction is taken
MAX_BEND = 0.3  # of the chord; more is a corner or a jump
WALL_NOISE = 0.03  # m, plus
WALL_NOISE_ANGLE = 0.008  # rad
POSE_WEIGHT = np.eye(3)  # in matched returns; decides what the walls leave open
MAX_STEPS = 6
SETTLED = 0.015  # m; a correction this small needs no further step
FAR = 3.0  # m; the lever at which a turn is compared with a shift
MIN_AGREEMENT = 0.6  # the mean weight of the matches, below which the scans do not fit
MIN_FACING_SHARE = 0.08  # of the walls that must face the way that the fewest do
ACROSS = 0.5  # within 30 degrees of a corridor's normal
TRIED_TURNS = np.exp(1j * np.linspace(-0.4, 0.4, 33))[:, None]
HOP = 0.12  # m off the pose's own course, beyond what acceleration and jitter explain
MAX_ACCELERATION = 15.0  # m/s²
SMOOTH_POSE = 0.005  # m of jitter
PLAY_ANGLE = 0.015  # rad; within a beam's spacing, up to this, a smooth pose knows better than the walls
RECHECK = 0.09  # s for which a smooth pose that needed no correction is taken on trust
JITTERS = 3.0  # standard deviations
LEAST_DOUBT = 0.022  # m
SKEW_SHARE = 0.5  # of the robot's turn during a sweep, by which a scan is bent
SKEW_MEMORY = 0.6  # s


class _Match(NamedTuple):
    origin: complex
    turn: complex
    agreement: float
    facing: complex | None  # the mean of the walls' squared normals; None without walls


class _Walls:
    """The straight stretches of one scan's background, looked up by bearing."""

    def __init__(self, view: View, background: np.ndarray) -> None:
        self.view = view
        reach = max(1, min(round(TANGENT_ANGLE / view.increment), len(view.points)))
        # One more NaN than beams answers for all that is out of view.
        padded = np.full(len(view.points) + 1 + 2 * reach, np.nan, complex)
        padded[background + reach] = view.points[background]
        before, self._points, after = padded[: -2 * reach], padded[reach:-reach], padded[2 * reach :]
        chords = after - before
        lengths = np.abs(chords)
        self._normals = chords * (1j / lengths)
        self._normals[np.abs(before + after - 2 * self._points) > MAX_BEND * lengths + WALL_NOISE] = np.nan
        self._to_beams = cmath.rect(1, math.pi - view.first_bearing + view.increment / 2)

    def is_close_to(self, view: View) -> bool:
        return view.t - self.view.t < KEY_AGE and abs(view.origin - self.view.origin) < KEY_DISTANCE

    def offsets(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each point is off the wall at its bearing, and that wall's normal. NaN without a wall."""
        turned = (points - self.view.origin) * self._to_beams
        beams = ((np.arctan2(turned.imag, turned.real) + math.pi) / self.view.increment).astype(int)
        normals = self._normals.take(beams, mode="clip")
        return ((points - self._points.take(beams, mode="clip")) * normals.conj()).real, normals


class SteadyFrame:
    """steady = turn * posed + shift, corrected at each scan by matching its walls with an earlier scan's."""

    def __init__(self) -> None:
        self.is_trusted = True  # false if the last scan contradicted the one before
        self._turn, self._shift = 1 + 0j, 0j
        self._walls: _Walls | None = None
        self._last: View | None = None
        self._pose_velocity: complex | None = None
        self._has_hopped = False
        self._sweep_turn = 0.0
        self._facing: complex | None = None
        self._pose_jitter, self._bearing_jitter = Jitter(SMOOTH_POSE, 0.001), Jitter(0.002, 0.0005)
        self._agreed_at = -math.inf
        self._place_jitter, self._turn_jitter = Jitter(0.01, 0.001), Jitter(0.002, 0.0005)

    @property
    def to_steady(self) -> Transform:
        return Transform(self._shift.real, self._shift.imag, cmath.phase(self._turn))

    @property
    def shows_turn(self) -> bool:
        """Whether walls hold the yaw. Without them the frame follows the poses."""
        return self.is_trusted and self._facing is not None

    def place(self, point: complex) -> complex:
        return point * self._turn + self._shift

    def in_poses_frame(self, item: MovingObject) -> MovingObject:
        back = self._turn.conjugate()
        centre = (item.centre - self._shift) * back
        return item._replace(centre=centre, velocity=item.velocity * back, heading=item.heading * back)

    def doubt(self, distance: float) -> float:
        """How far a standing thing at this range may seem to move between two scans."""
        angle = max(PLAY_ANGLE, JITTERS * self._turn_jitter.size, SKEW_SHARE * self._sweep_turn)
        return LEAST_DOUBT + JITTERS * self._place_jitter.size + angle * distance

    def is_held(self, direction: complex) -> bool:
        """Would the walls show the pose sliding this way? Along a bare corridor they would not."""
        if self._facing is None or not direction:
            return False
        is_across = (self._facing * direction.conjugate() / direction).real > ACROSS
        return is_across or (1 - abs(self._facing)) / 2 > MIN_FACING_SHARE

    def steadied(self, posed: View, background: np.ndarray) -> View:
        last, self._last = self._last, posed
        if last:
            self._undo_hop(posed.t - last.t, posed.origin - last.origin)
            turned = abs(math.remainder(posed.first_bearing - last.first_bearing, math.tau))
            self._sweep_turn = max(turned, self._sweep_turn * math.exp((last.t - posed.t) / SKEW_MEMORY))
        jolt = self._pose_jitter.add(posed.t, posed.origin)
        jolt += self._bearing_jitter.add(posed.t, cmath.rect(1, posed.first_bearing))
        if not self._walls or len(background) < MIN_MATCHES:
            self.is_trusted, self._facing = True, None
        elif jolt > SMOOTH_POSE or posed.t - self._agreed_at > RECHECK:
            self._align(self._walls, posed, background[:: 1 + len(background) // SAMPLES])
        view = posed.moved(self._turn, self._shift)
        if not (self._walls and self.is_trusted and self._walls.is_close_to(view)):
            self._walls = _Walls(view, background)
        self._place_jitter.add(view.t, view.origin)
        self._turn_jitter.add(view.t, cmath.rect(1, view.first_bearing))
        return view

    def _undo_hop(self, elapsed: float, step: complex) -> None:
        """Walls cannot show a hop along a corridor, but no robot moves like that."""
        if self._pose_velocity is not None and not self._has_hopped:
            surprise = step - self._pose_velocity * elapsed
            if abs(surprise) > HOP + MAX_ACCELERATION * elapsed**2 + 2 * JITTERS * self._place_jitter.size:
                self._shift -= surprise * self._turn
                self._has_hopped = True
                return
        self._pose_velocity, self._has_hopped = step / elapsed, False

    def _align(self, walls: _Walls, posed: View, beams: np.ndarray) -> None:
        arms = posed.points[beams] - posed.origin
        noise = WALL_NOISE + WALL_NOISE_ANGLE * posed.ranges[beams]
        start = self.place(posed.origin)
        origin, turn, agreement, facing = _match(walls, arms, noise, start, self._turn)
        if agreement < MIN_AGREEMENT:
            offsets, _ = walls.offsets(start + TRIED_TURNS * self._turn * arms)
            best = TRIED_TURNS.item((np.abs(offsets) < JITTERS * noise).sum(axis=1).argmax())
            origin, turn, agreement, facing = _match(walls, arms, noise, start, self._turn * best)
        self.is_trusted = agreement >= MIN_AGREEMENT
        self._facing, self._agreed_at = facing, -math.inf
        if self.is_trusted:
            if self._pose_jitter.size < SMOOTH_POSE:
                play = min(posed.increment, PLAY_ANGLE)
                origin = start + _beyond(origin - start, FAR * play)
                turn = self._turn * cmath.exp(_beyond(cmath.log(turn / self._turn), play))
                if origin == start and turn == self._turn:
                    self._agreed_at = posed.t
            self._turn = turn / abs(turn)
            self._shift = origin - posed.origin * self._turn


def _beyond(correction: complex, play: float) -> complex:
    return correction * (1 - play / abs(correction)) if abs(correction) > play else 0j


def _match(walls: _Walls, arms: np.ndarray, noise: np.ndarray, origin: complex, turn: complex) -> _Match:
    """The lidar's place and turn that lay its returns on the walls, by robust Gauss-Newton steps."""
    agreement = 1.0
    for _ in range(MAX_STEPS):
        turned = arms * turn
        offsets, normals = walls.offsets(turned + origin)
        rows = np.array((normals.real, normals.imag, (normals * turned.conj()).imag, offsets))
        is_matched = offsets == offsets
        matches = np.count_nonzero(is_matched)
        if matches < MIN_MATCHES:
            return _Match(origin, turn, agreement, None)
        rows = rows.compress(is_matched, axis=1)
        weights = 1 / (1 + (rows[3] / noise[is_matched]) ** 2)
        agreement = weights.sum() / matches
        sums = (rows[:3] * weights).dot(rows.T)
        x, y, angle = dposv(sums[:, :3] + POSE_WEIGHT, sums[:, 3])[1].tolist()
        origin -= complex(x, y)
        turn *= cmath.rect(1, -angle)
        if math.hypot(x, y) + FAR * abs(angle) < SETTLED:
            break
    (xx, xy), (_, yy) = sums[:2, :2].tolist()
    return _Match(origin, turn, agreement, complex(xx - yy, 2 * xy) / (xx + yy))
