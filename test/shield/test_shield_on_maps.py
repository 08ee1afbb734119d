"""Unknown floor, the inside of walls, rough walls, and footprints that are not where the pose is."""

import cmath
import math

import numpy as np
import pytest
from support import ROOT
from support.yard import CORNERS, ROOM, Yard, box, map_of, summaries

from tpm_monitor.explain.causes import explain
from tpm_monitor.settings import read_parameters
from tpm_monitor.settings.shield import ShieldSettings


@pytest.mark.parametrize("speed", [1.0, 3.0])
def test_mapped_walls_are_guarded_on_unknown_floor(speed):
    yard = Yard(mapped=map_of(ROOM, unknown=lambda cells: cells.real > 0), start=(1, 0, 0))
    decisions = yard.run(5.5, speed, 0.0)
    assert yard.least_gap > 0 and yard.position.real > 3.5
    assert decisions[-1].summary == "fallback: wall ahead"
    assert "unknown floor" in explain(yard.supervisor.front, yard.t, "")


@pytest.mark.parametrize("x", [1.0, 0.1, -0.1])
def test_it_may_leave_unknown_floor_but_not_go_back(x):
    yard = Yard(mapped=map_of(ROOM, unknown=lambda cells: cells.real > 0), start=(x, 0, math.pi))
    assert summaries(yard.run(3, 1.0, 0.0)[25:]) == {"passing"} and yard.position.real < -1
    assert yard.run(4, -1.0, 0.0)[-1].summary == "fallback: wall ahead" and yard.position.real < -0.29


@pytest.mark.parametrize("thickness", [0.0, 0.9])
@pytest.mark.parametrize("x", [1.85, 1.92])
def test_inside_a_wall_only_the_way_out_passes(x, thickness):
    walls = [(2 + depth - 3j, 2 + depth + 3j) for depth in np.arange(0, thickness + 0.01, 0.05)]
    yard = Yard(walls, start=(x, 0, 0))
    assert yard.run(1.5, 1.0, 0.0)[-1].summary == "fallback: inside a wall" and yard.position.real == x
    assert yard.run(1.5, -1.0, 0.0)[-1].mode == "passing" and yard.position.real < 1.2


def test_off_the_map_it_stops():
    yard = Yard(start=(7, 0, 0))
    assert [yard.run(1, speed, 0.0)[-1].summary for speed in (1, -1)] == ["stopped: off the map"] * 2
    assert yard.position == 7


@pytest.mark.parametrize("degrees", [4, 10, 20, 30, 45, 63])
@pytest.mark.parametrize("gap", [0.06, 0.075, 0.09])
def test_a_car_beside_a_slanted_wall_may_drive_along_or_away_but_not_into_it(degrees, gap):
    along = cmath.rect(1, math.radians(degrees))
    # The wall's cells lie behind its face.
    wall = [((-4 - 0.057j) * along, (4 - 0.057j) * along)]
    mapped, start = map_of(wall, 0.08), (-1.5 + 1j * (0.155 + gap)) * along
    for command in [(0.3, 0.0), (1.0, 0.0), (2.0, 0.0), (-1.0, 0.0), (1.0, 0.15), (1.0, -0.3)]:
        yard = Yard([(-4 * along, 4 * along)], mapped, (start.real, start.imag, cmath.phase(along)))
        decisions = yard.run(1.6, *command)
        assert yard.least_gap > -0.006
        assert (summaries(decisions[25:]) == {"passing"}) == (command[1] >= 0), command


@pytest.mark.parametrize("speed", [0.5, 1.0, 3.0])
@pytest.mark.parametrize("centre", [0.0, 0.17], ids=["middle", "rear axle"])
def test_the_simulators_file_is_safe_wherever_its_pose_is(centre, speed):
    parameters = read_parameters(ROOT / "config/sim.yaml", "tpm_shield", ShieldSettings)
    yard = Yard(ROOM + box(2.5, 1), start=(0, 0, 0), **parameters)
    yard.corners = CORNERS + centre
    yard.run(5, speed, 0.0)
    assert 0 < yard.least_gap < 1.2
