"""One object that has been proved to move, followed through the scans."""

from __future__ import annotations

import numpy as np

from .box import MIN_FITTED_POINTS, USUAL_LENGTH, USUAL_WIDTH, Box, fitted_heading
from .candidates import Candidate, Sighting, may_have_moved
from .moving_object import MovingObject
from .scan_view import View
from .segments import Segment
from .stencil import Stencil

FIRST_UNSEEN, MAX_UNSEEN = 0.15, 0.8  # s for which it may be hidden: longer, the longer it has been seen
MAX_STANDING = 2.0  # s without new proof of motion, after which it is part of the background again
PROBATION = 1.0  # s within which a new one must prove itself again, without standing
GATE = 0.15  # m from the expected footprint within which its returns are sought, plus
GATE_SPEED = 0.6  # m/s while it is unseen
OWN_MARGIN = 0.07  # m round the footprint within which further segments are its own
COURSE_SPEED = 0.3  # m/s at which course and last heading count equally
PROOF_DISTANCE = 0.25  # m after which its motion is to be proved again


class Track:
    def __init__(self, identity: int, candidate: Candidate) -> None:
        sightings = candidate.sightings
        way = candidate.velocity or 1
        newest = sightings[-1]
        heading = fitted_heading(newest.view.points[newest.beams], way / abs(way))
        self._stencil = Stencil()
        for view, beams, _, hidden_side, _ in sightings:
            box = Box(view.points[beams], view.origin, heading)
            self._stencil.add(view.t, box.centre(USUAL_LENGTH, USUAL_WIDTH, hidden_side))
        self.seen = self._estimated(identity, candidate.t, heading, USUAL_LENGTH, USUAL_WIDTH)
        self.now = self.seen
        self.beams = newest.beams  # in the last scan; none if it was unseen
        self._proof = newest
        self._born = candidate.t

    @property
    def is_alive(self) -> bool:
        is_new = self._proof.view.t == self._born
        if is_new and (not self.seen.velocity or self.now.t - self._born > PROBATION):
            return False
        return (
            self.now.t - self.seen.t <= min(MAX_UNSEEN, FIRST_UNSEEN + self.seen.t - self._born)
            and self.now.t - self._proof.view.t <= MAX_STANDING
        )

    def follow(self, view: View, segments: list[Segment], doubt: float) -> list[Segment]:
        """Takes its own from the segments, and returns the rest."""
        self.now = expected = self.seen.at(view.t)
        self.beams = self.beams[:0]
        gate = GATE + GATE_SPEED * (view.t - self.seen.t)
        reach = gate + (expected.length + expected.width) / 2
        near = [
            each
            for each in segments
            if abs(each.centroid - expected.centre) < reach and expected.distance_to(each.centroid) < gate
        ]
        if not near:
            return segments
        main = max(near, key=lambda each: (expected.distance_to(each.centroid) < OWN_MARGIN, len(each.beams)))
        own = [main, *self._further_parts(view, main, near)]
        self.beams = np.concatenate([each.beams for each in own])
        to_ahead = (main.centroid - view.origin).conjugate()
        own.sort(key=lambda each: ((each.centroid - view.origin) * to_ahead).imag)
        self._measure(view, own[0].is_start_hidden, own[-1].is_end_hidden)
        self._prove(Sighting(view, self.beams, self.seen.centre), doubt)
        return [each for each in segments if not any(each is part for part in own)]

    def _further_parts(self, view: View, main: Segment, near: list[Segment]) -> list[Segment]:
        if len(near) == 1:
            return []
        centre = Box(view.points[main.beams], view.origin, self.now.heading).nearest_centre(self.now)
        placed = self.now._replace(centre=centre)
        return [each for each in near if each is not main and placed.distance_to(each.centroid) < OWN_MARGIN]

    def _measure(self, view: View, is_start_hidden: bool, is_end_hidden: bool) -> None:
        expected, points = self.now, view.points[self.beams]
        # A reversing object keeps its heading.
        course = expected.velocity if (expected.velocity / expected.heading).real > 0 else -expected.velocity
        heading = COURSE_SPEED * expected.heading + course
        heading = fitted_heading(points, heading / abs(heading))
        box = Box(points, view.origin, heading)
        length, width = expected.length, expected.width
        if is_start_hidden != is_end_hidden and len(points) >= MIN_FITTED_POINTS:
            # The end that shows tells where it is. Its expected place would hide that it slows down.
            centre = box.centre(length, width, is_end_hidden - is_start_hidden)
        elif is_start_hidden or is_end_hidden:
            centre = box.nearest_centre(expected)
        else:
            length, width = box.resized(length, width, view.increment)
            centre = box.centre(length, width)
            self._stencil.shift(centre - box.centre(expected.length, expected.width))
        self._stencil.add(view.t, centre)
        self.now = self.seen = self._estimated(expected.id, view.t, heading, length, width)

    def _prove(self, sighting: Sighting, doubt: float) -> None:
        is_due = abs(sighting.centroid - self._proof.centroid) >= PROOF_DISTANCE + doubt
        if is_due and may_have_moved(self._proof, sighting, doubt):
            self._proof = sighting

    def _estimated(
        self, identity: int, t: float, heading: complex, length: float, width: float
    ) -> MovingObject:
        centre, velocity, acceleration, curvature = self._stencil.estimate()
        return MovingObject(identity, t, centre, velocity, heading, length, width, acceleration, curvature)
