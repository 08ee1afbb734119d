"""From samples to verdicts."""

from __future__ import annotations

import math
from typing import Any, Sequence

import numpy as np

from ..errors import SettingError
from .gate import BREAKS, SampleGate
from .gate import MAX_VALUE as MAX_VALUE
from .geometry import Transform
from .predictors.predictor import Predictor
from .predictors.taylor import Taylor, error_bound
from .radius import RadiusTracker
from .safety import Safety, path_levels
from .verdict import Cause, Status, Verdict

MAX_HORIZON = 5000
MAX_COVERAGE = 0.999


class Monitor:
    """Predicts `horizon` states, `tau` seconds apart, after each sample, and checks them against `safety`.

    safety: (k, n) states -> (k,) levels; see `tpm_monitor.core.safety`. It may be replaced at any
        time. With None, states are still predicted and the status is unknown.
    angles: the dimensions that wrap at 2 pi. They are unwrapped, and left out of the radius.
    coverage: the share of true states that `Verdict.radius` is to hold; 0 for no radius.
        The default is 0.9 for the `auto` predictors and 0 for `Taylor`.
    subtract_uncertainty: lower each predicted level by its radius.
    derivative_bounds: for `Taylor`, make the radius the analytic `error_bound`.
    max_gap: a step of the clock above both this and five input periods restarts the stencil.
    teleport_distance: for (x, y, yaw) states, an unexplained step this long restarts the stencil.
    """

    def __init__(
        self,
        predictor: Predictor,
        safety: Safety | None = None,
        tau: float = 0.01,
        horizon: int = 50,
        *,
        angles: Sequence[int] = (),
        coverage: float | None = None,
        subtract_uncertainty: bool = False,
        derivative_bounds: Sequence[float] = (),
        max_gap: float | None = None,
        teleport_distance: float | None = None,
    ) -> None:
        if not isinstance(tau, (int, float, np.number)) or not 0 < tau < math.inf:
            raise SettingError(f"tau must be a positive time in seconds, not {tau!r}")
        if not isinstance(horizon, (int, np.integer)) or not 1 <= horizon <= MAX_HORIZON:
            raise SettingError(f"horizon must be a whole number from 1 to {MAX_HORIZON}, not {horizon!r}")
        self.predictor, self.safety, self.tau, self.horizon = predictor, safety, tau, horizon
        self.rejected = 0
        self._angles = tuple(angles)
        self._track = predictor.track(tau, horizon)
        self._gate = SampleGate(max(0.25, 5 * tau) if max_gap is None else max_gap, angles, teleport_distance)
        self.waiting_for = Cause.WARMING_UP  # the cause while the stencil fills
        self._subtract = subtract_uncertainty
        self._bound = self._analytic_radius(derivative_bounds) if len(derivative_bounds) else None
        self._radius = None if self._bound is not None else self._radius_tracker(coverage)

    def _analytic_radius(self, bounds: Sequence[float]) -> np.ndarray:
        if not isinstance(self.predictor, Taylor):
            raise SettingError("derivative_bounds hold only for the taylor and ttc predictors")
        radius = error_bound(
            self.predictor.degree, self.tau, self.tau * np.arange(1, self.horizon + 1), bounds
        )
        radius.flags.writeable = False
        return radius

    def _radius_tracker(self, coverage: float | None) -> RadiusTracker | None:
        if coverage is None:
            coverage = 0.9 if self._subtract else self.predictor.default_coverage
        if not 0 <= coverage <= MAX_COVERAGE:
            raise SettingError(f"coverage must be from 0 to {MAX_COVERAGE}, not {coverage}")
        if self._subtract and not coverage:
            raise SettingError("subtract_uncertainty needs a coverage above 0, or derivative_bounds")
        return RadiusTracker(coverage, self.tau, self.horizon, self._angles) if coverage else None

    def restart(self, cause: Cause = Cause.WARMING_UP) -> None:
        """Empty the stencil. The status is unknown, with `cause`, until it has filled again."""
        self._track.restart()
        if self._radius:
            self._radius.restart()
        if cause not in (Cause.TELEPORT, Cause.CLOCK_JUMP):
            self._gate.restart()
        self.waiting_for = cause

    def update(
        self, t: float, state: Any, twist: Sequence[float] | None = None, to_map: Transform | None = None
    ) -> Verdict:
        """Take the (n,) `state` sampled at `t` seconds. A bad sample is counted and gives unknown.

        For (x, y, yaw) states, `twist` is the reported (vx, vy, yaw rate), and `to_map` moves the
        prediction into the frame in which safety is checked and the verdict given.
        """
        cause = self._gate.admit(t, state)
        if cause is not Cause.NONE:
            if cause not in BREAKS:
                self.rejected += 1
                return Verdict(Status.UNKNOWN, cause)
            self.restart(cause)
        return self.judge(self._gate.t, self._gate.state, twist, to_map)

    def judge(
        self, t: float, sample: list[float], twist: Sequence[float] | None, to_map: Transform | None
    ) -> Verdict:
        """As `update`, for a caller that has gated the sample itself, and calls `restart` at each break."""
        path = self._track.predict(t, sample, twist, to_map)
        radius = self._radius.update(t, sample, path) if self._radius else self._bound
        if path is None:
            return self._judge_sample(np.array([sample]), to_map)
        return self._judge_path(path if to_map is None else to_map.apply(path), radius)

    def _judge_sample(self, states: np.ndarray, to_map: Transform | None) -> Verdict:
        if to_map is not None:
            states = to_map.apply(states)
        if self.safety is None:
            return Verdict(Status.UNKNOWN, Cause.NO_MAP, states[0])
        return judge_levels(states, path_levels(self.safety, states), self.tau, self.waiting_for)

    def _judge_path(self, paths: np.ndarray, radius: np.ndarray | None) -> Verdict:
        path, unaided = (paths, None) if paths.ndim == 2 else (paths[0], paths[1, 1:])
        if self.safety is None:
            return Verdict(Status.UNKNOWN, Cause.NO_MAP, path[0], path[1:], radius)
        all_levels = path_levels(self.safety, paths)
        if unaided is not None:
            all_levels = np.minimum(all_levels[0], all_levels[1])
        if self._subtract and radius is not None:
            all_levels = np.append(all_levels[0], all_levels[1:] - radius)
        lacking = Cause.WARMING_UP if self._subtract and radius is None else Cause.NONE
        return judge_levels(path, all_levels, self.tau, lacking, radius, unaided)


