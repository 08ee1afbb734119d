"""How far a prediction may stray from the present value: only as far as there is evidence for."""

from __future__ import annotations

import numpy as np

from .fading import faded

GAIN_MEMORY, MOVE_MEMORY = 30, 10  # forecasts
DOUBT = 2.0  # standard errors that are taken off a gain
STRETCHES = 3  # in a row that must go one way; a step, even a blurred one, covers two at most
STRETCH = 0.16  # of the look-ahead
UNUSUAL_PACE = 2.0  # times the usual move
PACE_REACH = 3.0  # times a steady pace, which leaves room to accelerate
MOST_GROWTH = 6.0  # of the pace over the stretches: 5 in a fall from rest, and far more at a step


class Reach:
    """Predictions earn their reach by beating the held value. With none earned, the value is held.

    Earning takes a look-ahead or two, so a steady move of unusual pace has reach at once.
    """

    def __init__(self, size: int) -> None:
        self.usual_move, self._gain, self._squares = np.zeros((3, size))
        self._earned = self._unusual = [0.0] * size
        self._is_on_the_move = [False] * size  # at some time since the last revision

    def record(self, held_miss: np.ndarray, miss: np.ndarray) -> None:
        """Take a forecast whose future has arrived."""
        fade, gain = 1 - 1 / GAIN_MEMORY, held_miss - miss
        self._gain = fade * self._gain + gain
        self._squares = fade * fade * self._squares + gain * gain
        self.usual_move += (held_miss - self.usual_move) / MOVE_MEMORY

    def revise(self, gains: np.ndarray) -> None:
        """Take the (k, n) gains so far of the forecasts that are under way."""
        spread = np.sqrt(self._squares + (gains * gains).sum(axis=0))
        self._stand((self._gain + gains.sum(axis=0) - DOUBT * spread).tolist(), self.usual_move.tolist())

    def _stand(self, earned: list[float], usual_move: list[float]) -> None:
        self._earned = earned
        # A move must not make itself usual, or it would lose its reach before it has earned any.
        usual = zip(self._unusual, [UNUSUAL_PACE * move for move in usual_move], self._is_on_the_move)
        self._unusual = [min(old, new) if is_moving else new for old, new, is_moving in usual]
        self._is_on_the_move = [False] * len(self._unusual)

    def usual_moves(self, held_misses: np.ndarray) -> np.ndarray:
        """What `usual_move` is now, and would be after each of (k, n) misses."""
        later = faded(self.usual_move, held_misses / MOVE_MEMORY, 1 - 1 / MOVE_MEMORY)
        return np.concatenate([self.usual_move[None], later])

    def revise_many(
        self, closed: np.ndarray, gains: np.ndarray, usual_moves: np.ndarray, fastest: np.ndarray
    ) -> list[list[list[float]]]:
        """The `standing` after each `record` of (k, n) gains and `revise` of (k, open, n)."""
        fade = 1 - 1 / GAIN_MEMORY
        gain, squares = faded(self._gain, closed, fade), faded(self._squares, closed * closed, fade * fade)
        earned = gain + gains.sum(axis=1) - DOUBT * np.sqrt(squares + (gains * gains).sum(axis=1))
        self._gain, self._squares, self.usual_move = gain[-1], squares[-1], usual_moves[-1]
        standings = []
        for each, usual_move, paces in zip(earned.tolist(), usual_moves.tolist(), fastest.tolist()):
            self._stand(each, usual_move)
            standings.append(self.standing(paces))
        return standings

    def standing(self, fastest: list[float]) -> list[list[float]]:
        """For `limits_of_many`, from each dimension's highest `steady_pace` until the next revision."""
        moves = zip(self._is_on_the_move, fastest, self._unusual)
        self._is_on_the_move = [was_moving or pace > unusual for was_moving, pace, unusual in moves]
        return [self._earned, self._unusual]

    def limits(self, paces: list[list[float]]) -> list[float]:
        """From each dimension's paces over the last STRETCHES, newest first, as moves in one look-ahead."""
        limits = []
        for row, each in enumerate(paces):
            excess = max(min(each), -max(each)) - self._unusual[row]
            self._is_on_the_move[row] |= excess > 0
            if excess > 0 and 1 < each[0] / each[-1] < MOST_GROWTH:
                excess *= each[0] / each[-1]
            limits.append(max(0.0, self._earned[row], PACE_REACH * excess))
        return limits


def steady_pace(paces: np.ndarray) -> np.ndarray:
    """Of (STRETCHES, ...) paces: the least, if all go one way."""
    return np.maximum(paces.min(axis=0), -paces.max(axis=0))


def limits_of_many(paces: np.ndarray, earned: np.ndarray, unusual: np.ndarray) -> np.ndarray:
    """`Reach.limits` for (STRETCHES, n, k) paces, by the (n, k) `standing` at each sample."""
    excess = np.maximum(steady_pace(paces) - unusual, 0)
    growth = paces[0] / np.where(excess > 0, paces[-1], np.inf)
    excess *= np.where((growth > 1) & (growth < MOST_GROWTH), growth, 1)
    return np.maximum(earned, PACE_REACH * excess)
