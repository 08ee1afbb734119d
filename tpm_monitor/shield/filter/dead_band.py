"""The least speed that a robot's wheels answer to. Some motors ignore all below 0.5 m/s."""

from __future__ import annotations

import math

CRAWL, MOST, STEP = 0.15, 0.9, 0.15  # m/s
ANSWERED_IN = 0.35  # s after the latency
MOVING = 0.05  # m/s
FORGOTTEN_AFTER = 4.0  # m


class DeadBand:
    """What it finds is forgotten once the robot is under way: it may only have waited for its deadman."""

    def __init__(self) -> None:
        self.crawl, self._since, self._metres = CRAWL, math.inf, 0.0

    def follow(self, now: float, latency: float, sent: float, measured: float, elapsed: float) -> None:
        """`sent` is the speed that the shield itself asks for, or zero."""
        self._metres += abs(measured) * elapsed if math.isfinite(measured) else 0.0
        if self._metres > FORGOTTEN_AFTER:
            self.crawl = CRAWL
        self._since = min(self._since, now) if sent and abs(measured) < MOVING else math.inf
        if now - self._since > latency + ANSWERED_IN:
            self.crawl, self._since, self._metres = min(max(self.crawl, abs(sent)) + STEP, MOST), now, 0.0
