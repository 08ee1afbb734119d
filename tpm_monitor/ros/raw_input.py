"""A topic that is read as CDR bytes, in whichever of several types it is published."""

from __future__ import annotations

import time
from typing import Any, Callable, Sequence

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile

from .compat import no_qos_warnings, waiting_messages
from .graph import describe_publishers, is_of_type

LOOK_EVERY = 0.25  # s


class Rest(ReentrantCallbackGroup):
    """Keeps a subscription from waking the executor `until` then. Its messages wait."""

    until = 0.0

    def can_execute(self, entity: Any) -> bool:  # type: ignore[override]
        return time.monotonic() >= self.until


class RawInput:
    """Calls `receive(now, messages)` with all that have come, oldest first. They are of type `kind`."""

    def __init__(
        self,
        node: Node,
        name: str,
        kinds: Sequence[type],
        qos: QoSProfile,
        receive: Callable[[float, list[bytes]], None],
    ) -> None:
        self._node, self._name, self._kinds, self._qos, self._receive = node, name, kinds, qos, receive
        self.kind, self.rest = kinds[0], Rest()
        self._subscription: Any = self._subscribe()
        self.topic: str = self._subscription.topic_name
        self.problem = ""  # why nothing comes
        self.is_of_other_type = False
        self._quiet_since = time.monotonic()

    def _subscribe(self) -> Any:
        return self._node.create_subscription(
            self.kind,
            self._name,
            self._take,
            self._qos,
            raw=True,
            callback_group=self.rest,
            event_callbacks=no_qos_warnings(),
        )

    def _take(self, *messages: bytes) -> None:
        if not messages or self._qos.depth > 1:
            messages = (*messages, *waiting_messages(self._subscription))
        if messages:
            self._quiet_since = now = time.monotonic()
            self.problem, self.is_of_other_type = "", False
            self._receive(now, [*messages])

    def catch_up(self) -> None:
        """Take what is waiting, ahead of its turn in the executor."""
        if self._subscription is not None:
            self._take()

    def poll(self, now: float) -> None:
        """While nothing arrives, find out why, and switch to the type that is published."""
        if now - self._quiet_since < LOOK_EVERY:
            return
        self._quiet_since = now
        if self._subscription is None:
            self._subscription = self._subscribe()
            return
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        usable = [kind for kind in self._kinds if any(is_of_type(each, kind) for each in publishers)]
        self.problem = describe_publishers(self._node, self.topic, self._kinds)
        self.is_of_other_type = bool(publishers) and not usable
        if usable and self.kind not in usable:
            # DDS allows one type a topic, and the old reader is gone only after this callback.
            self.close()
            self.kind, self._quiet_since = usable[0], now - LOOK_EVERY

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
        self._subscription = None
