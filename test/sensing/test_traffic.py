"""Other cars, through the supervisor: from scans and poses to decisions, alarms and views."""

import cmath
import math

import numpy as np
import pytest
from support.object_scenes import CORRIDOR, HALL, LENGTH, WIDTH, Scene, rectangle, straight
from support.worlds import room

from tpm_monitor.core.footprint import Footprint, Sweep
from tpm_monitor.core.geometry import Transform
from tpm_monitor.core.scan import Scan
from tpm_monitor.errors import SettingError
from tpm_monitor.explain.scene import view_of
from tpm_monitor.sensing.objects import MovingObject
from tpm_monitor.sensing.objects.traffic import HARD_BRAKING, NOTICED_AFTER, Traffic, separation
from tpm_monitor.sensing.sources import Kind, Tightest
from tpm_monitor.shield.decision import Mode, Reason
from tpm_monitor.supervisor import Supervisor

LEFT = math.pi / 2
FOOTPRINT = Footprint(LENGTH, WIDTH, sight=10.0)
START = 1.7e9
# The other car, the robot's speed and steering, and the shield's reason and the alarm after 0.45 s.
MEETINGS = {
    "following": (straight(LENGTH + 1.1, 5), 5, 0, Reason.NONE, False),
    "tailgating": (straight(LENGTH + 0.3, 5), 5, 0, Reason.CAR_AHEAD, False),
    "a car stands": (straight(3.2, 0), 4, 0, Reason.CAR_AHEAD, True),
    "a car crosses": (straight(2.7 - 2j, 3, LEFT), 4, 0, Reason.CAR_AHEAD, True),
    "its stop would be in a crossing car's way": (
        straight(1.7 - 3.5j, 3, LEFT),
        2,
        0,
        Reason.CAR_AHEAD,
        False,
    ),
    "a car has crossed": (straight(2.7 - 0.3j, 4, LEFT), 4, 0, Reason.NONE, False),
    "chased": (straight(-2.1, 6), 3, 0, Reason.NONE, False),
    "chased in reverse": (straight(1.5, 3, math.pi), -2, 0, Reason.NONE, False),
    "reversing into a car": (straight(-3.0, 2), -2, 0, Reason.CAR_AHEAD, True),
    "side by side": (straight(0.4j, 5), 5, 0, Reason.NONE, False),
    "swerving into a car": (straight(0.4j, 5), 5, 0.4, Reason.CAR_AHEAD, False),
}


def scanned(scene, seconds, speed):
    """The supervisor and its decision after each scan, of a robot that keeps its speed regardless."""
    supervisor = Supervisor(use_map=False, learn=False)
    for (t, origin, _, bearings, ranges), _ in scene.scans(seconds):
        supervisor.on_pose(START + t, (origin.real, origin.imag, 0.0), (speed, 0.0, 0.0))
        supervisor.on_scan(START + t, Scan(ranges, bearings[0], bearings[1] - bearings[0]))
        supervisor.on_applied(START + t, speed, 0.0)
        yield t, supervisor, supervisor.filter(START + t, speed, 0.0)


def reported(other, seconds, speed, steering=0.0, clock=START):
    """The last decision, and the supervisor, for a robot without a lidar."""
    supervisor = Supervisor(room(), learn=False)
    for t in np.arange(0, seconds, 0.01).tolist():
        supervisor.on_pose(START + t, (speed * t, 0.0, 0.0), (speed, 0.0, 0.0))
        place, yaw = other(t)
        supervisor.on_other_car(clock + t, "other", (place.real, place.imag, yaw))
        supervisor.on_applied(START + t, speed, 0.0)
    return supervisor.filter(START + t, speed, steering), supervisor


def standing(times):
    return Sweep(np.zeros(len(times), complex), np.ones(len(times), complex), np.array(times, float))


