"""The `tpm_recorder` node. The supervisor tells it which topics it hears and speaks on."""

from __future__ import annotations

import importlib
import json
import math
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Sequence

from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ..errors import MapError, SettingError
from ..maps.files import load_map
from ..sensing.lidar import SHORTEST_PERIOD
from ..settings import MONITOR_NODE
from ..settings.recorder import RECORDER_NODE, RecorderSettings
from ..settings.setup import Setup
from ..settings.shield import SHIELD_NODE
from . import parameters
from .black_box.spool import SECOND, Message
from .black_box.tally import closing_lines
from .black_box.writer import Batch, Writer
from .cdr import read_frame
from .compat import no_qos_warnings, take_timed
from .grid_message import grid_message
from .main_loop import run_nodes, steady_timer
from .raw_input import Rest
from .watchdog_node import SILENT

PERIOD = 0.4  # s. Messages wait in their queues meanwhile: to wake for each would cost more than all else
STREAM = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
SCANS = QoSProfile(depth=150, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
MOST_STATIC = 100  # messages on a tf_static


class RecorderNode(Node):
    def __init__(self) -> None:
        super().__init__(RECORDER_NODE)
        settings = parameters.declare(self, RecorderSettings)
        if not settings.record:
            raise SettingError("record must name the folder for the incidents")
        logger, folder = self.get_logger(), Path(settings.record).expanduser().absolute()
        self._writer = Writer(folder, round(settings.megabytes * 1e6), logger.info, logger.warning)
        self._epoch = time.time_ns() - time.monotonic_ns()  # a car's clock may be set while it runs
        self._asleep = Rest()
        self._asleep.until = math.inf
        self._roles: dict[str, str] = {}  # by topic
        self._inputs: dict[str, tuple[str, Any]] = {}
        self._lasting: dict[str, list[Message]] = {}
        self._triggers: list[tuple[int, str]] = []
        self._scanned: dict[tuple[str, str], int] = {}
        self._tallies: dict[str, Any] = {}
        self._map_file, self._state, self._stalls = "", SILENT, 0
        for name in (SHIELD_NODE, MONITOR_NODE):
            self._roles[f"{self.get_namespace().rstrip('/')}/{name}/setup"] = "setup"
        self.create_service(Trigger, "~/save", self._on_save)
        steady_timer(self, PERIOD, self._collect)

    def _now(self) -> int:
        return self._epoch + time.monotonic_ns()

    def _on_save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._triggers.append((self._now(), "saved"))
        response.success = not self._writer.problem
        response.message = self._writer.problem or "the incident is written in 5 s"
        return response

    def _subscribe(self) -> None:
        """In the type and durability that each topic is offered in."""
        for topic in self._roles.keys() - self._inputs.keys():
            with suppress(ImportError, AttributeError, ValueError, RuntimeError, InvalidTopicNameException):
                offers, role = self.get_publishers_info_by_topic(topic), self._roles[topic]
                if not offers:
                    continue
                package, _, name = offers[0].topic_type.split("/")
                kind = getattr(importlib.import_module(f"{package}.msg"), name)
                is_latched = offers[0].qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
                qos = LATCHED if is_latched and role in ("setup", "map", "static") else STREAM
                subscription = self.create_subscription(
                    kind,
                    topic,
                    lambda _: None,
                    SCANS if role == "scans" else qos,
                    raw=True,
                    callback_group=self._asleep,
                    event_callbacks=no_qos_warnings(),
                )
                self._inputs[topic] = offers[0].topic_type, subscription

    def _collect(self) -> None:
        now, lead, messages = self._now(), self._now() - time.time_ns(), []
        for topic, (kind, subscription) in self._inputs.items():
            for _ in range(subscription.qos_profile.depth):
                data, received = take_timed(subscription)
                if data is None:
                    break
                t = received + lead if abs(received + lead - now) < 10 * SECOND else now
                message = Message(t, topic, kind, data)
                with suppress(struct.error, ValueError, LookupError, TypeError):
                    if self._is_streamed(message, self._roles[topic]):
                        messages.append(message)
        self._writer.add(Batch(now, sorted(messages), dict(self._lasting), self._triggers))
        self._triggers = []
        self._subscribe()

    def _is_streamed(self, message: Message, role: str) -> bool:
        """Acts on those that say something to the recorder."""
        t, topic, _, data = message
        if role == "scans":
            lidar = topic, read_frame(data)
            is_new = t - self._scanned.get(lidar, 0) >= SHORTEST_PERIOD * SECOND
            self._scanned = {**dict([*self._scanned.items()][-64:]), lidar: t} if is_new else self._scanned
            return is_new
        if role == "static":
            others = [each for each in self._lasting.get(topic, []) if each.data != data]
            self._lasting[topic] = [*others[-MOST_STATIC:], message]
        elif role in ("map", "setup"):
            self._lasting[topic] = [message]
        if role in ("setup", "state", "events"):
            text = deserialize_message(data, String).data
            {"setup": self._on_setup, "state": self._on_state, "events": self._on_event}[role](t, text)
        return role not in ("static", "map", "setup")

    def _on_setup(self, t: int, text: str) -> None:
        setup = Setup.read(text)
        for role, topics in setup.topics.items():
            if role != "map" or not setup.map_file:
                self._roles.update({topic: self._roles.get(topic, role) for topic in topics})
        if setup.map_file and setup.map_file != self._map_file:
            self._map_file, (topic,) = setup.map_file, setup.topics["map"]
            with suppress(MapError):  # the supervisor says what is wrong with it
                grid: OccupancyGrid = grid_message(load_map(setup.map_file), setup.map_frame)
                self._lasting[topic] = [
                    Message(t, topic, "nav_msgs/msg/OccupancyGrid", serialize_message(grid))
                ]

    def _on_state(self, t: int, state: str) -> None:
        if state == SILENT != self._state:
            self._stalls += 1
            self._triggers.append((t, "shield silent"))
        self._state = state

    def _on_event(self, t: int, text: str) -> None:
        event = json.loads(text)
        if "incident" in event:
            self._triggers.append((t, str(event["incident"])))
        tally = {key: float(event[key]) for key in ("moving", "corrected", "gap")}
        self._tallies[event["life"]] = {
            **tally,
            "contacts": int(event["contacts"]),
            "laps": [*map(float, event["laps"])],
        }

    def close(self) -> None:
        self._collect()
        self._writer.close()
        print(
            *closing_lines([*self._tallies.values()], self._stalls, self._writer.incidents),
            sep="\n",
            flush=True,
        )


def main(arguments: Sequence[str] | None = None) -> int:
    return run_nodes(lambda: [RecorderNode()], arguments, RecorderNode.close, serve_every=PERIOD)


if __name__ == "__main__":
    sys.exit(main())
