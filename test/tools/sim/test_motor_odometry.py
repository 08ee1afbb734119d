"""A VESC's odometry, whose yaw only repeats the steering command, on cars whose tyres slide."""

import numpy as np
import pytest

from tpm_monitor import Supervisor
from tpm_monitor.core.geometry import Transform
from tpm_monitor.tools.sim.guards import Supervised
from tpm_monitor.tools.sim.laser import MOUNT
from tpm_monitor.tools.sim.localisation import Localiser, WheelOdometry
from tpm_monitor.tools.sim.sliding_car import GRAVITY
from tpm_monitor.tools.sim.stage import play
from tpm_monitor.tools.sim.worlds.race import race


class Located(Supervised):
    """With the transform that a localiser would publish, from the odometry's frame to the map's."""

    def __init__(self, supervisor, car):
        super().__init__(supervisor, uses_scan=True)
        self.car = car

    def on_pose(self, t, pose, twist):
        self.supervisor.on_pose(t, pose, twist, self.car.pose.compose(Transform(*pose).inverse()))


def raced(seed, driver, use_map):
    stage, moments = race(seed, driver), []
    stage.localiser, stage.seconds = WheelOdometry(seed), 8.0
    supervisor = Supervisor(stage.clearance, use_map=use_map, correct=True, lidar_pose=tuple(MOUNT))
    outcome = play(stage, Located(supervisor, stage.car), moments.append)
    return outcome, [each for each in moments if each.t > 0], supervisor.shield.car, stage.car.figures


@pytest.mark.parametrize("use_map", [False, True])
def test_corrections_do_not_chase_their_own_echo(use_map):
    outcome, moments, learned, true = raced(3, "eager", use_map)
    assert not outcome.crashed
    assert np.mean([each.state.startswith("correcting") for each in moments]) > 0.3
    swing = np.abs(np.diff([each.command.steering for each in moments])).sum() / outcome.seconds
    assert swing < 1.0  # rad/s
    assert learned.grip < 1.1 * true.friction * GRAVITY
    assert learned.latency == pytest.approx(true.delay, abs=0.05)


def test_a_car_that_is_out_of_trim_is_not_taken_to_turn_the_wrong_way():
    outcome, moments, _, true = raced(1, "racing", use_map=False)
    assert true.steering_offset < -0.025
    assert not outcome.crashed and not any(each.state.startswith("stopped") for each in moments)


class Echoing(Localiser):
    """True poses, with the motor's twist."""

    def sample(self, step, t, car, command):
        return car.pose, (car.speed, 0.0, car.speed * np.tan(np.clip(command.steering, -0.42, 0.42)) / 0.33)


def test_a_yaw_rate_that_repeats_the_steering_is_not_steered_by():
    stage = race(4, "shaky")
    stage.localiser, stage.seconds = Echoing(), 12.0
    outcome = play(stage, Supervised(Supervisor(stage.clearance, correct=True)))
    assert not outcome.crashed and outcome.distance > 40
