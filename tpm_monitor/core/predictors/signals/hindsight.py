"""Forecasts of each dimension, weighted by how each kind of them did on that dimension."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from ...history import History
from .fading import faded
from .fit_blend import POWERS, trend_terms
from .habits import FEATURES, KNOT_SHARES, KNOTS, PAST, Habits
from .reach import Reach

ERROR_MEMORY = 10.0  # look-aheads
ERROR_FADE = 1 - 1 / (KNOTS * ERROR_MEMORY)
SHARPNESS = 4  # a forecast's weight falls with this power of its error
OPEN_WEIGHT = 1.5  # of a forecast that is still under way, since it tells of the present
WORST_MISS = 2.0  # times the move and the usual move; one glitch must not discredit a forecast for long
SHARED = 0.9  # of the least miss, which is held against no kind
HOLD, TREND, LEARNED, CORRECTED, BLEND = range(5)
TERMS = len(POWERS) + KNOTS


def path_terms(ahead: np.ndarray) -> np.ndarray:
    """(TERMS, k) at shares of the look-ahead: the trend's terms, then straight lines between the knots."""
    lines = [np.interp(ahead, [0, *KNOT_SHARES], knot) for knot in np.eye(KNOTS + 1)[1:]]
    return np.vstack([trend_terms(ahead), lines])


TABLE_STEPS = 1000
TERM_TABLE = path_terms(np.linspace(0, 1, TABLE_STEPS + 1)).T.copy()


def _own_part(misses: np.ndarray) -> np.ndarray:
    """Of (..., kinds, n) misses, without the blend's. A surprise that all kinds share would hide the best."""
    each = misses[..., :BLEND, :]
    return each - SHARED * each.min(axis=-2, keepdims=True)


class Forecasts(NamedTuple):
    t: float
    state: np.ndarray
    features: np.ndarray | None  # (n, FEATURES), unless the past was too short to learn from
    terms: np.ndarray  # (kinds, n, TERMS)


class Outcomes:
    """How the state moved after each forecast, read as soon as its look-ahead has passed."""

    def __init__(self, lookahead: float) -> None:
        self._lookahead, self._knots = lookahead, lookahead * KNOT_SHARES
        self._open: deque[float] = deque()

    def collect(self, t: float, history: History) -> list[np.ndarray]:
        """At each forecast: the (n, KNOTS) values that followed those which have now run out."""
        outcomes = []
        while self._open and t - self._open[0] >= 0.999 * self._lookahead:
            outcomes.append(history.all_at(self._open.popleft() + self._knots))
        self._open.append(t)
        return outcomes


