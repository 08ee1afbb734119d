"""Every stop has a way out under the shield's own zeros, once its cause is gone."""

import math

import numpy as np
import pytest
from support.yard import Yard, polygon, summaries, with_ranges

from tpm_monitor import Grid
from tpm_monitor.core.geometry import Transform

FIELD = polygon(-6 - 5j, 30 - 5j, 30 + 5j, -6 + 5j)
OPEN_FLOOR = Grid(np.zeros((48, 160), np.int8), 0.25, Transform(-8.0, -6.0))
PATIENCE = 12.0  # s; the longest wait before a try, and the try


class Course:
    """Wheel odometry that reaches the map through a transform. The robot obeys only the shield."""

    def __init__(self, has_lidar):
        self.yard = yard = Yard(FIELD, OPEN_FLOOR, beams=120 * has_lidar)
        yard.noise, yard.scan_every = 0.008, 4
        self.stuck_place = None
        on_pose = yard.supervisor.on_pose
        yard.supervisor.on_pose = lambda *sample: on_pose(*sample, self.to_map())
        self._healthy = yard.report, yard.spoil, yard.actuate

    def to_map(self):
        shift = 0.01 + (0j if self.stuck_place is None else self.stuck_place - self.yard.position)
        return Transform(shift.real, shift.imag)

    def drive(self, seconds):
        """Gently back toward the middle, so that there is always some steering."""
        decisions = []
        for _ in range(round(seconds / 0.1)):
            steering = np.clip(0.06 * math.sin(self.yard.t) - 0.3 * self.yard.yaw, -0.3, 0.3)
            decisions += self.yard.run(0.1, 1.5, steering)
        return decisions

    def heal(self):
        self.yard.report, self.yard.spoil, self.yard.actuate = self._healthy
        self.yard.is_obeying, self.stuck_place = True, None

    def abrupt_stop(self):
        self.yard.velocity, self.yard.is_obeying = 0j, False

    def wheels_slip(self):
        self.abrupt_stop()
        self.yard.report = lambda pose, twist: (pose, (self.yard.told.real, 0.0, 0.0))

    def pulled_back(self):
        self.yard.actuate = lambda velocity, turn: (-0.4 + 0j, 0.0)

    def motor_reversed(self):
        self.yard.actuate = lambda velocity, turn: (-velocity, turn)

    def pose_freezes(self):
        pose = self.yard.position.real, self.yard.position.imag, self.yard.yaw
        self.yard.report = lambda _, twist: (pose, twist)

    def pose_hops(self):
        self.yard.report = lambda pose, twist: (np.add(pose, (0.3, 0.2, 0.2)), twist)

    def pose_counts_backward(self):
        start = self.yard.position
        self.yard.report = lambda pose, twist: (
            (2 * start.real - pose[0], 2 * start.imag - pose[1], pose[2]),
            (-twist[0], *twist[1:]),
        )

    def transform_cancels(self):
        self.stuck_place = self.yard.position

    def servo_reversed(self):
        self.yard.actuate = lambda velocity, turn: (velocity, -turn - 0.1 * np.sign(turn))

    def scan_sticks(self):
        if self.yard.beams:
            stuck = self.yard.scan()
            self.yard.spoil = lambda scan: stuck

    def scan_goes_blind(self):
        self.yard.spoil = with_ranges(lambda ranges, angles: ranges + np.inf)

    def gets_going(self):
        """Whether it passes for a whole second, and covers ground, within its patience."""
        passing = 0.0
        for _ in range(round(PATIENCE / 0.1)):
            passing = passing + 0.1 if summaries(self.drive(0.1)) == {"passing"} else 0.0
            if passing > 1:
                return abs(self.yard.velocity) > 1
        return False


FAULTS = (
    Course.abrupt_stop,
    Course.wheels_slip,
    Course.pulled_back,
    Course.motor_reversed,
    Course.pose_freezes,
    Course.pose_hops,
    Course.pose_counts_backward,
    Course.transform_cancels,
    Course.servo_reversed,
    Course.scan_sticks,
    Course.scan_goes_blind,
)


@pytest.mark.parametrize("seed", range(len(FAULTS)))
def test_after_any_faults_the_robot_drives_again(seed):
    random = np.random.default_rng(seed)
    course = Course(has_lidar=seed % 2 == 0 or seed > 8)
    course.drive(random.uniform(0.6, 1.4))
    faults = [FAULTS[seed], *random.choice(FAULTS, 2)]
    for fault in faults:
        fault(course)
        course.drive(random.uniform(0.6, 1.5))
        course.heal()
        course.drive(random.uniform(0.1, 1.0))
    assert course.gets_going(), ([each.__name__ for each in faults], course.drive(0.1)[-1].summary)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (Course.abrupt_stop, "pose frozen"),
        (Course.pulled_back, "motion contradicts commands"),
        (Course.transform_cancels, "transform cancels motion"),
    ],
)
def test_a_mishap_costs_only_a_moment(fault, reason):
    course = Course(has_lidar=False)
    course.drive(1.5)
    fault(course)
    assert f"stopped: {reason}" in summaries(course.drive(1.2))
    course.heal()
    healed = course.yard.t
    assert course.gets_going() and course.yard.t - healed < 3.5


def test_tries_under_a_lasting_fault_never_reach_the_wall():
    yard = Yard(start=(0.5, 0, 0))
    yard.run(1, 2.0, 0.0)
    frozen = yard.position.real, yard.position.imag, yard.yaw
    yard.report = lambda pose, twist: (frozen, (0.0, 0.0, 0.0))
    assert yard.run(30, 2.0, 0.0)[-1].summary == "stopped: pose frozen" and yard.least_gap > 0
