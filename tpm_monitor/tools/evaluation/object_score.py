"""Scores the object tracker on bags: python -m tpm_monitor.tools.evaluation.object_score BAG...

Where `BAG_truth.csv` (t,x,y,yaw) gives a second car's centre, that car is to be tracked and predicted.
In any other bag nothing is taken to move.
"""

from __future__ import annotations

import argparse
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import LogError, TpmError, one_line
from ...settings import MonitorSettings
from ..replay.placed_log import LogOptions, PlacedLog
from ..replay.replay import Replay, Sighted

LOOKAHEAD = 0.5  # s
MOVING_SPEED = 0.2  # m/s, over
SPEED_WINDOW = 0.2  # s
MIN_RETURNS = 3  # within
CAR_RADIUS = 0.33  # m of the true centre
MATCH_DISTANCE = 0.3  # m between the true centre and that of the object that tracks it


class Truth(NamedTuple):
    times: np.ndarray
    centres: np.ndarray

    def at(self, t: float) -> complex:
        return complex(np.interp(t, self.times, self.centres))

    def speed(self, t: float) -> float:
        return abs(self.at(t + SPEED_WINDOW / 2) - self.at(t - SPEED_WINDOW / 2)) / SPEED_WINDOW


@dataclass
class ObjectScore:
    scans: int = 0
    with_others: int = 0  # scans with an object that is not the second car
    visible: int = 0  # scans in which that car moves and has enough returns
    tracked: int = 0  # of those
    misses: list[float] = field(default_factory=list)  # m, of its predicted centre in those

    def add(self, scan: Sighted, truth: Truth | None) -> None:
        t, returns, objects = scan
        cars = [each for each in objects if truth and abs(each.centre - truth.at(t)) < MATCH_DISTANCE]
        self.scans += 1
        self.with_others += len(objects) > len(cars[:1])
        if truth is None or truth.speed(t) < MOVING_SPEED:
            return
        points = returns.points[np.isfinite(returns.ranges)]
        if np.count_nonzero(np.abs(points - truth.at(t)) < CAR_RADIUS) < MIN_RETURNS:
            return
        self.visible += 1
        self.tracked += bool(cars)
        if cars and t + LOOKAHEAD <= truth.times[-1]:
            self.misses.append(abs(cars[0].at(t + LOOKAHEAD).centre - truth.at(t + LOOKAHEAD)))

    def __str__(self) -> str:
        text = f"other objects in {self.with_others} of {self.scans} scans"
        if self.visible:
            text += f"; tracked in {self.tracked} of {self.visible} ({self.tracked / self.visible:.1%})"
        if self.misses:
            text += f"; mean error {LOOKAHEAD:g} s ahead {np.mean(self.misses):.3f} m"
        return text


def score_objects(bag: Path, truth: Truth | None = None, centre_offset: float = 0.0) -> ObjectScore:
    """Of the objects that `tpm replay --obstacles` writes, in the frame of the poses."""
    settings, score = MonitorSettings(centre_offset=centre_offset), ObjectScore()
    placed = PlacedLog(bag, LogOptions(), settings, use_own_map=False)
    if not placed.log.scan_topic:
        raise LogError(f"{bag}: scoring objects needs poses and scans")
    replay = Replay(placed, settings)
    replay.on_sighted = lambda scan: score.add(scan, truth)
    for _ in replay.steps():
        pass
    return score


def truth_beside(bag: Path) -> Truth | None:
    path = bag.with_name(f"{bag.name}_truth.csv")
    if not path.is_file():
        return None
    try:
        times, x, y = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2), ndmin=2).T.copy()
    except (OSError, ValueError, IndexError) as error:
        raise LogError(f"{path}: expected rows of t,x,y: {one_line(error)}") from error
    return Truth(times, x + 1j * y)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bags", nargs="+", type=Path, metavar="BAG")
    parser.add_argument(
        "--centre-offset", type=float, default=0.0, metavar="M", help="As the nodes' parameter"
    )
    arguments = parser.parse_args()
    try:
        for bag in arguments.bags:
            print(f"{bag.name}: {score_objects(bag, truth_beside(bag), arguments.centre_offset)}")
    except TpmError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
