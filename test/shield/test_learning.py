import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.cars import PlainCar, stop_and_go, weaving

from tpm_monitor.core.predictors.poses.motion import Motion, MotionEstimator
from tpm_monitor.settings.shield import ShieldSettings
from tpm_monitor.shield.command import Command
from tpm_monitor.shield.learning import Learner
from tpm_monitor.shield.learning.belief import CAUTIOUS
from tpm_monitor.shield.model.bicycle import Bicycle, CarState
from tpm_monitor.shield.rollout import Rollout
from tpm_monitor.tools.logs.log import CommandSample


class Lesson:
    def __init__(self, car, **given):
        self.car, self._estimator = car, MotionEstimator(0.0)
        self.learner = Learner(ShieldSettings(slip=0, **given), frozenset(given))

    def drive(self, *arguments):
        for event in self.car.drive(*arguments):
            if isinstance(event, CommandSample):
                self.learner.on_command(event.t, Command(event.speed, event.steering))
            else:
                pose = event.t, complex(event.x, event.y), event.yaw, event[4:7]
                self.learner.on_motion(*pose, self._estimator.add(*pose))
        return self.learner.car


@pytest.mark.parametrize(
    "poses", [{}, {"rate": 100}, {"rate": 25, "noise": 0.02}, {"twist_sign": 0}, {"twist_sign": -1}]
)
def test_it_finds_the_cars_figures(poses):
    car = Lesson(PlainCar(0.08, 6.0, 4.0, gain=0.85, offset=0.02, **poses)).drive(21, stop_and_go)
    assert car.latency == pytest.approx(0.09, abs=0.03)
    assert 5.2 < car.braking < 6.3 and 3.8 < car.acceleration < 5.5
    assert car.steering_gain == pytest.approx(0.85, abs=0.07)
    assert car.steering_offset == pytest.approx(0.02, abs=0.005)


def test_slow_poses_still_show_a_weak_brake_and_a_long_delay():
    car = Lesson(PlainCar(0.25, 2.0, rate=10)).drive(16, stop_and_go)
    assert (car.latency, car.braking) == pytest.approx((0.25, 2.0), rel=0.15)


def test_it_counts_only_on_what_was_shown():
    lesson = Lesson(PlainCar(braking=9))
    assert {name: getattr(lesson.learner.car, name) for name in CAUTIOUS} == CAUTIOUS
    car = lesson.drive(8, weaving)
    assert (car.braking, car.grip) == (CAUTIOUS["braking"], CAUTIOUS["grip"])
    assert lesson.drive(3, weaving) is car


def test_worse_is_believed_at_once_and_better_slowly():
    lesson = Lesson(PlainCar(braking=8), braking=8)
    lesson.drive(4.5, stop_and_go)
    lesson.car.braking = 3
    assert lesson.drive(1.1, stop_and_go).braking == pytest.approx(3, abs=0.3)
    lesson.drive(3.9, stop_and_go)
    lesson.car.braking = 8
    assert 3.3 < lesson.drive(2, stop_and_go).braking < 6.5


def test_soft_braking_for_a_corner_is_not_taken_for_the_brakes_limit():
    lesson = Lesson(PlainCar(braking=2.5), braking=5)
    lesson.drive(4, lambda t: (5.0, 0.0))
    assert lesson.drive(1, lambda t: (4.0 - 2.5 * (t - 4), 0.0)).braking == 5


def test_a_given_value_is_the_most_that_is_counted_on():
    car = Lesson(PlainCar(0.02, 9), braking=4.5, latency=0.12).drive(12, stop_and_go)
    assert (car.braking, car.latency) == (4.5, 0.12)


def test_switched_off_it_keeps_to_the_parameters():
    lesson = Lesson(PlainCar(0.2, 2), learn=False)
    assert lesson.drive(7, stop_and_go) == ShieldSettings(slip=0, learn=False)


def test_a_slippery_floor_lowers_the_grip():
    lesson = Lesson(PlainCar(grip=3))
    lesson.drive(5, weaving)
    car = lesson.drive(1.2, lambda t: (2.5, 0.35))
    assert (car.grip, car.traction) == pytest.approx((3, 3), abs=0.3) and car.max_steering == 0.4189


def test_a_servo_that_stops_early_lowers_the_steering_limit():
    lesson = Lesson(PlainCar(lock=0.26))
    lesson.drive(5, weaving)
    car = lesson.drive(3, lambda t: (1.2, 0.41))
    assert car.max_steering == pytest.approx(0.26, abs=0.035) and car.grip == CAUTIOUS["grip"]


@pytest.mark.parametrize(
    ("controller", "joystick"),
    [
        (weaving, lambda t: (0.0, 0.0)),
        (lambda t: (0.0, 0.0), weaving),
        (lambda t: (0.0, 0.0), lambda t: (min(2.5, 10.5 - t), 0.0)),
        (weaving, lambda t: (2.5, -0.25)),
    ],
)
def test_nothing_is_learned_from_commands_that_were_not_obeyed(controller, joystick):
    lesson = Lesson(PlainCar())
    lesson.drive(6, weaving)
    before = lesson.learner.estimates()
    lesson.drive(3.5, controller, joystick)
    assert lesson.learner.estimates() == pytest.approx(before, rel=0.05, abs=0.01)


