import cmath
import gc
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.object_scenes import (
    CORRIDOR,
    HALL,
    LENGTH,
    OPEN_FLOOR,
    WIDTH,
    Scene,
    cone,
    particle_filter,
    rectangle,
    ring,
    round_ring,
    straight,
)

from tpm_monitor.sensing.objects import MovingObject, ObjectTracker
from tpm_monitor.tools.evaluation.object_score import score_objects, truth_beside

LEFT = math.pi / 2
CONES = np.concatenate([cone(x + side) for x in range(1, 11, 2) for side in (-0.8j, 0.8j)])
CONED_CORRIDOR = np.concatenate([CORRIDOR, CONES])
LEADER = Scene(CORRIDOR, straight(0, 7), (straight(1.4, 7),))
ONE_CAR = {
    "leading": LEADER,
    "leading by a wall": Scene(CORRIDOR, straight(0, 5), (straight(1.4 + 0.85j, 5),)),
    "leading past cones": Scene(CONED_CORRIDOR, straight(0, 5), (straight(1.4 + 0.45j, 5),)),
    "leading round a bend": Scene(ring(4), round_ring(4, 5), (round_ring(4, 5, 1.4),)),
    "leading, with noisy poses": LEADER._replace(pose_error=particle_filter),
    "leading, with a hop": LEADER._replace(
        pose_error=lambda t, _: ((0.4 + 0.1j) * (t > 0.5), 0.05 * (t > 0.5))
    ),
    "crossing": Scene(HALL, straight(0, 3), (straight(5 - 4j, 7, LEFT),)),
    "crossing an open floor": Scene(OPEN_FLOOR, straight(0, 1), (straight(4 - 3j, 4, LEFT),)),
    "oncoming": Scene(CORRIDOR, straight(0, 4), (straight(9 + 0.6j, 4, math.pi),)),
    "across the seam behind": Scene(HALL, straight(0, 0), (straight(-2 - 1.5j, 3, LEFT),), 40, 720, 6.2744),
}


@pytest.mark.parametrize("name", ONE_CAR)
def test_a_car_is_confirmed_quickly_kept_and_predicted(name):
    scene = ONE_CAR[name]
    (car,), steps = scene.cars, scene.run(1.0)[8:]
    assert all(len(step.objects) == 1 for step in steps)
    found = [step.objects[0] for step in steps]
    assert len({each.id for each in found}) == 1
    shifts = [scene.pose_error(each.t, None)[0] if "hop" in name else 0 for each in found]
    assert np.mean([abs(each.centre - shift - car(each.t)[0]) for each, shift in zip(found, shifts)]) < 0.08
    misses = [abs(each.path(0.5) - shift - car(each.t + 0.5)[0]) for each, shift in zip(found, shifts)]
    assert np.mean(misses) < 0.35
    assert not any((step.moving & ~step.on_cars).any() for step in steps)
    assert sum(step.moving.sum() for step in steps) > 0.98 * sum(step.on_cars.sum() for step in steps)


STANDING = {
    "noisy poses": Scene(CONED_CORRIDOR, straight(0, 5), pose_error=particle_filter),
    "cones alone": Scene(CONES, straight(0, 3), pose_error=particle_filter),
    "hops": Scene(
        CONED_CORRIDOR, straight(0, 3), pose_error=lambda t, _: (0.3 * (t > 0.3) + 0.1j * (t > 0.6), 0)
    ),
    "drift": Scene(CONED_CORRIDOR, straight(0, 3), pose_error=lambda t, _: (0.6 * t, 0.1 * t)),
    "a frozen pose": Scene(CONED_CORRIDOR, straight(0, 3), pose_error=lambda t, _: (-3 * max(0, t - 0.3), 0)),
    "a parked car": Scene(CORRIDOR, straight(-0.4j, 4), (straight(2 + 0.4j, 0),)),
    "few beams": Scene(np.concatenate([ring(4), cone(3 + 2j)]), round_ring(4, 4), (), 25, 40, 4.25),
}


@pytest.mark.parametrize("name", STANDING)
def test_what_stands_is_no_object(name):
    assert not any(step.objects or step.moving.any() for step in STANDING[name].run(1.2))


@pytest.mark.parametrize("rate", [10, 40])
def test_a_car_that_brakes_loses_its_velocity_and_is_then_forgotten(rate):
    lidar, car = straight(0, 4, brakes_at=0.6), straight(1.4, 4, brakes_at=0.6)
    steps, stands_at = Scene(CORRIDOR, lidar, (car,), rate).run(3.5), 0.6 + 4 / 9
    (braking,) = steps[round(0.9 * rate)].objects
    assert abs(braking.path(2.0) - car(9)[0]) < 0.4
    speeds = [abs(each.velocity) for step in steps if step.t > stands_at + 0.1 for each in step.objects]
    assert speeds and max(speeds) < 0.25
    assert not steps[-1].objects and not steps[-1].moving.any()


def test_a_track_survives_an_occlusion():
    car = straight(4 - 3j, 3, LEFT)
    steps = Scene(np.concatenate([HALL, rectangle(2, 0, 0.2, 1)]), straight(0, 0), (car,)).run(1.8)[10:]
    assert sum(not step.on_cars.any() for step in steps) > 15
    assert all([each.id for each in step.objects] == [1] for step in steps)
    assert max(abs(step.objects[0].centre - car(step.t)[0]) for step in steps) < 0.25


def test_each_car_of_a_pack_is_an_object():
    cars = tuple(straight(cmath.rect(3, angle), 2) for angle in (-1.6, -0.8, 0, 0.8, 1.6))
    last = Scene(HALL, straight(0, 2), cars).run(0.6)[-1]
    assert len(last.objects) == len(cars)
    assert all(min(abs(each.centre - car(last.t)[0]) for each in last.objects) < 0.1 for car in cars)


