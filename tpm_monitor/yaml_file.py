"""YAML files as people save them."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import Any

import yaml

from .errors import TpmError, one_line

MAX_BYTES = 1 << 20


def read_mapping(path: Path, error: type[TpmError]) -> dict[Any, Any]:
    """The keys and values of a YAML file. Any failure is one line of type `error`."""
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
    try:
        content = yaml.safe_load(text.replace("\t", " ").replace("\u00a0", " ").rstrip("\x00\x1a"))
    except (yaml.YAMLError, ValueError, RecursionError) as cause:
        mark = getattr(cause, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        raise error(
            f"{path}: not YAML{where}: {getattr(cause, 'problem', None) or one_line(cause)}"
        ) from None
    if not isinstance(content, dict):
        raise error(f"{path}: not a YAML file of keys and values")
    return content
