"""Many estimates of a planar robot's acceleration and turn rate, from least-squares stencils."""

from __future__ import annotations

import cmath
import math
from bisect import bisect
from typing import Any, NamedTuple, Sequence

import numpy as np

from ....kernel import compiled
from ...history import History
from .witness import Witness

WINDOWS = (0.02, 0.04, 0.08, 0.16, 0.32, 0.64)  # s; a line is fitted over each
BASE = 3  # the window that gives the base speed and course
BASE_AGE = WINDOWS[BASE] / 2  # a fitted slope holds for the middle of its window
AGE_STEPS = tuple(window / 2 for window in WINDOWS[:-1])  # from each window's middle to the next one's
GRID_STEP = 0.01
AGES = GRID_STEP * np.arange(round(WINDOWS[-1] / GRID_STEP) + 1)
TWIST_AGES = np.array([0.0, 0.04, 0.12, 0.3])
MAX_TURN_RATE = 8.0  # rad/s; a course that swings faster is noise
MAX_SLIP = 0.6  # rad; beyond it the yaw says nothing about the course
MAX_TWIST = 1e3
SKID, SKID_SHARE = 0.3, 0.1  # m/s, and share of the speed, by which healthy wheels and positions differ
HEAR_EVERY = 0.035  # s between checks of yaw and twist against the positions

# The mix of estimates to use before anything is learned, in the order in which `estimate` lists them.
ACCELERATION_MIX = (0, 0, 0, 0, 0.2) + (0, 0.45, 0.35) + (0,)
TURN_MIX = (0, 0, 0, 0.1, 0) + (0, 0, 0.4, 0, 0, 0) + (0.5, 0, 0, 0) + (0,)
# And the seconds before now for which each holds.
_BETWEEN_WINDOWS = tuple(0.75 * window for window in WINDOWS[:-1])
ACCELERATION_AGES = (*_BETWEEN_WINDOWS, 0.02, 0.08, 0.21, BASE_AGE / 2)
TURN_AGES = (*_BETWEEN_WINDOWS, *(window / 2 for window in WINDOWS), *TWIST_AGES, BASE_AGE / 2)


def _slope_weights() -> np.ndarray:
    weights = np.zeros((len(WINDOWS), len(AGES)), complex)
    for row, window in zip(weights, WINDOWS):
        centred = window / 2 - AGES[: round(window / GRID_STEP) + 1]
        row[: len(centred)] = centred / centred.dot(centred)
    return weights


SLOPES = _slope_weights()


class Motion(NamedTuple):
    speed: float  # 0 when no motion stands out from the noise
    course: complex  # unit vector
    spin: float  # rad/s, of the body
    turn: float  # rad/s, of the course
    accelerations: list[float]  # along the course
    turns: list[float]
    is_complete: bool  # every window had data
    skid: float = 0.0  # m/s that `signed_speed` lacks, where the positions clearly outrun the reported speed

    def signed_speed(self, yaw: float) -> float:
        """The reported speed where it has proved right, or else the fitted one brought up to date.

        It is negative for a body that faces `yaw` and moves backward.
        """
        speed = max(0.0, self.speed + self.accelerations[-1] * BASE_AGE) if self.speed else 0.0
        return math.copysign(speed, (self.course / cmath.rect(1, yaw)).real)

    @property
    def fitted_turn(self) -> tuple[float, float]:
        """The turn rate by the poses alone, and how many seconds old it is."""
        return (self.turns[len(AGE_STEPS) + 2], WINDOWS[2] / 2) if self.speed else (self.spin, BASE_AGE)

    @property
    def latest_turn(self) -> tuple[float, float]:
        """As `fitted_turn`, or else the reported one where that has proved right."""
        fitted, age = self.fitted_turn
        reported = self.turns[len(AGE_STEPS) + len(WINDOWS)] if self.speed else fitted
        return reported, (age if reported == fitted else 0.0)


