"""The messages of a ROS 1 bag (format 2.0). No library reads one that has lost its index."""

from __future__ import annotations

import io
import struct
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, Dict, Iterator

from .compression import decompress
from .files import ROS1_MAGIC
from .intact import read_intact_ros1
from .part import Part
from .records import CUT_SHORT, Channel, Container, Record, Report, Wanted

MESSAGE, BAG_HEADER, CHUNK, CONNECTION = b"\2", b"\3", b"\5", b"\7"
DAMAGE = (struct.error, KeyError, ValueError)

Fields = Dict[bytes, bytes]


def salvage_ros1(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    report(CUT_SHORT)
    channels: dict[bytes, Channel] = {}
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(len(ROS1_MAGIC))
        with suppress(*DAMAGE):
            for header, body, offset in _unchunked(file, size):
                opcode = header[b"op"]
                if opcode == MESSAGE and header[b"conn"] in channels:
                    seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                    yield Record(
                        channels[header[b"conn"]], seconds * 10**9 + nanoseconds, body, offset / size
                    )
                elif opcode == CONNECTION:
                    fields = _fields(body)
                    name, definition = fields[b"type"].decode(), fields.get(b"message_definition", b"")
                    channel = Channel.of(header[b"topic"].decode(), name, "ros1", definition)
                    if wanted(channel):
                        channels[header[b"conn"]] = channel


def _unchunked(file: BinaryIO, size: int) -> Iterator[tuple[Fields, bytes, int]]:
    """Whole records with chunks opened, each with its rough offset in the file."""
    for header, body in _records(file, size):
        if header[b"op"] != CHUNK:
            yield header, body, file.tell()
            continue
        method = header[b"compression"].decode()
        if not body and header[b"size"] == bytes(4):
            body = file.read()  # the recorder fills in a chunk's lengths only when it closes the chunk
        with suppress(*DAMAGE):
            content = decompress(body, method)
            start, stream = file.tell() - len(body), io.BytesIO(content)
            for inner_header, inner_body in _records(stream, len(content)):
                yield inner_header, inner_body, start + len(body) * stream.tell() // len(content)


def _records(stream: BinaryIO, size: int) -> Iterator[tuple[Fields, bytes]]:
    while stream.tell() < size:
        header = _fields(_block(stream, size)[0])
        body, whole = _block(stream, size)
        if whole or header[b"op"] == CHUNK:  # the front of a chunk still holds whole messages
            yield header, body
        if not whole:
            raise ValueError("the record is cut")


def _block(stream: BinaryIO, size: int) -> tuple[bytes, bool]:
    (length,) = struct.unpack("<I", stream.read(4))
    data = stream.read(min(length, size - stream.tell()))
    return data, len(data) == length


def _fields(block: bytes) -> Fields:
    fields, start = {}, 0
    while start < len(block):
        end = start + 4 + struct.unpack_from("<I", block, start)[0]
        name, value = block[start + 4 : end].split(b"=", 1)
        fields[name], start = value, end
    return fields


ROS1_READERS: list[Container] = [read_intact_ros1, salvage_ros1]


def read_ros1(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    """By the first reader that can."""
    return Part(path, ROS1_READERS, report).records(wanted)
