"""The floor, which a lidar sees for a moment when the robot pitches or rolls."""

from __future__ import annotations

import math

import numpy as np

from ...kernel import compiled
from .returns import Returns

LONGEST = 0.22  # s; what stays for longer counts, whatever it is
BEAMS, FEWEST = 120, 5  # of a scan that are looked at, and of those on the line
SUDDEN, SUDDEN_SHARE = 0.25, 0.06  # m, and share of the range, by which the line is before what was seen
OFF_LINE, OFF_LINE_SHARE = 0.04, 0.03  # m, and share of the range, within which a return is on it
ON_LINE, BEYOND_LINE = 0.7, 0.03  # shares of the new returns that lie on it, and of all that may lie beyond
YAW_ERRORS = np.exp(1j * np.linspace(-0.3, 0.3, 21))[:, None]
AHEAD = 0.7  # the cosine from the line's normal, within which a beam without a return has passed it
NARROWEST = 0.75  # m; wider than a car
LEAST_ADVANCE, STAYED = 0.03, 0.3  # m toward the line, and the share of that by which a wall may seem to move


class FloorStrike:
    """The floor is a straight line that hides all beyond it, where beams have just passed through.

    A barrier that drops looks the same at first, but stays where it is as the robot drives on.
    """

    def __init__(self) -> None:
        self._first: tuple[float, complex, complex] | None = None  # when, from where, and its nearest point

    def is_seen(self, now: float, returns: Returns, before: Returns | None) -> bool:
        """`before` is the last scan without it."""
        foot = None if before is None else _sudden_line(returns, before)
        if foot is None:
            self._first = None
            return False
        since, origin, first = self._first = self._first or (now, returns.origin, foot)
        normal = (first - origin) / abs(first - origin)
        advance, shift = ((returns.origin - origin) / normal).real, ((foot - first) / normal).real
        has_stayed = abs(advance) > LEAST_ADVANCE and abs(shift) < STAYED * abs(advance)
        if has_stayed or not 0 <= now - since < LONGEST:
            self._first = None
        return self._first is not None


def _sudden_line(returns: Returns, before: Returns) -> complex | None:
    """The point of such a line that is nearest to the lidar."""
    points = returns.points[:: len(returns.points) // BEAMS + 1]
    fresh, room = _new_returns(points, before.origin, before.first_bearing, before.spacing, before.ranges)
    if len(room) < FEWEST:
        return None
    new, points = points[fresh] - returns.origin, points[points == points] - returns.origin
    # Medians, since strays and dropouts are new too.
    chords = new[len(new) // 2 :][: len(new) // 2] - new[: len(new) // 2]
    normal = np.exp(1j * np.median(np.angle(chords / chords.sum()))) * chords.sum() / 1j
    if not abs(normal) > 0:
        return None
    normal /= abs(normal)
    distance = float(np.median((new / normal).real))

    def beyond(arms: np.ndarray) -> np.ndarray:
        return ((arms / normal).real - distance) / (OFF_LINE + OFF_LINE_SHARE * np.abs(arms))

    # Across the line, for a wall that is grazed seems to come much nearer with the least error in yaw.
    with np.errstate(invalid="ignore"):
        is_sudden = ~(room * distance / np.abs(new) < SUDDEN + SUDDEN_SHARE * np.abs(new))
    line = new[(np.abs(beyond(new)) < 1) & is_sudden]
    is_line = (
        len(line) >= max(FEWEST, ON_LINE * np.count_nonzero(is_sudden))
        and abs(line[-1] - line[0]) > NARROWEST
    )
    if not is_line or np.mean(beyond(points) > 1) > BEYOND_LINE or not 0 < distance < math.inf:
        return None
    return None if _was_there(before, normal, distance) else returns.origin + complex(normal) * distance


@compiled
def _new_returns(
    points: np.ndarray, origin: complex, first: float, spacing: float, before: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Which points the beams of an earlier scan passed, and by how many metres; NaN if they never ended."""
    distances = np.abs(points - origin)
    with np.errstate(invalid="ignore"):
        beams = np.rint((np.angle(points - origin) - first) % math.tau / spacing)
        seen = np.flatnonzero(beams < len(before))
        rooms = before[beams[seen].astype(int)] - distances[seen]
        is_new = ~(rooms < SUDDEN + SUDDEN_SHARE * distances[seen])
    return seen[is_new], rooms[is_new]


def _was_there(before: Returns, normal: complex, distance: float) -> bool:
    """Whether a wall already hid all beyond it, about as far away. An error in yaw makes that seem new."""
    some = slice(None, None, len(before.points) // BEAMS + 1)
    arms = before.points[some] - before.origin
    with np.errstate(invalid="ignore"):
        is_beyond = (arms / (normal * YAW_ERRORS)).real > distance + SUDDEN + OFF_LINE_SHARE * np.abs(arms)
    is_open = np.isnan(arms) & (np.cos(before.bearings[some] - np.angle(normal)) > AHEAD)
    return bool((is_beyond | is_open).mean(axis=1).min() <= BEYOND_LINE)
