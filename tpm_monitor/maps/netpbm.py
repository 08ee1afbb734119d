"""PGM and PPM images as text, or with a maximum other than 255. Old Pillows refuse or misread them."""

from __future__ import annotations

import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

BANDS = {b"P2": 1, b"P3": 3, b"P5": 1, b"P6": 3}
AS_TEXT = (b"P2", b"P3")
COMMENT = re.compile(rb"#[^\r\n]*")
NUMBER = rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,10})"
HEADER = re.compile(rb"(?:\xef\xbb\xbf)?(P[2356])" + NUMBER * 3 + rb"(?:#[^\r\n]*)?\s")
MAX_HEADER_BYTES = 1 << 16
BLOCK_BYTES = 1 << 20
WHITE, MAX_MAXIMUM = 255, 65535


class Header(NamedTuple):
    magic: bytes
    width: int
    height: int
    maximum: int
    start: int  # of the pixels, in bytes


def unusual_header(path: Path) -> Header | None:
    """None for every image that any Pillow reads well."""
    with path.open("rb") as file:
        match = HEADER.match(file.read(MAX_HEADER_BYTES))
    if match is None:
        return None
    header = Header(match[1], int(match[2]), int(match[3]), int(match[4]), match.end())
    if not 0 < header.maximum <= MAX_MAXIMUM:
        raise ValueError(f"its maximum must be from 1 to {MAX_MAXIMUM}, not {header.maximum}")
    return header if header.magic in AS_TEXT or header.maximum != WHITE else None


def read_shades(path: Path, header: Header) -> np.ndarray:
    """8-bit (rows, columns), or (rows, columns, 3) for colours. Raises ValueError for a damaged file."""
    bands = BANDS[header.magic]
    count = header.width * header.height * bands
    with path.open("rb") as file:
        file.seek(header.start)
        if header.magic in AS_TEXT:
            values = _numbers(file, count)
        else:
            values = np.fromfile(file, ">u2" if header.maximum > WHITE else "u1", count)
    if len(values) < count:
        raise ValueError(f"it is cut short, with {len(values):,} of {count:,} values")
    if values.max() > header.maximum:
        raise ValueError(f"it holds {values.max()}, above its maximum of {header.maximum}")
    shades = np.round(np.arange(header.maximum + 1) / header.maximum * WHITE).astype(np.uint8)[values]
    return shades.reshape(
        (header.height, header.width, bands) if bands > 1 else (header.height, header.width)
    )


def _numbers(file: BinaryIO, count: int) -> np.ndarray:
    blocks, found = [np.empty(0, np.uint16)], 0
    while found < count:
        text = file.read(BLOCK_BYTES) + file.readline()
        if not text:
            break
        words = COMMENT.sub(b"", text).split()[: count - found]
        odd = next((word for word in words if not word.isdigit() or int(word) > MAX_MAXIMUM), None)
        if odd is not None:
            raise ValueError(f"{odd[:20].decode('ascii', 'replace')!r} is not a shade")
        blocks.append(np.array([*map(int, words)], np.uint16))
        found += len(words)
    return np.concatenate(blocks)
