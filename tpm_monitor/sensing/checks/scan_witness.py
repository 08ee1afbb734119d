"""The body's motion as successive scans show it, beside what the poses claim."""

from __future__ import annotations

import cmath
import math
from collections import deque
from statistics import median_low
from typing import NamedTuple

from ...core.geometry import IDENTITY, Transform, wrap
from ...core.probation import Risk
from ..scans.returns import Returns
from ..scans.scan_match import Walls, match
from .opposition import Evidence, Opposition
from .turn_check import TurnCheck

PERIOD, RESTING_PERIOD, LONGEST_STRIDE = 0.09, 0.3, 0.6  # s between the scans that are compared
KEPT = 12  # strides
LEAST_SPEED = 0.08  # m/s; slower, a stride has no direction
SLIP_SPEED, SLIP_SHARE = 0.12, 0.07  # m/s, and share of the speed, by which healthy wheels and scans differ
JITTERS = 2.0  # times the usual change in its error by which a stride may be off, through noise or stamps
LEG, LEG_DOUBTS, LEGS = 0.3, 8.0, 5  # the scale is judged over legs of these m and doubts, and so many
LEAST_SCALE, MOST_SCALE = 1.1, 4.0  # less is put up with; more is no wheel's error
CLEARLY_SLOWER = 0.8  # a scale below one
HARD_SLOWING = 2.0  # m/s^2; wheels that slow faster may skid, which says nothing of their scale
MOST_ANGLE = 1.0  # rad between the seen and the claimed way
SAME_SIZE = 1.5  # a wrong sign or mount keeps the size of a motion within this factor; other cars do not
SPINS_BELOW = 0.5  # m/s; slower, it may be a base that turns on the spot
WAY = Evidence(steps=3, amount=0.12, proof=0.5)  # m


class Stride(NamedTuple):
    """Between two scans. Shifts are x + iy in the robot's frame midway; what the scene hides is None."""

    start: float  # on the steady clock
    end: float
    claimed: complex
    claimed_turn: float
    seen: complex | None
    seen_turn: float | None
    doubt: float = 0.0  # m by which the claim may be off through noise

    @property
    def seconds(self) -> float:
        return self.end - self.start

    @property
    def speed(self) -> float:
        """The body's; NaN if the scene hides it."""
        return math.nan if self.seen is None else abs(self.seen) / self.seconds

    @property
    def claimed_speed(self) -> float:
        return abs(self.claimed) / self.seconds

    @property
    def is_rolling(self) -> bool:
        """Whether the two are of one order, as they are unless the wheels spin or the body is carried."""
        return abs(self.claimed) / MOST_SCALE < abs(self.seen or 0j) < MOST_SCALE * abs(self.claimed)

    @property
    def usual_error(self) -> float:
        return SLIP_SPEED * self.seconds + SLIP_SHARE * abs(self.claimed) + self.doubt

    @property
    def slip(self) -> float:
        """M/s by which the body outran the poses, or fell behind if negative; zero within the usual error."""
        if self.seen is None:
            return 0.0
        excess = abs(self.seen) - abs(self.claimed)
        return excess / self.seconds if abs(excess) > self.usual_error else 0.0


class _Sighting(NamedTuple):
    now: float
    pose: Transform
    walls: Walls


