"""The default predictor for planar robots: arcs whose speed and bend are learned while driving."""

from __future__ import annotations

import cmath
import math
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Callable, ClassVar, NamedTuple, Sequence

import numpy as np

from ....errors import SettingError
from ....kernel import compiled
from ...geometry import IDENTITY, Transform
from .motion import ACCELERATION_AGES, ACCELERATION_MIX, BASE_AGE, TURN_AGES, TURN_MIX, Motion
from .motion_feed import MotionFeed
from .ridge import OnlineRidge
from .route_memory import Moment, RouteMemory

KNOTS = 5  # the path is predicted at this many times, and interpolated between them
ACCELERATION_FADE, TURN_FADE = 0.4, 0.8  # s, until the robot's own behaviour is learned
RECORD_EVERY = 0.06  # s, less most of an input period, so that every sample of a 25 Hz source counts
LESSON_SIZE = 6  # predictions learned from at once
MAX_BEND = 2.0  # rad between course and chord; beyond it a chord says little about its arc
UNCORRECTED = np.empty(0, complex)


@dataclass(frozen=True)
class AutoPose:
    """For (x, y, yaw) or (x, y) states in metres and radians, at any rate, with or without a twist."""

    route_memory: bool = True
    trust_route_memory: bool = False  # let it clear a warning that the present motion alone would raise
    # The motion, where a front end estimates it already. Such a predictor serves that one stream.
    feed: MotionFeed | None = field(default=None, compare=False, repr=False)
    default_coverage: ClassVar[float] = 0.9

    def track(self, tau: float, horizon: int) -> PoseTrack:
        return PoseTrack(self, tau, horizon)


class Record(NamedTuple):
    """A prediction that waits for its future."""

    t: float
    position: complex
    motion: Motion
    moment: Moment
    predicted: np.ndarray  # displacements in the map's frame, before route memory
    corrections: np.ndarray | None


def _fading_mean(times: np.ndarray, fade: float) -> np.ndarray:
    """The mean change, from the base window's time, of something whose rate is 1 now and then fades."""
    return BASE_AGE + fade * (1 + fade / times * np.expm1(-times / fade))


