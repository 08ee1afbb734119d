"""Who is on a topic, in words."""

from __future__ import annotations

from typing import Any, Collection, Iterable

from rclpy.node import Node

NOT_YET_NAMED = "_NODE_NAME_UNKNOWN_"  # DDS finds an endpoint before its node


def full_name(namespace: str, name: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


def node_names(endpoints: Iterable[Any]) -> str:
    names = {full_name(each.node_namespace, each.node_name) for each in endpoints}
    return ", ".join(sorted({"a node" if NOT_YET_NAMED in name else name for name in names}))


def is_of_type(endpoint: Any, kind: type) -> bool:
    return bool(endpoint.topic_type.endswith(f"/{kind.__name__}"))


def published_types(node: Node, topic: str) -> set[str]:
    return {info.topic_type for info in node.get_publishers_info_by_topic(topic)}


def describe_publishers(node: Node, topic: str, wanted: Collection[type] = ()) -> str:
    """Why no message of a `wanted` type comes."""
    publishers = node.get_publishers_info_by_topic(topic)
    if not publishers:
        return f"nothing publishes {topic}"
    fitting = [each for each in publishers if not wanted or any(is_of_type(each, kind) for kind in wanted)]
    if fitting:
        return f"{node_names(fitting)} is connected to {topic}, but sends nothing"
    offered = ", ".join(sorted({each.topic_type for each in publishers}))
    return f"{topic} carries {offered}, not {' or '.join(kind.__name__ for kind in wanted)}"