class Hindsight:
    """The kinds are: holding the value, its trend, its habits, and the trend as corrected by them."""

    def __init__(self, size: int, lookahead: float) -> None:
        self._lookahead = lookahead
        self._habits, self.reach = Habits(size), Reach(size)
        self._maps = np.zeros((BLEND + 1, size, FEATURES, TERMS))
        self._maps[[TREND, CORRECTED], :, : len(POWERS), : len(POWERS)] = np.eye(len(POWERS))
        self._untaught = self._maps.copy()
        self._open: deque[Forecasts] = deque()
        self.restart()

    def restart(self) -> None:
        self._open.clear()
        self._errors = np.zeros((BLEND, self._maps.shape[1]))

    def review(
        self, t: float, state: np.ndarray, features: np.ndarray, outcomes: list[np.ndarray]
    ) -> np.ndarray:
        """(n, FEATURES, TERMS): from features to the blend's terms. Call it KNOTS times a look-ahead."""
        for outcome in outcomes:
            self._close(self._open.popleft(), outcome)
        ages = np.array([(t - each.t) / self._lookahead for each in self._open])
        misses = self._open_misses(state, ages) / ages[:, None, None]
        self.reach.revise(misses[:, HOLD] - misses[:, BLEND])
        errors = self._errors + OPEN_WEIGHT * _own_part(misses).sum(axis=0) + 1e-200
        if t < self._lookahead and not self._open:  # with nothing to judge by, a trend is believed
            errors[[HOLD, LEARNED]] = 1
        weights = (errors.min(axis=0) / errors) ** SHARPNESS
        has_past = t >= PAST * self._lookahead
        maps = self._maps if has_past else self._untaught
        maps[BLEND] = np.einsum("cn,cnfk->nfk", weights / weights.sum(axis=0), maps[:BLEND])
        terms = np.matmul(features[:, None], maps)[:, :, 0]
        self._open.append(Forecasts(t, state, features if has_past else None, terms))
        return maps[BLEND]

    def review_many(
        self,
        times: np.ndarray,
        states: np.ndarray,
        features: np.ndarray,
        outcomes: list[list[np.ndarray]],
        fastest: np.ndarray,
    ) -> tuple[list[np.ndarray], list[list[list[float]]]]:
        """What `review` gives for each in turn, and the reach's `standing` before them and after each."""
        maps, standings = [], [self.reach.standing(fastest[0].tolist())]
        is_regular = len(self._open) == KNOTS and {len(each) for each in outcomes} == {1}
        if is_regular and self._habits.is_seasoned and self._open[0].features is not None:
            blends, later = self._review_regular(
                times, states, features, np.array(outcomes)[:, 0], fastest[1:]
            )
            return list(blends), standings + later
        for t, state, each, outcome, paces in zip(times.tolist(), states, features, outcomes, fastest[1:]):
            maps.append(self.review(t, state, each, outcome).copy())
            standings.append(self.reach.standing(paces.tolist()))
        return maps, standings

    def _review_regular(
        self,
        times: np.ndarray,
        states: np.ndarray,
        features: np.ndarray,
        outcomes: np.ndarray,
        fastest: np.ndarray,
    ) -> tuple[np.ndarray, list[list[list[float]]]]:
        """Each review closes the forecast made KNOTS before it, so that many never depend on one another."""
        count, trend = len(times), len(POWERS)
        fresh = times, states, features, np.zeros((count, *self._open[0].terms.shape))
        all_times, all_states, all_features, terms = map(np.concatenate, zip(zip(*self._open), fresh))
        terms[KNOTS:, [TREND, CORRECTED], :, :trend] = features[:, None, :, :trend]
        # Of each review, the forecast that it closes and then those that are under way.
        judged = np.arange(count)[:, None] + np.arange(KNOTS)
        moves = outcomes - all_states[:count, :, None]
        ages, moved = (
            (times[:, None] - all_times[judged]) / self._lookahead,
            states[:, None] - all_states[judged],
        )
        ages[:, 0], moved[:, 0] = 1, moves[:, :, -1]
        table = TERM_TABLE[(ages * TABLE_STEPS + 0.5).astype(int)][..., None]
        usual = self.reach.usual_moves(np.abs(moved[:, 0]))
        usual_then = usual[np.arange(count)[:, None] + (np.arange(KNOTS) > 0)]
        worst = WORST_MISS * (np.abs(moved) + usual_then * ages[:, :, None])

        def misses(reviews: slice, kinds: slice, forecasts: slice = slice(None)) -> np.ndarray:
            """(reviews, forecasts, kinds, n)."""
            at = reviews, forecasts, None
            predicted = (terms[judged[reviews, forecasts], kinds] @ table[at])[..., 0]
            return np.minimum(np.abs(predicted - moved[at]), worst[at])

        rows = np.concatenate([all_features[:count], moves], axis=2)
        oddness, fit = (
            self._habits.oddness_of_many(all_features[:count]),
            self._maps[LEARNED:BLEND, :, :, trend:],
        )
        fits, weights = np.empty((count, *fit.shape)), np.empty((count, *self._errors.shape))
        of_open = (OPEN_WEIGHT / ages[:, 1:])[:, :, None, None]
        for first in range(0, count, KNOTS):
            group = slice(first, min(first + KNOTS, count))
            closed = misses(group, slice(BLEND, None), slice(1))[:, 0, 0]
            new_fits = self._habits.learn_many(rows[group], closed, oddness[group])
            for index in range(first, group.stop):
                fits[index] = fit = new_fits.get(index - first, fit)
            made = terms[KNOTS:][group]
            made[:, LEARNED:BLEND, :, trend:] = (features[group, None, :, None] @ fits[group])[..., 0, :]
            own = _own_part(misses(group, slice(BLEND)))
            past = faded(self._errors, own[:, 0], ERROR_FADE)
            self._errors, errors = past[-1], past + (own[:, 1:] * of_open[group]).sum(axis=1) + 1e-200
            shares = (errors.min(axis=1, keepdims=True) / errors) ** SHARPNESS
            weights[group] = shares = shares / shares.sum(axis=1, keepdims=True)
            made[:, BLEND] = (shares[..., None] * made[:, :BLEND]).sum(axis=1)

        self._maps[LEARNED:BLEND, :, :, trend:] = fit
        self._open = deque(
            map(
                Forecasts, all_times[count:].tolist(), all_states[count:], all_features[count:], terms[count:]
            )
        )
        blends = np.zeros((count, *self._maps.shape[1:]))
        blends[..., trend:] = (weights[:, LEARNED:, :, None, None] * fits).sum(axis=1)
        blends[:, :, POWERS, POWERS] = (weights[:, TREND] + weights[:, CORRECTED])[..., None]
        gains = (np.abs(moved) - misses(slice(None), slice(BLEND, None))[:, :, 0]) / ages[:, :, None]
        return blends, self.reach.revise_many(gains[:, 0], gains[:, 1:], usual[1:], fastest)

    def _open_misses(self, state: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """(open forecasts, kinds, n), so far."""
        if not self._open:
            return np.empty((0, BLEND + 1, len(state)))
        terms = np.array([each.terms for each in self._open])
        moved = state - np.array([each.state for each in self._open])[:, None]
        predicted = np.einsum("pcnk,pk->pcn", terms, TERM_TABLE[(ages * TABLE_STEPS + 0.5).astype(int)])
        return self._misses(predicted, moved, ages[:, None, None])

    def _misses(self, predicted: np.ndarray, moved: np.ndarray, age: np.ndarray | float) -> np.ndarray:
        worst = WORST_MISS * (np.abs(moved) + self.reach.usual_move * age)
        return np.minimum(np.abs(predicted - moved), worst)

    def _close(self, old: Forecasts, outcome: np.ndarray) -> None:
        moves = outcome - old.state[:, None]
        misses = self._misses(old.terms.dot(TERM_TABLE[-1]), moves[:, -1], 1.0)
        self._errors = self._errors * ERROR_FADE + _own_part(misses)
        self.reach.record(misses[HOLD], misses[BLEND])
        if old.features is not None and self._habits.learn(old.features, moves, misses[BLEND]):
            self._maps[LEARNED:BLEND, :, :, len(POWERS) :] = self._habits.fit()
