"""YAML files as people save them."""

from __future__ import annotations

import codecs
import math
from itertools import chain
from pathlib import Path
from typing import Any, Callable

import yaml

from ..errors import TpmError, one_line

MAX_BYTES = 1 << 20
MAX_ALIASED = 200_000  # values and characters that aliases may add; a few lines of them can mean gigabytes


class AliasError(yaml.YAMLError):
    """The file is valid YAML, but too much to expand."""


Revise = Callable[[yaml.Node, Any], None]  # takes the root and the text


def parse_yaml(text: str | bytes, revise: Revise | None = None) -> Any:
    """`yaml.safe_load`, but raises a YAMLError if aliases make the content endless or huge.

    `revise` may change or refuse the nodes, while they still tell how they were written.
    """
    loader = yaml.SafeLoader(text)
    try:
        root = loader.get_single_node()
        if root is None:
            return None
        if _expanded_size(root, {}) > 2 * len(text) + MAX_ALIASED:
            raise AliasError("its aliases (*name) repeat too much, or refer to themselves")
        if revise:
            revise(root, text)
        return loader.construct_document(root)
    finally:
        loader.dispose()


def _expanded_size(node: yaml.Node, sizes: dict[yaml.Node, float]) -> float:
    if isinstance(node, yaml.ScalarNode):
        return 1 + len(node.value)
    if node not in sizes:
        sizes[node] = math.inf  # which is right if the node turns up within itself
        children = chain.from_iterable(node.value) if isinstance(node, yaml.MappingNode) else node.value
        sizes[node] = 1.0 + sum(_expanded_size(child, sizes) for child in children)
    return sizes[node]


def read_mapping(path: Path, error: type[TpmError]) -> dict[Any, Any]:
    """The keys and values of a YAML file. Any failure is one line of type `error`."""
    return parse_mapping(read_text(path, error), path, error)


def read_text(path: Path, error: type[TpmError]) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as cause:
        raise error(f"{path}: {getattr(cause, 'strerror', None) or one_line(cause)}") from None
    if len(raw) > MAX_BYTES:
        raise error(f"{path}: too large for a YAML file of settings")
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Editors that save a legacy code page leave stray bytes in comments.
    text = raw.decode("utf-16", "replace") if is_utf16 else raw.decode("utf-8-sig", "replace")
    return text.replace("\t", " ").replace("\u00a0", " ").rstrip("\x00\x1a")


def parse_mapping(
    text: str, path: Path, error: type[TpmError], revise: Revise | None = None
) -> dict[Any, Any]:
    try:
        content = parse_yaml(text, revise)
    except (AliasError, TpmError) as cause:
        raise error(f"{path}: {cause}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as cause:
        mark = getattr(cause, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        raise error(
            f"{path}: not YAML{where}: {getattr(cause, 'problem', None) or one_line(cause)}"
        ) from None
    if not isinstance(content, dict):
        raise error(f"{path}: not a YAML file of keys and values")
    return content
