"""The embedded car and its controller as a node, in real time."""

from __future__ import annotations

import math
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Sequence

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from ...core.options import Options, option
from ...ros import parameters
from ...ros.commands import command_format
from ...ros.main_loop import run_node, steady_timer
from ...ros.map_input import LATCHED
from ...settings.shield import COMMAND_TYPES
from ...shield.command import STOP
from ..loopback.messages import grid_message, odometry_message, scan_message
from .bodies import Body
from .car import STEP, WHEELBASE, Car
from .faults import FAULTS, Fault
from .laser import RATE, Laser
from .scenarios import DEMO_FAULT_AT, demo_scenario
from .stage import COMMAND_EVERY, Stage

FRAME = "tpm_sim_car"  # for RViz to follow; `base_link` may be a real robot's


@dataclass(frozen=True)
class SimSettings(Options):
    command_type: str = option("twist", "The message type of commands", choices=COMMAND_TYPES, live=False)
    fault: str = option("none", "How the controller fails", choices=("none", *FAULTS), live=False)
    fault_at: float = option(DEMO_FAULT_AT, "Seconds of driving before the fault", (0, 1e6), live=False)


def _plain_stage(settings: SimSettings) -> Stage:
    track, start, controller = demo_scenario()
    fault = None if settings.fault == "none" else Fault(settings.fault, settings.fault_at)
    car = Car(track.clearance, start)
    return Stage(settings.fault, track.clearance, car, controller, math.inf, fault=fault)


class SimNode(Node):
    """Commands go out on `controller` and the car obeys `drive`; join them, or put the shield between.

    A `stage` brings its own track, car, controller, fault, boxes and other cars, and a lidar on `scan`.
    """

    def __init__(
        self, settings: SimSettings | None = None, *, stage: Stage | None = None, **node_arguments: Any
    ) -> None:
        super().__init__("tpm_sim", **node_arguments)
        settings = settings or parameters.declare(self, SimSettings)
        self._laser = Laser(stage.clearance.grid, stage.car.pose, stage.seed) if stage else None
        stage = stage or _plain_stage(settings)
        self.car, self.others = stage.car, stage.others
        self._controller, self._fault = stage.controller, stage.fault
        self.is_driving = True
        self.driven = 0.0  # s
        self._command, self._steps = STOP, 0
        self._started = self.get_clock().now().nanoseconds * 1e-9
        self._format = command_format(self, settings.command_type)
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self._commands = self.create_publisher(self._format.message_type, "controller", 10)
        self.create_subscription(self._format.message_type, "drive", self._on_drive, 10)
        self.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid_message(stage.clearance.grid))
        if self._laser:
            self._scans = self.create_publisher(LaserScan, "scan", 10)
        self._tf: Any = None
        with suppress(ImportError):
            from tf2_msgs.msg import TFMessage

            self._tf = self.create_publisher(TFMessage, "/tf", 10)
        steady_timer(self, STEP, self._step)

    @property
    def bodies(self) -> list[Body]:
        return [other.body for other in self.others]

    def _on_drive(self, message: Any) -> None:
        command = self._format.read(message, WHEELBASE, self.car.speed)
        self._command = command if command.is_finite else STOP

    def _step(self) -> None:
        car = self.car
        car.step(self._command)
        self._steps += 1
        for other in self.others if self.is_driving else ():
            other.step(self.driven, car)
        stamp = self._started + self._steps * STEP
        odometry = odometry_message(stamp, car.pose, car.twist)
        self._odometry.publish(odometry)
        if self._tf and self._steps % COMMAND_EVERY == 0 and self._tf.get_subscription_count():
            link, pose = TransformStamped(header=odometry.header, child_frame_id=FRAME), odometry.pose.pose
            link.transform.translation.x, link.transform.translation.y = pose.position.x, pose.position.y
            self._tf.publish(self._tf.msg_type(transforms=[link]))
        if self._laser and self._steps * RATE % round(1 / STEP) < RATE:
            self._scans.publish(scan_message(stamp, self._laser.scan(car.pose, self.bodies)))
        self.driven += STEP * self.is_driving
        if self._steps % COMMAND_EVERY == 0:
            wanted = self._controller(car.pose, car.speed) if self.is_driving else STOP
            command = self._fault.apply(self.driven, wanted) if self._fault else wanted
            if command:
                self._commands.publish(self._format.write(command, WHEELBASE))


def main(arguments: Sequence[str] | None = None) -> int:
    return run_node(SimNode, arguments)


if __name__ == "__main__":
    sys.exit(main())
