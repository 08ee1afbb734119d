"""Over DDS: unknown floor, the inside of walls, rough walls, and footprints that are not at the pose."""

import cmath
import math

import numpy as np
import pytest
import yaml
from support import ROOT
from support.yard import ROOM, map_of

pytest.importorskip("rclpy", reason="rclpy is not installed")

from std_msgs.msg import String
from support.ros_base import Base, twist

from tpm_monitor.core.geometry import Transform

NOSE = 0.29  # m ahead of the body's centre


def drives_until_it_is_stopped(base, speed, **wanted):
    base.is_obeying = True
    base.command(speed)
    base.graph.until(lambda: base.speed == speed)
    base.expect(**wanted)
    base.graph.until(lambda: base.speed == 0)


def test_on_unknown_floor_a_mapped_wall_is_guarded_and_the_robot_may_leave(graph):
    base = Base(graph, x=3.2, grid=map_of(ROOM, unknown=lambda cells: cells.real > 3))
    base.command(1.0)
    base.expect(state="passing", detail="unknown floor")
    drives_until_it_is_stopped(base, 1.0, cause="wall ahead")
    assert 3.6 < base.pose.x < 5 - NOSE
    base.command(-1.5)
    graph.until(lambda: base.pose.x < 2.5)


def test_inside_a_wall_only_the_way_out_passes_and_off_the_map_nothing(graph):
    base = Base(graph, x=4.85)
    base.is_obeying = True
    base.command(1.0)
    base.expect(cause="inside a wall")
    graph.run(0.3)
    assert base.pose.x == 4.85
    base.command(-1.0)
    graph.until(lambda: base.pose.x < 4.4)
    base.pose, base.speed, base.is_obeying = Transform(7.0), 0.0, False
    base.expect(state="stopped", cause="off the map")
    graph.until(lambda: base.out[-1] == twist(0))


def test_beside_a_slanted_wall_it_may_drive_along(graph):
    along = cmath.rect(1, math.radians(20))
    # The wall's cells lie behind its face, which is 7.5 cm from the car's side.
    grid, start = map_of([((-4 - 0.057j) * along, (4 - 0.057j) * along)], 0.08), (-1.5 + 0.23j) * along
    base = Base(graph, x=start.real, y=start.imag, yaw=cmath.phase(along), grid=grid)
    base.command(1.0, -1.0)
    base.expect(cause="wall ahead")
    base.command(1.0)
    base.expect(state="passing")
    base.out.clear()
    base.is_obeying = True
    graph.until(lambda: abs(complex(*base.pose[:2]) - start) > 1)
    assert base.out.count(twist(1.0)) > 0.9 * len(base.out)


def test_the_simulators_file_is_safe_with_the_pose_at_the_rear_axle(graph):
    sections = yaml.safe_load((ROOT / "config/sim.yaml").read_text())
    parameters = {
        name: value for each in sections.values() for name, value in each["ros__parameters"].items()
    }
    base = Base(graph, x=3.2, **parameters)
    drives_until_it_is_stopped(base, 1.0, cause="wall ahead")
    graph.run(0.5)
    assert 3.6 < base.pose.x < 5 - NOSE - 0.17


def test_the_fallbacks_twists_are_arcs_that_a_car_can_drive(graph):
    base = Base(graph, x=-2.0, y=1.2, yaw=0.3)
    states = graph.listen(String, "tpm_shield/state")
    drives_until_it_is_stopped(base, 2.5, state="fallback")
    speeds, yaw_rates = np.array([(each.linear.x, each.angular.z) for each in base.out]).T
    assert yaw_rates.min() < -0.1 and "fallback: wall ahead" in {each.data for each in states}
    assert (np.abs(yaw_rates) <= np.abs(speeds) * math.tan(0.42) / 0.33).all()
