"""What `Monitor` asks of a predictor."""

from __future__ import annotations

from typing import Protocol, Sequence

import numpy as np

from ..geometry import Transform


class Track(Protocol):
    """A predictor at work on one stream of samples."""

    def predict(
        self, t: float, state: list[float], twist: Sequence[float] | None, to_map: Transform | None
    ) -> np.ndarray | None:
        """The sample and its h successors as a new (h + 1, n) array, or None while the stencil fills.

        A (2, h + 1, n) array holds the prediction and a second path that must be safe as well.
        """

    def restart(self) -> None:
        """Forget the stencil, but not what has been learned."""


class Predictor(Protocol):
    """Settings only, so one predictor can serve many monitors."""

    @property
    def default_coverage(self) -> float: ...

    def track(self, tau: float, horizon: int) -> Track: ...