def test_separation_agrees_with_brute_force():
    pytest.importorskip("vehiclemodels", reason="the simulated car needs the tools extra")
    from tpm_monitor.tools.sim.bodies import Body

    random, corner = np.random.default_rng(0), FOOTPRINT.corner
    edge = np.concatenate([np.linspace(a, b, 200) for a, b in rectangle(0)])
    for x, y, yaw in random.uniform([-0.9, -0.9, -4], [0.9, 0.9, 4], (300, 3)):
        centre, heading = complex(x, y), cmath.rect(1, yaw)
        gap = separation(corner, corner, np.array([centre]), np.array([heading])).item()
        assert (gap < 0) == Body(Transform()).touches(Body(Transform(x, y, yaw)))
        true = FOOTPRINT.gaps(centre + heading * edge).min()
        assert gap < 0 or true / math.sqrt(2) - 0.003 <= gap <= true + 1e-9


def test_a_car_ahead_may_brake_but_does_not_stand():
    leader, sweep = MovingObject(1, 0.0, 2 + 0j, 4 + 0j, 1 + 0j, LENGTH, WIDTH), standing([0, 1])
    wary, expected = (Traffic(leader, standing([0]), each).room(FOOTPRINT, sweep) for each in (True, False))
    braking_distance = (4 - HARD_BRAKING * NOTICED_AFTER) ** 2 / (2 * HARD_BRAKING)
    assert wary == pytest.approx([2 - LENGTH, 2 - LENGTH + braking_distance])
    assert expected == pytest.approx([2 - LENGTH, 6 - LENGTH])


@pytest.mark.parametrize("distance, speed", [(2.0, 3.0), (1.7, 1.0)])
def test_a_stop_in_the_path_of_a_crossing_car_leaves_no_room(distance, speed):
    crossing = MovingObject(1, 0.0, -1j * distance, 1j * speed, 1j, LENGTH, WIDTH)
    first, last = Traffic(crossing, standing([0]), True).room(FOOTPRINT, standing([0, 0.1]))
    assert first > 1 and last < 0


@pytest.mark.parametrize("name", MEETINGS)
def test_footprints_are_compared_at_equal_times(name):
    other, speed, steering, reason, is_alarm = MEETINGS[name]
    decision, supervisor = reported(other, 0.45, speed, steering)
    assert (decision.reason, supervisor.alarm) == (reason, is_alarm)


@pytest.mark.parametrize("side", [1, -1])
def test_the_escape_keeps_away_from_a_car_alongside(side):
    supervisor = Supervisor(room(), learn=False)
    for t in np.arange(0, 0.45, 0.01).tolist():
        supervisor.on_pose(t, (6 * t, 0.0, 0.0), (6.0, 0.0, 0.0))
        supervisor.on_other_car(t, "stands", (5.0, 0.0, 0.0))
        supervisor.on_other_car(t, "alongside", (6 * t, 0.45 * side, 0.0))
        supervisor.on_applied(t, 6.0, 0.0)
    decision = supervisor.filter(t, 6.0, 0.0)
    assert decision.reason is Reason.CAR_AHEAD and decision.escape[-1].imag * side < -0.1


def test_a_reported_car_may_have_a_clock_of_its_own_and_expires():
    _, supervisor = reported(straight(3, 2), 0.45, 1, clock=5.0)
    (car,) = supervisor.objects
    assert (car.centre, car.velocity) == pytest.approx((3.88, 2), abs=0.01)
    supervisor.decide(START + 1)
    assert not supervisor.objects


def test_a_pose_on_the_map_is_brought_into_the_frame_of_the_poses():
    supervisor = Supervisor(room())
    supervisor.on_other_car(0.0, "early", (1.0, 1.0, 0.0))
    supervisor.on_pose(0.0, (0.0, 0.0, 0.0), to_map=Transform(1.0, 0.0, LEFT))
    supervisor.on_other_car(0.0, "broken", (math.nan, 0.0, 0.0))
    supervisor.on_other_car(0.0, "other", (1.0, 3.0, LEFT), on_map=True)
    (car,) = supervisor.objects
    assert (car.centre, car.heading) == pytest.approx((3, 1))
    assert view_of(supervisor).objects[0].path[0] == pytest.approx(1 + 3j)
    with pytest.raises(SettingError, match="must be .x, y, yaw., not 2 values"):
        supervisor.on_other_car(0.0, "other", (1.0, 3.0))


