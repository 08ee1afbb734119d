"""Latitude and longitude: noticing them, and projecting them to metres."""

from __future__ import annotations

import math
import re
from typing import Sequence

from .names import WORD
from .units import split_unit

SPELLINGS = {"lat": re.compile("lat|latitude"), "lon": re.compile("lon|long|lng|longitude")}
EQUATOR_RADIUS, ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # of WGS 84
# A path in degrees that is read as metres is tiny, and yet smooth, unlike the noise of a standing robot.
SUSPECT_SIZES = (1e-6, 0.02)
SMOOTH_STEPS = 20  # how many mean steps its size is at least
NEAR_ORIGIN = 0.5  # where odometry starts, and may creep smoothly


def geographic_role(name: str) -> str | None:
    """ "lat" or "lon" for names such as Latitude, gps_lon and /fix/longitude."""
    last_word = "".join(WORD.findall(split_unit(name)[0])[-1:]).lower()
    return next((role for role, spelling in SPELLINGS.items() if spelling.fullmatch(last_word)), None)


def projection_advice(names: Sequence[str]) -> str:
    """The flag that projects these columns, with their indices if the names tell them."""
    roles = [geographic_role(name) for name in names]
    pairs = [f"{role}={roles.index(role) if role in roles else 'COLUMN'}" for role in SPELLINGS]
    return f"--columns {','.join(pairs)} projects latitude and longitude to metres"


def is_fix(latitude: float, longitude: float) -> bool:
    """Receivers without a fix write zeros."""
    return abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude, longitude) != (0, 0)


class LocalPlane:
    """Metres east and north on the plane that touches the earth at one place."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._latitude, self._longitude = math.radians(latitude), longitude
        self._origin = self._from_centre(latitude, longitude)

    def project(self, latitude: float, longitude: float) -> tuple[float, float]:
        if not is_fix(latitude, longitude):
            return math.nan, math.nan
        place = self._from_centre(latitude, longitude)
        outward, east, polar = (here - origin for here, origin in zip(place, self._origin))
        return east, polar * math.cos(self._latitude) - outward * math.sin(self._latitude)

    def _from_centre(self, latitude: float, longitude: float) -> tuple[float, float, float]:
        """From the earth's centre: out under the origin's meridian, east, and towards the north pole."""
        sin, cos = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))
        turn = math.radians(longitude - self._longitude)
        radius = EQUATOR_RADIUS / math.sqrt(1 - ECCENTRICITY_SQUARED * sin * sin)
        polar = radius * (1 - ECCENTRICITY_SQUARED) * sin
        return radius * cos * math.cos(turn), radius * cos * math.sin(turn), polar


class DegreesCheck:
    """Watches positions whose columns do not say that they are degrees."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None
        self._last = (0.0, 0.0)
        self._size = self._length = 0.0
        self._steps = 0

    def add(self, x: float, y: float) -> None:
        if self._size > SUSPECT_SIZES[1] or not math.isfinite(x + y) or (x, y) == self._last:
            return
        if self._first is None:
            self._first = x, y
        else:
            self._size = max(self._size, math.dist(self._first, (x, y)))
            self._length += math.dist(self._last, (x, y))
            self._steps += 1
        self._last = x, y

    def warning(self) -> str:
        if self._first is None or not SUSPECT_SIZES[0] < self._size <= SUSPECT_SIZES[1]:
            return ""
        smaller, larger = sorted(map(abs, self._first))
        is_smooth = self._size > SMOOTH_STEPS * self._length / self._steps
        if not (is_smooth and is_fix(smaller, larger) and larger > NEAR_ORIGIN):
            return ""
        return f"the whole path spans {self._size:.2g} m; if x and y are degrees, {projection_advice([])}"
