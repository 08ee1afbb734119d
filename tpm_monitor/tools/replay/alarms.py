"""Stretches of a replay in which the alarm was on although the monitor could see."""

from __future__ import annotations

import math
from typing import Any

from ...monitor.alarm import Collision
from .episodes import MOST_LISTED

APART = 0.3  # s; alarms with a shorter pause between them are one


class Alarms:
    def __init__(self) -> None:
        self._listed: list[dict[str, Any]] = []
        self._count, self._last = 0, -math.inf

    def add(self, t: float, collision: Collision) -> None:
        if not collision.is_alarm or collision.kind is None:
            return
        if not 0 <= t - self._last <= APART:
            self._count += 1
            if self._count <= MOST_LISTED:
                self._listed.append({"start": t, "end": t, "what": str(collision.kind)})
        elif self._count <= MOST_LISTED:
            self._listed[-1]["end"] = t
        self._last = t

    def summary(self) -> dict[str, Any]:
        return {"alarm_count": self._count, "alarms": self._listed}
