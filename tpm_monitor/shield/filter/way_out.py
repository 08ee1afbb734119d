"""Room for a robot whose footprint is inside a mapped wall."""

from __future__ import annotations

import cmath

import numpy as np

from ...core.footprint import Sweep
from ...sensing.front_end import FrontEnd
from ..decision import Reason
from ..model.bicycle import CarState
from ..trajectory.clearance import layer_slack
from ..trajectory.shapes import PLACE, Body, Layer, Margin
from .safe_set import CONTACT, NO_CLOSER, Hazard, standing_at

SUNK = 0.02  # m beyond a wall cell's centre; deeper, the distance to its edges no longer tells in from out
WAY_OUT_SLOPE, WAY_OUT_STRETCH = 0.1, 0.1  # the depth must fall by this share of the first metres moved


class WayOut:
    """There is room only on a way that leads out, and stays out."""

    @classmethod
    def if_inside(cls, front: FrontEnd, walls: Layer, body: Body, state: CarState) -> Hazard | None:
        assert front.mapped and front.to_map
        room, _ = layer_slack(standing_at(state), body, CONTACT, SUNK, walls)
        # On unknown floor walls are known by their faces alone, so their insides look free.
        is_in_wall = front.mapped.clearance.edges.is_in_wall(front.to_map.place_point(state.position))
        if is_in_wall or room < -(walls.radius + SUNK):
            return Hazard(Reason.INSIDE_WALL, cls(front, state), 0.0, _slack)
        return None

    def __init__(self, front: FrontEnd, state: CarState) -> None:
        assert front.mapped and front.to_map
        self._mapped, self._to_map, self._footprint = front.mapped, front.to_map, front.footprint
        here = self._sweep(np.array([state.position]), np.array([cmath.rect(1, state.yaw)]))
        self._start, self._depth = here.centres.item(), self._mean_depth(here).item()

    def _sweep(self, centres: np.ndarray, headings: np.ndarray) -> Sweep:
        return Sweep(centres, headings, np.zeros(len(centres)), 0).placed(self._to_map)

    def _mean_depth(self, sweep: Sweep) -> np.ndarray:
        depths: np.ndarray = self._mapped.depths(self._footprint.discs(sweep)[0]).mean(axis=0)
        return depths

    def rooms(self, places: np.ndarray) -> np.ndarray:
        sweep = self._sweep(places["centre"].copy(), places["heading"].copy())
        moved = np.minimum(np.abs(sweep.centres - self._start), WAY_OUT_STRETCH)
        gain = self._mean_depth(sweep) - self._depth - WAY_OUT_SLOPE * moved
        room = self._mapped.source().room(self._footprint, sweep)
        return np.where(np.maximum.accumulate((room > 0) & (gain > 0)), room, gain + NO_CLOSER)


def _slack(trajectory: bytes, body: Body, margin: Margin, sight: float, way_out: WayOut) -> tuple[float, int]:
    rooms = way_out.rooms(np.frombuffer(trajectory, PLACE))
    return float(rooms.min()), int((rooms < 0).argmax())
