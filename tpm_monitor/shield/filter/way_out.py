"""Room for a robot whose footprint is inside a mapped wall."""

from __future__ import annotations

import numpy as np

from ...core.footprint import Footprint, Sweep
from ...sensing.mapped import Mapped

NO_CLOSER = 1e-4  # m of rounding
WAY_OUT_SLOPE, WAY_OUT_STRETCH = 0.1, 0.1  # the depth must fall by this share of the first metres moved


class WayOut:
    """For a footprint inside a wall: there is room only on a way that leads out, and stays out."""

    def __init__(self, mapped: Mapped, footprint: Footprint, here: Sweep) -> None:
        self._mapped, self._start = mapped, here.centres.item()
        self._depth = self._mean_depth(footprint, here).item()

    def _mean_depth(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        depths = self._mapped.depths(footprint.discs(sweep._replace(leading=0))[0])
        return depths.mean(axis=0).reshape(sweep.centres.shape)

    def room(self, footprint: Footprint, sweep: Sweep) -> np.ndarray:
        moved = np.minimum(np.abs(sweep.centres - self._start), WAY_OUT_STRETCH)
        gain = self._mean_depth(footprint, sweep) - self._depth - WAY_OUT_SLOPE * moved
        room = self._mapped.source().room(footprint, sweep)
        is_out = np.maximum.accumulate((room > 0) & (gain > 0), axis=-1)
        return np.where(is_out, room, gain + NO_CLOSER)
