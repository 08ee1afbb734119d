"""What differs between the rclpy of Foxy, Humble and later distributions."""

from __future__ import annotations

from typing import Any, Iterator, Sequence

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks

    HAS_DISCOVERY_RANGE = True
except ImportError:  # before Iron
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks  # type: ignore[no-redef]

    HAS_DISCOVERY_RANGE = False

WaitSet: Any = getattr(rclpy_implementation, "WaitSet", None)  # Foxy has none
_take_on_foxy: Any = getattr(rclpy_implementation, "rclpy_take", None)


def init_without_signals(arguments: Sequence[str] | None) -> None:
    """rclpy's own handler would end the context before a last message could be sent."""
    listed = None if arguments is None else list(arguments)
    try:
        from rclpy.signals import SignalHandlerOptions
    except ImportError:  # Foxy's handler leaves the context alone
        rclpy.init(args=listed)
    else:
        rclpy.init(args=listed, signal_handler_options=SignalHandlerOptions.NO)


def untyped_descriptor(**fields: Any) -> ParameterDescriptor:
    """Lets `margin:=1` through where a float is meant. Foxy has no static types."""
    descriptor = ParameterDescriptor(**fields)
    if hasattr(descriptor, "dynamic_typing"):
        descriptor.dynamic_typing = True
    return descriptor


def no_qos_warnings() -> SubscriptionEventCallbacks:
    return SubscriptionEventCallbacks(use_default_callbacks=False)


def light_publisher(node: Node, kind: type, topic: str, depth: int | QoSProfile) -> Any:
    """Without the default QoS event handlers, which the executor would poll on every wake-up."""
    return node.create_publisher(
        kind, topic, depth, event_callbacks=PublisherEventCallbacks(use_default_callbacks=False)
    )


def overridden_parameters(node: Node) -> dict[str, Any]:
    """The values that the command line or a file gave. rclpy has no public way to ask."""
    return {name: each.value for name, each in getattr(node, "_parameter_overrides", {}).items()}


def take_timed(subscription: Any) -> tuple[Any, int]:
    """The oldest message in its queue, or None; and when it came, in ns since 1970, or zero."""
    kind, is_raw = subscription.msg_type, subscription.raw
    with subscription.handle as capsule:
        if _take_on_foxy:
            taken = _take_on_foxy(capsule, kind, is_raw)
        else:
            taken = subscription.handle.take_message(kind, is_raw)
    return (None, 0) if taken is None else (taken[0], taken[1].get("received_timestamp", 0))


def take_message(subscription: Any) -> Any:
    return take_timed(subscription)[0]


def waiting_messages(subscription: Any) -> Iterator[Any]:
    """Those that its queue holds already. The executor takes only one at each wake-up."""
    for _ in range(subscription.qos_profile.depth):
        message = take_message(subscription)
        if message is None:
            return
        yield message
