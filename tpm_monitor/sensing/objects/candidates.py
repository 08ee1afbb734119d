"""Follows every small segment from scan to scan until empty space proves that one of them moves.

A centroid also moves when a standing thing is seen from a new side or comes out of a shadow. But only a
thing that moves stands where beams went through before, or lets beams through where it stood.
"""

from __future__ import annotations

import itertools
from collections import deque
from operator import itemgetter
from typing import Callable, NamedTuple

import numpy as np

from ...kernel import compiled
from .scan_view import Sight, View
from .segments import Segment

MEMORY = 0.6  # s of sightings
FINEST_SPACING = 0.018  # s between the sightings that are kept
MAX_UNSEEN = 0.2  # s
MAX_SPEED = 12.0  # m/s
CENTROID_SLACK = 0.2  # m by which a centroid may miss its expected place, plus
SPEED_SLACK = 1.5  # m/s
MIN_RETURNS = 3
MIN_BREADTH = 0.12  # m across the beams; less is a pole, a leg or the veil behind an edge
ODOMETRY_ERROR = 0.08  # of the way that the robot has gone
ACROSS_SHARE = 0.3  # of that error and of wheel slip remain across its way, or where walls hold the pose
MIN_SPEED = 0.1  # m/s
AMPLE_DOUBTS = 4.0  # a way this many times the doubt needs no look further back
MAX_STEP_SHARE = 0.75  # of the way, in one step; more is a hop
MIN_STRAIGHTNESS = 0.75  # the way over the sum of its steps
PROBES = 7  # returns of a segment that are tested
MIN_WITNESSES = 2  # of those
WITNESS_SHARE, CLEAR_WAY = 0.7, 0.6  # this share of them once it has gone this many m
SILENT_WAY = 0.15  # m
PROOF_TIME = 0.07  # s for which proof must last, and for at least two scans
WHEEL_SLIP = 0.25  # of the way that the robot has gone
CROWD = 4
ALIKE = 0.4  # of a velocity
SETTLED_TIME = 0.25  # s in one place that make a thing a fixture
SETTLED_DISTANCE = 0.08  # m


class Sighting(NamedTuple):
    view: View
    beams: np.ndarray
    centroid: complex
    hidden_side: int = 0  # 1 if more of it may be hidden to the left, -1 to the right
    posed: View | None = None  # the view as the poses place it, before it was steadied

    @property
    def breadth(self) -> float:
        return len(self.beams) * self.view.increment * abs(self.centroid - self.view.origin)

    def probes(self) -> list[complex]:
        """A few returns. Motion along a side shows at its ends alone, so two are taken at each."""
        points = self.view.points[self.beams].tolist()
        if len(points) <= PROBES:
            return points
        quarter = len(points) // 4
        return [*points[:2], points[quarter], points[2 * quarter], points[-1 - quarter], *points[-2:]]


def shows_motion(before: Sighting, now: Sighting, doubt: float) -> bool:
    """The farther it went, the more of it must have left or arrived."""
    way = abs(now.centroid - before.centroid)
    share = WITNESS_SHARE * min(1.0, (way - doubt) / CLEAR_WAY)

    def is_enough(witnesses: int, sights: list[int]) -> bool:
        return witnesses >= max(MIN_WITNESSES, share * len(sights))

    arrived = before.view.sights(now.probes(), doubt)
    if is_enough(arrived.count(Sight.EMPTY), arrived):
        return True
    left = now.view.sights(before.probes(), doubt)
    if is_enough(left.count(Sight.EMPTY), left):
        return True
    # Silence may be a surface that comes and goes, so it counts only if the thing both left and arrived.
    arrivals, departures = (len(sights) - sights.count(Sight.HIDDEN) for sights in (arrived, left))
    is_both = min(arrivals, departures) >= MIN_WITNESSES
    return way > SILENT_WAY and is_both and (is_enough(arrivals, arrived) or is_enough(departures, left))


def may_have_moved(before: Sighting, now: Sighting, doubt: float) -> bool:
    """The weaker test for what is known to move: it left or it arrived, be it by silence."""
    sights = now.view.sights(before.probes(), doubt) + before.view.sights(now.probes(), doubt)
    return sights.count(Sight.HIDDEN) < len(sights)


def _slipping_way(before: Sighting, now: Sighting, is_held: bool = False) -> float:
    """The metres of the robot's way whose error could pass for this motion. Wheels slip mostly along it."""
    driven, moved = now.view.origin - before.view.origin, now.centroid - before.centroid
    along = 0.0 if is_held or not moved else abs((driven / moved).real * abs(moved))
    return max(along, ACROSS_SHARE * abs(driven))