class MotionEstimator:
    def __init__(self, span: float) -> None:
        """Positions stay readable through `positions_at` for `span` seconds."""
        self._history = History(3, span + WINDOWS[-1], max(0.002, span / 2000), complex)
        # A sliding car's course lags far behind its yaw, so turn rates get more leeway.
        self._yaw, self._yaw_rate, self._speed = Witness(0.7), Witness(0.5), Witness(0.08)
        self._noise = self._unheard = 0.0
        self._noise_samples = 0
        self.period = GRID_STEP
        self.restart()

    def restart(self) -> None:
        self._history.clear()
        self._recent: list[tuple[float, complex]] = []
        self._started = math.nan

    @property
    def longest_repeat(self) -> float:
        """Simulators repeat a pose under fresh stamps; only a repeat longer than this is standing still."""
        return min(max(0.11, 2.5 * self.period), 0.3)

    @property
    def noise(self) -> float:
        """How far a position lies beside its neighbours' chord, on average, in m."""
        return self._noise

    def positions_at(self, times: np.ndarray) -> np.ndarray:
        return self._history.at(times, 0)

    def yaws_at(self, times: np.ndarray) -> np.ndarray:
        return self._history.at(times, 1).real

    def add(self, t: float, position: complex, yaw: float, twist: Sequence[float] | None) -> Motion | None:
        """None until the base window is full. Missing or garbage twist values count as zero."""
        vx, vy, yaw_rate = (0.0,) * 3 if twist is None else [v if abs(v) < MAX_TWIST else 0.0 for v in twist]
        self._history.add(t, (position, yaw, complex(math.hypot(vx, vy), yaw_rate)))
        if not self._recent:
            self._started = t
        self._recent = [*self._recent[-2:], (t, position)]
        if len(self._recent) < 3:
            return None
        elapsed = t - self._recent[1][0]
        self._measure_noise(elapsed)
        if t - self._started < WINDOWS[BASE] - 1e-6:
            return None
        gains = self._yaw.gain or 0.0, self._yaw_rate.gain or 0.0, self._speed.gain or 0.0
        fields, heard = _estimate_motion(
            *self._history.kept, t - self._started + 1e-6, self.period, self._noise, *gains
        )
        motion = Motion._make(fields)
        self._unheard += elapsed * bool(motion.speed)
        if heard and self._unheard >= HEAR_EVERY:
            self._hear_witnesses(*heard, min(self._unheard, 0.1))
            self._unheard = 0.0
        return motion

    def _measure_noise(self, elapsed: float) -> None:
        """From how far a sample lies beside its neighbours' chord. Along it, stamp jitter would count too."""
        (_, first), (_, middle), (_, last) = self._recent
        chord = last - first
        aside = abs(((middle - first) * chord.conjugate()).imag) / abs(chord) if chord else 0.0
        self._noise_samples += 1
        rate = max(1 / self._noise_samples, min(elapsed / 2, 0.05))
        self._noise += rate * (aside - self._noise)
        self.period += max(rate, 0.05) * (elapsed - self.period)

    def _hear_witnesses(
        self, speed: float, turn: float, spins: list[float], twists: list[complex], elapsed: float
    ) -> None:
        """Compare each signal with the positions, at the age for which the long windows hold."""
        noise = _speed_noise(self._noise, self.period, WINDOWS[4])
        tolerance = 0.2 + 2 * noise / (speed + 1e-6) / AGE_STEPS[4]
        self._yaw.compare((spins[4] + 2 * spins[5]) / 3, turn, tolerance, elapsed)
        if self._yaw.gain and spins[BASE]:
            self._yaw_rate.compare(
                (twists[1].imag + twists[2].imag) / 2, self._yaw.gain * spins[BASE], 0.3, elapsed
            )
        else:
            self._yaw_rate.compare((twists[2].imag + twists[3].imag) / 2, turn, tolerance, elapsed)
        self._speed.compare(twists[2].real, speed, 2 * noise, elapsed)


def _speed_noise(noise: float, period: float, window: float) -> float:
    """The standard error of a slope fitted over `window`."""
    return noise * math.sqrt(12 / (window / max(period, GRID_STEP) + 1)) / window + 1e-6


