"""Scores the object tracker on bags: python -m tpm_monitor.evaluation.object_score BAG...

Where `BAG_truth.csv` (t,x,y,yaw) gives a second car's centre, that car is to be tracked and predicted.
In any other bag nothing is taken to move.
"""

from __future__ import annotations

import argparse
import cmath
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Iterator, NamedTuple

import numpy as np

from ..errors import LogError, TpmError, one_line
from ..logs.log import Sample, ScanSample
from ..logs.opening import open_log
from ..surroundings.objects import ObjectTracker
from ..surroundings.scan import Mount

LOOKAHEAD = 0.5  # s
MOVING_SPEED = 0.2  # m/s, over
SPEED_WINDOW = 0.2  # s
MIN_RETURNS = 3  # within
CAR_RADIUS = 0.33  # m of the true centre
MATCH_DISTANCE = 0.3  # m between the true centre and that of the object that tracks it
OWN_BODY = 0.15  # m; nearer returns are dropped


class PlacedScan(NamedTuple):
    t: float
    origin: complex
    points: np.ndarray
    bearings: np.ndarray
    ranges: np.ndarray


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

    def __str__(self) -> str:
        text = f"other objects in {self.with_others} of {self.scans} scans"
        if self.visible:
            text += f"; tracked in {self.tracked} of {self.visible} ({self.tracked / self.visible:.1%})"
        if self.misses:
            text += f"; mean error {LOOKAHEAD:g} s ahead {np.mean(self.misses):.3f} m"
        return text


def score_objects(scans: Iterable[PlacedScan], truth: Truth | None = None) -> ObjectScore:
    tracker, score = ObjectTracker(), ObjectScore()
    for scan in scans:
        tracker.update(*scan)
        objects = tracker.objects
        cars = [each for each in objects if truth and abs(each.centre - truth.at(scan.t)) < MATCH_DISTANCE]
        score.scans += 1
        score.with_others += len(objects) > len(cars[:1])
        if truth is None or truth.speed(scan.t) < MOVING_SPEED:
            continue
        returns = scan.points[np.isfinite(scan.ranges)]
        if np.count_nonzero(np.abs(returns - truth.at(scan.t)) < CAR_RADIUS) < MIN_RETURNS:
            continue
        score.visible += 1
        score.tracked += bool(cars)
        if cars and scan.t + LOOKAHEAD <= truth.times[-1]:
            score.misses.append(abs(cars[0].path(np.array([LOOKAHEAD]))[0] - truth.at(scan.t + LOOKAHEAD)))
    return score


def placed_scans(path: Path) -> Iterator[PlacedScan]:
    """Each scan at the pose interpolated to its stamp."""
    log = open_log(path)
    poses = np.array([each[:4] for each in log.events(scans=False) if isinstance(each, Sample)])
    if not log.scan_topic or not len(poses):
        raise LogError(f"{path}: scoring objects needs poses and scans")
    times, places, yaws = poses[:, 0].copy(), poses[:, 1] + 1j * poses[:, 2], np.unwrap(poses[:, 3])
    for event in log.events():
        if isinstance(event, ScanSample) and times[0] <= event.t <= times[-1]:
            yield _placed(event, complex(np.interp(event.t, times, places)), np.interp(event.t, times, yaws))


def _placed(sample: ScanSample, place: complex, yaw: float) -> PlacedScan:
    scan, mount = sample.scan, sample.mount or Mount()
    ranges = np.array(scan.ranges, float)
    with np.errstate(invalid="ignore"):
        ranges[~((ranges > max(scan.range_min, OWN_BODY)) & (ranges < scan.range_max))] = np.nan
    angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    bearings = yaw + mount.yaw + (-angles if mount.is_upside_down else angles)
    order = np.argsort(bearings)
    bearings, ranges = bearings[order], ranges[order]
    origin = place + complex(mount.x, mount.y) * cmath.rect(1, yaw)
    return PlacedScan(sample.t, origin, origin + ranges * np.exp(1j * bearings), bearings, ranges)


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
    try:
        for bag in parser.parse_args().bags:
            print(f"{bag.name}: {score_objects(placed_scans(bag), truth_beside(bag))}")
    except TpmError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
