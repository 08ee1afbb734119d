"""Whether scan and map disagree as only a wrong pose explains.

Something unmapped makes beams end early. A drawn wall lets them through, to end on other mapped walls. A
moved barrier lets some through to end on nothing. So the pose is wrong only if many beams do that, and
either another pose makes nearly all of them fit, or next to none fit on a map that has proved faithful.
"""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from ...core.geometry import wrap
from ...maps.clearance import Clearance
from ..scans.returns import Returns
from .scan_fit import coarse_costs, fit

PERIOD = 0.09  # s between checks
BEAMS, FEWEST_BEAMS, FURTHEST = 40, 20, 10.0  # of a scan that are checked, and m within which they end
SUSPECT = 0.15  # share of phantom beams that raises the doubt
CONVINCING = 0.85  # share of true beams at another pose
STRICTNESS = 1.5  # another pose is chosen for its fit, so it must fit more closely
CONFIRMATIONS = 3  # scans that another pose must fit
LOST_AFTER, FOUND_AFTER = 0.55, 0.3  # s
SLIGHT_SHIFT, SLIGHT_TURN, SLIGHT_FOR = 0.4, 0.3, 1.5  # m and rad that a localiser may lag by, for these s
# A pose that has just fitted and has not jumped is off by no more than this. Corridors fit further away too.
DRIFTED, DRIFT_RATE, MOST_DRIFT = 0.4, 0.7, 1.2  # m, m/s, m
FITTING, BEYOND_DOUBT = 0.6, 0.99  # shares of true beams: of such a pose, and of one further away
FAITHFUL, HOPELESS = 0.75, 0.3  # shares of true beams: on such a map so far, and now
RECORD, SHORTEST_RECORD = 200, 5  # checks over which the map is judged
# Where other poses are sought: how many, and the spread of their place in m and of their yaw in rad.
GUESSES = ((100, 0.8, 0.2), (300, 2.5, 0.12), (120, 1.5, math.pi), (80, 8.0, math.pi))
KEPT, VARIANTS, REFINEMENTS = 8, 14, (0.3, 0.15, 0.08, 0.04)  # the best are varied, by ever fewer m
YAW_PER_METRE, FINALISTS = 0.3, 3


class Agreement:
    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self.restart()

    def restart(self) -> None:
        self.is_lost = False
        self._checked = -math.inf
        self._suspect_since = self._clear_since = math.inf
        self._better = self._hopeless = 0
        self._record: deque[float] = deque(maxlen=RECORD)
        self._was_faithful = self._has_fitted = False
        self._best = 0j, 0.0  # the shift and turn that fitted best last time

    def on_jump(self) -> None:
        self._has_fitted, self._suspect_since = False, math.inf

    def add(self, now: float, clearance: Clearance, returns: Returns) -> None:
        """`returns` are in the map's frame."""
        if 0 <= now - self._checked < PERIOD:
            return
        self._checked = now
        beams = _spread_beams(returns)
        if len(beams) < FEWEST_BEAMS:
            return
        here = fit(clearance, returns.origin, beams)
        if not self.is_lost:
            self._record.append(here.true)
        if here.phantom < SUSPECT:
            self._suspect_since, self._clear_since = math.inf, min(self._clear_since, now)
            self._has_fitted |= here.true >= FITTING
            self.is_lost &= now - self._clear_since < FOUND_AFTER
            return
        self._clear_since = math.inf
        if self.is_lost:
            return
        if self._suspect_since == math.inf:
            self._suspect_since, self._better, self._hopeless = now, 0, 0
            self._was_faithful = len(self._record) > SHORTEST_RECORD and bool(
                np.median(self._record) >= FAITHFUL
            )
        lasted = now - self._suspect_since
        self._hopeless = self._hopeless + 1 if self._was_faithful and here.true <= HOPELESS else 0
        true, shift, turn = self._best_other(clearance, returns.origin, beams)
        is_slight = abs(shift) < SLIGHT_SHIFT and abs(wrap(turn)) < SLIGHT_TURN
        is_reachable = not self._has_fitted or abs(shift) < min(DRIFTED + DRIFT_RATE * lasted, MOST_DRIFT)
        if true >= (CONVINCING if is_reachable else BEYOND_DOUBT):
            is_excused = is_slight and lasted < SLIGHT_FOR
            self._better, self._hopeless = (0, 0) if is_excused else (self._better + 1, self._hopeless)
        self.is_lost = lasted >= LOST_AFTER and (
            self._better >= CONFIRMATIONS or self._hopeless >= 2 * CONFIRMATIONS
        )

    def _best_other(
        self, clearance: Clearance, origin: complex, beams: np.ndarray
    ) -> tuple[float, complex, float]:
        """The best pose that a short random search finds: its share of true beams, its shift and its turn."""
        spreads = np.repeat([guess[1:] for guess in GUESSES], [guess[0] for guess in GUESSES], axis=0)
        shifts, turns = self._varied(0j, 0.0, *spreads.T)
        costs = coarse_costs(clearance, origin + shifts, turns, beams[::2])
        best = np.argsort(costs)[:KEPT]
        shifts, turns = np.append(shifts[best], self._best[0]), np.append(turns[best], self._best[1])
        # Each is refined on its own, or all would crowd to one place along a corridor.
        for step in REFINEMENTS:
            metres = np.tile(np.linspace(0, 2 * step, VARIANTS), len(shifts))
            shifts, turns = self._varied(
                shifts.repeat(VARIANTS), turns.repeat(VARIANTS), metres, metres * YAW_PER_METRE
            )
            costs = coarse_costs(clearance, origin + shifts, turns, beams[::2])
            best = costs.reshape(-1, VARIANTS).argmin(axis=1) + VARIANTS * np.arange(KEPT + 1)
            shifts, turns, costs = shifts[best], turns[best], costs[best]
        finalists = [self._best, *((shifts.item(i), turns.item(i)) for i in np.argsort(costs)[:FINALISTS])]
        trues = [
            fit(clearance, origin + shift, beams * cmath.rect(1, turn), STRICTNESS).true
            for shift, turn in finalists
        ]
        self._best = finalists[int(np.argmax(trues))]
        return (max(trues), *self._best)

    def _varied(
        self, shifts: np.ndarray | complex, turns: np.ndarray | float, metres: np.ndarray, radians: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        x, y, yaw = self._random.standard_normal((3, len(metres)))
        return shifts + metres * (x + 1j * y), turns + radians * yaw


def _spread_beams(returns: Returns) -> np.ndarray:
    """Evenly along the surfaces rather than by angle, so that one near thing does not fill the sample."""
    with np.errstate(invalid="ignore"):
        usable = np.flatnonzero(returns.ranges < FURTHEST)
    if len(usable) > BEAMS:
        lengths = np.cumsum(returns.ranges[usable])
        usable = usable[np.searchsorted(lengths, (np.arange(BEAMS) + 0.5) / BEAMS * lengths[-1])]
    return returns.points[usable] - returns.origin