@compiled
def _estimate_motion(
    times: np.ndarray,
    values: np.ndarray,
    span: float,
    period: float,
    noise: float,
    yaw_gain: float,
    rate_gain: float,
    speed_gain: float,
) -> tuple[tuple[Any, ...], tuple[float, float, list[float], list[complex]] | None]:
    """The fields of a `Motion`, and what witnesses are held against. One with no gain is not believed."""
    t, (positions, yaws, reported) = times[-1], values[:, : len(times)]
    filled, yaw = sum(window <= span for window in WINDOWS), yaws[-1].real
    velocities = SLOPES[:filled].dot(np.interp(t - AGES, times, positions) - positions[-1]).tolist()
    spins = _padded(SLOPES[:filled].dot(np.interp(t - AGES, times, yaws) - yaw).real.tolist(), len(WINDOWS))
    twists = np.interp(t - TWIST_AGES, times, reported).tolist()

    base_noise = _speed_noise(noise, period, WINDOWS[BASE])
    signal = abs(velocities[BASE]) / base_noise
    long_signal = abs(velocities[-1]) / _speed_noise(noise, period, WINDOWS[filled - 1])
    if signal < 1 or (signal < 5 and long_signal < 4.5):
        return Motion(0.0, 1 + 0j, spins[BASE], 0.0, [], [], False), None
    course = velocities[BASE] / abs(velocities[BASE])

    # Squaring makes a reversal no turn at all. A course that is mostly noise must not bend the path.
    swings = [
        cmath.phase((new * old.conjugate()) ** 2) / (2 * age)
        for new, old, age in zip(velocities, velocities[1:], AGE_STEPS)
    ]
    certainty = signal**2 / (signal**2 + 4)
    turns = _resolved([certainty * min(max(each, -MAX_TURN_RATE), MAX_TURN_RATE) for each in swings], period)
    turns += _body_turns(yaw - cmath.phase(course), spins, twists, turns[BASE], yaw_gain, rate_gain)
    turn = turns[len(AGE_STEPS) + BASE]

    # A line fitted to an arc is shorter than the arc.
    speeds = [
        math.copysign(abs(velocity), (velocity / course).real) * (1 + min(turn * turn, 10) / 40 * window**2)
        for velocity, window in zip(velocities, WINDOWS)
    ]
    rates = _resolved([(new - old) / age for new, old, age in zip(speeds, speeds[1:], AGE_STEPS)], period)
    speed, (now, recent, older, oldest) = speeds[BASE], (twist.real for twist in twists)
    told = [(now - recent) / 0.04, (recent - older) / 0.08, (older - oldest) / 0.18, (now - speed) / BASE_AGE]
    rates += told if speed_gain and now and oldest and span >= 0.3 else [rates[BASE]] * 4

    # By the speeds at the base window's middle. Uneven stamps give a lead too, but stop no wheel.
    lead = speed - (recent + older) / 2
    is_skidding = now <= max(oldest - lead, speed / 3) and lead > SKID + SKID_SHARE * speed + 3 * base_noise
    skid = max(rates[BASE] - rates[-1], 0.0) * BASE_AGE if is_skidding else 0.0
    motion = Motion(speed, course, spins[BASE], turn, rates, turns, filled == len(WINDOWS), skid)
    return motion, (abs(velocities[4]), turns[4], spins, twists) if motion.is_complete else None


def _resolved(rates: list[float], period: float) -> list[float]:
    """Windows within one input period show no change, so the first longer one stands in for them."""
    first = min(bisect(WINDOWS, 0.7 * period), len(rates) - 1)
    return _padded(rates[first : first + 1] * first + rates[first:], len(AGE_STEPS))


def _body_turns(
    drift: float,
    spins: list[float],
    twists: list[complex],
    fallback: float,
    yaw_gain: float,
    rate_gain: float,
) -> list[float]:
    """Turn rates from yaw, reported yaw rate and slip. A weaker source stands in for one that fails."""
    gain, slip = yaw_gain if spins[BASE] else 0.0, math.remainder(drift, math.pi)
    from_yaw = [gain * spin for spin in spins] if gain else [fallback] * len(spins)
    from_slip = slip / BASE_AGE if gain == 1 and abs(slip) < MAX_SLIP else from_yaw[BASE]
    gain = rate_gain if twists[0].imag else 0.0
    from_twist = [gain * twist.imag for twist in twists] if gain else [from_yaw[2], *from_yaw[2:5]]
    return [*from_yaw, *from_twist, from_slip]


def _padded(values: list[float], length: int) -> list[float]:
    """The longest window with data stands in for those without."""
    return values + values[-1:] * (length - len(values))