@pytest.mark.parametrize("offset", [0, -0.275])
def test_a_reported_car_is_merged_with_its_returns(offset):
    tracker, (car,) = ObjectTracker(), LEADER.cars
    for scan, on_cars in LEADER.scans(0.6):
        centre = car(scan[0])[0] + offset
        tracker.report("other", scan[0], (centre.real, centre.imag, 0))
        tracker.update(*scan)
        assert len(tracker.objects) == 1
        assert scan[0] < 0.2 or (tracker.moving == on_cars).all()
    assert tracker.objects[0].velocity == pytest.approx(7)


def test_a_reported_car_is_predicted_through_repeats_and_expires():
    tracker, car = ObjectTracker(), round_ring(3, 3)
    for t in np.arange(0, 1, 0.004):
        centre, yaw = car(math.floor(t * 100) / 100)
        tracker.report("other", t, (centre.real, centre.imag, yaw))
    (found,) = tracker.objects
    assert abs(found.path(0.5) - car(found.t + 0.5)[0]) < 0.12
    for t in np.arange(1, 1.25, 0.004):
        tracker.report("other", t, (centre.real, centre.imag, yaw))
    assert tracker.objects[0].velocity == 0
    tracker.report("other", 1.26, (20, 0, 0))
    assert tracker.objects[0][2:4] == (20, 0)
    tracker.expire(2.0)
    assert not tracker.objects


def test_path_and_outline_match_closed_forms():
    car = MovingObject(1, 0.0, 0j, 2 + 0j, 1 + 0j, LENGTH, WIDTH, 0.0, 0.5)
    assert car.path(np.array([0, math.pi / 2, math.pi])) == pytest.approx([0, 2 + 2j, 4j])
    assert car.at(math.pi / 2)[2:5] == pytest.approx((2 + 2j, 2j, 1j))
    braking = car._replace(acceleration=-4.0, curvature=0.0)
    assert braking.path(np.array([0.25, 0.5, 3])) == pytest.approx([0.375, 0.5, 0.5])
    assert braking.at(3.0)[2:4] == (0.5, 0)
    assert (np.ptp(car.outline.real), np.ptp(car.outline.imag)) == pytest.approx((LENGTH, WIDTH))


@pytest.fixture(scope="module")
def leader_scans():
    return [scan for scan, _ in LEADER._replace(beams=271).scans(0.3)]


def test_restart_and_a_clock_that_goes_back_forget_all(leader_scans):
    tracker = ObjectTracker()
    for forget in (tracker.restart, lambda: tracker.update(*leader_scans[0])):
        for scan in leader_scans:
            tracker.update(*scan)
        assert tracker.objects
        forget()
        assert not tracker.objects and not tracker.moving.any()


ANY = st.floats() | st.floats(-3, 3)
ODD_SCANS = st.tuples(
    ANY | st.floats(0.28, 0.5),
    ANY,
    ANY,
    ANY | st.floats(0, 0.1),
    st.lists(ANY, max_size=40),
    st.integers(1, 30),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(st.lists(ODD_SCANS, max_size=6))
def test_arbitrary_input_raises_nothing_and_tracking_recovers(leader_scans, odd_scans):
    tracker = ObjectTracker()
    for scan in leader_scans:
        tracker.update(*scan)
    for t, x, first, step, values, repeats in odd_scans:
        with np.errstate(all="ignore"):
            ranges = np.repeat(np.array(values, float), repeats)
            bearings = first + step * np.arange(len(ranges))
            points = x + ranges * np.exp(1j * bearings)
        tracker.report("other", t, (x, first, step))
        tracker.update(t, complex(x), points, bearings, ranges)
        assert tracker.moving.shape == ranges.shape
        assert all(np.isfinite([*each.outline, each.path(0.5)]).all() for each in tracker.objects)
    for t, *rest in leader_scans:
        tracker.update(t + 1234.5, *rest)
    assert [round(each.velocity.real) for each in tracker.objects] == [7]


def test_memory_stays_flat():
    lap = Scene(ring(4), round_ring(4, 2 * math.pi), (round_ring(4, 2 * math.pi, 1.4),), 15, 271)
    scans, tracker, sizes = [scan for scan, _ in lap.scans(4.0)], ObjectTracker(), []
    tracemalloc.start()
    for start in (0, 4, 8):
        for t, *rest in scans:
            tracker.update(start + t, *rest)
        gc.collect()
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert tracker.objects and sizes[-1] < sizes[1] + 30_000


def test_real_second_cars_are_tracked_and_predicted(outside_data):
    pytest.importorskip("rosbags", reason="reading bags needs the tools extra")
    bags = [outside_data / "drives" / f"two_cars_{name}" for name in ("crossing", "overtaken", "overtakes")]
    scores = [score_objects(bag, truth_beside(bag), centre_offset=0.085) for bag in bags]
    assert sum(each.tracked for each in scores) >= 0.97 * sum(each.visible for each in scores) > 0
    assert all(np.mean(each.misses) <= 0.17 for each in scores)


def test_real_solo_drives_show_hardly_any_object(outside_data):
    pytest.importorskip("rosbags", reason="reading bags needs the tools extra")
    bags = [outside_data / "drives" / f"hall_{name}" for name in ("1", "2", "3", "weaving")]
    scores = [score_objects(bag, centre_offset=-0.1) for bag in bags]
    assert sum(each.with_others for each in scores) <= 0.015 * sum(each.scans for each in scores) > 0
