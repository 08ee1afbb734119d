"""The robot's lidars, told apart by name or else by mount."""

from __future__ import annotations

import math
from typing import Iterator

from ..core.geometry import wrap
from ..core.scan import Mount
from ..settings.monitor import MOST_LIDARS
from .checks.scan_witness import ScanWitness
from .lidar import Lidar
from .objects.movers import Movers

SAME_PLACE, SAME_YAW = 0.1, 0.25  # m and rad within which two mounts are one lidar's
TURNS = 3  # that a lidar must have taken with another, to be more than that one under a new mount or name
TOLD_APART = 2 * MOST_LIDARS  # so that too many are noticed


class Lidars:
    """There is always a `first`. One that has only been replaced, as when its mount changed, is dropped."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._all = [Lidar()]
        self._last = self.first

    @property
    def first(self) -> Lidar:
        return self._all[0]

    def __iter__(self) -> Iterator[Lidar]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def witnesses(self) -> list[ScanWitness]:
        return [each.witness for each in self._all]

    @property
    def are_several(self) -> bool:
        return sum(each.turns > 0 for each in self._all) > 1

    @property
    def are_too_many(self) -> bool:
        return sum(bool(each.name or each.turns) for each in self._all) > MOST_LIDARS

    def find(self, now: float, name: str, mount: Mount | None, timeout: float) -> Lidar:
        """The one that a scan comes from."""
        lidar = self._last
        if len(self._all) == 1 and (name, mount) == (lidar.name, lidar.told_mount):
            lidar.came = now
            return lidar
        lidar = self._known(name, mount) or self._new()
        is_turn = lidar is not self._last and now - lidar.came <= timeout
        lidar.turns += is_turn and bool(name or mount)
        lidar.name, lidar.told_mount, lidar.came, self._last = name, mount, now, lidar
        self._all = [each for each in self._all if now - each.came <= timeout or _is_missed(each, lidar)]
        return lidar

    def _known(self, name: str, mount: Mount | None) -> Lidar | None:
        if not self.first.has_come:
            return self.first
        named = [each for each in self._all if each.name == name]
        if name:
            return next(iter(named), None)
        nearest = min(named, key=lambda each: _difference(each.told_mount, mount), default=None)
        if nearest and _difference(nearest.told_mount, mount) < 1:
            return nearest
        return next((each for each in named if each.told_mount is None), None)  # its mount has come late

    def _new(self) -> Lidar:
        if len(self._all) == TOLD_APART:
            self._all.remove(min(self._all, key=lambda each: (each.turns >= TURNS, each.came)))
        self._all.append(Lidar(Movers(self.first.movers.ids)))
        return self._all[-1]


def _is_missed(silent: Lidar, heard: Lidar) -> bool:
    """Whether its silence is a fault."""
    is_elsewhere = bool(silent.name) and _difference(silent.told_mount, heard.told_mount) >= 1
    return silent.turns >= TURNS or is_elsewhere


def _difference(one: Mount | None, other: Mount | None) -> float:
    """Below one for the same lidar."""
    one, other = one or Mount(), other or Mount()
    shift, turn = math.hypot(one.x - other.x, one.y - other.y), one.yaw - other.yaw
    if one.is_upside_down != other.is_upside_down or not math.isfinite(shift + turn):
        return math.inf
    return max(shift / SAME_PLACE, abs(wrap(turn)) / SAME_YAW)
