"""The topics of the lidars, and each one's place on the robot."""

from __future__ import annotations

import math
import struct
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan, PointCloud2

from ..core.scan import Mount, Scan
from ..errors import SettingError
from ..sensing.lidar import SHORTEST_PERIOD
from ..sensing.lidars import TOLD_APART
from ..sensing.scans.cloud_slicer import NO_SCAN, CloudSlicer, in_fixed_frame
from ..supervisor import Supervisor
from .cdr import read_cloud, read_frame, read_scan
from .mount_input import MountInput
from .pose_input import PoseInput
from .raw_input import RawInput

# Lidars that share a topic may speak at the same moment. Only the newest scan of each is read.
ONE_OF_EACH = QoSProfile(depth=TOLD_APART, reliability=ReliabilityPolicy.BEST_EFFORT)
REPEATS_WAIT = 0.03  # s for which a simulator's scans wake nobody, though a decision still fetches them
MOUNT_PATIENCE = 1.0  # s in which tf may turn up, before the log says that it has not


@dataclass
class Sensor:
    slicer: CloudSlicer
    first_heard: float
    read_at: float = -math.inf
    refusal: str = ""
    logged: str = ""


class ScanInput:
    """Lidars are told apart by their frames, and on different topics by those as well."""

    def __init__(self, node: Node, supervisor: Supervisor, poses: PoseInput) -> None:
        self._node, self._supervisor, self._poses = node, supervisor, poses
        self._mounts = MountInput(node)
        self._inputs: list[RawInput] = []
        self._unmapped: Node | None = None
        for name in supervisor.front.settings.scan_topics:
            self._subscribe(name)
        self._sensors: dict[str, Sensor] = {}
        self._first_frames: dict[str, str] = {}  # by topic
        self.fixed_frames: tuple[str, ...] = ()  # those of the poses and the map

    def _subscribe(self, name: str) -> None:
        receive = partial(self._receive, len(self._inputs))
        try:
            source = RawInput(self._node_for(name), name, [LaserScan, PointCloud2], ONE_OF_EACH, receive)
        except InvalidTopicNameException:
            raise SettingError(f"more_scans names {name!r}, which is no valid topic name") from None
        if any(each.topic == source.topic for each in self._inputs):
            source.close()
        else:
            self._inputs.append(source)

    def _node_for(self, name: str) -> Node:
        """A remapping of `scan` also catches a further lidar on `/scan`, unless a node without it listens."""
        node = self._node
        own, first = (
            expand_topic_name(each, node.get_name(), node.get_namespace()) for each in (name, "scan")
        )
        if own != first or not self._inputs or self._inputs[0].topic == own:
            return node
        self._unmapped = self._unmapped or Node(
            f"{node.get_name()}_scan",
            namespace=node.get_namespace(),
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        return self._unmapped

    @property
    def topics(self) -> list[str]:
        return [each.topic for each in self._inputs]

    def explain_silence(self, detail: str) -> str:
        """`detail` is what the front end can tell."""
        silent = [each.problem for each in self._inputs if each.problem]
        refusals = [each.refusal for each in self._sensors.values() if each.refusal]
        return "; ".join(
            [*refusals, *silent] if refusals or self._awaited else filter(None, [detail, *silent])
        )

    @property
    def _awaited(self) -> list[str]:
        """Whoever lists several topics counts on each, so one that has never spoken is a fault too."""
        topics = [each.topic for each in self._inputs] if len(self._inputs) > 1 else []
        return [topic for topic in topics if topic not in self._first_frames]

    def cautions(self, now: float) -> dict[str, str]:
        """What leaves the robot with fewer lidars than its user may think."""
        if self._supervisor.front.settings.lidar == "ignored":
            return {}
        found = {
            each.topic: f"{each.problem}, so that lidar guards nothing"
            for each in self._inputs
            if each.is_of_other_type
        }
        for name, sensor in self._sensors.items():
            if sensor.slicer.caution and now - sensor.first_heard > MOUNT_PATIENCE:
                found[name] = sensor.slicer.caution
        return found

    def catch_up(self) -> None:
        for each in self._inputs:
            each.catch_up()

    def poll(self, now: float) -> None:
        if self._unmapped and not self._unmapped.executor and self._node.executor:
            self._node.executor.add_node(self._unmapped)
        for each in self._inputs:
            each.poll(now)
        for topic in self._awaited:
            self._supervisor.on_scan(now, NO_SCAN, now=now, name=topic)

    def _receive(self, index: int, now: float, messages: list[bytes]) -> None:
        source = self._inputs[index]
        if self._supervisor.front.settings.lidar == "ignored":
            return
        newest = {}
        for data in messages:
            with suppress(struct.error, IndexError):  # no ROS publisher sends such
                newest[read_frame(data)] = data
        is_repeating, due = len(newest) < len(messages), math.inf
        for frame, data in newest.items():
            name = self._name(source.topic, frame)
            sensor = self._sensor(now, name, frame)
            if now - sensor.read_at >= SHORTEST_PERIOD:
                sensor.read_at = now
                self._read(now, name, sensor, data, source.kind is PointCloud2)
            else:
                is_repeating = True
            due = min(due, sensor.read_at + REPEATS_WAIT)
        if is_repeating and newest:
            source.rest.until = due

    def _name(self, topic: str, frame: str) -> str:
        if len(self._inputs) == 1:
            return frame
        return topic if self._first_frames.setdefault(topic, frame) == frame else f"{frame} on {topic}"

    def _sensor(self, now: float, name: str, frame: str) -> Sensor:
        if name not in self._sensors:
            if len(self._sensors) >= TOLD_APART:
                del self._sensors[min(self._sensors, key=lambda each: self._sensors[each].read_at)]
            self._sensors[name] = Sensor(CloudSlicer(frame), now)
        return self._sensors[name]

    def _read(self, now: float, name: str, sensor: Sensor, data: bytes, is_cloud: bool) -> None:
        front, robot = self._supervisor.front, self._poses.child_frame
        try:
            t, frame, content = read_cloud(data) if is_cloud else read_scan(data)
        except (struct.error, IndexError, ValueError):
            return
        is_fixed = is_cloud and bool(frame) and frame in self.fixed_frames
        asks_tf = bool(robot and frame) and (front.settings.mount is None or len(self._sensors) > 1)
        mount = self._mounts.lookup(now, robot or "", frame) if asks_tf and not is_fixed else None
        if isinstance(content, Scan):
            scan, told, sensor.refusal = content, mount, ""
        elif is_fixed:
            scan, told, sensor.refusal = NO_SCAN, None, in_fixed_frame(frame)
        else:
            placement = self._mounts.placement(robot or "", frame) if mount else None
            scan, told = sensor.slicer.slice(content, placement, front.settings)
            sensor.refusal = sensor.slicer.problem
        self._supervisor.on_scan(t, scan, told, now=now, name=name)
        if mount or front.settings.mount:
            self._log_place(name, sensor, mount, is_cloud)
        elif robot is not None and now - sensor.first_heard > MOUNT_PATIENCE:
            self._log_place(name, sensor, None, is_cloud)

    def _log_place(self, name: str, sensor: Sensor, by_tf: Mount | None, is_cloud: bool) -> None:
        mount = by_tf or self._supervisor.front.settings.mount
        if mount is None:
            place = "taken to be at the pose, facing forward; if it is not, set lidar_pose"
        elif is_cloud and by_tf:
            place = f"at x {mount.x:.2f} m, y {mount.y:.2f} m, by tf"
        else:
            side = ", upside down" if mount.is_upside_down else ""
            source = "tf" if by_tf else "lidar_pose"
            place = f"at x {mount.x:.2f} m, y {mount.y:.2f} m, yaw {mount.yaw:.2f} rad{side}, by {source}"
        if place == sensor.logged:
            return
        sensor.logged = place
        if mount is None:
            place += f" ({self._mounts.problem or 'the poses or the scans name no frame of the robot'})"
        if is_cloud and not by_tf:
            place += "; without tf, nothing counts that is lower than its frame"
        self._node.get_logger().info(f"lidar{f' {name}' if len(self._sensors) > 1 else ''}: {place}")
