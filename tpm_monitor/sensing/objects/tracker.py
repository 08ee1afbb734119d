"""Finds and follows the moving objects in a lidar's scans, with no map."""

from __future__ import annotations

import itertools
import math
from typing import Iterator, Sequence

import numpy as np

from ...kernel import compiled
from .candidates import MAX_UNSEEN, Candidate, Sighting, may_be_slip, pair_up, stands_by_poses
from .moving_object import MovingObject
from .reported import TIMEOUT, ReportedCar
from .scan_view import View
from .segments import Segment, cut
from .steady_frame import SteadyFrame
from .track import OWN_MARGIN, Track

MAX_GAP = 0.7  # s between scans, beyond which tracking starts afresh
LEAST_INTERVAL = 1e-3  # s
MAX_RANGE = 200.0  # m
MAX_COORDINATE = 1e8  # m
MAX_STAMP = 1e11  # s
LEAST_INCREMENT = 1e-5  # rad
# A reported pose may be an axle's, or late, and f1tenth_gym draws the other car 0.275 m off in its scans.
SAME_CAR = 0.3  # m from a reported car's footprint to the centre of its double in the scan


class ObjectTracker:
    """Give it each distinct scan, and any other cars' poses, in one frame; read `objects` and `moving`."""

    def __init__(self, ids: Iterator[int] | None = None) -> None:
        self._ids = ids or itertools.count(1)
        self._t: float
        self.restart()

    def restart(self) -> None:
        self.moving = np.zeros(0, bool)  # for each beam of the last scan: is its return on one of `objects`?
        self._reported: dict[str, ReportedCar] = {}
        self._forget_scans()

    @property
    def objects(self) -> list[MovingObject]:
        reported = [car.latest for car in self._reported.values()]
        return reported + [
            item
            for item in self._scanned
            if all(_beside(car, item.t).distance_to(item.centre) > SAME_CAR for car in reported)
        ]

    @property
    def has_reports(self) -> bool:
        return bool(self._reported)

    def update(
        self, t: float, origin: complex, points: np.ndarray, bearings: np.ndarray, ranges: np.ndarray
    ) -> None:
        """One entry a beam: `bearings` increase evenly, and the others are NaN without a return."""
        with np.errstate(all="ignore"):
            posed = _checked_view(t, origin, points, bearings, ranges)
            if posed and 0 <= t - self._t < LEAST_INTERVAL and len(self.moving) == len(posed.ranges):
                return
            self.moving = np.zeros(np.size(ranges), bool)
            if posed is None:
                self.expire(t)
                return
            if not LEAST_INTERVAL <= t - self._t <= MAX_GAP:
                self._forget_scans()
            self._t = posed.t
            self.expire(t)
            self._see(posed)

    def report(self, name: str, t: float, pose: Sequence[float]) -> None:
        """Another car's (x, y, yaw). A pose that is no such thing is ignored."""
        try:
            x, y, yaw = map(float, pose)
        except (TypeError, ValueError, OverflowError):
            return
        if not (abs(t) < MAX_STAMP and all(abs(value) < MAX_COORDINATE for value in (x, y, yaw))):
            return
        if name in self._reported:
            self._reported[name].add(float(t), complex(x, y), yaw)
        else:
            self._reported[name] = ReportedCar(next(self._ids), float(t), complex(x, y), yaw)
        self.expire(t)

    def expire(self, t: float) -> None:
        """Drops what has not been heard of by time `t`. For when neither scans nor poses arrive."""
        self._reported = {name: car for name, car in self._reported.items() if not abs(t - car.t) > TIMEOUT}
        if t - self._t > MAX_GAP:
            self._forget_scans()
            self.moving = np.zeros_like(self.moving)

    def _forget_scans(self) -> None:
        self._t = math.nan
        self.frame = SteadyFrame()
        self._candidates: list[Candidate] = []
        self._tracks: list[Track] = []
        self._scanned: list[MovingObject] = []

    def _see(self, posed: View) -> None:
        frame = self.frame
        view = frame.steadied(posed)
        segments, loose = cut(view)
        self._candidates = [each for each in self._candidates if view.t - each.t <= MAX_UNSEEN]
        if self._tracks:
            segments = self._follow_tracks(view, segments)
        if frame.is_trusted:
            self._follow_candidates(
                view, posed, [each for each in segments if not (each.is_start_hidden and each.is_end_hidden)]
            )
        else:
            self._candidates = []
        self._scanned = [frame.in_poses_frame(track.now) for track in self._tracks]
        self._mark(posed, loose)

    def _follow_tracks(self, view: View, segments: list[Segment]) -> list[Segment]:
        """Returns the segments that no track took. None may take a cone that it passes."""
        pairs = pair_up([each for each in self._candidates if each.is_fixture], segments, view.t)
        taken = {i for i, each in pairs.items() if abs(segments[i].centroid - each.centroid) < OWN_MARGIN}
        free = [each for i, each in enumerate(segments) if i not in taken]
        for track in self._tracks:
            free = track.follow(view, free, self.frame.doubt(abs(track.now.centre - view.origin)))
        self._tracks = [track for track in self._tracks if track.is_alive]
        return free + [segments[i] for i in taken]

    def _follow_candidates(self, view: View, posed: View, segments: list[Segment]) -> None:
        pairs = pair_up(self._candidates, segments, view.t)
        proved = []
        for index, segment in enumerate(segments):
            sighting = Sighting(
                view, segment.beams, segment.centroid, segment.is_end_hidden - segment.is_start_hidden, posed
            )
            candidate = pairs.get(index)
            if candidate is None:
                self._candidates.append(Candidate(sighting))
                continue
            candidate.add(sighting)
            if candidate.is_proved(
                self.frame.doubt(segment.distance), self.frame.is_held
            ) and not stands_by_poses(candidate):
                proved.append(candidate)
        for candidate in proved:
            if self.frame.is_held(candidate.mean_velocity) or not may_be_slip(candidate, [*pairs.values()]):
                self._confirm(candidate)

    def _confirm(self, candidate: Candidate) -> None:
        """It may be a further part of a known object, or one that reappears off its expected path."""
        near = [each for each in self._tracks if each.now.distance_to(candidate.centroid) < SAME_CAR]
        if any(len(each.beams) and each.now.distance_to(candidate.centroid) < OWN_MARGIN for each in near):
            return
        lost = next((each for each in near if not len(each.beams)), None)
        track = Track(lost.now.id if lost else next(self._ids), candidate)
        if track.now.velocity:  # else only the part in view has changed
            self._candidates.remove(candidate)
            self._tracks = [each for each in self._tracks if each is not lost] + [track]

    def _mark(self, posed: View, loose: np.ndarray) -> None:
        """Stray returns from a grazed side are the object's too. No part of a wall ever is."""
        present = [_beside(car.latest, posed.t) for car in self._reported.values()]
        for track, item in zip(self._tracks, self._scanned):
            if len(track.beams):
                self.moving[track.beams] = True
                present.append(item)
        for item in present:
            self.moving[loose[item.covers(posed.points[loose], OWN_MARGIN)]] = True


