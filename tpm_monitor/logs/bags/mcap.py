"""The messages of an MCAP file, read without its summary section."""

from __future__ import annotations

import io
import struct
import zlib
from pathlib import Path
from typing import BinaryIO, Iterator

from .compression import decompress
from .files import MCAP_MAGIC
from .records import CUT_SHORT, Channel, Record, Report, Wanted

FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK = 2, 3, 4, 5, 6
RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, receive time


def read_mcap(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    types: dict[int, str] = {}
    channels: dict[int, Channel] = {}
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(len(MCAP_MAGIC))
        for opcode, body, offset in _unchunked(file, size, report):
            try:
                if opcode == MESSAGE:
                    key, received = MESSAGE_HEAD.unpack_from(body)
                    if key in channels:
                        yield Record(channels[key], received, body[MESSAGE_HEAD.size :], offset / size)
                elif opcode == SCHEMA:
                    types[struct.unpack_from("<H", body)[0]] = _string(body, 2)[0]
                elif opcode == CHANNEL:
                    key, schema = struct.unpack_from("<HH", body)
                    topic, end = _string(body, 4)
                    channel = Channel.of(topic, types.get(schema, ""), _string(body, end)[0])
                    if wanted(channel):
                        channels[key] = channel
            except (struct.error, ValueError):
                report(CUT_SHORT)


def _unchunked(file: BinaryIO, size: int, report: Report) -> Iterator[tuple[int, bytes, int]]:
    """Whole records with chunks opened, each with its rough offset in the file."""
    for opcode, body, whole in _records(file, size):
        if opcode == FOOTER:
            return
        if opcode != CHUNK:
            if whole:
                yield opcode, body, file.tell()
            continue
        try:
            content = _chunk_content(body, whole)
        except (struct.error, ValueError):
            report(CUT_SHORT)
            continue
        start, stream = file.tell() - len(body), io.BytesIO(content)
        for inner_opcode, inner_body, inner_whole in _records(stream, len(content)):
            if inner_whole:
                yield inner_opcode, inner_body, start + len(body) * stream.tell() // len(content)
            else:
                report(CUT_SHORT)
    report(CUT_SHORT)


def _records(stream: BinaryIO, size: int) -> Iterator[tuple[int, bytes, bool]]:
    """(opcode, body, whether the body is whole)."""
    while stream.tell() + RECORD_HEAD.size <= size:
        opcode, length = RECORD_HEAD.unpack(stream.read(RECORD_HEAD.size))
        if opcode == 0:  # space that was allotted but never written
            yield opcode, b"", False
            return
        body = stream.read(min(length, size - stream.tell()))
        yield opcode, body, len(body) == length


def _chunk_content(body: bytes, whole: bool) -> bytes:
    (checksum,) = struct.unpack_from("<I", body, 24)
    method, end = _string(body, 28)
    (length,) = struct.unpack_from("<Q", body, end)
    content = decompress(body[end + 8 : end + 8 + length], method)
    if whole and checksum and zlib.crc32(content) != checksum:
        raise ValueError("wrong checksum")
    return content


def _string(body: bytes, start: int) -> tuple[str, int]:
    end = start + 4 + struct.unpack_from("<I", body, start)[0]
    return body[start + 4 : end].decode(), end
