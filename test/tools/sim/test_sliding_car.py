import math

import numpy as np
import pytest

pytest.importorskip("vehiclemodels", reason="the embedded car needs the [tools] extra")

from tpm_monitor import Clearance
from tpm_monitor.core.geometry import Transform
from tpm_monitor.maps.grid import Grid
from tpm_monitor.shield.command import STOP, Command
from tpm_monitor.tools.sim.sliding_car import CarFigures, SlidingCar, random_figures

FLOOR = Clearance(Grid(np.zeros((200, 200), np.int8), 1.0, Transform(-100, -100)))


def hold(car, command, seconds):
    places = []
    for _ in range(round(100 * seconds)):
        car.step(command)
        places.append(complex(*car.pose[:2]))
    return np.array(places)


@pytest.mark.parametrize(("braking", "delay", "friction"), [(3.2, 0.14, 1.0), (9, 0.02, 1.0), (9, 0.1, 0.6)])
def test_a_stop_takes_the_delay_and_the_weaker_of_brakes_and_tyres(braking, delay, friction):
    car = SlidingCar(FLOOR, Transform(), CarFigures(braking=braking, delay=delay, friction=friction))
    start = hold(car, Command(4), 3)[-1]
    expected = 4 * delay + 4**2 / (2 * min(braking, 9.81 * friction))
    assert abs(hold(car, STOP, 3)[-1] - start) == pytest.approx(expected, abs=0.02)
    assert car.speed == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("speed", [0.6, -0.6])
def test_a_slow_turn_is_kinematic_with_gain_and_offset(speed):
    car = SlidingCar(FLOOR, Transform(), CarFigures(steering_gain=0.8, steering_offset=0.02))
    hold(car, Command(speed, 0.2), 3)
    assert car.twist[2] == pytest.approx(speed * math.tan(0.18) / 0.3302, rel=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_no_command_gets_more_from_the_tyres_than_their_friction(seed):
    random = np.random.default_rng(seed)
    car = SlidingCar(FLOOR, Transform(), random_figures(random))
    commands = [Command(7), Command(7), *(Command(*random.uniform((-2, -1), (9, 1))) for _ in range(6))]
    places = np.concatenate([hold(car, command, 1) for command in commands])
    most = np.abs(np.diff(places, 2)).max() / 0.01**2
    assert most == pytest.approx(9.81 * car.figures.friction, rel=0.05)
