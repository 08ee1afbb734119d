import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.yard import ROOM, Yard, box, in_hall, map_of, summaries

from tpm_monitor import Mount, Scan, SettingError, Supervisor
from tpm_monitor.core.footprint import Footprint

MAP = map_of(ROOM)
NOSE = (0.275, 0.0, 0.0)


def toward(obstacle, beams=1081, mount=NOSE, **parameters):
    return Yard(ROOM + obstacle, MAP, (-3, 0, 0), beams, mount, **{"lidar_pose": mount, **parameters})


def stops_short(yard, speed=2.0):
    decisions = yard.run(3.2, speed, 0.0)[25:]
    return (
        decisions[0].mode == "passing"
        and "fallback: obstacle ahead" in summaries(decisions)
        and 0 < yard.least_gap < 1.2
    )


@given(st.floats(0.1, 2), st.floats(0.1, 2), st.complex_numbers(max_magnitude=3))
def test_the_footprints_gap_by_brute_force(length, width, point):
    shares = np.linspace(-0.5, 0.5, 2001)
    sides = [shares * length + 0.5j * sign * width for sign in (1, -1)]
    sides += [0.5 * sign * length + 1j * shares * width for sign in (1, -1)]
    is_inside = abs(point.real) < length / 2 and abs(point.imag) < width / 2
    expected = np.abs(np.array(sides) - point).min() * (-1 if is_inside else 1)
    footprint, centre, heading = Footprint(length, width), np.array([1 - 2j]), np.exp([0.7j])
    assert footprint.gaps(np.array([point])).item() == pytest.approx(expected, abs=1e-3)
    points = centre + heading * np.array([point, 9])
    assert footprint.least_gaps(points, centre, heading).item() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("beams", "size"), [(1081, 0.3), (1081, 0.02), (360, 0.02), (40, 0.15)])
def test_it_stops_for_a_box_or_a_pole(beams, size):
    assert stops_short(toward(box(1 + 0.05j, size), beams))


def test_an_ignored_lidar_sees_nothing():
    yard = toward(box(1, 0.3), lidar="ignored")
    assert summaries(yard.run(2.5, 2.0, 0.0)[25:]) == {"passing"} and yard.least_gap < 0


@pytest.mark.parametrize("nothing", [65.533, math.inf, math.nan, 0.0, 31.0, -1.0])
def test_every_way_of_saying_no_return(nothing):
    yard, random = toward(box(1, 0.3)), np.random.default_rng(0)
    yard.spoil = lambda scan: scan._replace(
        ranges=np.where(random.random(1081) < 0.5, nothing, scan.ranges), range_min=0.02, range_max=30.0
    )
    assert stops_short(yard)


@pytest.mark.parametrize("kind", ["sideways", "backward", "upside down", "clockwise"])
def test_mounts(kind):
    mount = (0.1, 0.05, {"sideways": math.pi / 2, "backward": math.pi}.get(kind, 0.3))
    yard = toward(box(1 + 0.2j, 0.2), mount=mount, lidar_pose=(*mount, math.pi * (kind == "upside down")))
    yard.field = 6.27
    if kind == "upside down":
        yard.spoil = lambda scan: scan._replace(ranges=scan.ranges[::-1])
    if kind == "clockwise":
        yard.spoil = lambda scan: Scan(scan.ranges[::-1], -scan.angle_min, -scan.angle_increment)
    assert stops_short(yard)


@pytest.mark.parametrize("kind", ["body", "one near beam", "random strays"])
@pytest.mark.parametrize("speed", [0.4, 2.0, -1.0])
def test_its_own_body_and_strays_never_hold_it(kind, speed):
    yard, random = Yard(ROOM, MAP, (-1, 0, 0), 1081, NOSE, lidar_pose=NOSE), np.random.default_rng(0)

    def spoil(scan):
        if kind == "body":
            scan.ranges[:40] = scan.ranges[-40:] = random.normal(0.2, 0.015, 40)
        elif kind == "random strays":
            scan.ranges[random.integers(1081)] = random.uniform(0.02, 1)
        else:
            scan.ranges[540] = 0.07
        return scan

    yard.spoil = spoil
    assert summaries(yard.run(2.2, speed, 0.0)[25:]) == {"passing"}


def test_what_has_left_the_field_of_view_still_counts():
    yard = Yard(ROOM + box(-0.3 + 0.45j, 0.15), MAP, (-2, 0, 0), 1081, NOSE, lidar_pose=NOSE)
    yard.run(3.2, 1.0, 0.0)
    yard.run(3, 0.0, 0.0)
    assert yard.run(2.5, -0.6, 0.25)[-1].summary == "fallback: obstacle ahead" and yard.least_gap > 0


