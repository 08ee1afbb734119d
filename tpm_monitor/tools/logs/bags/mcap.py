"""The messages of an MCAP file that is cut, or that `rosbags` refuses, through the `mcap` library."""

from __future__ import annotations

import io
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Iterator

from .compression import decompress
from .records import CUT_SHORT, Channel, Record, Report, Wanted

# The format's framing. Programs import all of these names.
FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK = 2, 3, 4, 5, 6
RECORD_HEAD = struct.Struct("<BQ")  # opcode, length
MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel, receive time


def read_mcap(path: Path, wanted: Wanted, report: Report) -> Iterator[Record]:
    from mcap import records  # only such files need the library

    types: dict[int, tuple[str, bytes]] = {}
    channels: dict[int, Channel] = {}
    size = path.stat().st_size
    with path.open("rb") as file:
        for record in _unchunked(file, size, report):
            if isinstance(record, records.Message) and record.channel_id in channels:
                yield Record(channels[record.channel_id], record.log_time, record.data, file.tell() / size)
            elif isinstance(record, records.Schema):
                types[record.id] = record.name, record.data
            elif isinstance(record, records.Channel):
                name, definition = types.get(record.schema_id, ("", b""))
                channel = Channel.of(record.topic, name, record.message_encoding, definition)
                if wanted(channel):
                    channels[record.id] = channel


def _unchunked(file: BinaryIO, size: int, report: Report) -> Iterator[Any]:
    """The library raises whatever bad bytes lead to, so any exception is taken for damage."""
    from mcap.records import Chunk
    from mcap.stream_reader import StreamReader, breakup_chunk

    next_record = 0
    try:
        for record in StreamReader(file, emit_chunks=True, record_size_limit=size).records:
            next_record = file.tell()
            try:
                yield from breakup_chunk(record, validate_crc=True) if isinstance(record, Chunk) else [record]
            except Exception:
                report(CUT_SHORT)
    except Exception:
        report(CUT_SHORT)
        file.seek(next_record)
        with suppress(Exception):
            yield from _front_of_chunk(file)


def _front_of_chunk(file: BinaryIO) -> Iterator[Any]:
    """The library drops a chunk that is cut, which may be all of a short recording. Raises at the cut."""
    from mcap.data_stream import ReadDataStream
    from mcap.records import Chunk
    from mcap.stream_reader import StreamReader

    opcode, _length = RECORD_HEAD.unpack(file.read(RECORD_HEAD.size))
    if opcode == CHUNK:
        chunk = Chunk.read(ReadDataStream(file))
        content = decompress(chunk.data, chunk.compression)
        yield from StreamReader(io.BytesIO(content), skip_magic=True, record_size_limit=len(content)).records
