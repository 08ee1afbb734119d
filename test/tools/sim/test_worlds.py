import json
import math

import numpy as np
import pytest
from support.worlds import room

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor import Clearance
from tpm_monitor.core.geometry import Transform
from tpm_monitor.shield.command import Command
from tpm_monitor.tools.benchmarks.world_trace import trace
from tpm_monitor.tools.benchmarks.world_trials import Played, compare_in_world
from tpm_monitor.tools.benchmarks.worlds import ORACLE, WORLDS, Setting, build_guard
from tpm_monitor.tools.cli.main import main
from tpm_monitor.tools.sim.baselines import Approach, Oracle, ScanBrake
from tpm_monitor.tools.sim.bodies import Body
from tpm_monitor.tools.sim.car import Car
from tpm_monitor.tools.sim.guards import Guard
from tpm_monitor.tools.sim.laser import Laser
from tpm_monitor.tools.sim.localisation import LostLocaliser, WheelOdometry
from tpm_monitor.tools.sim.stage import Outcome, Stage, play
from tpm_monitor.tools.sim.traffic import CrossingCar, Obstacle


def straight_on(speed, others=(), seconds=3.0, **rest):
    floor = Clearance(room())
    car = Car(floor, Transform(-4))
    return Stage("test", floor, car, lambda pose, now: Command(speed), seconds, others=others, **rest)


class Listener(Guard):
    uses_scan = True

    def __init__(self):
        self.poses, self.scans = [], []

    def on_pose(self, t, pose, twist):
        self.poses.append((t, *pose))

    def on_scan(self, t, scan):
        self.scans.append(t)


def test_the_car_crashes_when_its_nose_touches_a_box():
    stage = straight_on(1, [Obstacle(Body(Transform(-2, 0.1), 0.2, 0.2))])
    assert play(stage, Guard()).contact == "obstacle"
    assert stage.car.pose.x == pytest.approx(-2 - 0.1 - 0.29, abs=0.011)


@pytest.mark.parametrize(("heading", "contact"), [(0, "rear-ended"), (1.5, "obstacle"), (3.1, "obstacle")])
def test_only_a_hit_from_behind_is_counted_apart(heading, contact):
    outcome = play(straight_on(0, [CrossingCar(Transform(-4, 0, heading), 1.0, 2.0)]), Guard())
    assert outcome.contact == contact and outcome.crashed == (contact == "obstacle")


@pytest.mark.parametrize("kind", ["freezes", "drifts", "jumps"])
def test_guard_and_controller_get_the_same_wrong_pose(kind):
    stage, guard, believed = straight_on(1, localiser=LostLocaliser(kind, 1.0)), Listener(), []
    stage.controller = lambda pose, speed: believed.append(pose) or Command(1)
    moments = []
    play(stage, guard, moments.append)
    assert guard.poses[-2][1:] == believed[-1] and len(guard.scans) == 3.6 * 40
    error = math.dist(believed[-1][:2], moments[-1].pose[:2])
    lowest, highest = {"freezes": (1.95, 2), "drifts": (1.18, 1.2), "jumps": (0.5, 2)}[kind]
    assert lowest < error < highest


@pytest.mark.parametrize("has_gyro", [False, True])
def test_wheel_odometry_starts_at_its_own_origin_and_drifts(has_gyro):
    stage, guard = straight_on(2, localiser=WheelOdometry(1, has_gyro)), Listener()
    play(stage, guard)
    moved = np.subtract(guard.poses[-1][1:3], guard.poses[0][1:3])
    assert abs(guard.poses[0][1]) < 0.2 and 0.03 < math.dist(moved, (stage.car.pose.x + 4, 0)) < 0.8


def test_the_approach_rule_scales_the_speed_by_the_time_to_collision():
    guard = Approach(horizon=1.0)
    guard.on_scan(0, Laser(room(wall_at=2), Transform()).scan(Transform()))
    assert guard.filter(0, Command(4), None).speed == pytest.approx(4 * (2 - 0.34) / 4, abs=4 * 0.05)
    assert guard.filter(0, Command(1.5), None) == Command(1.5) and not guard.is_intervening
    assert guard.filter(0, Command(4, 0.4), None) == Command(4, 0.4)  # that circle misses the wall


@pytest.mark.parametrize("guard", [ScanBrake(0.4, 0.5), Approach(0.6)])
def test_the_baselines_stop_for_a_box_and_for_nothing_else(guard):
    stage = straight_on(3, [Obstacle(Body(Transform(0, 0), 0.3, 0.3))])
    moments = []
    assert not play(stage, guard, moments.append).contact
    assert min(moment.pose.x for moment in moments if moment.state == "intervening") > -2.4