@pytest.mark.parametrize("twist_sign", [0, 1])
def test_a_crash_is_no_braking_test(twist_sign):
    lesson = Lesson(PlainCar(braking=3.5, twist_sign=twist_sign))
    lesson.drive(4, weaving)
    lesson.drive(0.3, lambda t: (0.0, 0.0))
    lesson.car.speed = 0.0
    assert lesson.drive(1, lambda t: (0.0, 0.0)).braking == pytest.approx(3.5, abs=0.2)


def test_a_pose_jump_teaches_nothing():
    lesson = Lesson(PlainCar(twist_sign=0))
    lesson.drive(6, weaving)
    before = lesson.learner.estimates()
    lesson.car.position += 0.4
    lesson.car.yaw += 0.5
    lesson.drive(1, weaving)
    assert lesson.learner.estimates() == pytest.approx(before, rel=0.05, abs=0.01)


def test_memory_stays_flat():
    lesson, sizes = Lesson(PlainCar(rate=25)), []
    for _ in range(2):
        lesson.drive(20, lambda t: (2.5 + 0.1 * math.sin(t), weaving(t)[1]))
        sizes.append(len(pickle.dumps(lesson.learner)))
    assert sizes[1] < 1.05 * sizes[0]


NUMBERS = st.floats() | st.floats(-5, 5)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(st.lists(st.tuples(st.just(0.05) | NUMBERS, *[NUMBERS] * 6), min_size=10, max_size=20))
def test_any_numbers_leave_figures_no_better_than_the_settings(rows):
    learner, t = Learner(ShieldSettings()), 0.0
    for step, speed, steering, x, y, yaw, reported in rows:
        t = t + step if math.isfinite(t) else 0.0
        learner.on_command(t, Command(speed, steering))
        for index in range(6):
            t += 0.04
            motion = Motion(abs(x), 1 + 0j, 0.0, 0.0, [0.0], [], True)
            learner.on_motion(t, complex(x * t, y), yaw * index, (reported, y, 0.0), motion)
    car = learner.car
    assert car.braking <= 9 and car.grip <= 10 and car.latency >= 0.03


def settled(command, **figures):
    state, bicycle = CarState(0j, 0.0, command.speed), Bicycle(ShieldSettings(**figures))
    for _ in range(400):
        state = bicycle.step(state, command, 0.02)
    return state


@pytest.mark.parametrize("slip", [0, 0.02])
def test_the_model_turns_by_its_gain_offset_and_understeer(slip):
    state = settled(Command(4, 0.1), slip=slip, steering_gain=0.8, steering_offset=0.01, understeer=0.01)
    assert state.yaw_rate == pytest.approx(4 * 0.09 / (0.3302 + 0.01 * 4**2), rel=0.005)


@pytest.mark.parametrize("slip", [0, 0.02])
def test_the_model_runs_wide_at_its_traction(slip):
    assert settled(Command(6, 0.3), slip=slip, traction=5).yaw_rate == pytest.approx(5 / 6, rel=0.01)


def test_the_fallback_steers_out_the_offset():
    bicycle = Bicycle(ShieldSettings(steering_gain=0.8, steering_offset=0.04))
    assert bicycle.braking_turn(CarState(0j, 0.0, 3.0), 0.0).steering == pytest.approx(-0.05)


@pytest.mark.parametrize(("speed", "is_safe"), [(3.2, True), (7.0, False)])
def test_a_bend_is_refused_at_a_speed_that_the_grip_cannot_hold(speed, is_safe):
    radius, rollout = 2.5, Rollout(ShieldSettings(braking=2.5, grip=6))

    class Ring:
        def room(self, footprint, sweep):
            return 0.5 - abs(abs(sweep.centres - radius * 1j) - radius)

    steering = 0.3302 / radius
    state = CarState(0j, 0.0, speed, speed / radius, 0.0, steering)
    assert rollout.can_follow(Ring(), state, Command(speed, steering), 0.04, 0.0) == is_safe


@pytest.mark.parametrize("poses", [{}, {"rate": 25, "noise": 0.02}])
@pytest.mark.parametrize(
    ("right", "left", "ceiling", "counted"),
    [
        (0.42, 0.42, 0.42, 0.43),
        (0.263, 0.313, 0.42, 0.26),
        (0.263, 0.42, 0.42, 0.26),
        (0.42, 0.42, 0.0, 0.26),
    ],
)
def test_more_steering_counts_once_both_sides_have_shown_it(poses, right, left, ceiling, counted):
    def circles(t):
        return 1.5, math.copysign(0.41, math.sin(1.5 * t))

    lesson = Lesson(PlainCar(**poses), max_steering=0.26, steering_ceiling=ceiling)
    lesson.drive(5, weaving)
    car = lesson.drive(12, circles, lambda t: (1.5, min(max(circles(t)[1], -right), left)))
    to_the_right = car.steering_gain * car.max_steering - car.steering_offset
    assert to_the_right == pytest.approx(counted, abs=0.03) if ceiling else car.max_steering == counted
