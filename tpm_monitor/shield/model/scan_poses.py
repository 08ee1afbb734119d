"""A car's poses as the walls in its scans show them, for when it has only wheel odometry.

A VESC works out its yaw from the steering command. Steering by that yaw would chase its own echo, and
learning from it would find a car with no delay and endless grip.
"""

from __future__ import annotations

import math

from ...core.geometry import IDENTITY, Transform
from ...sensing.front_end import FrontEnd
from ...sensing.objects.steady_frame import SteadyFrame
from ...sensing.poses.robot import Robot


class ScanPoses:
    """`robot` moves in the lidar's steady frame, into which `to_steady` takes the odometry's poses."""

    def __init__(self, front: FrontEnd) -> None:
        self._front = front
        self.robot, self.to_steady = Robot(), IDENTITY
        self._frame: SteadyFrame | None = None
        self._stamp, self._frames = math.nan, 0

    def follow(self) -> Transform | None:
        """If there is a new pose: how what stands has moved in the odometry's frame, since the last."""
        lidar, odometry = self._front.lidar, self._front.robot
        frame, motion = lidar.movers.frame, odometry.feed.motion
        if lidar.stamp == self._stamp or not (frame.shows_turn and motion):
            return None
        before = self.to_steady
        self._stamp, self.to_steady = lidar.stamp, frame.to_steady
        if frame is not self._frame:
            self._frame, self._frames, before = frame, self._frames + 1, self.to_steady
        pose, twist = self.to_steady.compose(lidar.pose), (motion.signed_speed(odometry.pose[2]), 0.0, 0.0)
        self.robot.add(lidar.taken_at, lidar.stamp, pose, twist, frame=str(self._frames))
        return self.to_steady.inverse().compose(before)
