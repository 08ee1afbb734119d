"""The predictions of `Auto` for many samples of a recording at once."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Sequence

import numpy as np

from .auto import MOST_AT_ONCE, BlendTrack, Revision
from .fit_blend import POINTS, POWERS
from .habits import FEATURES, PAST_POINTS
from .products import product
from .reach import limits_of_many, steady_pace

EVEN = 1e-7  # share by which the steps of a clock differ through rounding alone


class BatchTrack(BlendTrack):
    def is_settled(self, longest_step: float) -> bool:
        """Whether the past is long enough for all that is read of it, at any step up to that."""
        step = max(self._tau, self._step, self._period, longest_step)
        return self._path is not None and self._clock > max(PAST_POINTS * step, 3 * self._lookahead)

    def predict_many(self, times: Sequence[float], states: Sequence[list[float]]) -> np.ndarray:
        """(n, k, 1 + horizon): what `predict` gives for each sample in turn, once the track `is_settled`."""
        assert self._path is not None and len(times) <= MOST_AT_ONCE
        paths, places, count = [self._path.T[:, None]], [], 0
        clocks: list[float] = []
        taken: list[list[float]] = []
        revisions: dict[int, Revision] = {}
        for t, state in zip(times, states):
            history = self._admit(t, state)
            if history:
                is_new_grid = self._has_new_step()
                if is_new_grid:
                    paths += self._extrapolate_many(clocks, taken, revisions)
                    clocks, taken, revisions = [], [], {}
                    self._lay_grid()
                revision = self._schedule(history, is_new_grid)
                if revision:
                    revisions[len(clocks)] = revision
                clocks.append(self._clock)
                taken.append(state)
                count += 1
            places.append(count)
        paths += self._extrapolate_many(clocks, taken, revisions)
        is_whole = len(paths) == 2 and count == len(places)
        result = paths[1] if is_whole else np.concatenate(paths, axis=1)[:, places]
        self._path = result[:, -1].T.copy()
        return result

    def _extrapolate_many(
        self, clocks: list[float], taken: list[list[float]], revisions: dict[int, Revision]
    ) -> list[np.ndarray]:
        """For samples on one grid. The maps in force before them serve up to the first revision."""
        if not clocks:
            return []
        states = np.array(taken)
        past, to_window = self._past(clocks, states.T)
        read = np.empty((*past.shape[:2], self._to_features.shape[1]))
        read[:, :, len(POWERS) :] = product(past, product(to_window, self._to_features[0, len(POWERS) :].T))
        to_trends = self._weigh_many(past, to_window[:, :POINTS], revisions)
        for to_trend, part in zip(to_trends, _parts(list(revisions), len(clocks))):
            read[:, part, : len(POWERS)] = past[:, part] @ to_trend

        paces = np.ascontiguousarray(read[:, :, FEATURES:].transpose(2, 0, 1))
        terms, (earned, unusual) = self._review_many(clocks, states, read[:, :, :FEATURES], paces, revisions)
        reach = limits_of_many(paces, earned, unusual)[:, :, None]
        paths = product(terms, self._path_terms)
        np.maximum(np.minimum(paths, reach, out=paths), -reach, out=paths)
        paths[:, :, 0] = 0
        paths += states.T[:, :, None]
        return [paths]

    def _review_many(
        self,
        clocks: list[float],
        states: np.ndarray,
        features: np.ndarray,
        paces: np.ndarray,
        revisions: dict[int, Revision],
    ) -> tuple[np.ndarray, np.ndarray]:
        """The (n, k, TERMS) terms of the paths, and the reach's (2, n, k) standing at each sample."""
        reviews = {index: each.outcomes for index, each in revisions.items() if each.outcomes is not None}
        places, parts = list(reviews), _parts(list(reviews), len(clocks))
        steady = np.hstack([np.zeros((len(features), 1)), steady_pace(paces)])  # the first part may be empty
        fastest = np.maximum.reduceat(steady, [0, *(place + 1 for place in places)], axis=1).T
        before = self._to_terms.copy()  # which the next review overwrites
        reviewed = np.array(clocks)[places], states[places], features[:, places].swapaxes(0, 1)
        later, standings = self._hindsight.review_many(*reviewed, [*reviews.values()], fastest)
        maps = [before, *later]
        self._to_terms = maps[-1]
        terms = np.concatenate([features[:, part] @ each for part, each in zip(parts, maps)], axis=1)
        lengths = [part.stop - part.start for part in parts]
        return terms, np.repeat(standings, lengths, axis=0).transpose(1, 2, 0)

    def _weigh_many(
        self, past: np.ndarray, to_points: np.ndarray, revisions: dict[int, Revision]
    ) -> list[np.ndarray]:
        """The (n, m, powers) maps from the past to the trend: before the revisions, and after each."""
        trend, step = self._to_features[:, : len(POWERS), :POINTS], self._step / self._lookahead
        maps = [product(trend, to_points.T).swapaxes(1, 2)]
        if revisions:
            windows = product(past.take(list(revisions), axis=1), to_points)
            weights, fits = self._blend.weigh_many(windows, step, [each.fresh for each in revisions.values()])
            trend[:] = np.tensordot(weights[-1], fits, 1)
            fits = product(fits.reshape(-1, POINTS), to_points.T).reshape(len(fits), len(POWERS), -1)
            blends = product(weights, fits.swapaxes(1, 2).reshape(len(fits), -1))
            maps += list(blends.reshape(*blends.shape[:2], -1, len(POWERS)))
        return maps

    def _past(self, clocks: list[float], states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(n, k, m) past values less the present, and the (m, WINDOW) map from them to a window.

        Evenly spaced samples serve as they are, since each window then reads between the same of them.
        """
        assert self._history
        lags = math.ceil(self._ages.max() / self._period) + 1
        times, values = self._history.newest(lags + len(clocks) - 1)
        is_whole = len(times) == lags + len(clocks) - 1 and times[-1] == clocks[-1]
        if is_whole and np.abs(np.diff(times) - self._period).max() < EVEN * self._period:
            shape, (across, along) = (*states.shape, lags), values.strides
            past = np.lib.stride_tricks.as_strided(values, shape, (across, along, along))
            return past - states[:, :, None], _between(tuple(self._ages / self._period), lags)
        ages, to_window = _distinct(tuple(self._ages))
        past, times = np.empty((*states.shape, len(ages))), np.array(clocks)[:, None] - ages
        for channel, present in enumerate(states):
            np.subtract(self._history.at(times, channel), present[:, None], out=past[channel])
        past[:, :, 0] = 0  # the present, which a later sample may have thinned out
        return past, to_window


@lru_cache(maxsize=8)
def _between(ages: tuple[float, ...], lags: int) -> np.ndarray:
    """From samples, oldest first, to the values `ages` samples before the newest."""
    return np.maximum(1 - np.abs(np.arange(lags)[::-1, None] - np.array(ages)), 0)


@lru_cache(maxsize=8)
def _distinct(ages: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    distinct = np.unique(ages)
    return distinct, (distinct[:, None] == np.array(ages)).astype(float)


def _parts(starts: list[int], count: int) -> list[slice]:
    """The first is empty if `starts` begins with 0."""
    return [slice(*bounds) for bounds in zip([0, *starts], [*starts, count])]
