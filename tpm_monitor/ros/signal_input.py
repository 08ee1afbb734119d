"""The topics that a rules file names, whatever their types and whenever they appear."""

from __future__ import annotations

import importlib
import time
from typing import Any, Callable, Collection, Mapping, NamedTuple, Sequence

from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..core.rules import Rules
from ..core.rules.field_path import FieldPath, Step, readings_of
from ..core.rules.message_fields import MessageFields
from ..errors import SettingError, one_line
from .compat import no_qos_warnings

DEPTH = 10  # lets several publishers share a topic
LOOK_EVERY = 0.25  # s

OnSample = Callable[[float, Mapping[str, float], float], None]  # stamp, values, steady time of arrival


class Delivery(NamedTuple):
    """The default hears every kind of publisher. A held value must not be lost, so it gets what all offer."""

    is_reliable: bool = False
    is_latched: bool = False

    @classmethod
    def offered_by(cls, publishers: Sequence[Any]) -> Delivery:
        profiles = [publisher.qos_profile for publisher in publishers]
        return cls(
            all(profile.reliability == ReliabilityPolicy.RELIABLE for profile in profiles),
            all(profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for profile in profiles),
        )

    def profile(self) -> QoSProfile:
        return QoSProfile(
            depth=DEPTH,
            reliability=ReliabilityPolicy.RELIABLE if self.is_reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if self.is_latched else DurabilityPolicy.VOLATILE,
        )


class Feed:
    """One subscription."""

    def __init__(
        self, kind: str, paths: dict[str, tuple[Step, ...]], delivery: Delivery, angles: set[str]
    ) -> None:
        self.kind, self.paths, self.delivery = kind, paths, delivery
        self.fields = MessageFields(paths, angles, kind)
        self.subscription: Any = None
        self.failure = ""


class SignalInput:
    """Signals that turn out to be angles are added to `angles` before their first sample is passed on."""

    def __init__(self, node: Node, rules: Rules, angles: set[str], on_sample: OnSample) -> None:
        self._node, self._angles, self._on_sample = node, angles, on_sample
        self._readings: dict[str, list[FieldPath]] = {}
        for signal, source in rules.signals.items():
            try:
                self._readings[signal] = [
                    path._replace(topic=self._resolved(path.topic)) for path in readings_of(source)
                ]
            except Exception as error:  # rclpy has several kinds for a bad name
                raise SettingError(rules.blame(signal, one_line(error))) from None
        self._found: dict[str, tuple[FieldPath, str]] = {}  # with the type, by signal
        self._feeds: dict[str, Feed] = {}
        self._offered: dict[str, list[str]] = {}
        self._held = rules.held
        self._deliveries: dict[str, Delivery] = {}  # by topic
        self._looked_at = -LOOK_EVERY

    def _resolved(self, topic: str) -> str:
        node = self._node
        if hasattr(node, "resolve_topic_name"):  # Foxy cannot tell what a name is remapped to
            return str(node.resolve_topic_name(topic))
        return str(expand_topic_name(topic, node.get_name(), node.get_namespace()))

    def problem(self, signal: str) -> str:
        """What is seen of a signal that gives no valid values."""
        topic = self._found[signal][0].topic if signal in self._found else self._readings[signal][0].topic
        feed = self._feeds.get(topic)
        if not feed or not self._offered.get(topic):
            return f"nothing publishes {topic}"
        problem = feed.failure or feed.fields.problems.get(signal)
        return f"{topic}: {problem}" if problem else f"{topic} carries {feed.kind}"

    def poll(self, now: float, lacking: Collection[str]) -> None:
        """Look for the topics of the signals that are `lacking`, and of held ones, which never seem so."""
        for topic, feed in self._feeds.items():
            if not feed.subscription and not feed.failure:
                self._subscribe(topic, feed)
        lacking = {*lacking, *self._held}
        if not lacking or now - self._looked_at < LOOK_EVERY:
            return
        self._looked_at = now
        held = {path.topic for signal in self._held for path in self._readings[signal]}
        for topic in {path.topic for signal in lacking for path in self._readings[signal]}:
            publishers = self._node.get_publishers_info_by_topic(topic)
            self._offered[topic] = sorted({publisher.topic_type for publisher in publishers})
            if publishers and topic in held:
                self._deliveries[topic] = Delivery.offered_by(publishers)
        for signal in sorted(lacking):
            for path in self._readings[signal]:
                kinds, known = self._offered[path.topic], self._feeds.get(path.topic)
                if kinds:
                    self._found[signal] = path, known.kind if known and known.kind in kinds else kinds[0]
                    break
        self._follow_findings()

    def _follow_findings(self) -> None:
        wanted: dict[str, tuple[str, dict[str, tuple[Step, ...]], Delivery]] = {}
        for signal, (path, kind) in self._found.items():
            delivery = self._deliveries.get(path.topic, Delivery())
            wanted.setdefault(path.topic, (kind, {}, delivery))[1][signal] = path.steps
        for topic, feed in list(self._feeds.items()):
            if wanted.get(topic) != (feed.kind, feed.paths, feed.delivery):
                if feed.subscription:
                    self._node.destroy_subscription(feed.subscription)
                del self._feeds[topic]
        # The next poll subscribes: DDS allows one type a topic, and an old reader is gone only by then.
        for topic in wanted.keys() - self._feeds.keys():
            self._feeds[topic] = Feed(*wanted[topic], self._angles)

    def _subscribe(self, topic: str, feed: Feed) -> None:
        *module, name = feed.kind.split("/")
        try:
            feed.subscription = self._node.create_subscription(
                getattr(importlib.import_module(".".join(module)), name),
                topic,
                lambda message: self._receive(feed, message),
                feed.delivery.profile(),
                event_callbacks=no_qos_warnings(),
            )
        except Exception as error:  # a type's support libraries fail in many ways
            feed.failure = f"cannot load {feed.kind}; source the workspace that has it ({one_line(error)})"

    def _receive(self, feed: Feed, message: Any) -> None:
        now = time.monotonic()
        for stamp, values in feed.fields.read(message):
            self._on_sample(stamp or self._node.get_clock().now().nanoseconds / 1e9, values, now)
