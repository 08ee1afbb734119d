"""The topics that `other_cars` names, each with the poses of one car."""

from __future__ import annotations

import math
from functools import partial

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from ..core.geometry import frame_name
from ..errors import SettingError
from ..sensing.objects.reported import TIMEOUT
from ..supervisor import Supervisor
from .cdr import PoseSample
from .map_input import MapInput
from .pose_input import PoseInput

PATIENCE = 3.0  # s after the start in which a topic may turn up, before the log says that it has not


class OtherCarsInput:
    """`pose_frame` is that of the robot's own poses, and None before the first."""

    def __init__(self, node: Node, supervisor: Supervisor, map_input: MapInput, own_topic: str) -> None:
        self._node, self._supervisor, self._map = node, supervisor, map_input
        self.pose_frame: str | None = None
        self._inputs = {name: self._subscribe(name) for name in supervisor.front.settings.other_car_topics}
        if any(each.topic == own_topic for each in self._inputs.values()):
            raise SettingError(f"other_cars names {own_topic}, which has this robot's own poses")
        self._overdue_at: dict[str, float] = {}
        self._problems: dict[str, str] = {}

    @property
    def topics(self) -> list[str]:
        return [each.topic for each in self._inputs.values()]

    def _subscribe(self, name: str) -> PoseInput:
        try:
            return PoseInput(self._node, "auto", partial(self._on_pose, name), name)
        except InvalidTopicNameException:
            raise SettingError(f"other_cars names {name!r}, which is no valid topic name") from None

    def _on_pose(self, name: str, now: float, t: float, sample: PoseSample) -> None:
        self._overdue_at[name] = now + TIMEOUT
        if self.pose_frame is None:
            return
        settings, frame = self._supervisor.front.settings, sample.frame
        is_beside_robot = frame in ("", self.pose_frame)
        if not (is_beside_robot or (settings.use_map and frame == frame_name(self._map.frame))):
            self._log(name, f"its frame {frame!r} is neither the poses' nor that of a map in use")
        elif not all(map(math.isfinite, sample.pose)):
            self._log(name, "its pose is not finite, or its quaternion is no rotation")
        else:
            self._log(name, "")
            self._supervisor.on_other_car(t, name, sample.pose, on_map=not is_beside_robot, now=now)

    def poll(self, now: float) -> None:
        for name, poses in self._inputs.items():
            poses.poll(now)
            if now > self._overdue_at.setdefault(name, now + PATIENCE):
                self._log(name, "no pose comes")

    def _log(self, name: str, problem: str) -> None:
        if problem == self._problems.get(name):
            return
        self._problems[name] = problem
        topic, logger = self._inputs[name].topic, self._node.get_logger()
        if problem:
            logger.warning(f"the car on {topic} counts only where the lidar sees it: {problem}")
        else:
            logger.info(f"the car on {topic} is followed")