class ScanWitness:
    """Needs no true pose: the poses only suggest where to look first."""

    def __init__(self) -> None:
        self.strides: deque[Stride] = deque(maxlen=KEPT)
        self.forget()

    def forget(self) -> None:
        """For a robot that is set up anew."""
        self.ratio = 1.0  # true metres for each of the poses', where they clearly differ
        self._furthest = 0.0
        self.way, self.turn = Opposition(WAY), TurnCheck()
        self._ratios: deque[float] = deque(maxlen=LEGS)
        self._jitters: deque[float] = deque(maxlen=2 * KEPT)
        self.restart()

    def restart(self) -> None:
        """The poses have jumped."""
        self.strides.clear()
        self._last: _Sighting | None = None
        self._is_misled = False
        self._leg = 0j, 0j
        self.way.restart()
        self._yaw = 0.0  # by the scans
        self.turn.on_jump()

    def dismiss(self) -> None:
        """The scene has moved while the robot stood. It shows no shift until it bears the poses out again."""
        self.strides.clear()
        self._is_misled = True
        self.way.probation.acquit()

    @property
    def is_opposed(self) -> bool:
        return self.way.probation.is_faulty or self.turn.probation.is_faulty

    def add(self, now: float, returns: Returns, pose: Transform) -> None:
        """`pose` is the robot's at the scan."""
        last = self._last
        if last and 0 <= now - last.now < (RESTING_PERIOD if self._is_resting(last, pose) else PERIOD):
            return
        self._last = sighting = _Sighting(now, pose, Walls(returns, pose, self._furthest))
        self._furthest = sighting.walls.furthest
        if not (last and 0 < now - last.now <= LONGEST_STRIDE):
            self.strides.clear()
            return
        jitter = median_low(self._jitters) if len(self._jitters) > 1 else 0.0
        stride = self._stride(last, sighting)
        if self._is_misled and stride.seen is not None:
            self._is_misled = abs(stride.seen - stride.claimed) > stride.usual_error
            stride = stride._replace(seen=None) if self._is_misled else stride
        seen = stride.seen
        if seen is not None:
            self._note_jitter(stride, seen)
            stride = stride._replace(doubt=JITTERS * jitter)
            self._judge_scale(stride, seen, LEG + LEG_DOUBTS * stride.doubt)
            self._judge_way(stride, seen)
        self._judge_turn(stride)
        self.strides.append(stride)

    def latest(self, now: float, count: int) -> list[Stride]:
        """The last `count` strides if the scene showed each and they are fresh, or else none."""
        if not self.strides or self.strides[-1].seen is None:
            return []
        strides = list(self.strides)[-count:]
        is_shown = len(strides) == count and all(each.seen is not None for each in strides)
        return strides if is_shown and now - strides[-1].end < LONGEST_STRIDE else []

    def _is_resting(self, last: _Sighting, pose: Transform) -> bool:
        """Whether nothing moves, by the poses and by the last stride."""
        x, y, turn = last.pose.inverse().compose(pose)
        if not self.strides or self.strides[-1].speed > LEAST_SPEED:
            return False
        return max(math.hypot(x, y), abs(wrap(turn))) < LEAST_SPEED * PERIOD + self.strides[-1].doubt

    def _stride(self, earlier: _Sighting, later: _Sighting) -> Stride:
        x, y, turn = earlier.pose.inverse().compose(later.pose)
        turn, seconds = wrap(turn), later.now - earlier.now
        claimed = complex(x, y) * cmath.rect(1, -turn / 2)
        guesses = [(claimed, turn), (claimed, -turn), (-claimed, -turn), (0j, 0.0)]
        if self.strides:
            before, share = self.strides[-1], seconds / self.strides[-1].seconds
            shift = claimed if before.seen is None else before.seen * share
            guesses.append((shift, (before.seen_turn or 0.0) * share))
        found = match(earlier.walls, later.walls, [_as_transform(*guess) for guess in guesses])
        seen = seen_turn = None
        if found and found.agrees:
            x, y, yaw = found.motion
            # Both ways must show: a scene that hides one of them may hide all of the true motion.
            ways = [way / abs(way) for way in (claimed, complex(x, y)) if abs(way) > LEAST_SPEED * seconds]
            seen = (
                complex(x, y) * cmath.rect(1, -yaw / 2) if all(map(found.shows, ways or [1 + 0j])) else None
            )
            seen_turn = yaw if found.shows_turn else None
        return Stride(earlier.now, later.now, claimed, turn, seen, seen_turn)

    def _note_jitter(self, stride: Stride, seen: complex) -> None:
        """A wrong scale or way changes a stride's error slowly, and a skid does so too rarely to count."""
        errors = [abs(each.seen) - abs(each.claimed) for each in list(self.strides)[-2:] if each.seen]
        if len(errors) == 2 and abs(seen) > LEAST_SPEED * stride.seconds:
            self._jitters.append(abs(abs(seen) - abs(stride.claimed) - 2 * errors[1] + errors[0]) / 2)

    def _judge_scale(self, stride: Stride, seen: complex, leg: float) -> None:
        before = self.strides[-1] if self.strides else stride
        slowed = before.claimed_speed - (abs(stride.claimed) + stride.doubt) / stride.seconds
        if slowed > HARD_SLOWING * stride.seconds or not stride.is_rolling:
            return
        seen, claimed = self._leg = self._leg[0] + seen, self._leg[1] + stride.claimed
        if max(abs(seen), abs(claimed)) < leg:
            return
        self._leg = 0j, 0j
        self._ratios.append(min(abs(seen) / (abs(claimed) + 1e-9), MOST_SCALE))
        ratio = median_low(self._ratios)
        is_faster = len(self._ratios) > 1 and ratio > LEAST_SCALE
        # The other error is safe, so there is time to be sure of it.
        is_slower = len(self._ratios) == LEGS and max(self._ratios) < CLEARLY_SLOWER
        self.ratio = ratio if is_faster or is_slower else 1.0

    def _judge_way(self, stride: Stride, seen: complex) -> None:
        length = min(abs(seen), abs(stride.claimed) - stride.doubt)
        if length < LEAST_SPEED * stride.seconds or not stride.is_rolling:
            return
        way = seen / stride.claimed
        if abs(cmath.phase(way)) < MOST_ANGLE:
            self.way.agree(length)
        elif 1 / SAME_SIZE < abs(way) < SAME_SIZE:
            self.way.oppose(stride.end, length, Risk(way / max(abs(way), 1.0)))

    def _judge_turn(self, stride: Stride) -> None:
        if stride.seen_turn is None:
            self.turn.on_jump()
            return
        self._yaw += stride.seen_turn
        velocity = (stride.claimed if stride.seen is None else stride.seen) / stride.seconds
        told = stride.claimed.real / stride.seconds, stride.claimed_turn / stride.seconds
        self.turn.add(stride.end, self._yaw, velocity, *told, stride.claimed_speed < SPINS_BELOW)


def _as_transform(shift: complex, turn: float) -> Transform:
    shift *= cmath.rect(1, turn / 2)
    return Transform(shift.real, shift.imag, turn) if shift or turn else IDENTITY