def test_motion_since_a_slow_late_scan_is_allowed_for():
    yard = toward(box(3, 0.3), braking=9.0, latency=0.03)
    yard.scan_every, on_scan, queue = 6, yard.supervisor.on_scan, []
    yard.supervisor.on_scan = lambda *scan: queue.append(scan) or (len(queue) > 1 and on_scan(*queue.pop(0)))
    assert stops_short(yard, 4.0)


@pytest.mark.parametrize("offset", [1.7e9, -1.5])
def test_a_scan_on_another_clock_is_timed_by_arrival(offset):
    yard = in_hall(9)
    on_scan = yard.supervisor.on_scan
    yard.supervisor.on_scan = lambda t, scan: on_scan(t + offset, scan)
    assert stops_short(yard, 3.0)


def test_what_a_wrong_mount_has_misplaced_is_forgotten():
    yard = Yard(ROOM + box(0.5, 0.2), beams=271, use_map=False)
    on_scan = yard.supervisor.on_scan
    yard.supervisor.on_scan = lambda t, scan: on_scan(t, scan, Mount(yaw=math.pi * (t < 0.5)), name="laser")
    yard.run(1.5, 0.0, 0.0)
    assert summaries(yard.run(1.5, -0.4, 0.0)) == {"passing"}


def test_what_has_left_the_field_of_view_outlasts_a_gap_in_the_poses():
    yard = Yard(ROOM + box(-0.3 + 0.45j, 0.15), MAP, (-2, 0, 0), 1081, NOSE, lidar_pose=NOSE)
    yard.run(3.2, 1.0, 0.0)
    yard.run(3, 0.0, 0.0)
    yard.t += 2.0
    assert yard.run(3.5, -0.6, 0.25)[-1].summary == "fallback: obstacle ahead" and yard.least_gap > 0


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda scan: None, ""),
        (lambda scan: scan._replace(ranges=np.full(1081, math.nan)), "covered or broken"),
        (lambda scan: scan._replace(ranges=np.ones(10**5)), "1 to 20,000"),
        (lambda scan: scan._replace(angle_increment=0.0), "angles cannot be right"),
    ],
)
def test_a_scan_that_stops_is_a_fault(spoil, words):
    yard = toward([])
    assert yard.run(1, 1.0, 0.0)[-1].mode == "passing"
    yard.spoil, supervisor = spoil, yard.supervisor
    assert (
        yard.run(0.4, 1.0, 0.0)[-1].summary == "stopped: no scan" and words in supervisor.front.lidar.problem
    )
    assert (supervisor.verdict.cause, supervisor.alarm) == ("no scan", True)
    yard.spoil = lambda scan: scan
    assert yard.run(0.6, 1.0, 0.0)[-1].mode == "passing"


def test_a_required_scan_is_waited_for():
    assert Yard(lidar="required").run(1, 1.0, 0.0)[-1].summary == "stopped: no scan"
    assert Yard(use_map=False).run(1, 1.0, 0.0)[-1].summary == "stopped: no scan"
    with pytest.raises(SettingError, match="nothing to keep clear of"):
        Supervisor(use_map=False, lidar="ignored")


@pytest.mark.parametrize(("trust_scan", "is_glass"), [(False, False), (True, False), (True, True)])
def test_a_drawn_wall_counts_unless_a_trusted_scan_sees_through_it(trust_scan, is_glass):
    yard = Yard(ROOM, map_of([*ROOM, (-3j, 3j)]), (-3, 0, 0), 1081, trust_scan=trust_scan)
    if is_glass:
        yard.spoil = lambda scan: scan._replace(
            ranges=np.where(abs(np.arange(1081) - 540) < 340, np.inf, scan.ranges)
        )
    yard.run(0.5, 0.0, 0.0)
    seen = {(yard.run(0.02, 2.0, 0.0)[0].summary, yard.supervisor.alarm) for _ in range(130)}
    if trust_scan and not is_glass:
        assert seen == {("passing", False)} and yard.position.real > 1
    else:
        assert ("fallback: wall ahead", False) in seen and yard.position.real < -0.29


def test_without_a_map_drifting_odometry_is_enough():
    yard = Yard(start=(0, 0, 0), beams=1081, use_map=False)
    yard.report = lambda pose, twist: ((100 + 1.05 * pose[0], 0.05 * yard.t * pose[0], 0.02 * yard.t), twist)
    assert yard.run(1.5, 2.0, 0.0)[-1].mode == "passing" and yard.supervisor.verdict.status == "safe"
    assert yard.run(2.5, 2.0, 0.0)[-1].mode == "fallback" and 0 < yard.least_gap < 1.2
    assert yard.supervisor.verdict.level == pytest.approx(5 - yard.position.real - 0.5, abs=0.03)