def judge_levels(
    path: np.ndarray,
    all_levels: np.ndarray,
    tau: float,
    lacking: Cause = Cause.NONE,
    radius: np.ndarray | None = None,
    unaided: np.ndarray | None = None,
) -> Verdict:
    """On a sample and the states predicted after it, if any. What is `lacking` turns safe into unknown."""
    level = all_levels.item(0)
    if len(all_levels) == 1:
        if level < 0:
            return Verdict(Status.VIOLATION, state=path[0], level=level, time_to_violation=0.0)
        return Verdict(Status.UNKNOWN, lacking, path[0], level=level)
    levels = all_levels[1:]
    lowest = levels.item(levels.argmin())  # NaN if any is; quicker than min() on a short array

    status, cause, time_left = Status.SAFE, Cause.NONE, math.inf
    if level < 0:
        status, time_left = Status.VIOLATION, 0.0
    elif math.isnan(level) or math.isnan(lowest):
        status, cause, time_left = Status.UNKNOWN, Cause.INVALID_LEVEL, math.nan
    elif lowest < 0:
        status, time_left = Status.WARNING, (int((levels < 0).argmax()) + 1) * tau
    elif lacking:
        status, cause, time_left = Status.UNKNOWN, lacking, math.nan
    return Verdict(status, cause, path[0], path[1:], radius, level, levels, lowest, time_left, unaided)
