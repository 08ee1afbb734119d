"""What the supervisor tells its recorder: how it is set up, and what happens. Unheard, it costs nothing."""

from __future__ import annotations

import json
import math
import os
from typing import Any, Callable

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import String

from ..core.verdict import Status
from ..monitor.contacts import Contacts
from ..monitor.laps import Laps
from ..settings import MONITOR_NODE
from ..settings.setup import Setup
from ..settings.shield import SHIELD_NODE
from ..shield.command import moves
from ..shield.decision import Decision, Mode, Reason
from ..shield.shield import STANDS_BELOW
from ..supervisor import Supervisor
from .cdr import write_path
from .compat import light_publisher
from .map_input import LATCHED

LOOK_EVERY, TELL_EVERY, SETUP_EVERY = 0.25, 1.0, 3.0  # s
DRAW_EVERY = 0.1  # s
OVERRIDES = (Mode.CORRECTING, Mode.FALLBACK, Mode.RECOVERING)


class Journal:
    """The nodes add to `topics`, by role, and name the parameters that were `given`."""

    def __init__(self, node: Node, supervisor: Supervisor, frame: Callable[[], str]) -> None:
        self._node, self._supervisor, self._frame = node, supervisor, frame
        self._setup = light_publisher(node, String, "~/setup", LATCHED)
        self._events = light_publisher(node, String, "~/events", 10)
        self._path = light_publisher(node, Path, "~/committed_path", 1) if supervisor.has_shield else None
        self.topics: dict[str, list[str]] = {
            "events": [self._events.topic_name],
            "committed": [self._path.topic_name] if self._path else [],
            "other": ["/diagnostics"],
            "tf": ["/tf", f"{node.get_namespace().rstrip('/')}/tf"],
            "static": ["/tf_static", f"{node.get_namespace().rstrip('/')}/tf_static"],
        }
        self.given: set[str] = set()
        self._contacts, self._laps = Contacts(supervisor.front), Laps()
        self._tally: dict[str, Any] = {
            "life": os.urandom(4).hex(),
            "contacts": 0,
            "gap": math.inf,
            "moving": 0.0,
            "corrected": 0.0,
        }
        self._is_heard, self._was_sound, self._mode, self._told_setup = False, False, Mode.STOPPED, ""
        self._ticked_at = self._looked_at = self._told_at = self._set_up_at = self._drawn_at = -math.inf

    def on_pose(self, now: float) -> None:
        contact = self._contacts.follow(now, self._supervisor.cause) if self._is_heard else None
        if contact:
            self._tally["contacts"] += 1
            self._tell(now, "contact")
            word = "probable contact" if contact.is_probable else "contact"
            self._node.get_logger().warning(f"{word}, at {contact.speed:.1f} m/s")

    def on_decision(self, now: float, decision: Decision) -> None:
        if not self._is_heard:
            return
        shield = self._supervisor.shield
        self._contacts.on_command(now, abs(shield.applied.velocity))
        is_idle = decision.reason is Reason.NO_COMMANDS and not moves(shield.command)
        if decision.mode is Mode.STOPPED is not self._mode and not is_idle:
            self._tell(now, str(decision.reason))
        self._mode, commitment, to_map = decision.mode, shield.filter.commitment, shield.to_map
        if self._path and commitment and to_map and now - self._drawn_at >= DRAW_EVERY:
            self._drawn_at, path = now, to_map.place(commitment.path)
            poses = np.column_stack([path.real, path.imag, np.angle(np.append(np.diff(path), 1))])
            self._path.publish(
                write_path(self._node.get_clock().now().nanoseconds, self._frame(), poses, 0.0)
            )

    def tick(self, now: float) -> None:
        supervisor, front, tally = self._supervisor, self._supervisor.front, self._tally
        elapsed, self._ticked_at = min(now - self._ticked_at, LOOK_EVERY), now
        motion, to_map = front.robot.feed.motion, front.to_map
        is_moving = (
            motion is not None and motion.speed > STANDS_BELOW and now - front.robot.heard < LOOK_EVERY
        )
        if self._is_heard:
            tally["moving"] += elapsed * is_moving
            tally["corrected"] += elapsed * (self._mode in OVERRIDES)
            if is_moving and to_map:
                self._laps.add(now, to_map.place_point(complex(*front.robot.pose[:2])))
            if not supervisor.has_shield:
                self._follow_monitor(now)
        if now - self._looked_at < LOOK_EVERY:
            return
        self._looked_at, self._is_heard = now, bool(self._events.get_subscription_count())
        if self._is_heard and is_moving:
            tally["gap"] = min(tally["gap"], self._contacts.room(now, LOOK_EVERY + elapsed))
        if self._is_heard and now - self._told_at >= TELL_EVERY:
            self._tell(now)
        if now - self._set_up_at >= SETUP_EVERY:
            self._set_up_at = now
            self._tell_setup()

    def _follow_monitor(self, now: float) -> None:
        verdict = self._supervisor.verdict
        if self._was_sound and verdict.status is Status.UNKNOWN:
            self._tell(now, str(verdict.cause))
        self._was_sound = verdict.status is not Status.UNKNOWN

    def _tell(self, now: float, incident: str = "") -> None:
        self._told_at = now
        event = {**self._tally, "laps": self._laps.times, **({"incident": incident} if incident else {})}
        self._events.publish(String(data=json.dumps(event)))

    def _tell_setup(self) -> None:
        supervisor, halves = self._supervisor, {}
        if supervisor.has_monitor:
            halves[MONITOR_NODE] = supervisor.watch.settings.unusual(self.given)
        if supervisor.has_shield:
            halves[SHIELD_NODE] = supervisor.shield.settings.unusual(self.given)
        learned = supervisor.shield.response.estimates() if supervisor.has_shield else {}
        map_file = supervisor.front.settings.map_file
        map_file = map_file and os.path.abspath(os.path.expanduser(map_file))
        text = Setup(self.topics, halves, learned, map_file, self._frame()).text()
        if text != self._told_setup:
            self._told_setup = text
            self._setup.publish(String(data=text))
