"""The steering's delay, gain, offset, understeer and limit, and the grip, from how the car turns."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from ...settings.shield import ShieldSettings
from ..model.bicycle import INERTIA, shift_understeer
from ..model.tyres import grip_needed
from .belief import Belief
from .commands import CommandHistory
from .trail import Parabola, Sample, orthogonal_terms, slope_weights

# Gain and offset are fitted by least squares for each pair of these.
DELAYS = np.arange(0.0, 0.41, 0.02)[:, None]  # s
UNDERSTEERS = np.array(
    [0.0, 0.001, 0.002, 0.003, 0.004, 0.005, 0.007, 0.01, 0.014, 0.02, 0.04]
)  # rad per m/s^2
KEPT = 0.97  # of the evidence, at each new window
LEAST_WINDOWS, TRUSTED_WINDOWS = 4, 10  # for a fit; for one that outweighs a surprise
USUAL_DELAY, AMPLE_WINDOWS = 0.3, 20  # s; a longer delay is believed only on this much evidence
LEAST_NOISE = 0.04  # rad/s
GAIN_SPREAD, OFFSET_SPREAD, UNDERSTEER_SPREAD = (
    0.08,
    0.015,
    0.001,
)  # how far cars are from the starting values
GAINS = (0.3, 3.0)  # beyond these the car is not following this steering
LEAST_EXPLAINED = 0.7  # of the squared yaw rate
PLAUSIBLE = 10.0  # variances of misfit within which a delay cannot be ruled out; windows overlap
DELAY_RESOLUTION = 0.06  # s
SURPRISE, SURPRISE_SHARE = 0.25, 0.4  # rad/s, beyond this share of the expected yaw rate
LINEAR_SHARE = 0.9  # of the grip, up to which the turn follows the steering
BELIEVED_CHANGE = 0.7  # of a change of speed, as grip; wheels may spin or skid
SHORTFALL = 0.7  # of the turn that was asked for; a car that makes less has reached a limit
LEAST_UNUSED = 0.035  # rad of steering that went for nothing; tyres do not slide at less
UNDERSTEER_DOUBT = 0.002  # rad per m/s^2 by which the learned one may be too low
LOCK_SHORTFALL = 0.82  # the same in a gentle turn, where the tyres blur less
LEAST_GRIP = 2.0  # m/s^2; a gentler turn is not limited by the tyres
LEAST_LOCK = 0.2  # rad; no servo stops sooner
SETTLED = 0.3  # of the steering, by which it may vary while a limit is judged
SETTLING_DELAYS, NEARBY_DELAYS = 3, 5  # steps of DELAYS to either side
LEAST_STABILITY = 0.5  # of the wheelbase: braking that takes more is too near a spin to learn from


class Evidence(NamedTuple):
    """Fading sums for the regression of yaw rate on steering."""

    sums: np.ndarray = np.zeros((5, len(DELAYS), len(UNDERSTEERS)))
    squares: float = 0.0
    windows: float = 0.0


class SteeringFit(NamedTuple):
    delay: float
    delay_error: float  # by which it may be longer
    shortest_delay: float
    gain: float
    offset: float
    understeer: float


class Shortfall(NamedTuple):
    """What a turn achieved that was asked for more."""

    lateral: float  # m/s^2
    grip: float  # with the share that braking or driving took
    lock: float  # rad of steering command


class Turn(NamedTuple):
    """One window of driving."""

    speed: float
    acceleration: float
    yaw_rate: float
    course_rate: float
    steerings: np.ndarray  # the mean command, for each of DELAYS
    stretch: float  # the wheelbase that the load shift makes the car seem to have
    course_error: float = 0.0  # rad/s


def measure_turn(
    car: ShieldSettings, commands: CommandHistory, window: Sequence[Sample], fit: Parabola
) -> Turn:
    times = np.array([sample.t for sample in window])
    weights = slope_weights(times)
    yaw_rate = float(weights.dot([sample.yaw for sample in window]))
    course_rate, course_error = _course_rate(times, np.array([sample.position for sample in window]))
    tyre_lag = INERTIA * car.slip * fit.speed  # which the model has already, so it is no part of the delay
    steerings = commands.swept(times - tyre_lag - DELAYS).dot(weights)
    stretch = car.wheelbase + shift_understeer(car, fit.acceleration) * fit.speed**2
    return Turn(fit.speed, fit.acceleration, yaw_rate, course_rate, steerings, stretch, course_error)


def _course_rate(times: np.ndarray, places: np.ndarray) -> tuple[float, float]:
    """From a parabola through the places; and its error, from how far they lie beside that."""
    line, bow = orthogonal_terms(times)
    places = places - places.sum() / len(places)
    velocity, bend = places.dot(line) / line.dot(line), places.dot(bow) / bow.dot(bow)
    if not velocity:
        return 0.0, 0.0
    misses = ((places - velocity * line - bend * bow) / velocity).imag
    return float(2 * (bend / velocity).imag), 2 * math.sqrt(
        misses.dot(misses) / (len(line) - 3) / bow.dot(bow)
    )


def is_linear(turn: Turn, car: ShieldSettings, belief: Belief) -> bool:
    """Whether neither tyres nor servo were near their limits."""
    return (
        _shown_grip(car, abs(turn.yaw_rate) * turn.speed, turn) < LINEAR_SHARE * belief["grip"]
        and abs(turn.steerings[_delay_index(belief)]) <= belief["max_steering"]
        and turn.stretch > LEAST_STABILITY * car.wheelbase
    )


def is_surprising(turn: Turn, belief: Belief) -> bool:
    """Whether no delay near the known one explains the turn, as when a joystick steers."""
    wheels = belief["steering_gain"] * _around_delay(turn, belief, NEARBY_DELAYS) + belief["steering_offset"]
    expected = _rate_per_angle(turn, belief) * wheels
    return bool((np.abs(turn.yaw_rate - expected) - SURPRISE_SHARE * np.abs(expected)).min() > SURPRISE)


def faded(evidence: Evidence) -> Evidence:
    return Evidence(KEPT * evidence.sums, KEPT * evidence.squares, KEPT * evidence.windows)


def with_turn(evidence: Evidence, turn: Turn, wheelbase: float) -> Evidence:
    # Under a load shift the yaw rate is less certain, so such a window counts for less.
    weight = min(turn.stretch / wheelbase, wheelbase / turn.stretch) ** 2
    by_offset = weight * turn.speed / (turn.stretch + UNDERSTEERS * turn.speed**2)
    by_gain, yaw_rate = turn.steerings[:, None] * by_offset, weight * turn.yaw_rate
    sums = KEPT * evidence.sums
    sums[0] += by_gain * by_gain
    sums[1] += by_gain * by_offset
    sums[2] += by_offset * by_offset
    sums[3] += by_gain * yaw_rate
    sums[4] += by_offset * yaw_rate
    return Evidence(sums, KEPT * evidence.squares + yaw_rate**2, KEPT * evidence.windows + weight)


def fit_steering(evidence: Evidence, start: ShieldSettings, noise: float) -> tuple[SteeringFit | None, float]:
    """The best fit, if the car follows the steering at all, and the variance of its yaw rates."""
    if evidence.windows < LEAST_WINDOWS:
        return None, noise
    gain_pull, offset_pull = noise / GAIN_SPREAD**2, noise / OFFSET_SPREAD**2
    gain_gain, gain_offset, offset_offset, gain_rate, offset_rate = evidence.sums
    gain_gain, gain_rate = gain_gain + gain_pull, gain_rate + gain_pull * start.steering_gain
    offset_offset, offset_rate = (
        offset_offset + offset_pull,
        offset_rate + offset_pull * start.steering_offset,
    )
    determinant = gain_gain * offset_offset - gain_offset * gain_offset + 1e-12
    gains = (gain_rate * offset_offset - offset_rate * gain_offset) / determinant
    offsets = (offset_rate * gain_gain - gain_rate * gain_offset) / determinant
    total = evidence.squares + gain_pull * start.steering_gain**2 + offset_pull * start.steering_offset**2
    misfits = total - gains * gain_rate - offsets * offset_rate
    misfits += noise * np.abs(UNDERSTEERS - start.understeer) / UNDERSTEER_SPREAD

    row, column = divmod(int(misfits.argmin()), len(UNDERSTEERS))
    least, gain = float(misfits[row, column]), float(gains[row, column])
    noise = max(least / (evidence.windows - 2), LEAST_NOISE**2)
    if not (GAINS[0] < gain < GAINS[1] and least < (1 - LEAST_EXPLAINED) * evidence.squares):
        return None, noise
    plausible = DELAYS[misfits.min(axis=1) <= least + PLAUSIBLE * noise, 0]
    delay, error = float(DELAYS[row, 0]), float(plausible[-1] - DELAYS[row, 0])
    offset, understeer = float(offsets[row, column]), float(UNDERSTEERS[column])
    return SteeringFit(delay, error, float(plausible[0]), gain, offset, understeer), noise


def learn_limits(belief: Belief, turn: Turn, car: ShieldSettings) -> Shortfall | None:
    """A turn shows that much grip and lock. Returns what it made, if that falls short of its command."""
    index = _delay_index(belief)
    steering, gain, offset = float(turn.steerings[index]), belief["steering_gain"], belief["steering_offset"]
    rate_per_angle = _rate_per_angle(turn, belief)
    asked = rate_per_angle * (gain * steering + offset)
    if asked * turn.yaw_rate <= 0 or asked * turn.course_rate <= 0:
        return None
    # A sliding car yaws faster than its course bends, and noise may bend the course too far.
    lateral = turn.speed * max(min(abs(turn.yaw_rate), abs(turn.course_rate) - turn.course_error), 0.0)
    lock = abs((turn.yaw_rate / rate_per_angle - offset) / gain)
    held = _shown_grip(car, lateral, turn)
    belief.no_worse_than("grip", held)
    if 0 < belief["traction"] < held:
        belief.measured("traction", held)

    around = _around_delay(turn, belief, SETTLING_DELAYS)
    is_settled = around.max() - around.min() < SETTLED * abs(steering)
    if is_settled:
        belief.has_steered(math.copysign(min(lock, abs(steering)), steering))
    lateral = turn.speed * min(abs(turn.yaw_rate), abs(turn.course_rate) + turn.course_error)
    # The oversteer of braking takes time to build up, and at speed a little understeer explains much.
    stretch = max(turn.stretch, car.wheelbase) + UNDERSTEER_DOUBT * turn.speed**2
    asked *= _rate_per_angle(turn._replace(stretch=stretch), belief) / rate_per_angle
    share = LOCK_SHORTFALL if lateral < LEAST_GRIP and lock > LEAST_LOCK else SHORTFALL
    is_short = abs(turn.yaw_rate) <= min(share * abs(asked), abs(asked) - LEAST_UNUSED * rate_per_angle)
    if not (is_settled and is_short):
        return None
    return Shortfall(lateral, _shown_grip(car, lateral, turn), lock)


def learn_from_shortfalls(belief: Belief, first: Shortfall, second: Shortfall) -> None:
    """Two in a row show where the servo or the tyres end. One may be a swerve that has yet to build up."""
    lateral, grip, lock = map(max, first, second)
    if lock > LEAST_LOCK and grip < SHORTFALL * belief["grip"]:
        belief.measured("max_steering", lock)
    elif lateral > LEAST_GRIP:
        belief.measured("grip", grip)
        belief.measured("traction", grip)


def _shown_grip(car: ShieldSettings, lateral: float, turn: Turn) -> float:
    return grip_needed(car, lateral, BELIEVED_CHANGE * turn.acceleration)


def _rate_per_angle(turn: Turn, belief: Belief) -> float:
    return turn.speed / (max(turn.stretch, 1e-3) + belief["understeer"] * turn.speed**2)


def _around_delay(turn: Turn, belief: Belief, reach: int) -> np.ndarray:
    index = _delay_index(belief)
    return turn.steerings[max(index - reach, 0) : index + reach + 1]


def _delay_index(belief: Belief) -> int:
    return int(np.abs(DELAYS - belief["latency"]).argmin())
