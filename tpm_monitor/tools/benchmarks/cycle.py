"""The cost of one `Supervisor` cycle: a pose, a new scan and a decision."""

from __future__ import annotations

import time
from functools import partial
from typing import Callable, NamedTuple, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...core.geometry import Transform
from ...core.scan import Scan
from ...maps.clearance import Clearance
from ...shield.command import STOP, Command
from ...shield.decision import Decision, Mode
from ...supervisor import Supervisor
from ..sim.bodies import Body
from ..sim.car import STEP
from ..sim.laser import DIRECTIONS, INCREMENT, MOUNT, Laser
from ..sim.stage import COMMAND_EVERY, STANDING_START, Stage
from .drives import in_a_hall, stop_and_go, too_fast
from .library import Row

PERIOD = COMMAND_EVERY * STEP  # s
TURN = 50  # cycles that one contender takes before the next, so that all meet the same machine
MORE_BEAMS = 10  # times as many
ESCORTS = 12  # with the leader, about ten are in view
QUERIED = np.column_stack([np.linspace(0.0, 3.0, 150), np.zeros(150)])  # a path ahead of the lidar


class Cycle(NamedTuple):
    t: float
    pose: Transform
    twist: Sequence[float]
    scan: Scan
    wanted: Command


class Recording(NamedTuple):
    """The input of a closed-loop drive. A new supervisor that is given it decides as the first did."""

    clearance: Clearance
    cycles: list[Cycle]
    modes: list[Mode]
    objects: float  # tracked in a cycle, on average
    correct: bool = False


def new_supervisor(clearance: Clearance, correct: bool = False) -> Supervisor:
    return Supervisor(clearance, lidar_pose=tuple(MOUNT), correct=correct)


def run_cycle(supervisor: Supervisor, cycle: Cycle) -> Decision:
    supervisor.on_pose(cycle.t, cycle.pose, cycle.twist)
    supervisor.on_scan(cycle.t, cycle.scan)
    return supervisor.filter(cycle.t, *cycle.wanted)


def finer_scan(laser: Laser, pose: Transform, bodies: Sequence[Body], times: int) -> Scan:
    """Several scans interleaved, each with the lidar turned by a share of the angle between its beams."""
    lidars = [pose.compose(MOUNT).compose(Transform(yaw=i * INCREMENT / times)) for i in range(times)]
    scans = [laser.scan(lidar.compose(MOUNT.inverse()), bodies) for lidar in lidars]
    ranges = np.column_stack([scan.ranges for scan in scans]).ravel()
    return scans[0]._replace(ranges=ranges, angle_increment=INCREMENT / times)


def record(stage: Stage, beam_factor: int = 1, correct: bool = False) -> Recording:
    car, supervisor = stage.car, new_supervisor(stage.clearance, correct)
    laser = Laser(stage.clearance.grid, car.pose)
    cycles, modes, objects = [], [], []
    for count in range(-round(STANDING_START / PERIOD), round(stage.seconds / PERIOD)):
        t = count * PERIOD
        scan = finer_scan(laser, car.pose, [other.body for other in stage.others], beam_factor)
        wanted = stage.controller(car.pose, car.speed) if t >= 0 else STOP
        cycles.append(Cycle(t, car.pose, car.twist, scan, wanted))
        decision = run_cycle(supervisor, cycles[-1])
        modes.append(decision.mode)
        objects.append(len(supervisor.objects))
        for _ in range(COMMAND_EVERY):
            car.step(decision.command)
            for other in stage.others if t >= 0 else ():
                other.step(t, car)
    return Recording(stage.clearance, cycles, modes, float(np.mean(objects)), correct)


def _tree_baseline(points: np.ndarray) -> None:
    cKDTree(points).query(QUERIED)


def _tree_jobs(recording: Recording) -> list[Callable[[], object]]:
    """The scans are turned into points beforehand, which is not timed."""
    jobs: list[Callable[[], object]] = []
    for cycle in recording.cycles:
        ranges = np.asarray(cycle.scan.ranges)
        points = ranges[np.isfinite(ranges)] * DIRECTIONS[np.isfinite(ranges)]
        jobs.append(partial(_tree_baseline, np.column_stack([points.real, points.imag])))
    return jobs


def _cycle_jobs(recording: Recording) -> list[Callable[[], object]]:
    supervisor = new_supervisor(recording.clearance, recording.correct)
    return [partial(run_cycle, supervisor, cycle) for cycle in recording.cycles]


def _race(*contenders: list[Callable[[], object]]) -> np.ndarray:
    """(contenders, jobs) of milliseconds, without those of the standing start."""
    spent = np.empty((len(contenders), len(contenders[0])))
    for first in range(0, spent.shape[1], TURN):
        for row, jobs in zip(spent, contenders):
            for i, job in enumerate(jobs[first : first + TURN], first):
                start = time.perf_counter()
                job()
                row[i] = time.perf_counter() - start
    return 1e3 * spent[:, round(STANDING_START / PERIOD) :]


def cycle_rows(seconds: float) -> list[Row]:
    drive = partial(stop_and_go, seconds)
    plain, fine = record(drive()), record(drive(), MORE_BEAMS)
    lonely, crowded = record(in_a_hall(drive(), 0)), record(in_a_hall(drive(), ESCORTS))
    racing = record(too_fast(seconds), correct=True)
    spent = _race(_tree_jobs(plain), *map(_cycle_jobs, (plain, fine, lonely, crowded, racing)))
    tree, cycle, with_beams, with_one, with_many, correcting = np.median(spent, axis=1)
    fallbacks = np.mean([mode is Mode.FALLBACK for mode in plain.modes[-spent.shape[1] :]])
    is_passing = [mode is Mode.PASSING for mode in plain.modes[-spent.shape[1] :]]
    return [
        Row("cycle, median; baseline: k-d tree of the scan, median", cycle, "ms", tree),
        Row("cycle, p99; baseline: the same", np.percentile(spent[1], 99), "ms", tree),
        # The tree does the same work every time, so its tail shows how often the machine stalls.
        Row("that k-d tree, p99; baseline: the same", np.percentile(spent[0], 99), "ms", tree),
        Row("share of those cycles in a fallback", 100 * float(fallbacks), "%"),
        Row(f"cycle, {MORE_BEAMS} x the beams; baseline: cycle", with_beams, "ms", cycle),
        Row(f"cycle in a hall, {ESCORTS + 1} other cars; baseline: one", with_many, "ms", with_one),
        Row("objects tracked there, mean; baseline: with one", crowded.objects, "cars", lonely.objects),
        Row("cycle that passes, median; baseline: the k-d tree", np.median(spent[1, is_passing]), "ms", tree),
        Row("cycle at race pace with correct, median; baseline: the same", correcting, "ms", tree),
        Row("the same, p99; baseline: the same", np.percentile(spent[-1], 99), "ms", tree),
    ]