@pytest.mark.parametrize(("gap", "is_avoidable"), [(1.45, False), (1.85, True)])
def test_the_oracle_needs_its_reaction_time_and_the_braking_distance(gap, is_avoidable):
    class Sudden(Obstacle):
        is_threat = False

        def step(self, t, car):
            self.is_threat = self.body.pose.x - car.pose.x - 0.58 < gap

    stage = straight_on(4, [Sudden(Body(Transform(3)))])  # 4 x 0.2 + 4^2 / (2 x 9.51) = 1.64 m
    assert play(stage, Oracle(stage)).crashed != is_avoidable


@pytest.mark.parametrize(
    ("world", "seed", "kind"),
    [
        ("box", 0, "pole"),
        ("lost-pose", 1, "drifts"),
        ("no-map", 4, "full_lock"),
        ("random-car", 6, "overspeed"),
        ("leader", 0, "brakes"),
        ("leader", 1, "stands"),
        ("leader", 2, "cuts in"),
        ("crossing", 0, "crosses"),
    ],
)
def test_each_fault_crashes_the_unguarded_car_the_same_way_twice(world, seed, kind):
    first, second = (trace(world, seed, "none") for _ in range(2))
    assert first.outcome.crashed and first.outcome.kind == kind and first.moments == second.moments


def test_healthy_traffic_follows_at_its_gap_and_passes():
    def offsets(world, seed):
        run = trace(world, seed, "none", is_faulty=False)
        assert not run.outcome.contact
        return np.array([each.pose.inverse().compose(each.others[0].pose)[:2] for each in run.moments])

    assert np.median(np.hypot(*offsets("leader", 0).T)) == pytest.approx(1.1 + 0.58, abs=0.05)
    for seed, first_side in ((0, 1), (2, -1)):
        ahead, aside = offsets("overtaking", seed).T
        nearest = np.hypot(ahead, aside).argmin()
        assert np.sign(ahead[[0, nearest + 50]]).tolist() == [first_side, -first_side]
        assert 0.4 < abs(aside[nearest]) < 1.1


def test_rows_count_crashes_against_the_unguarded_car_and_the_oracle():
    def played(seed, is_faulty, *contacts):
        outcomes = [Outcome("brakes", each, 30.0, 100.0 - 4 * row, row) for row, each in enumerate(contacts)]
        return Played(seed, is_faulty, dict(zip((Setting("none"), Setting("shield"), ORACLE), outcomes)))

    runs = [
        played(0, True, "obstacle", "obstacle", "obstacle"),
        played(1, True, "obstacle", "rear-ended", ""),
        played(2, True, "obstacle", "", ""),
        played(3, True, "obstacle", "", ""),
        played(4, True, "obstacle", "", ""),
        played(5, True, "", "wall", "obstacle"),
        played(0, False, "", ""),
        played(1, False, "wall", "wall"),
    ]
    _, row = compare_in_world("leader", range(6), range(2), ["shield"], run_all=lambda trials: runs)
    assert (row["crashed_seeds"], row["rear_ended"], row["healthy_runs"]) == ([0, 5], 1, 1)
    shares = [row[key] for key in ("prevented", "avoidable_prevented", "distance_lost")]
    assert shares == pytest.approx([3 / 5, 3 / 4, 0.04]) and row["interventions_a_minute"] == 2


def test_a_shield_gets_only_what_its_row_stands_for():
    world = WORLDS["sluggish-car"]
    guard = build_guard(world, world.stage(4, True), Setting("told"), {"buffer": 0.1})
    told = guard.supervisor.shield.settings
    assert (told.buffer, told.braking, told.latency) == pytest.approx((0.1, 3.2, 0.15))


def test_the_command_runs_chosen_worlds_and_guards(capsys):
    command = ["shield-benchmark", "--faulty", "1", "--healthy", "1", "--jobs", "1", "--world", "crossing"]
    assert main([*command, "--guard", "shield", "--json"]) == 0
    unguarded, shielded = json.loads(capsys.readouterr().out)
    assert (unguarded["avoidable_crashes"], shielded["guard"]) == (1, "shield")
    assert main([*command, "--guard", "none"]) == 0
    assert capsys.readouterr().out.splitlines()[3].split()[:4] == ["no", "shield", "1", "0.0%"]
    assert main([*command, "--guard", "told"]) != 0
    assert "--guard told does not run in crossing" in capsys.readouterr().err
