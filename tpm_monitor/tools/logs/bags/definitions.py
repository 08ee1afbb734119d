"""Decode messages of any type, by the definitions that the bag holds."""

from __future__ import annotations

import re
from typing import Any, Callable

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from ....errors import LogError, one_line
from .compression import decompress
from .files import ZSTD_MAGIC
from .messages import DEFINITIONS
from .records import Channel

IDL_PART = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)


def decoder(channel: Channel) -> Callable[[bytes], Any]:
    """It gives None for a damaged message."""
    if channel.encoding not in ("cdr", "ros1"):
        raise LogError(f"{channel.topic} is encoded as {channel.encoding!r}, and not as ROS messages")
    package, _, kind = channel.message_type.rpartition("/")
    name = f"{package.partition('/')[0]}/msg/{kind}" if "/" not in package else channel.message_type
    store = _store(channel, name)
    deserialize = store.deserialize_cdr if channel.encoding == "cdr" else store.deserialize_ros1

    def decode(data: bytes) -> Any:
        try:
            is_packed = channel.encoding == "cdr" and data.startswith(ZSTD_MAGIC)
            return deserialize(decompress(data, "zstd") if is_packed else data, name)
        except Exception:  # the generated decoders raise whatever the bad bytes lead to
            return None

    return decode


def _store(channel: Channel, name: str) -> Any:
    """One for each channel, since two may differ on a type. Standard types fill in what is not defined."""
    standard = get_typestore(Stores.ROS2_HUMBLE if channel.encoding == "cdr" else Stores.ROS1_NOETIC)
    types = dict(standard.fielddefs)
    for known, definition in DEFINITIONS.items():
        types.update(get_types_from_msg(definition, known))
    try:
        types.update(_defined(channel.definition, name))
        store = get_typestore(Stores.EMPTY)
        store.register(types)
    except Exception as error:  # the parser's own, or whatever odd names lead to
        raise LogError(f"cannot read the bag's definition of {name}: {one_line(error)[:200]}") from error
    if name not in types:
        raise LogError(f"the bag does not define {name}, the type of {channel.topic}; record it with -s mcap")
    return store


def _defined(text: str, name: str) -> dict[str, Any]:
    if not re.search(r"^\s*module\s+\w+\s*\{", text, re.MULTILINE):
        return dict(get_types_from_msg(text, name)) if text.strip() else {}
    parts = filter(str.strip, IDL_PART.split(text))
    return {kind: fields for part in parts for kind, fields in get_types_from_idl(part).items()}
