"""How far off the predictions are, learned from those whose future has arrived."""

from __future__ import annotations

import math
from collections import deque
from typing import Sequence

import numpy as np

from ..kernel import compiled
from .history import History

SCORES_PER_LOOKAHEAD = 14
GAIN = 1.6  # change of log radius over one look-ahead of misses
REPAY_OVER = 25.0  # look-aheads in which an excess of misses is made up for
HEADROOM = 1.5  # the radius stays within this times the largest recent error


class RadiusTracker:
    """Adaptive conformal quantile tracking, on the logarithm of a radius for each horizon step.

    A miss widens the radius and a hit narrows it, in the ratio that balances at `coverage`.
    """

    def __init__(self, coverage: float, tau: float, horizon: int, angles: Sequence[int]) -> None:
        self._miss_share = 1 - coverage
        self._tau, self._lookahead = tau, tau * horizon
        self._offsets = tau * np.arange(1, horizon + 1)
        self._angles = angles
        self._dimensions: list[int] = []
        self._history: History | None = None
        self._pending: deque[tuple[float, np.ndarray, np.ndarray | None]] = deque()
        self._issued = -math.inf
        self._peak = np.zeros(horizon)
        self._debt = np.zeros(horizon)  # how far the share of misses aimed at is below the one asked for
        self._radius: np.ndarray | None = None

    def restart(self) -> None:
        self._pending.clear()
        self._issued = -math.inf
        if self._history:
            self._history.clear()

    def update(self, t: float, state: list[float], path: np.ndarray | None) -> np.ndarray | None:
        """The (h,) radius for `path`, read-only; None until a first prediction has been scored."""
        if self._history is None:
            everything = range(len(state))
            self._dimensions = [i for i in everything if i not in self._angles] or list(everything)
            self._history = History(len(self._dimensions), 1.5 * self._lookahead, self._tau / 2)
        self._history.add(t, [state[i] for i in self._dimensions])
        while self._pending and self._pending[0][0] + self._lookahead <= t:
            self._score(self._history, *self._pending.popleft())
        if path is not None and t - self._issued >= self._lookahead / SCORES_PER_LOOKAHEAD:
            self._pending.append((t, (path if path.ndim == 2 else path[0])[1:].copy(), self._radius))
            self._issued = t
        return self._radius

    def _score(self, history: History, t: float, predicted: np.ndarray, promised: np.ndarray | None) -> None:
        times = t + self._offsets
        errors = np.zeros(len(times))
        for channel, dimension in enumerate(self._dimensions):
            errors = np.hypot(errors, history.at(times, channel) - predicted[:, dimension])
        if self._radius is None or not self._radius[-1]:
            radius = self._peak = errors
        elif not errors[-1]:
            return  # exact rest says nothing about the errors in motion
        else:
            following = self._pending[0][0] if self._pending else math.inf
            share = min((following - t) / self._lookahead, 0.25)
            promised = self._radius if promised is None else promised
            radius, self._peak, self._debt = _rescored(
                errors, promised, self._radius, self._peak, self._debt, share, self._miss_share
            )
        radius.flags.writeable = False
        self._radius = radius


@compiled
def _rescored(
    errors: np.ndarray,
    promised: np.ndarray,
    radius: np.ndarray,
    peak: np.ndarray,
    debt: np.ndarray,
    share: float,
    miss_share: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The next radius, peak and debt, after errors that stand for a `share` of a look-ahead."""
    excess, limit = (errors > promised) - miss_share, 0.7 * min(miss_share, 1 - miss_share)
    # Errors that keep growing, as after a standing start, would otherwise stay under-covered.
    debt = np.clip(debt + excess * (share / REPAY_OVER), -limit, limit)
    # Feedback comes a look-ahead late, so a burst of misses would overshoot without a ceiling.
    peak = np.maximum(errors, peak * math.exp(-share * miss_share / 3))
    radius = np.minimum(radius * np.exp((excess + debt) * (share * GAIN)), HEADROOM * peak)
    # After a long calm spell, steps of a few per cent would take many seconds to catch up.
    return np.maximum(radius, errors * (0.1 * (1 - miss_share) ** 2)), peak, debt
