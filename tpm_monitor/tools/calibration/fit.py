"""The parameters with which the shield's model best predicts a recording, and which of them it shows."""

from __future__ import annotations

import math
from typing import Iterable, Mapping, NamedTuple, Sequence

import numpy as np
from scipy.optimize import least_squares

from ...settings.shield import ShieldSettings
from ...shield.learning.speed_response import LEAST_RESPONSE
from ...shield.learning.steering_response import GAINS, LEAST_GRIP, LEAST_LOCK
from ...shield.model.bicycle import Bicycle
from ..logs.log import Event
from .prediction import Course, mean_error
from .stretches import EVERY, HORIZON, Recording


class Unknown(NamedTuple):
    lowest: float
    highest: float
    resolution: float  # a log that leaves the value less certain than this does not show it


UNKNOWNS = {
    "latency": Unknown(0.0, 0.6, 0.04),
    "braking": Unknown(LEAST_RESPONSE, 15.0, 1.5),
    "acceleration": Unknown(LEAST_RESPONSE, 15.0, 1.5),
    "speed_gain": Unknown(0.5, 2.0, 0.05),
    "steering_gain": Unknown(*GAINS, 0.15),
    "steering_offset": Unknown(-0.2, 0.2, 0.015),
    "understeer": Unknown(0.0, 0.2, 0.01),
    "slip": Unknown(0.002, 0.2, 0.005),
    "max_steering": Unknown(LEAST_LOCK, 1.5, 0.04),
    "traction": Unknown(LEAST_GRIP, 30.0, 1.5),
}
LEARNED = (*UNKNOWNS, "grip")
YAW_LEVER = 0.3  # m of miss that count as much as a radian
OUTLIER = 0.05  # m; larger misses count less and less
PULL = 0.005  # m of miss that count as much as a move by a value's resolution
LEAST_NOISE = 0.005  # m
WORTHWHILE = 0.97  # of the misfit, to which a limit must bring it to be believed
MOST_ROUNDS = 12
TOLERANCE = 1e-3
NUDGE = 0.3  # of a value's resolution, for its derivative; that of the latency must span a step
EDGE = 0.05  # of its resolution, within which a value is at the end of its range
INSIDE = 0.8  # a limit is first tried at this share of the most that was seen, where it has an effect
DIGITS = 4


class Calibration(NamedTuple):
    parameters: dict[str, float]
    not_shown: list[str]
    error: float  # m, of the position HORIZON ahead
    error_before: float
    stretches: int


class Fit(NamedTuple):
    values: dict[str, float]
    errors: dict[str, float]
    misfit: float


def calibrate(events: Iterable[Event], base: ShieldSettings) -> Calibration | None:
    """`base` has the geometry, and the values for what the log cannot show. None if the car never obeys."""
    base = base.changed({"max_steering": base.widest_steering})
    recording = Recording(base, events)
    stretches = recording.stretches
    if not stretches:
        return None
    courses = [Course(stretch, base.centre_offset) for stretch in stretches]
    learned = recording.learner.car
    names = ["latency", "speed_gain", "steering_gain", "steering_offset", "understeer", "slip"]
    names += sorted({course.demand for course in courses if course.demand})
    start = {name: getattr(learned, name) for name in names}
    if "acceleration" in start:
        start["acceleration"] *= INSIDE
    fit = _fit(courses, base, start)

    sharpest = min(max(np.abs(stretch.commands[:, 2]).max() for stretch in stretches), base.max_steering)
    hardest = np.percentile([abs(each.poses[0].speed * each.poses[0].yaw_rate) for each in stretches], 95)
    for name, trial in (("traction", hardest), ("max_steering", INSIDE * sharpest)):
        if trial > UNKNOWNS[name].lowest:
            limited = _fit(courses, base, {**fit.values, name: trial})
            if limited.misfit < WORTHWHILE * fit.misfit and _is_shown(limited, name):
                fit = limited

    shown = {name: value for name, value in fit.values.items() if _is_shown(fit, name)}
    if "steering_gain" not in shown:
        shown.pop("understeer", None)
    if shown and len(shown) < len(fit.values):
        shown = _fit(courses, base, shown).values
    if "traction" in shown:
        shown["grip"] = shown["traction"]
    parameters = {name: round(shown[name], DIGITS) + 0.0 for name in LEARNED if name in shown}
    return Calibration(
        parameters,
        [name for name in LEARNED if name not in parameters],
        mean_error(courses, base.changed(parameters)),
        mean_error(courses, base),
        len(courses),
    )


def _is_shown(fit: Fit, name: str) -> bool:
    """A value at the end of its range is no measurement, unless that end is zero."""
    lowest, highest, resolution = UNKNOWNS[name]
    value, slack = fit.values[name], EDGE * resolution
    return (
        fit.errors[name] < resolution and value < highest - slack and (not lowest or value > lowest + slack)
    )


def _fit(courses: Sequence[Course], base: ShieldSettings, start: Mapping[str, float]) -> Fit:
    lowest, highest, resolutions = np.array([UNKNOWNS[name] for name in start]).T

    def misses(values: np.ndarray) -> np.ndarray:
        car = base.changed(dict(zip(start, values)))
        bicycle = Bicycle(car)
        positions, yaws = map(np.concatenate, zip(*(course.misses(car, bicycle) for course in courses)))
        # Where two values can stand in for each other, a slight pull keeps them near their start.
        pulls = PULL * (values - list(start.values())) / resolutions
        return np.concatenate([positions.real, positions.imag, YAW_LEVER * yaws, pulls])

    def slopes(values: np.ndarray) -> np.ndarray:
        columns = []
        for nudge in np.diag(NUDGE * resolutions):
            above, below = values + nudge, np.maximum(values - nudge, lowest)
            columns.append((misses(above) - misses(below)) / (above - below).sum())
        return np.array(columns).T

    slack = EDGE * resolutions
    result = least_squares(
        misses,
        np.clip(list(start.values()), lowest + slack, highest - slack),
        slopes,
        (lowest, highest),
        x_scale=resolutions,
        loss="soft_l1",
        f_scale=OUTLIER,
        ftol=TOLERANCE,
        max_nfev=MOST_ROUNDS,
    )
    # Stretches overlap, so they say less than their number suggests.
    variance = max(2 * result.cost / len(result.fun), LEAST_NOISE**2) * HORIZON / EVERY
    errors = math.sqrt(variance) / (np.linalg.norm(result.jac, axis=0) + 1e-12)
    return Fit(dict(zip(start, result.x.tolist())), dict(zip(start, errors.tolist())), math.sqrt(result.cost))