def test_a_scanned_leader_is_followed_and_shown_with_its_path():
    scene = Scene(CORRIDOR, straight(0, 5), (straight(LENGTH + 1.7, 5),))
    steps = list(scanned(scene, 1.0, 5.0))
    assert {decision.mode for t, _, decision in steps if t > 0.6} == {Mode.PASSING}
    t, supervisor, _ = steps[-1]
    (shown,) = view_of(supervisor).objects
    assert shown.path[[0, -1]] == pytest.approx(LENGTH + 1.7 + 5 * (t + np.array([0, 0.5])), abs=0.15)
    assert not supervisor.alarm


def test_every_return_is_guarded_while_a_car_drives_stops_and_is_forgotten():
    scene = Scene(HALL, straight(0, 0), (straight(2 - 1.5j, 3, LEFT, brakes_at=0.5),), rate=20, beams=541)
    kinds = []
    for _, supervisor, _ in scanned(scene, 3.5, 0.0):
        front = supervisor.front
        obstacles, points = front.obstacles(supervisor.now), front.lidar.returns.points
        near = points[np.abs(np.nan_to_num(points, nan=9)) < 4]
        sources, probe = Tightest([each.source for each in obstacles]), Footprint(0.01, 0.01)
        for point in near[:: len(near) // 4]:
            there = standing([supervisor.now])._replace(centres=np.array([point]))
            assert sources.room(probe, there) < 0.025
        kinds.append(obstacles[-1].kind)
    assert Kind.CAR in kinds and kinds[-1] is Kind.OBSTACLE


@pytest.mark.parametrize("car", [straight(-1.5 + 0.6j, 3), straight(1.2 + 0.6j, 1.5, math.pi)])
def test_a_car_that_passed_leaves_no_points(car):
    *_, (_, supervisor, _) = scanned(Scene(HALL, straight(0, 0.8), (car,), beams=541), 1.6, 0.8)
    assert not len(supervisor.front.lidar.memory.remembered[0])


def test_a_car_that_stops_and_goes_out_of_view_is_remembered():
    car = straight(0.9 + 0.6j, 1.5, brakes_at=0.6)
    *_, (_, supervisor, _) = scanned(Scene(HALL, straight(0, 1.2), (car,), 20, 541), 3.0, 1.2)
    remembered = supervisor.front.lidar.memory.remembered[0]
    assert not supervisor.objects and np.abs(remembered - car(3.0)[0]).min() < LENGTH


def test_a_half_hidden_car_is_seen_to_slow_down():
    car = straight(0.3 - 0.7j, 2.2, brakes_at=1.0, braking=2.0)
    *_, (t, supervisor, _) = scanned(Scene(HALL, straight(0, 3), (car,), beams=541), 1.3, 3.0)
    assert supervisor.objects[0].centre == pytest.approx(car(t)[0], abs=0.06)
    assert supervisor.objects[0].velocity.real < 1.9


def test_a_car_that_the_scan_shows_too_far_ahead_is_guarded_where_it_is_reported():
    scene = Scene(CORRIDOR, straight(0, 2), (straight(2 + 0.275, 2),), beams=541)
    for t, supervisor, _ in scanned(scene, 0.8, 2.0):
        supervisor.on_other_car(START + t, "other", (2 + 2 * t, 0.0, 0.0))
    (car,) = [each.source for each in supervisor.front.obstacles(supervisor.now) if each.kind is Kind.CAR]
    assert car.room(FOOTPRINT, supervisor.front.here()) == pytest.approx(2 - LENGTH, abs=0.03)


def test_the_shield_prevents_a_crash_with_a_slow_crossing_car_on_noisy_poses():
    pytest.importorskip("vehiclemodels", reason="the simulated car needs the tools extra")
    from tpm_monitor.tools.benchmarks.world_trace import trace

    shielded = trace("crossing", 1037)
    assert trace("crossing", 1037, "none").outcome.crashed and not shielded.outcome.contact
    assert "fallback: car ahead" in {moment.state for moment in shielded.moments}


@pytest.mark.parametrize("seed", [108, 113, 124])
def test_it_brakes_for_a_crossing_car_and_does_not_count_on_a_swerve(seed):
    pytest.importorskip("vehiclemodels", reason="the simulated car needs the tools extra")
    from tpm_monitor.tools.benchmarks.world_trace import trace

    assert not trace("crossing", seed).outcome.contact
