"""Rows straight from the leaf pages of a damaged SQLite file.

SQLite reaches rows through index pages that lie anywhere in the file, so after a cut it may find none of
them. A recorder only appends, which leaves the leaf pages in the order of recording.
"""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any, BinaryIO, Iterator

from .files import first_bytes

TABLE_LEAF = 0x0D
MIN_PAGE_SIZE = 512
NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)  # in bytes, by serial type


def is_whole(path: Path) -> bool:
    """Whether the file has as many pages as its header says."""
    pages = int.from_bytes(first_bytes(path)[28:32], "big")
    return path.stat().st_size >= max(pages, 1) * _page_size(path)


def surviving_rows(path: Path) -> Iterator[tuple[int, list[Any], float]]:
    """(row id, values, share of the file that is read) for the whole rows of all tables."""
    page_size = _page_size(path)
    pages = path.stat().st_size // page_size
    with path.open("rb") as file:
        for number in range(2, pages + 1):
            page = _page(file, number, page_size)
            if page[0] != TABLE_LEAF:
                continue
            for cell in range(min(int.from_bytes(page[3:5], "big"), page_size // 4)):
                try:
                    row_id, payload = _cell(
                        file, page, struct.unpack_from(">H", page, 8 + 2 * cell)[0], pages
                    )
                    yield row_id, _values(payload), number / pages
                except (IndexError, ValueError, struct.error):
                    continue  # part of the row lay beyond the cut


def _page_size(path: Path) -> int:
    size = int.from_bytes(first_bytes(path)[16:18], "big")
    return 65536 if size == 1 else max(size, MIN_PAGE_SIZE)


def _page(file: BinaryIO, number: int, page_size: int) -> bytes:
    file.seek((number - 1) * page_size)
    return file.read(page_size)


def _cell(file: BinaryIO, page: bytes, start: int, pages: int) -> tuple[int, bytes]:
    length, start = _varint(page, start)
    row_id, start = _varint(page, start)
    # The file format fixes how much of a long row stays on its page; the rest is on a chain of others.
    most, least = len(page) - 35, (len(page) - 12) * 32 // 255 - 23
    if length <= most:
        return row_id, page[start : start + length]
    if length > pages * len(page):
        raise ValueError("the row is longer than the file")
    local = least + (length - least) % (len(page) - 4)
    end = start + (local if local <= most else least)
    payload, (following,) = bytearray(page[start:end]), struct.unpack_from(">I", page, end)
    while len(payload) < length:
        if not 1 < following <= pages:
            raise ValueError("the chain is cut")
        overflow = _page(file, following, len(page))
        payload += overflow[4:]
        (following,) = struct.unpack_from(">I", overflow)
    return row_id, bytes(payload[:length])


def _values(payload: bytes) -> list[Any]:
    """Integers, text and blobs; None for anything else."""
    header_end, cursor = _varint(payload, 0)
    values: list[Any] = []
    start = header_end
    while cursor < header_end:
        serial, cursor = _varint(payload, cursor)
        end = start + ((serial - 12) // 2 if serial >= 12 else NUMBER_SIZES[serial])
        data, start = payload[start:end], end
        if serial >= 12:
            values.append(data.decode() if serial % 2 else data)
        elif 1 <= serial <= 6:
            values.append(int.from_bytes(data, "big", signed=True))
        else:
            values.append({8: 0, 9: 1}.get(serial))
    if start != len(payload):
        raise ValueError("the row is damaged")
    return values


def _varint(data: bytes, start: int) -> tuple[int, int]:
    value = 0
    for index in range(start, start + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[start + 8], start + 9
