"""The rectangle behind the one or two sides that the lidar sees."""

from __future__ import annotations

import math

import numpy as np

from .moving_object import MovingObject

USUAL_LENGTH, USUAL_WIDTH = 0.52, 0.28  # m, of a 1:10 car, until the object shows its own
LEAST_LENGTH, LEAST_WIDTH = 0.35, 0.2  # m
MAX_LENGTH, MAX_WIDTH = 0.9, 0.6  # m
SIZE_RATE = 0.15  # the weight of one sight of a whole side
SQUARELY = 0.7  # the least cosine between the line of sight and a side's normal at which all of it shows
FITTED_POINTS = 24
MIN_FITTED_POINTS = 6
TRIED_ANGLES = np.linspace(-0.42, 0.42, 15)  # rad about the expected heading
_TRIED_TURNS = np.exp(-1j * TRIED_ANGLES)[:, None]
TURN_COST = 0.03 * TRIED_ANGLES**2  # m of mean distance from the sides; decides for round things


def fitted_heading(points: np.ndarray, expected: complex) -> complex:
    """The heading near `expected` at which the points lie closest to the sides of their bounding box."""
    if len(points) < MIN_FITTED_POINTS:
        return expected
    turned = _TRIED_TURNS * (points[:: 1 + len(points) // FITTED_POINTS] / expected)
    axes = np.array((turned.real, turned.imag))
    inside = np.minimum(axes - axes.min(axis=2, keepdims=True), axes.max(axis=2, keepdims=True) - axes)
    costs = np.minimum(inside[0], inside[1]).sum(axis=1) / turned.shape[1] + TURN_COST
    return expected / _TRIED_TURNS.item(costs.argmin())


class Box:
    """The bounds of some returns along a heading and across it, measured from the lidar."""

    def __init__(self, points: np.ndarray, origin: complex, heading: complex) -> None:
        own = (points - origin) / heading
        along, across = own.real.tolist(), own.imag.tolist()
        self._low, self._high = complex(min(along), min(across)), complex(max(along), max(across))
        self._origin, self._heading = origin, heading

    def centre(self, length: float, width: float, hidden_side: int = 0) -> complex:
        """Of a rectangle of that size whose near sides are the ones seen. Any hidden part is on that side."""
        low, high = self._low, self._high
        along, across = _behind_face(low.real, high.real, length), _behind_face(low.imag, high.imag, width)
        to_hidden = hidden_side * 1j * (low + high)
        if abs(to_hidden.real) > abs(to_hidden.imag):
            along = _covering(low.real, high.real, length, math.copysign(math.inf, to_hidden.real))
        elif to_hidden:
            across = _covering(low.imag, high.imag, width, math.copysign(math.inf, to_hidden.imag))
        return self._origin + complex(along, across) * self._heading

    def nearest_centre(self, expected: MovingObject) -> complex:
        """For a partly hidden object: the expected centre, moved just enough to cover the returns."""
        low, high = self._low, self._high
        own = (expected.centre - self._origin) / self._heading
        along = _covering(low.real, high.real, expected.length, own.real)
        across = _covering(low.imag, high.imag, expected.width, own.imag)
        return self._origin + complex(along, across) * self._heading

    def resized(self, length: float, width: float, increment: float) -> tuple[float, float]:
        """A side that faces the lidar shows its size. Any other can only show that it is larger."""
        middle, extent = (self._low + self._high) / 2, self._high - self._low
        distance = abs(middle)
        spacing = increment * distance
        if extent.real > length or abs(middle.imag) > SQUARELY * distance:
            length += SIZE_RATE * (extent.real + spacing - length)
        if extent.imag > width or abs(middle.real) > SQUARELY * distance:
            width += SIZE_RATE * (extent.imag + spacing - width)
        return min(max(length, LEAST_LENGTH), MAX_LENGTH), min(max(width, LEAST_WIDTH), MAX_WIDTH)


def _behind_face(low: float, high: float, size: float) -> float:
    """The middle on one axis, on which the lidar is at zero. What is missing is at the far end."""
    middle, missing = (low + high) / 2, max(0.0, size - (high - low))
    return middle + missing / 2 * max(-1.0, min(1.0, middle / (size / 2)))


def _covering(low: float, high: float, size: float, expected: float) -> float:
    middle, slack = (low + high) / 2, max(0.0, size - (high - low)) / 2
    return min(max(expected, middle - slack), middle + slack)