@compiled
def _chords_ahead(
    speed: float,
    accelerations: list[float],
    speed_weights: np.ndarray,
    turns: list[float],
    bend_weights: np.ndarray,
    knots: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Displacements at the knots, with the course as real axis, and their bends. Braking ends in a stop."""
    bends = np.dot(turns, bend_weights)
    arcs = np.maximum.accumulate(np.maximum((speed + np.dot(accelerations, speed_weights)) * knots, 0.0))
    return arcs * np.sinc(np.minimum(np.abs(bends), MAX_BEND) / math.pi) * np.exp(1j * bends), bends


@compiled
def _arc_paths(
    state: list[float],
    course: complex,
    chords: np.ndarray,
    bends: np.ndarray,
    correction: np.ndarray,
    knots: np.ndarray,
    times: np.ndarray,
    spread: np.ndarray,
) -> np.ndarray:
    """The states at `times`, flat. With a `correction` by route memory, the path under it comes first."""
    if len(correction):
        recalled = chords + correction / course
        chords = np.array([recalled, chords])
        bends = np.array([bends + np.angle(recalled * np.exp(-1j * bends)), bends])
    chords, bends = np.atleast_2d(chords, bends)
    lengths, bearings = (
        (np.abs(chords) / knots).dot(spread) * times,
        (bends + cmath.phase(course)).dot(spread),
    )
    if np.abs(bends[-1]).max() < 1:  # in a tighter turn a chord may rightly shorten
        lengths = np.maximum.accumulate(np.minimum(lengths, lengths[:, -1:]), axis=1)
    # On an arc the heading turns twice as far as the chord.
    parts = lengths * np.cos(bearings), lengths * np.sin(bearings), 2 * (bearings - bearings[:, :1])
    return (np.stack(parts[: len(state)], axis=-1) + state).ravel()


class PoseTrack:
    """Each future position is a mean speed and a bend: the angle from the course to its chord.

    Both are close to linear in accelerations and turn rates, so two linear maps predict them.
    """

    def __init__(self, predictor: AutoPose, tau: float, horizon: int) -> None:
        self._lookahead = tau * horizon
        self._times = tau * np.arange(horizon + 1)
        self._knots = self._lookahead * np.arange(1, KNOTS + 1) / KNOTS
        self._spread = self._interpolation()
        self._record_every = max(RECORD_EVERY, self._lookahead / 200)
        self._feed, self._fills_feed = predictor.feed or MotionFeed(), predictor.feed is None
        self._feed.keep(self._lookahead + 2 * LESSON_SIZE * max(self._record_every, 0.1))
        self._estimator = self._feed.estimator
        self._speed = OnlineRidge(
            np.outer(ACCELERATION_MIX, _fading_mean(self._knots, ACCELERATION_FADE)), ACCELERATION_AGES
        )
        self._bend = OnlineRidge(np.outer(TURN_MIX, _fading_mean(self._knots, TURN_FADE)), TURN_AGES)
        self._memory = RouteMemory(KNOTS) if predictor.route_memory else None
        self._trusts_memory = predictor.trust_route_memory
        self._memory_mix = OnlineRidge(np.array([[0.6], [0.3]]))
        self._pending: deque[Record] = deque()
        self._chores: deque[Callable[[], None]] = deque()
        self.restart()

    def _interpolation(self) -> np.ndarray:
        """(KNOTS, h + 1): straight between knots, and continued back to the present."""
        at_knots = np.eye(KNOTS)
        values = np.vstack([2 * at_knots[0] - at_knots[1], at_knots])
        return np.array([np.interp(self._times, [0, *self._knots], column) for column in values.T])

    def restart(self) -> None:
        if self._fills_feed:
            self._feed.restart()
        self._pending.clear()
        self._recorded = -math.inf
        self._path: np.ndarray | None = None
        self._correction = UNCORRECTED

    def predict(
        self, t: float, state: list[float], twist: Sequence[float] | None, to_map: Transform | None
    ) -> np.ndarray | None:
        if not 2 <= len(state) <= 3:
            raise SettingError(f"AutoPose takes (x, y) or (x, y, yaw), not {len(state)} values; use Auto")
        feed = self._feed
        if self._fills_feed:
            feed.add(t, state, twist)
        if feed.has_moved:
            motion = feed.motion
            self._path = self._advance(t, state, motion, to_map or IDENTITY) if motion else None
        elif feed.is_standing:
            self._pending.clear()
            self._path = np.full((len(self._times), len(state)), state)
        return None if self._path is None else self._path.copy()

    def _advance(self, t: float, state: list[float], motion: Motion, to_map: Transform) -> np.ndarray:
        if self._chores:
            self._chores.popleft()()
        elif len(self._pending) >= LESSON_SIZE and self._pending[LESSON_SIZE - 1].t + self._lookahead <= t:
            self._plan_lesson([self._pending.popleft() for _ in range(LESSON_SIZE)])
        if not motion.speed:
            if self._pending and t - self._pending[-1].t > 2 * self._lookahead:
                self._pending.clear()  # too few for a lesson, and their future will leave the history
            self._correction = UNCORRECTED
            path = np.full((len(self._times), len(state)), state)
            path[:, 2:] -= motion.spin * TURN_FADE * np.expm1(self._times / -TURN_FADE)[:, None]
            return path

        chords, bends = _chords_ahead(
            motion.speed,
            motion.accelerations,
            self._speed.weights,
            motion.turns,
            self._bend.weights,
            self._knots,
        )
        if t - self._recorded >= self._record_every - 0.75 * self._estimator.period:
            self._record(t, complex(*state[:2]), motion, chords, to_map)
        paths = _arc_paths(
            state, motion.course, chords, bends, self._correction, self._knots, self._times, self._spread
        ).reshape(-1, len(self._times), len(state))
        return paths[0] if self._trusts_memory or len(paths) == 1 else paths

    def _record(
        self, t: float, position: complex, motion: Motion, chords: np.ndarray, to_map: Transform
    ) -> None:
        rotation = cmath.rect(1, to_map.yaw)
        place = complex(to_map.x, to_map.y) + rotation * position
        moment = Moment(place, rotation * motion.course, motion.speed, motion.turn)
        predicted = chords * moment.course
        corrections = self._memory.recall(moment, predicted) if self._memory else None
        self._correction = UNCORRECTED
        if corrections is not None:
            self._correction = self._memory_mix.weights[:, 0].dot(corrections) / rotation
        self._recorded = t
        if motion.is_complete:
            self._pending.append(Record(t, position, motion, moment, predicted, corrections))

    def _plan_lesson(self, records: list[Record]) -> None:
        """Learning is spread over the next samples, so that no single one is slow."""
        starts = np.array([[record.t] for record in records])
        origins = np.array([[record.position] for record in records])
        courses = np.array([[record.motion.course] for record in records])
        speeds = np.array([record.motion.speed for record in records])
        chords = (self._estimator.positions_at(starts + self._knots) - origins) / courses
        bends = np.arctan2(chords.imag, chords.real)
        if np.abs(bends).max() > math.pi / 2:
            bends = np.unwrap(bends)
        limited = np.minimum(np.abs(bends), MAX_BEND) + 1e-9
        mean_speeds = np.abs(chords) * limited / (np.sin(limited) * self._knots)

        seconds = LESSON_SIZE * min(
            (records[-1].t - records[0].t) / (LESSON_SIZE - 1), 4 * self._record_every
        )
        accelerations = np.array([record.motion.accelerations for record in records])
        turns = np.array([record.motion.turns for record in records])
        reaches = np.minimum(mean_speeds[:, -1], speeds) * self._lookahead
        gains = mean_speeds - speeds[:, None]
        self._chores.append(partial(self._speed.learn, accelerations, gains, np.ones(len(records)), seconds))
        self._chores.append(partial(self._bend.learn, turns, bends, reaches, seconds))
        if self._memory:
            self._chores.append(partial(self._remember, self._memory, records, chords, seconds))

    def _remember(
        self, memory: RouteMemory, records: list[Record], chords: np.ndarray, seconds: float
    ) -> None:
        rows = []
        for record, chord in zip(records, chords):
            true = chord * record.moment.course
            memory.store(record.moment, record.predicted, true)
            if record.corrections is not None:
                rows.append([*record.corrections[:, -1].tolist(), true.item(-1) - record.predicted.item(-1)])
        if rows:
            table = np.array(rows)
            table = np.concatenate([table.real, table.imag])
            self._memory_mix.learn(table[:, :2], table[:, 2:], np.ones(len(table)), seconds)
