"""A car-like base on the probe node: it takes twists, moves, and holds its last command."""

import time

import numpy as np
from geometry_msgs.msg import Twist, Vector3
from sensor_msgs.msg import LaserScan

from support.yard import ROOM, cast, map_of
from tpm_monitor.core.geometry import Transform
from tpm_monitor.tools.loopback.messages import odometry_message

MAP = map_of(ROOM)


def twist(speed, yaw_rate=0.0):
    return Twist(linear=Vector3(x=float(speed)), angular=Vector3(z=float(yaw_rate)))


def scan_message(ranges):
    return LaserScan(angle_min=-2.25, angle_increment=0.025, range_max=30.0, ranges=list(map(float, ranges)))


class Base:
    def __init__(
        self, graph, modules=("supervisor_node",), x=0.0, y=0.0, yaw=0.0, grid=MAP, frame="map", **parameters
    ):
        self.graph, self.pose, self.speed, self.pushed = graph, Transform(x, y, yaw), 0.0, 0.0
        self.is_obeying, self._frame = False, frame
        if grid:
            parameters["map_file"] = graph.map_file(grid)
        self.processes = [graph.start(module, command_type="twist", **parameters) for module in modules]
        self.out = graph.listen(Twist, "drive_out")
        self.report, self._moved = (lambda pose, speed: (pose, speed)), time.monotonic()
        graph.sources["odom"] = self._step

    def _step(self):
        now = time.monotonic()
        step, self._moved = now - self._moved, now
        told = self.out[-1] if self.out and self.is_obeying else twist(self.pushed)
        self.speed += float(np.clip(told.linear.x - self.speed, -5 * step, 5 * step))
        yaw_rate = self.speed * told.angular.z / told.linear.x if told.linear.x else 0.0
        self.pose = self.pose.compose(Transform(self.speed * step, 0.0, yaw_rate * step))
        pose, speed = self.report(self.pose, self.speed)
        self.graph.send("odom", odometry_message(now, pose, (speed, 0, yaw_rate), frame=self._frame))

    def command(self, *values):
        self.graph.sources["drive_in"] = lambda: self.graph.send("drive_in", twist(*values))

    def see(self, walls):
        def send():
            origin = complex(*self.pose[:2]) + 0.2
            self.graph.send("scan", scan_message(cast(walls, origin, -2.25 + 0.025 * np.arange(181))))

        self.graph.sources["scan"] = send

    def expect(self, **wanted):
        return self.graph.expect("tpm_shield", **wanted)
