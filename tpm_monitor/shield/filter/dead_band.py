"""The least speed that a robot's wheels answer to. Some motors ignore all below 0.5 m/s."""

from __future__ import annotations

import math

CRAWL, MOST, STEP = 0.15, 0.9, 0.15  # m/s
ANSWERED_IN = 0.35  # s after the latency
MOVING, UNDER_WAY = 0.05, 1.2  # m/s


class DeadBand:
    """What it finds is forgotten once the robot is under way: it may only have waited for its deadman."""

    def __init__(self) -> None:
        self.crawl, self._since = CRAWL, math.inf

    def follow(self, now: float, latency: float, sent: float, measured: float) -> None:
        """`sent` is the speed that the shield itself asks for, or zero."""
        if abs(measured) > UNDER_WAY:
            self.crawl = CRAWL
        self._since = min(self._since, now) if sent and abs(measured) < MOVING else math.inf
        if now - self._since > latency + ANSWERED_IN:
            self.crawl, self._since = min(max(self.crawl, abs(sent)) + STEP, MOST), now