@pytest.mark.parametrize("error", [(1.0, 0, 0), (0, 0.8, 0), (0, 0, 0.5), (-1.5, 1, 2.0)])
@pytest.mark.parametrize("start", [0.0, 2.0])
def test_a_wrong_pose_is_lost_within_a_second_and_found_again(error, start):
    yard = Yard(ROOM + box(3 + 2j, 1), None, (-2, 0, 0), 1081)
    yard.run(start, 0.5, 0.0)
    yard.report = lambda pose, twist: (np.add(pose, error), twist)
    assert yard.run(1, 0.5, 0.0)[-1].summary == "stopped: localisation lost"
    assert (yard.supervisor.verdict.cause, yard.supervisor.alarm) == ("localisation lost", True)
    yard.report = lambda *true: true
    assert yard.run(1.2, 0.5, 0.0)[-1].mode == "passing"


@pytest.mark.parametrize(
    ("real", "mapped"),
    [
        ([(-2 + 1j, 2 + 1j)], [(-2 + 1.6j, 2 + 1.6j)]),
        ([(-2 + 1.6j, 2 + 1.6j)], [(-2 + 1j, 2 + 1j)]),
        (box(0.5j, 0.55), []),
        ([], [(-5 + 1j, 5 + 1j), (-5 - 1j, 5 - 1j)]),
    ],
    ids=["barrier moved in", "barrier moved out", "car alongside", "drawn walls"],
)
def test_a_wrong_map_is_not_a_lost_pose(real, mapped):
    yard = Yard(ROOM + real, map_of(ROOM + mapped), (-1, 0, 0), 1081)
    assert summaries(yard.run(4, 0.4, 0.0)[25:]) == {"passing"}


def test_with_a_frozen_pose_it_steers_by_the_scan():
    yard = Yard(start=(-4, 0.4, 0.35), beams=1081, braking=4.0, latency=0.03, slip=0.0, steering_rate=100)
    yard.braking = 4.0
    while yard.position.imag < 2.0:
        yard.run(0.02, 4.0, 0.0)
    pose = (yard.position.real, yard.position.imag, yard.yaw)
    yard.report = lambda _, twist: (pose, twist)
    decisions = yard.run(1.5, 4.0, 0.0)
    assert min(d.command.steering for d in decisions if d.reason == "pose frozen") < 0 < yard.least_gap


@pytest.mark.parametrize(("aside", "is_hit"), [(0.0, True), (0.2, True), (0.3, False)])
def test_the_time_to_collision_is_the_footprints(aside, is_hit):
    yard = toward(box(1 + 1j * aside, 0.2), centre_offset=0.1)
    yard.supervisor.shield.enabled = False
    while (gap := 0.9 - yard.position.real - 0.39) > 0.1:
        yard.run(0.02, 1.0, 0.0)
        supervisor = yard.supervisor
        if yard.t > 1 and not 0.4 < gap < 0.54:
            assert supervisor.time_to_collision == pytest.approx(
                gap if is_hit and gap < 0.5 else math.inf, abs=0.035
            )
            assert supervisor.alarm == (is_hit and gap < 0.5) and supervisor.verdict.status == "safe"


ANYTHING = st.one_of(st.floats(0, 4), st.floats(), st.sampled_from([0.0, 1e14, 1e-300, 65.533]))
SCANS = st.builds(
    Scan,
    st.lists(ANYTHING, max_size=60),
    ANYTHING,
    st.one_of(st.floats(-0.1, 0.1), ANYTHING),
    ANYTHING,
    ANYTHING,
)


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.tuples(SCANS, st.lists(ANYTHING, min_size=2, max_size=3), st.integers(1, 8)), max_size=5),
    st.sampled_from(["ackermann", "differential", "holonomic"]),
    st.booleans(),
)
def test_no_scan_or_command_breaks_it_and_good_input_recovers(events, kinematics, use_map):
    yard = Yard(ROOM, MAP, beams=90, kinematics=kinematics, use_map=use_map, trust_scan=True)
    supervisor = yard.supervisor
    yard.run(0.5, 0.3, 0.0)
    yard.is_obeying, yard._move = False, lambda command: None
    yard.velocity = 0j
    for scan, command, steps in events:
        yard.spoil = lambda _, scan=scan: scan
        for decision in yard.run(0.02 * steps, *command):
            assert decision.command.is_finite and not supervisor.failure
            if decision.mode != "passing":
                assert abs(decision.command.speed) <= 0.3 and abs(decision.command[-1]) <= 0.42
        if not supervisor.front.has_scan(supervisor.now):
            assert decision.mode == "stopped" and supervisor.verdict.status == "unknown" and supervisor.alarm
    yard.spoil = lambda scan: scan
    assert yard.run(1.2, 0.0, 0.0)[-1].mode == "passing" and cmath.isfinite(supervisor.verdict.level)


@pytest.mark.parametrize("use_map", [True, False])
def test_wheel_odometry_proves_no_grip(use_map):
    yard = Yard(start=(0, -0.8, 0), beams=90, use_map=use_map)
    yard.run(4, 2.6, 0.4)  # 8.7 m/s^2
    assert (yard.supervisor.shield.car.grip > 6) == use_map
