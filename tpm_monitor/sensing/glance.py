"""Whether a fast lidar's scan may be passed over, since it shows nothing that the last did not."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..core.scan import Scan
from .returns import limits

LONGEST_PAUSE = 0.062  # s between the scans that are read in full
NEARER, ASIDE = 0.25, 0.08  # m and rad by which a surface may have shifted since
THINNEST = 0.01  # rad of neighbouring beams that are news; fewer need several scans to count anyway


class Glance:
    """Compares raw ranges, so it needs no pose. The faster things shift, the fewer scans it passes over."""

    def __init__(self, now: float, scan: Scan) -> None:
        """`scan` is the last that was read in full."""
        self.now, self._scan = now, scan
        self._bounds: np.ndarray | None = None

    def finds_news(self, now: float, interval: float, scan: Scan) -> bool:
        """Or whether the next scan, an `interval` later, would come too late."""
        before, step = self._scan, abs(scan.angle_increment)
        ranges = np.asarray(scan.ranges)
        if not 0 <= now + interval - self.now <= LONGEST_PAUSE:
            return True
        if scan[1:] != before[1:] or len(ranges) != len(before.ranges):
            return True
        nearest = limits(scan)[0]
        with np.errstate(invalid="ignore"):
            if self._bounds is None:
                earlier = np.asarray(before.ranges)
                earlier = np.where(_is_something(earlier, nearest), earlier, math.inf)
                self._bounds = ndimage.minimum_filter1d(earlier, 2 * math.ceil(ASIDE / step) + 1) - NEARER
            new = (ranges < self._bounds).nonzero()[0]
            count = math.ceil(THINNEST / step)
            if len(new) < count:
                return False
            new = new[_is_something(ranges[new], nearest)]
        return bool(len(new) >= count and (new[count - 1 :] - new[: len(new) - count + 1] < count).any())


def _is_something(ranges: np.ndarray, nearest: float) -> np.ndarray:
    return (ranges >= nearest) | (ranges == -math.inf)
