"""Braking, acceleration and the motor's delay, from how the speed follows its command."""

from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np

from ..model.braking import FLAT_OUT
from .belief import Belief
from .body import Body
from .commands import CommandHistory
from .trail import Parabola, Sample, distances, fit_parabola

FEWEST_SAMPLES = 4
SHORTEST_TEST, LONGEST_TEST = 0.15, 0.6  # s
ENDED_WITHIN = 0.11  # s, so that a brief one is not missed between two judgements
FULL_BRAKES = 3.0  # m/s of that gap, from which even a soft motor brakes as in a stop
MOVING = 0.5  # m/s
LEAST_RESPONSE = 0.7  # m/s^2; a car that does less under a flat-out command is not listening
LONGEST_DELAY = 0.4  # s
SPEED_SLACK, SPEED_SHARE = 0.3, 0.25  # a speed within these m/s, plus this share, is the commanded one
LARGEST_ERROR = 0.25  # of a measured braking or acceleration
STEADY = 0.2  # m/s
BEFORE_STEP, AFTER_STEP = 0.25, 0.55  # s
DELAYS = np.arange(0.0, LONGEST_DELAY, 0.01)
PLAUSIBLE = 4.0  # variances of misfit within which a delay cannot be ruled out
DELAY_RESOLUTION = 0.06  # s; a step that leaves the delay less certain shows nothing


class Step(NamedTuple):
    """A steady speed command that changed at once."""

    t: float
    before: float
    after: float


def is_obeyed(commands: CommandHistory, window: Sequence[Sample], fit: Parabola) -> bool:
    """Whether the speed is one that was asked for lately, or on its way there."""
    lowest, highest = commands.speed_range(max(window[0].t - LONGEST_DELAY, commands.began), window[-1].t)
    if math.isinf(lowest):
        return False
    if fit.speed < lowest - SPEED_SLACK - SPEED_SHARE * abs(lowest):
        return fit.acceleration + fit.error > LEAST_RESPONSE
    if fit.speed > highest + SPEED_SLACK + SPEED_SHARE * abs(highest):
        return fit.acceleration - fit.error < -LEAST_RESPONSE
    return True


def is_tracking(commands: CommandHistory, window: Sequence[Sample], fit: Parabola) -> bool:
    """The stricter test for a car that has ignored its commands: it is at the speed that it was told."""
    lowest, highest = commands.speed_range(window[0].t, window[-1].t)
    slack = SPEED_SLACK + SPEED_SHARE * abs(fit.speed)
    return highest - slack <= fit.speed <= lowest + slack


def learn_slowing(
    belief: Belief, commands: CommandHistory, window: Sequence[Sample], fit: Parabola, slip: float, body: Body
) -> None:
    """Any slowing that was asked for shows that the brakes can do that much."""
    start, end = window[0], window[-1]
    at_start, _ = commands.speed_range(start.t - belief["latency"], start.t)
    at_end, _ = commands.speed_range(end.t - belief["latency"], end.t)
    if end.speed > MOVING and at_start < start.speed + STEADY and at_end < end.speed + STEADY:
        error = 2 * fit.error + _drag(window, slip)
        if -fit.acceleration - error > belief["braking"]:
            belief.no_worse_than("braking", body.slowing(window, fit, -fit.acceleration).least - error)