class Candidate:
    def __init__(self, sighting: Sighting) -> None:
        self.sightings = deque([sighting])  # oldest first
        self.t, self.centroid = sighting.view.t, sighting.centroid
        self.velocity = 0j
        self._proved_since: float | None = None

    @property
    def is_fixture(self) -> bool:
        oldest = self.sightings[0]
        return (
            self.t - oldest.view.t > SETTLED_TIME and abs(self.centroid - oldest.centroid) < SETTLED_DISTANCE
        )

    @property
    def mean_velocity(self) -> complex:
        oldest = self.sightings[0]
        return (self.centroid - oldest.centroid) / (self.t - oldest.view.t or 1.0)

    def reach(self, t: float) -> float:
        return CENTROID_SLACK + (t - self.t) * (SPEED_SLACK if len(self.sightings) > 1 else MAX_SPEED)

    def add(self, sighting: Sighting) -> None:
        sightings = self.sightings
        if len(sightings) > 1 and self.t - sightings[-2].view.t < FINEST_SPACING:
            sightings.pop()
        earlier = sightings[-2 if len(sightings) > 1 else 0]
        self.t, self.centroid = sighting.view.t, sighting.centroid
        self.velocity = (self.centroid - earlier.centroid) / (self.t - earlier.view.t)
        sightings.append(sighting)
        while self.t - sightings[0].view.t > MEMORY:
            sightings.popleft()

    def is_proved(self, doubt: float, is_held: Callable[[complex], bool]) -> bool:
        """Call once for each sighting. `doubt` is how far a standing thing may seem to have moved.

        `is_held` says whether walls hold the pose in a direction.
        """
        if not self._has_moved(doubt, is_held):
            self._proved_since = None
            return False
        if self._proved_since is None:
            self._proved_since = self.t
        now = self.sightings[-1]
        is_clear = len(now.beams) >= MIN_RETURNS and now.breadth >= MIN_BREADTH
        return is_clear and self.t - self._proved_since >= PROOF_TIME and not now.view.is_at_edge(now.beams)

    def _has_moved(self, doubt: float, is_held: Callable[[complex], bool]) -> bool:
        """The cheap tests come first: nearly all candidates stand."""
        if abs(self.centroid - self.sightings[0].centroid) < doubt or abs(self.velocity) < MIN_SPEED:
            return False
        before = now = self.sightings[-1]
        if now.breadth < MIN_BREADTH / 2:
            return False
        steps = []
        for sighting in itertools.islice(reversed(self.sightings), 1, None):
            steps.append(abs(sighting.centroid - before.centroid))
            before = sighting
            is_ample = abs(now.centroid - before.centroid) > AMPLE_DOUBTS * doubt
            if len(steps) > 1 and is_ample and len(before.beams) >= MIN_WITNESSES:
                break
        way = abs(now.centroid - before.centroid)
        is_hop = len(steps) > 1 and max(steps) > MAX_STEP_SHARE * way
        doubt += ODOMETRY_ERROR * _slipping_way(before, now, is_held(self.mean_velocity))
        if is_hop or way < max(doubt, MIN_STRAIGHTNESS * sum(steps)):
            return False
        return shows_motion(before, now, doubt)


def may_be_slip(candidate: Candidate, others: list[Candidate]) -> bool:
    """A sliding pose moves standing things slowly for the robot's own speed, or moves most of them alike."""
    oldest, newest = candidate.sightings[0], candidate.sightings[-1]
    if abs(newest.centroid - oldest.centroid) < WHEEL_SLIP * _slipping_way(oldest, newest):
        return True
    velocity = candidate.mean_velocity
    alike = sum(abs(each.mean_velocity - velocity) < ALIKE * abs(velocity) for each in others)
    standing = sum(abs(each.mean_velocity) < ALIKE * abs(velocity) for each in others)
    return alike >= CROWD and alike > standing


def stands_by_poses(candidate: Candidate) -> bool:
    """Along bare walls the match of the scans may slide, and the wall at the end then seems to move."""
    oldest, newest = candidate.sightings[0], candidate.sightings[-1]
    before, now = ((each.posed or each.view).points[each.beams].mean() for each in (oldest, newest))
    return bool(abs(now - before) < ALIKE * abs(newest.centroid - oldest.centroid))


def pair_up(candidates: list[Candidate], segments: list[Segment], t: float) -> dict[int, Candidate]:
    """The candidate of each segment that has one, by the segment's index. The closest pairs choose first."""
    if not candidates or not segments:
        return {}
    expected = [each.centroid + each.velocity * (t - each.t) for each in candidates]
    least, nearest = _nearest_of(expected, [segment.centroid for segment in segments])
    pairs: dict[int, Candidate] = {}
    for miss, index, candidate in sorted(zip(least, nearest, candidates), key=itemgetter(0)):
        if index not in pairs and miss < candidate.reach(t):
            pairs[index] = candidate
    return pairs


@compiled
def _nearest_of(places: list[complex], others: list[complex]) -> tuple[list[float], list[int]]:
    """For each place, the distance to the nearest of the others, and its index."""
    misses = np.abs(np.subtract.outer(places, others))
    return misses.min(axis=1).tolist(), misses.argmin(axis=1).tolist()