def _beside(car: MovingObject, t: float) -> MovingObject:
    """A reported car at a scan's time, which may be a little earlier or later than its pose's."""
    return car.at(min(max(t, car.t - TIMEOUT), car.t + TIMEOUT))


def _checked_view(
    t: float, origin: complex, points: np.ndarray, bearings: np.ndarray, ranges: np.ndarray
) -> View | None:
    """None for what is no scan."""
    points, bearings, ranges = np.asarray(points, complex), np.asarray(bearings), np.asarray(ranges, float)
    if ranges.ndim != 1 or len(ranges) < 2 or not points.shape == bearings.shape == ranges.shape:
        return None
    first = float(bearings[0])
    increment = (float(bearings[-1]) - first) / (len(bearings) - 1)
    is_placed = abs(origin.real) < MAX_COORDINATE and abs(origin.imag) < MAX_COORDINATE
    if not (abs(t) < MAX_STAMP and is_placed and LEAST_INCREMENT < increment < math.pi):
        return None
    return View(float(t), complex(origin), first, increment, points, _usable_ranges(points, ranges, origin))


@compiled
def _usable_ranges(points: np.ndarray, ranges: np.ndarray, origin: complex) -> np.ndarray:
    return np.where((ranges > 0) & (np.abs(points - origin) < MAX_RANGE), ranges, np.nan)
