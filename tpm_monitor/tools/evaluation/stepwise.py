"""The paper's formula on uneven input, read to the letter: each message is one step."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import ClassVar, Sequence

import numpy as np

from ...core.geometry import Transform
from ...core.predictors.taylor import Taylor


@dataclass(frozen=True)
class StepwiseTaylor:
    """Takes messages to be `period` seconds apart, whatever their stamps say."""

    taylor: Taylor
    period: float
    default_coverage: ClassVar[float] = 0.0

    def track(self, tau: float, horizon: int) -> StepwiseTrack:
        return StepwiseTrack(self.taylor.weights(np.arange(horizon + 1) * tau / self.period))


class StepwiseTrack:
    def __init__(self, weights: np.ndarray) -> None:
        self._weights = weights
        self._stencil: deque[list[float]] = deque(maxlen=weights.shape[1])

    def restart(self) -> None:
        self._stencil.clear()

    def predict(
        self, t: float, state: list[float], twist: Sequence[float] | None, to_map: Transform | None
    ) -> np.ndarray | None:
        self._stencil.appendleft(state)
        if len(self._stencil) != self._stencil.maxlen:
            return None
        stencil = np.array(self._stencil)
        return self._weights.dot(stencil - stencil[0]) + stencil[0]
