"""Pose, map, transform and scan, from their topics into one `Supervisor`."""

from __future__ import annotations

import math
import time
from typing import Any, Callable, Mapping

from rclpy.node import Node

from ..core.geometry import IDENTITY, frame_name
from ..core.verdict import Cause
from ..explain.causes import explain
from ..kernel import SLOWNESS
from ..supervisor import Supervisor
from .cdr import PoseSample
from .failure import Failure
from .journal import Journal
from .main_loop import steady_timer
from .map_input import MapInput
from .other_cars_input import OtherCarsInput
from .pose_input import PoseInput
from .scan_input import ScanInput
from .tf_listener import has_tf2
from .transform_input import TransformInput

CAUTION_EVERY = 0.5  # s


class Inputs:
    """Subscribes on `node`, for it and for any other node of the process. They add their own listeners."""

    def __init__(self, node: Node, supervisor: Supervisor, period: float) -> None:
        self.supervisor, settings = supervisor, supervisor.front.settings
        self.on_verdict: Callable[[float, PoseSample], None] = lambda now, sample: None
        self.on_tick: list[Callable[[float], None]] = []
        self.on_change: list[Callable[[Mapping[str, Any], Any], None]] = []
        self.failure = Failure(node)
        has_tf2()  # the import would hold up a running node
        self.map = MapInput(node, settings)
        self._transforms = TransformInput(node)
        self.poses = PoseInput(node, settings.odom_type, self._on_pose)
        self._scans = ScanInput(node, supervisor, self.poses)
        self._other_cars = OtherCarsInput(node, supervisor, self.map, self.poses.topic)
        self._node, self._pose_frame = node, ""
        self.cautions: dict[str, str] = {}  # what is amiss in the set-up, although the robot may drive
        self.notices: dict[str, str] = {}  # more of these, from the nodes
        self._cautioned_at = -math.inf
        self.gathers_late = False  # commands go out ahead of their decision, which is then the best time
        self.journal = Journal(node, supervisor, lambda: self.frame)
        self.journal.topics.update(poses=[self.poses.topic], scans=self._scans.topics, map=[self.map.topic])
        self.journal.topics["other"] += self._other_cars.topics
        steady_timer(node, period, self._tick)

    @property
    def frame(self) -> str:
        """That of verdicts and decisions: the map's, or without a map that of the poses."""
        return self.map.frame if self.supervisor.front.settings.use_map else self._pose_frame or "odom"

    def configure(self, changes: Mapping[str, Any], half: Any) -> None:
        """A change that `half`, the monitor's or the shield's, was asked for. A refusal changes nothing."""
        self.map.configure(half.settings.changed(changes))
        self.supervisor.configure(changes, half)
        for listener in self.on_change:
            listener(changes, half)

    def explain(self, now: float, cause: str) -> str:
        """What was seen, for a `Cause` or a `Reason`, and what to do about it."""
        detail = explain(self.supervisor.front, now, cause)
        if cause in (Cause.NO_ODOMETRY, Cause.STALE_ODOMETRY):
            return "; ".join(filter(None, [self.poses.problem, detail]))
        if cause == Cause.NO_TRANSFORM:
            return self._transforms.problem
        if cause == Cause.NO_SCAN:
            return self._scans.explain_silence(detail)
        if cause == Cause.MONITOR_FAILED:
            return self.failure.text if self.failure.is_recent(now) else self.supervisor.failure
        detail = detail or (self.map.problem if self.supervisor.front.settings.use_map else "")
        if cause:
            return detail
        return "; ".join(
            filter(None, [detail, *(each for each in self.cautions.values() if each not in detail)])
        )

    def catch_up(self) -> None:
        """Before a decision: input that waited while the node was held up must not pass for silence."""
        self.poses.catch_up()
        self._scans.catch_up()
        self.supervisor.front.gather()
        self.poses.catch_up()  # or its verdict would wait for the decision as well

    def _on_pose(self, now: float, t: float, sample: PoseSample) -> None:
        settings = self.supervisor.front.settings
        self._pose_frame = frame = frame_name(settings.odom_frame) or sample.frame
        self._other_cars.pose_frame = frame
        self._scans.fixed_frames = frame, self.map.frame
        to_map = (
            self._transforms.lookup(now, self.map.frame, frame, settings.transform_timeout)
            if settings.use_map
            else IDENTITY
        )
        if self.supervisor.on_pose(t, sample.pose, sample.twist, to_map, frame=frame, now=now):
            self.on_verdict(now, sample)
        self.journal.on_pose(now)
        if not self.gathers_late:
            self.supervisor.front.gather()  # now, so that neither the verdict nor a command waits for it

    def _look_for_cautions(self, now: float) -> None:
        found = {**self._scans.cautions(now), **self.supervisor.cautions, **self.notices}
        if SLOWNESS and self.supervisor.has_shield:
            found["kernel"] = SLOWNESS
        for name in found.keys() - self.cautions.keys():
            self._node.get_logger().warning(found[name])
        self.cautions, self._cautioned_at = found, now

    def _tick(self) -> None:
        now, before = time.monotonic(), self.map.clearance
        self.poses.poll(now)
        self._scans.poll(now)
        self._other_cars.poll(now)
        if now - self._cautioned_at >= CAUTION_EVERY:
            self._look_for_cautions(now)
        self.map.poll(now)
        if self.map.clearance is not before:
            self.supervisor.front.clearance = self.map.clearance
        for listener in self.on_tick:
            listener(now)
        self.journal.tick(now)
