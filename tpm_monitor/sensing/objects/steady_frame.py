"""A frame in which the background stands still, however the poses jitter, hop or drift."""

from __future__ import annotations

import cmath
import math

from ...core.geometry import Transform
from ..scans.scan_match import Match, Walls, match
from .moving_object import MovingObject
from .scan_view import View
from .stencil import Jitter

KEY_AGE, KEY_DISTANCE = 0.4, 0.8  # s, m for which one scan serves as the reference
FAR = 3.0  # m; the lever at which a turn is compared with a shift
TRIED_TURNS = [0.025 * step for step in range(-16, 17)]  # rad
HOP = 0.12  # m off the pose's own course, beyond what acceleration and jitter explain
MAX_ACCELERATION = 15.0  # m/s²
SMOOTH_POSE = 0.005  # m of jitter
PLAY_ANGLE = 0.015  # rad; within a beam's spacing, up to this, a smooth pose knows better than the walls
RECHECK = 0.09  # s for which a smooth pose that needed no correction is taken on trust
JITTERS = 3.0  # standard deviations
LEAST_DOUBT = 0.022  # m
SKEW_SHARE = 0.5  # of the robot's turn during a sweep, by which a scan is bent
SKEW_MEMORY = 0.6  # s


class SteadyFrame:
    """steady = turn * posed + shift, corrected at each scan by matching its walls with an earlier scan's."""

    def __init__(self) -> None:
        self.is_trusted = True  # false if the last scan contradicted the one before
        self._turn, self._shift = 1 + 0j, 0j
        self._key: tuple[View, Walls] | None = None  # the walls are as seen from the view's origin
        self._last: View | None = None
        self._pose_velocity: complex | None = None
        self._has_hopped = False
        self._sweep_turn = 0.0
        self._match: Match | None = None
        self._pose_jitter, self._bearing_jitter = Jitter(SMOOTH_POSE, 0.001), Jitter(0.002, 0.0005)
        self._agreed_at = -math.inf
        self._place_jitter, self._turn_jitter = Jitter(0.01, 0.001), Jitter(0.002, 0.0005)

    @property
    def to_steady(self) -> Transform:
        return Transform(self._shift.real, self._shift.imag, cmath.phase(self._turn))

    @property
    def shows_turn(self) -> bool:
        """Whether walls hold the yaw. Without them the frame follows the poses."""
        return self.is_trusted and self._match is not None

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
        return self._match is not None and bool(direction) and self._match.shows(direction / abs(direction))

    def steadied(self, posed: View) -> View:
        last, self._last = self._last, posed
        if last:
            self._undo_hop(posed.t - last.t, posed.origin - last.origin)
            turned = abs(math.remainder(posed.first_bearing - last.first_bearing, math.tau))
            self._sweep_turn = max(turned, self._sweep_turn * math.exp((last.t - posed.t) / SKEW_MEMORY))
        jolt = self._pose_jitter.add(posed.t, posed.origin)
        jolt += self._bearing_jitter.add(posed.t, cmath.rect(1, posed.first_bearing))
        if self._key and (jolt > SMOOTH_POSE or posed.t - self._agreed_at > RECHECK):
            self._align(*self._key, posed)
        view, key = (
            posed.moved(self._turn, self._shift),
            self._key[0] if self._key and self.is_trusted else None,
        )
        if not (key and view.t - key.t < KEY_AGE and abs(view.origin - key.origin) < KEY_DISTANCE):
            self._key = view, _walls(view)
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

    def _align(self, key: View, earlier: Walls, posed: View) -> None:
        later, start = _walls(posed), self.place(posed.origin)
        step, yaw = start - key.origin, cmath.phase(self._turn)
        found = match(earlier, later, [Transform(step.real, step.imag, yaw)])
        if found and not found.agrees:
            guesses = [Transform(step.real, step.imag, yaw + each) for each in TRIED_TURNS]
            found = match(earlier, later, guesses) or found
        self._match, self._agreed_at, self.is_trusted = found, -math.inf, found is None or found.agrees
        if found and found.agrees:
            origin, turn = key.origin + complex(*found.motion[:2]), cmath.rect(1, found.motion.yaw)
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


def _walls(view: View) -> Walls:
    return Walls(view, Transform(view.origin.real, view.origin.imag))