def learn_flat_out(
    belief: Belief, commands: CommandHistory, samples: Sequence[Sample], slip: float, body: Body
) -> None:
    """While the command is far from the speed, as in a takeover, the car shows all that it can do."""
    latency, since = belief["latency"], samples[-1].t - ENDED_WITHIN
    while not (direction := _flat_out_direction(commands, samples[-1], latency)):
        samples = samples[:-1]
        if not samples or samples[-1].t <= since:
            return
    end = samples[-1]
    run = [end]
    for sample in samples[-2::-1]:
        if end.t - sample.t > LONGEST_TEST or _flat_out_direction(commands, sample, latency) != direction:
            break
        run.append(sample)
    if len(run) < FEWEST_SAMPLES or end.t - run[-1].t < SHORTEST_TEST:
        return
    fit = fit_parabola(run[::-1])
    response = direction * fit.acceleration
    name = "acceleration" if direction * end.speed > 0 else "braking"
    if response <= LEAST_RESPONSE or fit.error >= LARGEST_ERROR * max(response, belief[name] - response):
        return
    error = fit.error + _drag(run, slip)
    lowest, highest = commands.speed_range(run[-1].t - latency, end.t - latency / 2)
    gap = abs(fit.speed - (highest if direction < 0 else lowest))
    if name == "acceleration":
        belief.measured(name, response, error)
        if body.is_localised and not belief["traction"]:  # tyres hold sideways what they hold ahead
            placed = fit_parabola(run[::-1], by_position=True)
            belief.no_worse_than("grip", min(response, direction * placed.acceleration) - placed.error)
        return
    least, most = body.slowing(run[::-1], fit, response)
    belief.no_worse_than(name, least - error)
    if most <= LEAST_RESPONSE:
        return  # the wheels spin in the air
    if 0 < gap < min(abs(fit.speed), FULL_BRAKES):
        # Some motors brake in proportion to the gap, and would do more in a stop.
        belief.no_better_than(name, (most + error) * min(abs(fit.speed), FULL_BRAKES) / gap)
    elif most < belief[name] - error:
        belief.measured(name, most, error)
    elif least > 0:
        belief.shown |= {name}


def _drag(samples: Sequence[Sample], slip: float) -> float:
    """The most that the tyres' side force slowed the car by. On a straight, the brakes have no such help."""
    steps = zip(samples, samples[1:])
    swing = sum(abs(after.yaw - before.yaw) for before, after in steps)
    first, last = samples[0], samples[-1]
    turned = (
        swing + abs(last.yaw - first.yaw)
    ) / 2  # noise adds to the one, and weaving cancels in the other
    lateral = turned / (last.t - first.t) * (first.speed + last.speed) / 2
    return slip * lateral * lateral


def _flat_out_direction(commands: CommandHistory, sample: Sample, latency: float) -> int:
    if abs(sample.speed) < MOVING:
        return 0
    lowest, highest = commands.speed_range(sample.t - latency, sample.t - latency / 2)
    gap = min(FLAT_OUT, abs(sample.speed)) if lowest == highest == 0 else FLAT_OUT
    return 1 if lowest - sample.speed >= gap else -1 if sample.speed - highest >= gap else 0


def step_delay(step: Step, samples: Sequence[Sample]) -> tuple[float, float] | None:
    """The delay and its error, from a steady speed that bends into a ramp. None if that is not seen."""
    change = step.after - step.before
    # The ramp flattens as the speed nears its command.
    ramp = [sample for sample in samples if (step.after - sample.speed) / change > SPEED_SHARE]
    if len(ramp) <= FEWEST_SAMPLES + 1 or ramp[0].t > step.t:
        return None
    if any(abs(sample.speed - step.before) > STEADY for sample in ramp if sample.t <= step.t):
        return None  # it had yet to reach the speed
    times = np.array([sample.t - step.t for sample in ramp])
    rows = np.vstack([distances(ramp), np.maximum(times - DELAYS[:, None], 0.0) ** 2 / 2])
    rows -= rows.mean(axis=1, keepdims=True)
    line = times - times.mean()
    rows -= np.outer(rows.dot(line) / line.dot(line), line)
    along, bends = rows[0], rows[1:]
    overlaps = bends.dot(along)
    accelerations = overlaps / ((bends * bends).sum(axis=1) + 1e-12)
    misfits = along.dot(along) - accelerations * overlaps
    best = int(misfits.argmin())
    plausible = DELAYS[misfits <= misfits[best] + abs(misfits[best]) * PLAUSIBLE / (len(ramp) - 4)]
    error = float(plausible[-1] - plausible[0]) / 2
    is_seen = accelerations[best] * math.copysign(1, change) > LEAST_RESPONSE and best < len(DELAYS) - 1
    return (float(DELAYS[best]), error) if is_seen and error < DELAY_RESOLUTION else None
