"""An object's motion from its recent positions alone: parabolas fitted over windows of several lengths."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import Iterator, NamedTuple

WINDOWS = (0.12, 0.25, 0.55)  # s
FINEST_SPACING = 0.018  # s; faster input is thinned, which bounds the stencil
AGREEMENT = 4.0  # standard errors within which a longer window must agree with the shorter ones
BRAKING_AGREEMENT = 2.5  # slowing down is believed sooner
LEAST_NOISE = 0.008  # m
FIRST_NOISE = 0.015  # m, until it is measured
NOISE_RATE = 0.1  # the weight of one sample in the running noise
NOISE_GROWTH = 4.0  # one sample counts as at most this many times the noise so far
USUAL_ACCELERATION = 3.0  # m/s²; the prior that keeps a parabola through few samples nearly straight
MAX_ACCELERATION = 12.0  # m/s²
USUAL_CURVATURE, MAX_CURVATURE = 0.5, 2.0  # 1/m
TURNING_SHARE = 0.85  # of a measured bend is expected to go on
STANDING_SPEED = 0.12  # m/s
STANDING_ERRORS = 2.0  # standard errors that a speed must exceed
SPEEDING_UP_SHARE = 0.5  # of a measured gain in speed is expected to go on; braking counts in full


class Estimate(NamedTuple):
    position: complex
    velocity: complex = 0j
    acceleration: float = 0.0
    curvature: float = 0.0


class Jitter:
    """The noise of a signal that should be smooth: how far samples miss the parabola of the last three."""

    def __init__(self, first: float, least: float) -> None:
        self.size = first
        self._least = least
        self._recent: deque[tuple[float, complex]] = deque(maxlen=3)

    def add(self, t: float, value: complex) -> float:
        """Returns this sample's miss."""
        miss = 0.0
        if len(self._recent) == 3:
            (t0, v0), (t1, v1), (t2, v2) = self._recent
            w0 = (t - t1) * (t - t2) / ((t0 - t1) * (t0 - t2))
            w1 = (t - t0) * (t - t2) / ((t1 - t0) * (t1 - t2))
            w2 = 1 - w0 - w1
            miss = abs(value - w0 * v0 - w1 * v1 - w2 * v2) / math.sqrt(1 + w0 * w0 + w1 * w1 + w2 * w2)
            self.size += NOISE_RATE * (min(miss, NOISE_GROWTH * self.size) - self.size)
            self.size = max(self.size, self._least)
        self._recent.append((t, value))
        return miss


class _Fit(NamedTuple):
    position: complex
    velocity: complex
    acceleration: complex
    velocity_error: float
    acceleration_error: float
    mean_velocity: complex
    mean_age: float  # s before the newest sample for which the mean velocity and the acceleration hold


class Stencil:
    def __init__(self) -> None:
        self._samples: deque[tuple[float, complex]] = deque()  # newest first
        self._noise = Jitter(FIRST_NOISE, LEAST_NOISE)
        self._first = math.inf  # the time of the first sample

    def add(self, t: float, position: complex) -> None:
        """Times must increase."""
        samples, self._first = self._samples, min(self._first, t)
        if len(samples) > 1 and samples[0][0] - samples[1][0] < FINEST_SPACING:
            samples.popleft()
        elif samples:
            self._noise.add(*samples[0])
        samples.appendleft((t, position))
        while len(samples) > 3 and t - samples[-1][0] > WINDOWS[-1]:
            samples.pop()

    def shift(self, offset: complex) -> None:
        """For when the point that is followed changes, which is no motion."""
        self._samples = deque([(t, position + offset) for t, position in self._samples])

    def estimate(self) -> Estimate:
        """From the longest window that the shorter ones bear out: calm when cruising, prompt when braking."""
        fits: list[_Fit] = []
        for fit in self._fits():
            if any(_contradicts(shorter, fit) for shorter in fits):
                break
            fits.append(fit)
        if not fits:
            return Estimate(self._samples[0][1])
        # While an object comes into view its centre shifts, which looks like a gain in speed.
        is_new = self._samples[0][0] - self._first < WINDOWS[-1]
        return _along_arc(fits[-1], 0.0 if is_new else SPEEDING_UP_SHARE)

    def _fits(self) -> Iterator[_Fit]:
        """Shortest window first. Each extends the sums of the one before."""
        now, newest = self._samples[0]
        windows = iter(WINDOWS[:-1])
        window = next(windows)
        count = 0
        s1 = s2 = s3 = s4 = 0.0
        p0 = p1 = p2 = 0j
        for t, position in self._samples:
            age = t - now
            if count >= 3 and -age > window:
                yield self._solve(newest, (count, s1, s2, s3, s4), (p0, p1, p2))
                window = next(windows, math.inf)
            square, offset = age * age, position - newest
            count += 1
            s1 += age
            s2 += square
            s3 += square * age
            s4 += square * square
            p0 += offset
            p1 += offset * age
            p2 += offset * square
        if count > 1:
            yield self._solve(newest, (count, s1, s2, s3, s4), (p0, p1, p2))

    def _solve(self, newest: complex, powers: tuple[float, ...], moments: tuple[complex, ...]) -> _Fit:
        """Least squares, from the sums of age^k and of offset * age^k, with the constant term eliminated."""
        count, s1, s2, s3, s4 = powers
        p0, p1, p2 = moments
        noise = self._noise.size
        linear = s2 - s1 * s1 / count
        mixed = s3 - s1 * s2 / count
        quadratic = s4 - s2 * s2 / count + (2 * noise / USUAL_ACCELERATION) ** 2
        with_age, with_square = p1 - p0 * s1 / count, p2 - p0 * s2 / count
        determinant = linear * quadratic - mixed * mixed
        velocity = (quadratic * with_age - mixed * with_square) / determinant
        bend = (linear * with_square - mixed * with_age) / determinant
        position = newest + (p0 - velocity * s1 - bend * s2) / count
        errors = noise * math.sqrt(quadratic / determinant), 2 * noise * math.sqrt(linear / determinant)
        return _Fit(position, velocity, 2 * bend, *errors, with_age / linear, -mixed / linear / 2)


def _contradicts(shorter: _Fit, longer: _Fit) -> bool:
    slowing = abs(longer.velocity) - abs(shorter.velocity)
    change = abs(longer.velocity - shorter.velocity)
    return max(change / AGREEMENT, slowing / BRAKING_AGREEMENT) > shorter.velocity_error


def _along_arc(fit: _Fit, speeding_up_share: float) -> Estimate:
    """Brings the middle of the window up to date along an arc. A parabola would gain speed in each bend."""
    mean_speed = abs(fit.mean_velocity)
    if not mean_speed:
        return Estimate(fit.position)
    course = fit.mean_velocity / mean_speed
    own = fit.acceleration / course
    speed = mean_speed + own.real * fit.mean_age
    # This also holds where the parabola swings back through a stop.
    if speed < max(STANDING_SPEED, STANDING_ERRORS * fit.velocity_error):
        return Estimate(fit.position)
    usual = (USUAL_CURVATURE * mean_speed**2) ** 2
    certainty = usual / (usual + fit.acceleration_error**2)
    curvature = _limited(certainty * own.imag / mean_speed**2, MAX_CURVATURE)
    velocity = course * cmath.rect(speed, curvature * mean_speed * fit.mean_age)
    along = _limited(own.real, MAX_ACCELERATION)
    return Estimate(fit.position, velocity, min(along, speeding_up_share * along), TURNING_SHARE * curvature)


def _limited(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
