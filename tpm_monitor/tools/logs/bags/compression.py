"""Decompression that gives whatever precedes a cut."""

from __future__ import annotations

import bz2
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

import lz4.frame
import zstandard

DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": lambda: zstandard.ZstdDecompressor().decompressobj(),
}


def decompress(data: bytes, method: str) -> bytes:
    """Raises ValueError for damaged data or an unknown method."""
    if method in ("", "none"):
        return data
    try:
        return bytes(DECOMPRESSORS[method]().decompress(data))
    except (KeyError, OSError, RuntimeError, zstandard.ZstdError) as error:
        raise ValueError(f"cannot decompress {method}") from error


def unpack_zstd(source: Path, target: Path) -> None:
    # After damage the target is simply short, which its own reader reports.
    with source.open("rb") as packed, target.open("wb") as plain, suppress(zstandard.ZstdError):
        zstandard.ZstdDecompressor().copy_stream(packed, plain)
